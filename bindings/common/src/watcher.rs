//! The versions of a live package, for the host language to pick up on a thread of its own.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use wenn::Error;
use wenn::unstable::{Watch, watch_files};

use crate::Package;

/// What has not been taken yet: the newest good version, and the failure that came after it.
type News = (Option<Package>, Option<Error>);

pub struct Watcher {
    news: Arc<Mutex<News>>,
    watch: Mutex<Option<Watch>>,
}

impl Watcher {
    /// The first version is ready to be taken at once.
    pub fn start(folder: &Path) -> Result<Self, Error> {
        let news = Arc::new(Mutex::new(News::default()));
        let inbox = news.clone();
        let watch = watch_files(folder, Package::new, move |loaded| {
            let mut news = inbox.lock().unwrap_or_else(PoisonError::into_inner);
            match loaded {
                Ok(package) => *news = (Some(package), None),
                Err(error) => news.1 = Some(error),
            }
        })?;
        Ok(Self { news, watch: Mutex::new(Some(watch)) })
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
