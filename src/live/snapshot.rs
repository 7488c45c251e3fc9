//! Notes what a load looked at, so that a later look can tell whether any of it has changed.
//!
//! Paths are followed anew each time. So a link that is pointed elsewhere counts like an edit.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::{Path, PathBuf};

use crate::package::read::{Disk, Files, Item, is_clutter};

/// For each path, and whether it was listed as a folder, a digest of how it stood.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Snapshot(BTreeMap<(String, bool), u64>);

pub(super) struct Recorder<'a> {
    disk: Disk<'a>,
    seen: RefCell<Snapshot>,
    content: Cell<u64>,
}

fn digest(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

fn stamp(disk: &Disk<'_>, path: &str, is_folder: bool) -> u64 {
    if is_folder {
        let names = disk
            .list(path)
            .map(|items| items.into_iter().map(|item| item.name).filter(|name| !is_clutter(name)));
        return digest(names.ok().map(|names| names.map(digest).fold(0, u64::wrapping_add)));
    }
    digest(disk.0.join(path).metadata().ok().map(|file| {
        // A copy can keep the size and the time of what it replaces.
        #[cfg(unix)]
        let identity = {
            use std::os::unix::fs::MetadataExt;
            (file.ino(), file.ctime(), file.ctime_nsec())
        };
        #[cfg(not(unix))]
        let identity = file.created().ok();
        (file.len(), file.modified().ok(), identity)
    }))
}

impl Snapshot {
    /// The same paths, as they stand now.
    pub fn retaken(&self, root: &Path) -> Self {
        Self(self.0.keys().map(|key| (key.clone(), stamp(&Disk(root), &key.0, key.1))).collect())
    }

    pub fn folders(&self, root: &Path) -> impl Iterator<Item = PathBuf> {
        self.0
            .keys()
            .filter(|(_, is_folder)| *is_folder)
            .flat_map(|(path, _)| root.join(path).canonicalize())
    }
}

impl<'a> Recorder<'a> {
    pub fn new(root: &'a Path) -> Self {
        Self { disk: Disk(root), seen: RefCell::default(), content: Cell::new(0) }
    }

    /// Also gives a digest of the names and contents of the files that were read.
    pub fn finish(self) -> (Snapshot, u64) {
        (self.seen.into_inner(), self.content.get())
    }

    /// The stamp comes before the reading, so an edit in between shows as a change.
    fn note(&self, path: &str, is_folder: bool) {
        self.seen
            .borrow_mut()
            .0
            .entry((path.into(), is_folder))
            .or_insert_with(|| stamp(&self.disk, path, is_folder));
    }
}

impl Files for Recorder<'_> {
    fn list(&self, folder: &str) -> io::Result<Vec<Item>> {
        self.note(folder, true);
        self.disk.list(folder)
    }

    fn read(&self, path: &str, max_bytes: usize) -> io::Result<Vec<u8>> {
        self.note(path, false);
        let bytes = self.disk.read(path, max_bytes)?;
        self.content.set(
            self.content.get().wrapping_add(digest((path, xxhash_rust::xxh3::xxh3_64(&bytes)))),
        );
        Ok(bytes)
    }

    fn identity(&self, folder: &str) -> PathBuf {
        self.disk.identity(folder)
    }

    fn shown(&self, path: &str) -> String {
        self.disk.shown(path)
    }
}
