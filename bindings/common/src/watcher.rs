//! The versions of a live package, for the host language to pick up on a thread of its own.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use wenn::Error;
use wenn::unstable::{Watch, resume_watch, watch_files};

use crate::Package;

/// What has not been taken yet: the newest good version, and the failure that came after it.
type News = (Option<Package>, Option<Error>);

pub struct Watcher {
    news: Arc<Mutex<News>>,
    watch: Mutex<Option<Watch>>,
}

fn deliver_to(news: &Arc<Mutex<News>>) -> impl Fn(Result<Package, Error>) + use<> {
    let news = news.clone();
    move |loaded| {
        let mut news = news.lock().unwrap_or_else(PoisonError::into_inner);
        match loaded {
            Ok(package) => *news = (Some(package), None),
            Err(error) => news.1 = Some(error),
        }
    }
}

impl Watcher {
    /// The first version is ready to be taken at once.
    pub fn start(folder: &Path) -> Result<Self, Error> {
        let news = Arc::default();
        let watch = watch_files(folder, Package::new, deliver_to(&news))?;
        Ok(Self { news, watch: Mutex::new(Some(watch)) })
    }

    /// A watcher for a forked process that serves `current`. Its first news is what is on disk.
    /// `None` if this one was stopped.
    pub fn resumed(&self, current: &Package) -> Result<Option<Self>, Error> {
        let news = Arc::default();
        let parent = self.watch.lock().unwrap_or_else(PoisonError::into_inner);
        let resume = |parent| resume_watch(parent, &current.files, Package::new, deliver_to(&news));
        let watch = parent.as_ref().map(resume).transpose()?;
        Ok(watch.map(|watch| Self { news, watch: Mutex::new(Some(watch)) }))
    }

    pub fn take(&self) -> Result<Option<Package>, Error> {
        let (package, error) = &mut *self.news.lock().unwrap_or_else(PoisonError::into_inner);
        package
            .take()
            .map_or_else(|| error.take().map_or(Ok(None), Err), |package| Ok(Some(package)))
    }

    pub fn stop(&self) {
        self.watch.lock().unwrap_or_else(PoisonError::into_inner).take();
    }
}
