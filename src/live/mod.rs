//! A package that follows the edits to its files.

mod snapshot;
mod watch;
mod writers;

use std::ops::Deref;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use arc_swap::{ArcSwap, ArcSwapOption};
pub use watch::Watch;

use crate::diagnostic::Error;
use crate::package::run::Listener;
use crate::{Exposure, Limits, Package, PackageSource};

/// Watches a package's folder and those that it extends, and swaps in each new version that loads.
/// Clones share one watcher, which stops when the last is dropped. It needs the `live` feature.
///
/// ```
/// let live = wenn::LivePackage::watch("examples/marketplace")?;
/// let context = serde_json::json!({"user": {"orgs": []}});
/// assert!(!live.current().get("paying", &context, true).value);
/// # Ok::<(), wenn::Error>(())
/// ```
#[derive(Clone)]
pub struct LivePackage {
    state: Arc<State>,
    _watch: Arc<Watch>,
}

struct State {
    package: ArcSwap<Package>,
    error: ArcSwapOption<Error>,
    /// Its lock is held for each swap, so that no version goes live without it.
    listener: Mutex<Option<Listener>>,
}

/// It hides the guard's type, which is no part of the API.
struct Current(arc_swap::Guard<Arc<Package>>);

impl Deref for Current {
    type Target = Package;

    #[inline]
    fn deref(&self) -> &Package {
        &self.0
    }
}

impl LivePackage {
    /// Fails if the package does not load now.
    pub fn watch(folder: impl AsRef<Path>) -> Result<Self, Error> {
        Self::watch_with(folder, &Limits::default(), |_| {})
    }

    /// [`watch`](Self::watch) with other limits. The watcher's thread calls `on_reload` after each
    /// swap, and for each edit that does not load.
    pub fn watch_with(
        folder: impl AsRef<Path>,
        limits: &Limits,
        mut on_reload: impl FnMut(Result<&Package, &Error>) + Send + 'static,
    ) -> Result<Self, Error> {
        let (limits, mut shared) = (*limits, None);
        let load =
            move |files: &dyn crate::package::read::Files| Package::from_store(files, &limits);
        let watch = Watch::start(folder.as_ref(), load, |first| {
            let state = Arc::new(State {
                package: ArcSwap::from_pointee(first),
                error: ArcSwapOption::empty(),
                listener: Mutex::default(),
            });
            shared = Some(state.clone());
            move |loaded: Result<Package, Error>| {
                if let Ok(package) = &loaded {
                    let listener = state.listener.lock().unwrap_or_else(PoisonError::into_inner);
                    state.package.store(Arc::new(package.clone().with_listener(listener.clone())));
                }
                state.error.store(loaded.as_ref().err().cloned().map(Arc::new));
                on_reload(loaded.as_ref());
            }
        })?;
        Ok(Self {
            state: shared.expect("a watch that starts has loaded once"),
            _watch: Arc::new(watch),
        })
    }

    /// [`Package::on_exposure`] for this version and all later ones. Clones share the listener.
    #[must_use]
    pub fn on_exposure(self, listener: impl Fn(&Exposure) + Send + Sync + 'static) -> Self {
        let mut kept = self.state.listener.lock().unwrap_or_else(PoisonError::into_inner);
        *kept = Some(Arc::new(listener));
        self.state.package.store(Arc::new(self.current().clone().with_listener(kept.clone())));
        drop(kept);
        self
    }

    /// The last version that loaded. It stays the same for as long as it is held, so take it anew for
    /// each request. This never waits.
    #[inline]
    pub fn current(&self) -> impl Deref<Target = Package> + use<> {
        Current(self.state.package.load())
    }

    /// Why the files as they now stand are not served, if they are not.
    pub fn error(&self) -> Option<Error> {
        self.state.error.load().as_deref().cloned()
    }
}

impl PackageSource for LivePackage {
    fn current(&self) -> impl Deref<Target = Package> {
        LivePackage::current(self)
    }
}

impl std::fmt::Debug for LivePackage {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("LivePackage").field(&*self.current()).finish()
    }
}
