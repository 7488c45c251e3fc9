//! The thread that notices edits, waits for them to end, and loads the result.
//!
//! The system's events only wake it early. What decides is whether the files differ from those that
//! were loaded, so it also works where events are lost or never sent, as on a network drive.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use notify::{RecommendedWatcher, RecursiveMode, Watcher};

use super::snapshot::{Recorder, Snapshot};
use crate::diagnostic::{Code, Error};
use crate::package::read::Files;

/// A burst of writes has ended once nothing has changed for this long.
const QUIET: Duration = Duration::from_millis(300);
const POLL: Duration = Duration::from_millis(700);
/// A large package is polled less often, so that this takes a small part of one core.
const PAUSE_A_LOOK: u32 = 20;

/// Dropping it stops the thread.
#[doc(hidden)]
pub struct Watch {
    thread: Thread,
    is_stopped: Arc<AtomicBool>,
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.is_stopped.store(true, Ordering::Relaxed);
        self.thread.unpark();
    }
}

impl Watch {
    /// `begin` takes the first version, and gives what takes each later one.
    pub(crate) fn start<T, D: FnMut(Result<T, Error>) + Send + 'static>(
        folder: &Path,
        load: impl Fn(&dyn Files) -> Result<T, Error> + Send + 'static,
        begin: impl FnOnce(T) -> D,
    ) -> Result<Self, Error> {
        // The process may change its own folder later.
        let root = std::path::absolute(folder).unwrap_or(folder.into());
        let recorder = Recorder::new(&root);
        let deliver = begin(load(&recorder)?);
        let ((loaded, content), is_stopped) = (recorder.finish(), Arc::new(AtomicBool::new(false)));
        let follower =
            Follower { root, loaded, content: Some(content), is_stopped: is_stopped.clone() };
        // Loading recurses as deeply here as it may on a main thread.
        let spawned = thread::Builder::new()
            .name("wenn-watch".into())
            .stack_size(8 << 20)
            .spawn(move || follower.run(load, deliver));
        let refusal = |error| {
            Error::runtime(
                Code::Unreadable,
                format!("cannot start a thread to watch the package: {error}"),
                "raise the limit on threads",
            )
        };
        Ok(Self { thread: spawned.map_err(refusal)?.thread().clone(), is_stopped })
    }
}

struct Follower {
    root: PathBuf,
    loaded: Snapshot,
    /// `None` while the files do not load.
    content: Option<u64>,
    is_stopped: Arc<AtomicBool>,
}

impl Follower {
    fn run<T>(
        mut self,
        load: impl Fn(&dyn Files) -> Result<T, Error>,
        mut deliver: impl FnMut(Result<T, Error>),
    ) {
        let (own, mut watched) = (thread::current(), BTreeSet::new());
        let wake = move |event: notify::Result<notify::Event>| {
            if !event.is_ok_and(|event| event.kind.is_access()) {
                own.unpark();
            }
        };
        let mut watcher = notify::recommended_watcher(wake).ok();
        loop {
            watcher.iter_mut().for_each(|watcher| self.rewatch(watcher, &mut watched));
            let Some(()) = self.wait_for_an_edit() else { return };
            let (loaded, content) = loop {
                let recorder = Recorder::new(&self.root);
                let (loaded, (snapshot, content)) = (load(&recorder), recorder.finish());
                // The load may have met files that were not known before, and are still being written.
                let has_new_paths = self.loaded.retaken(&self.root) != snapshot;
                self.loaded = snapshot;
                has_new_paths.then(|| thread::sleep(QUIET));
                if self.loaded.retaken(&self.root) == self.loaded {
                    break (loaded, content);
                }
                let Some(()) = self.wait_for_an_edit() else { return };
            };
            let before = std::mem::replace(&mut self.content, loaded.is_ok().then_some(content));
            if before.is_none() || before != self.content {
                deliver(loaded);
            }
        }
    }

    /// A folder that has been replaced must be watched anew, even under the same name.
    fn rewatch(&self, watcher: &mut RecommendedWatcher, watched: &mut BTreeSet<PathBuf>) {
        // Without a watch, polling still finds the edit.
        std::mem::take(watched).iter().for_each(|folder| _ = watcher.unwatch(folder));
        *watched = self.loaded.folders(&self.root).collect();
        watched.iter().for_each(|folder| _ = watcher.watch(folder, RecursiveMode::NonRecursive));
    }

    /// Returns once the files have changed and come to rest. `None` means stop.
    fn wait_for_an_edit(&self) -> Option<()> {
        let mut seen = self.loaded.clone();
        let mut has_changed = false;
        loop {
            let start = Instant::now();
            let now = self.loaded.retaken(&self.root);
            if self.is_stopped.load(Ordering::Relaxed) {
                return None;
            } else if now != seen {
                (seen, has_changed) = (now, true);
                thread::sleep(QUIET);
            } else if has_changed {
                return Some(());
            } else {
                let look = start.elapsed();
                thread::park_timeout(POLL.max(look * PAUSE_A_LOOK));
                // Something else in the folder may be written all the time.
                thread::sleep(look.max(QUIET / 10));
            }
        }
    }
}
