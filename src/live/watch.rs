//! The thread that notices edits, waits for them to end, and loads the result.
//!
//! The system's events only wake it early. What decides is whether the files differ from those that
//! were loaded, so it also works where events are lost or never sent, as on a network drive.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use notify::{RecommendedWatcher, RecursiveMode, Watcher};

use super::snapshot::{FileId, Recorder, Snapshot, file_id};
use super::writers::Writers;
use crate::diagnostic::{Code, Error, quoted};
use crate::package::read::Files;

/// A burst of writes has ended once nothing has changed for this long.
const QUIET: Duration = Duration::from_millis(300);
/// Files that are gone or empty may be on their way back, so such a version must stand for longer.
const QUIET_AFTER_LOSS: Duration = Duration::from_secs(3);
/// An edit that has not ended after this long is reported.
const PATIENCE: Duration = Duration::from_secs(8);
const POLL: Duration = Duration::from_millis(700);
/// A large package is polled less often, so that this takes a small part of one core.
const PAUSE_PER_LOOK: u32 = 20;

/// Dropping it stops the thread.
#[doc(hidden)]
pub struct Watch {
    root: PathBuf,
    thread: Thread,
    is_stopped: Arc<AtomicBool>,
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.is_stopped.store(true, Ordering::Relaxed);
        self.thread.unpark();
    }
}

/// The process may change its folder later. The system knows that folder only with links resolved,
/// but the shell's `PWD` keeps them, so that a link which is pointed elsewhere is followed.
fn absolute(folder: &Path) -> PathBuf {
    let is_current = |path: &PathBuf| {
        path.is_absolute() && file_id(path).is_some_and(|id| Some(id) == file_id(Path::new(".")))
    };
    match std::env::var_os("PWD").map(PathBuf::from).filter(is_current) {
        Some(current) => current.join(folder).components().collect(),
        None => std::path::absolute(folder).unwrap_or(folder.into()),
    }
}

impl Watch {
    /// `begin` takes the first version, and gives what takes each later one.
    pub(crate) fn start<T, D: FnMut(Result<T, Error>) + Send + 'static>(
        folder: &Path,
        load: impl Fn(&dyn Files) -> Result<T, Error> + Send + 'static,
        begin: impl FnOnce(T) -> D,
    ) -> Result<Self, Error> {
        let mut follower = Follower::new(absolute(folder), Writers::default());
        let first = follower.first_version(&load)?;
        follower.spawn(load, begin(first))
    }

    /// Goes on in a forked process, which has no thread of its parent's. `served` are the files of the
    /// version that it has. It delivers the version on disk, even if that is the same.
    pub(crate) fn resume<T>(
        &self,
        served: Vec<String>,
        load: impl Fn(&dyn Files) -> Result<T, Error> + Send + 'static,
        deliver: impl FnMut(Result<T, Error>) + Send + 'static,
    ) -> Result<Self, Error> {
        let follower = Follower::new(self.root.clone(), Writers::after_fork());
        Follower { served, ..follower }.spawn(load, deliver)
    }
}

struct Follower {
    root: PathBuf,
    /// What the last load looked at. It is empty before the first.
    loaded: Snapshot,
    /// A digest of the files of the last version, or `None` after an error.
    content: Option<u64>,
    /// The files of the last good version, but for empty ones.
    served: Vec<String>,
    writers: Writers,
    watcher: Option<RecommendedWatcher>,
    watched: HashSet<(PathBuf, Option<FileId>)>,
    thread: Arc<OnceLock<Thread>>,
    is_stopped: Arc<AtomicBool>,
}

/// Why the files cannot be taken as a version yet.
fn unsettled(open_file: Option<&str>) -> Error {
    let message = open_file.map_or("the package's files keep changing".into(), |path| {
        format!("{} is still open for writing", quoted(path))
    });
    let help = "write each file under another name, close it, and rename it into place";
    Error::runtime(Code::Unreadable, message, help)
}

impl Follower {
    fn new(root: PathBuf, writers: Writers) -> Self {
        let thread = Arc::new(OnceLock::<Thread>::new());
        let (sleeper, noted) = (thread.clone(), writers.clone());
        let wake = move |event: notify::Result<notify::Event>| {
            event.iter().for_each(|event| noted.note(event));
            if !event.is_ok_and(|event| event.kind.is_access()) {
                sleeper.get().into_iter().for_each(Thread::unpark);
            }
        };
        let watcher = notify::recommended_watcher(wake).ok();
        let (loaded, content, served, watched, is_stopped) = Default::default();
        Self { root, loaded, content, served, writers, watcher, watched, thread, is_stopped }
    }

    fn spawn<T>(
        mut self,
        load: impl Fn(&dyn Files) -> Result<T, Error> + Send + 'static,
        mut deliver: impl FnMut(Result<T, Error>) + Send + 'static,
    ) -> Result<Watch, Error> {
        let (root, is_stopped) = (self.root.clone(), self.is_stopped.clone());
        let follow = move || {
            self.thread.get_or_init(thread::current);
            while self.wait_for_a_change() {
                self.deliver_once_settled(&load, &mut deliver);
            }
        };
        // Loading recurses as deeply here as it may on a main thread.
        let spawned =
            thread::Builder::new().name("wenn-watch".into()).stack_size(8 << 20).spawn(follow);
        let refusal = |error| {
            let message = format!("cannot start a thread to watch the package: {error}");
            Error::runtime(Code::Unreadable, message, "raise the limit on threads")
        };
        Ok(Watch { root, thread: spawned.map_err(refusal)?.thread().clone(), is_stopped })
    }

