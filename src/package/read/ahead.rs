//! Reads many entry files at once. Most of the time for a small file is the system's, and cores can share that.

use std::sync::{Mutex, PoisonError};
use std::thread;

use super::Sources;
use crate::input::{decode, parse_toml};

/// Fewer files are read before a thread has started.
const FILES_A_THREAD: usize = 500;
const MOST_THREADS: usize = 4;

/// The JSON text of each TOML file. `None` leaves a file to the usual way of reading, which reports any failure.
pub(super) fn read_ahead(sources: &Sources<'_>, paths: &[&str]) -> Vec<Option<String>> {
    let (store, digests, limit) = (sources.store, &sources.digests, sources.limits.file_bytes);
    let mut all = vec![None; paths.len()];
    let Some(store) = store.for_threads().filter(|_| paths.len() >= 2 * FILES_A_THREAD) else {
        return all;
    };
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let shares = Mutex::new(paths.chunks(64).zip(all.chunks_mut(64)));
    let next_share = || shares.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = || {
        while let Some((paths, places)) = next_share() {
            for (path, place) in paths.iter().zip(places) {
                if let Ok(bytes) = store.read(path, limit.saturating_add(1))
                    && bytes.len() <= limit
                {
                    digests.add(path, &bytes);
                    let root = decode(path, &bytes).and_then(|file| parse_toml(&file));
                    *place = root.ok().map(|root| root.to_json().to_string());
                }
            }
        }
    };
    thread::scope(|scope| {
        for _ in 1..cores.min(MOST_THREADS).min(paths.len() / FILES_A_THREAD) {
            // If no thread can be had, this one does it all.
            let _ = thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    all
}
