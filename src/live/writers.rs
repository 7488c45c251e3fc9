//! Tells which files a process is still writing. Only Linux says so, and in two ways.
//!
//! Its events tell of any process, but only from when the watch began. `/proc` tells of the past too,
//! but only of the processes that this one may inspect.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use notify::event::{AccessKind, AccessMode, ModifyKind};
use notify::{Event, EventKind};

use super::snapshot::{FileId, Snapshot, file_id};
use crate::package::read::may_be_read;

#[derive(Clone, Default)]
pub(super) struct Writers {
    /// Written to, and not closed since.
    unclosed: Arc<Mutex<HashSet<PathBuf>>>,
    /// A fork copies the descriptors of its parent's writes. This process will never close those.
    inherited: HashSet<FileId>,
}

impl Writers {
    pub fn after_fork() -> Self {
        let inherited = open_for_writing(Path::new("/proc/self")).collect();
        Self { inherited, ..Self::default() }
    }

    fn unclosed(&self) -> MutexGuard<'_, HashSet<PathBuf>> {
        self.unclosed.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn note(&self, event: &Event) {
        let mut unclosed = self.unclosed();
        match event.kind {
            // Lost events may have told of a close.
            _ if event.need_rescan() => unclosed.clear(),
            EventKind::Modify(ModifyKind::Data(_)) if cfg!(target_os = "linux") => {
                unclosed.extend(event.paths.iter().filter(|path| is_of_interest(path)).cloned())
            }
            EventKind::Access(AccessKind::Close(AccessMode::Write))
            | EventKind::Modify(ModifyKind::Name(_))
            | EventKind::Remove(_) => event.paths.iter().for_each(|path| _ = unclosed.remove(path)),
            _ => {}
        }
    }

    /// No more events will come from this folder.
    pub fn forget(&self, folder: &Path) {
        self.unclosed().retain(|path| path.parent() != Some(folder));
    }

    /// A file of the snapshot that is still being written.
    pub fn find<'s>(&self, snapshot: &'s Snapshot) -> Option<&'s str> {
        let mut open: HashSet<_> =
            self.unclosed().iter().filter_map(|path| file_id(path)).collect();
        open.retain(|file| !self.inherited.contains(file));
        let this_process = std::process::id();
        for process in std::fs::read_dir("/proc").into_iter().flatten().flatten() {
            if let Some(id) = process.file_name().to_str().and_then(|name| name.parse::<u32>().ok())
            {
                let is_writing =
                    |file: &FileId| id != this_process || !self.inherited.contains(file);
                open.extend(open_for_writing(&process.path()).filter(is_writing));
            }
        }
        snapshot.files().find(|(_, id)| open.contains(id)).map(|(path, _)| path)
    }
}

fn is_of_interest(path: &Path) -> bool {
    path.file_name().and_then(|name| name.to_str()).is_some_and(may_be_read)
}

/// `process` is its folder in `/proc`.
fn open_for_writing(process: &Path) -> impl Iterator<Item = FileId> {
    const ACCESS_MODE: u32 = 0o3;
    let descriptors = std::fs::read_dir(process.join("fd")).into_iter().flatten().flatten();
    descriptors.filter_map(move |descriptor| {
        descriptor.path().read_link().ok().filter(|target| is_of_interest(target))?;
        let info = process.join("fdinfo").join(descriptor.file_name());
        let info = std::fs::read_to_string(info).ok()?;
        let flags = info.lines().find_map(|line| line.strip_prefix("flags:"))?;
        let is_read_only = u32::from_str_radix(flags.trim(), 8).ok()? & ACCESS_MODE == 0;
        if is_read_only { None } else { file_id(&descriptor.path()) }
    })
}