    /// Also gives a digest of the files that were read.
    fn load<T>(&mut self, load: impl Fn(&dyn Files) -> T) -> (T, u64) {
        let recorder = Recorder::new(&self.root);
        let (loaded, (snapshot, content)) = (load(&recorder), recorder.finish());
        self.loaded = snapshot;
        self.rewatch();
        (loaded, content)
    }

    fn has_changed(&self) -> bool {
        self.loaded.retaken(&self.root) != self.loaded
    }

    /// Nothing is served yet, so it waits only for a write that it knows of.
    fn first_version<T>(
        &mut self,
        load: impl Fn(&dyn Files) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let start = Instant::now();
        for attempt in 1.. {
            let (loaded, content) = self.load(&load);
            let open_file = self.writers.find(&self.loaded);
            if open_file.is_none() && !self.has_changed() {
                (self.content, self.served) = (Some(content), self.loaded.filled_files());
                return loaded;
            } else if attempt > 2 && start.elapsed() > PATIENCE {
                break;
            }
            thread::sleep(QUIET);
        }
        Err(unsettled(self.writers.find(&self.loaded)))
    }

    /// False means stop.
    fn wait_for_a_change(&self) -> bool {
        loop {
            let start = Instant::now();
            if self.is_stopped.load(Ordering::Relaxed) {
                return false;
            } else if self.loaded == Snapshot::default() || self.has_changed() {
                return true;
            }
            let look = start.elapsed();
            thread::park_timeout(POLL.max(look * PAUSE_PER_LOOK));
            // Something else in the folder may be written all the time.
            thread::sleep(look.max(QUIET / 10));
        }
    }

    /// Loads the files once they have stood still for long enough, and no writer has one open.
    fn deliver_once_settled<T>(
        &mut self,
        load: impl Fn(&dyn Files) -> Result<T, Error>,
        mut deliver: impl FnMut(Result<T, Error>),
    ) {
        let (start, mut is_reported) = (Instant::now(), false);
        let (mut still_since, mut candidate) = (start, None);
        let mut seen = self.loaded.retaken(&self.root);
        // After a fork there is nothing to compare with, but the files' times tell their age.
        if seen == Snapshot::default() {
            candidate = Some(self.load(&load));
            seen = self.loaded.clone();
            let age = seen.last_modified().and_then(|time| time.elapsed().ok());
            still_since = start.checked_sub(age.unwrap_or_default().min(QUIET)).unwrap_or(start);
        }
        while !self.is_stopped.load(Ordering::Relaxed) {
            let open_file = (still_since.elapsed() >= QUIET).then(|| self.writers.find(&seen));
            let (is_idle, open_file) =
                (open_file == Some(None), open_file.flatten().map(String::from));
            let now = seen.retaken(&self.root);
            if now != seen {
                (seen, still_since, candidate) = (now, Instant::now(), None);
            } else if is_idle && candidate.is_none() {
                candidate = Some(self.load(&load));
                // The load may have met files that were not known before, and are still being written.
                if self.loaded != seen {
                    (seen, still_since) = (self.loaded.clone(), Instant::now());
                }
                continue;
            } else if is_idle
                && let Some((loaded, content)) =
                    candidate.take_if(|(loaded, _)| loaded.is_err() || self.is_whole(still_since))
            {
                let before =
                    std::mem::replace(&mut self.content, loaded.is_ok().then_some(content));
                if loaded.is_ok() {
                    self.served = self.loaded.filled_files();
                }
                if before.is_none() || before != self.content {
                    deliver(loaded);
                }
                return;
            }
            if !is_reported && !is_idle && start.elapsed() > PATIENCE {
                (is_reported, self.content) = (true, None);
                deliver(Err(unsettled(open_file.as_deref())));
            }
            thread::sleep(if is_reported { POLL } else { QUIET / 3 });
        }
    }

    fn is_whole(&self, still_since: Instant) -> bool {
        still_since.elapsed() >= QUIET_AFTER_LOSS
            || self.served.iter().all(|path| self.loaded.has_filled(path))
    }

    /// A folder that has been replaced must be watched anew, even under the same name. Without a
    /// watch, polling still finds the edit.
    fn rewatch(&mut self) {
        let Some(watcher) = &mut self.watcher else { return };
        let with_id = |folder: PathBuf| (folder.clone(), file_id(&folder));
        let folders: HashSet<_> = self.loaded.folders(&self.root).map(with_id).collect();
        for (folder, _) in self.watched.difference(&folders) {
            _ = watcher.unwatch(folder);
            self.writers.forget(folder);
        }
        // A new folder can get the inode of one that was deleted, and watching twice does no harm.
        folders
            .iter()
            .for_each(|(folder, _)| _ = watcher.watch(folder, RecursiveMode::NonRecursive));
        self.watched = folders;
    }
}
