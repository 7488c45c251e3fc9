//! A hash of the files that a load reads, wherever they lie and in whatever order it reads them.

use std::collections::HashSet;
use std::fmt;
use std::sync::{Mutex, PoisonError};

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Version(u64);

impl fmt::Display for Version {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:016x}", self.0)
    }
}

/// One for each file, however often it is read.
#[derive(Default)]
pub(crate) struct Digests(Mutex<HashSet<u64, foldhash::fast::RandomState>>);

impl Digests {
    pub(super) fn add(&self, path: &str, bytes: &[u8]) {
        let digest = xxh3_64_with_seed(bytes, xxh3_64(path.as_bytes()));
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(digest);
    }

    pub fn version(&self) -> Version {
        let all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        Version(all.iter().copied().fold(0, u64::wrapping_add))
    }
}
