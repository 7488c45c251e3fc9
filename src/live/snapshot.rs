//! Notes what a load looked at, so that a later look can tell whether any of it has changed.
//!
//! Paths are followed anew each time. So a link that is pointed elsewhere counts like an edit.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::fs::Metadata;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::package::read::{
    Disk, Files, Item, is_clutter, is_manifest, is_read_at_top, may_be_read,
};

/// The device and the inode.
pub(super) type FileId = (u64, u64);

/// How a file or a folder stood.
#[derive(Clone, Copy, Default, PartialEq)]
struct Stamp {
    digest: u64,
    id: Option<FileId>,
    /// For a file.
    modified: Option<SystemTime>,
    has_content: bool,
}

/// By path, and whether it was listed as a folder.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Snapshot(BTreeMap<(String, bool), Stamp>);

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

/// The id, and a digest of what changes even if a copy keeps the size and time of what it replaces.
#[cfg(unix)]
fn identity(file: &Metadata) -> (Option<FileId>, u64) {
    use std::os::unix::fs::MetadataExt;
    (Some((file.dev(), file.ino())), digest((file.ctime(), file.ctime_nsec())))
}

#[cfg(not(unix))]
fn identity(file: &Metadata) -> (Option<FileId>, u64) {
    (None, digest(file.created().ok()))
}

pub(super) fn file_id(path: &Path) -> Option<FileId> {
    identity(&path.metadata().ok()?).0
}

fn stamp(disk: &Disk<'_>, path: &str, is_folder: bool) -> Stamp {
    if is_folder {
        let names = disk.list(path).ok().map(|items| {
            let is_top = items.iter().any(|item| is_manifest(&item.name));
            let counts = |item: &&Item| match is_top {
                true => is_read_at_top(&item.name),
                false => !is_clutter(&item.name) && (item.is_folder || may_be_read(&item.name)),
            };
            items.iter().filter(counts).map(|item| digest(&item.name)).fold(0, u64::wrapping_add)
        });
        return Stamp { digest: digest(names), ..Stamp::default() };
    }
    disk.0.join(path).metadata().map_or(Stamp::default(), |file| {
        let ((id, changed), modified) = (identity(&file), file.modified().ok());
        Stamp { digest: digest((file.len(), changed)), id, modified, has_content: file.len() > 0 }
    })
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

    pub fn files(&self) -> impl Iterator<Item = (&str, FileId)> {
        self.0.iter().filter_map(|((path, _), stamp)| Some((path.as_str(), stamp.id?)))
    }

    /// The paths of the files that are not empty.
    pub fn filled_files(&self) -> Vec<String> {
        let filled = self.0.iter().filter(|(_, stamp)| stamp.has_content);
        filled.map(|((path, _), _)| path.clone()).collect()
    }

    pub fn has_filled(&self, path: &str) -> bool {
        self.0.get(&(path.into(), false)).is_some_and(|stamp| stamp.has_content)
    }

    pub fn last_modified(&self) -> Option<SystemTime> {
        self.0.values().filter_map(|stamp| stamp.modified).max()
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

    fn unwatched(&self) -> Option<&dyn Files> {
        Some(&self.disk)
    }
}
