//! A loaded package.

use std::fmt;
use std::sync::Arc;

use super::{Context, Environment, Path, Resolution, Slots};
use crate::diagnostic::{Diagnostic, Error};
use crate::input::parse_json_text;
use crate::limits::Limits;
use crate::optimization::Optimizations;
use crate::package::read::{Disk, Files, Memory};
use crate::package::run::{Callbacks, Contents, Exposure, Listener};
use crate::package::{files_of, lint, load};
use crate::value::{Clock, Root, Timestamp};

/// Qualifiers, variables and catalogs, checked and compiled: immutable, cheap to clone, and usable
/// from any thread. `docs/packages.md` describes the files.
///
/// ```
/// let package = wenn::Package::from_files([
///     ("wenn.toml", "schema_version = 1"),
///     ("qualifiers/large.toml", "schema_version = 1\nwhen = 'context.seats >= 100'"),
///     ("variables/support.toml", r#"
///         schema_version = 1
///         type = "string"
///         resolve.default = "email"
///         resolve.rule = [{ when = 'env.qualifier["large"]', value = "phone" }]
///     "#),
/// ])?;
/// let context = serde_json::json!({"seats": 250});
/// let mut resolution = package.resolution(&context);
/// assert!(resolution.qualifier("large")?);
/// assert_eq!(*resolution.variable("support")?.value(), "phone");
/// # Ok::<(), wenn::Error>(())
/// ```
#[derive(Clone)]
pub struct Package {
    contents: Arc<Contents>,
    callbacks: Callbacks,
}

impl Package {
    /// Loads the package in a folder. If lint finds errors, the error carries all of them.
    pub fn load(folder: impl AsRef<std::path::Path>) -> Result<Self, Error> {
        Self::load_with(folder, &Limits::default())
    }

    /// [`load`](Self::load) with other limits.
    pub fn load_with(folder: impl AsRef<std::path::Path>, limits: &Limits) -> Result<Self, Error> {
        Self::from_store(&Disk(folder.as_ref()), limits)
    }

    /// Loads a package from paths and contents. Paths use `/` and start at the package's folder.
    pub fn from_files(
        files: impl IntoIterator<Item = (impl AsRef<str>, impl Into<Vec<u8>>)>,
    ) -> Result<Self, Error> {
        Self::from_files_with(files, &Limits::default())
    }

    /// [`from_files`](Self::from_files) with other limits.
    pub fn from_files_with(
        files: impl IntoIterator<Item = (impl AsRef<str>, impl Into<Vec<u8>>)>,
        limits: &Limits,
    ) -> Result<Self, Error> {
        Self::from_store(&Memory::new(files), limits)
    }

    pub(crate) fn from_store(files: &dyn Files, limits: &Limits) -> Result<Self, Error> {
        Self::optimized(files, limits, Optimizations::default())
    }

    pub(crate) fn optimized(
        files: &dyn Files,
        limits: &Limits,
        optimizations: Optimizations,
    ) -> Result<Self, Error> {
        Ok(Self {
            contents: Arc::new(load(files, limits, optimizations)?),
            callbacks: Callbacks::default(),
        })
    }

    /// Takes `env.now` from `clock`, so that the system's clock is never read.
    ///
    /// ```
    /// let files = [("wenn.toml", "schema_version = 1"), ("qualifiers/open.toml", "schema_version = 1\nwhen = 'env.now.getHours() == 9'")];
    /// let nine: wenn::Timestamp = "2027-03-01T09:00:00Z".parse()?;
    /// let package = wenn::Package::from_files(files)?.clock(move || nine);
    /// assert!(package.resolution(&serde_json::json!({})).qualifier("open")?);
    /// # Ok::<(), wenn::Error>(())
    /// ```
    #[must_use]
    pub fn clock(self, clock: impl Fn() -> Timestamp + Send + Sync + 'static) -> Self {
        Self { callbacks: Callbacks { clock: Clock::new(clock), ..self.callbacks }, ..self }
    }

    /// Calls `listener` when an allocation's arm decides an answer, once in each resolution and on its
    /// thread. If the listener panics, the flag keeps its answer.
    ///
    /// ```
    /// let (sender, exposures) = std::sync::mpsc::channel();
    /// let package = wenn::Package::load("examples/marketplace")?
    ///     .on_exposure(move |exposure| _ = sender.send(exposure.clone()));
    /// package.get("headline", &serde_json::json!({"user": {"id": "u-7", "orgs": []}}), String::new());
    /// assert_eq!(exposures.try_recv().unwrap().arm, "c");
    /// # Ok::<(), wenn::Error>(())
    /// ```
    #[must_use]
    pub fn on_exposure(self, listener: impl Fn(&Exposure) + Send + Sync + 'static) -> Self {
        self.with_listener(Some(Arc::new(listener)))
    }

    pub(crate) fn with_listener(self, on_exposure: Option<Listener>) -> Self {
        Self { callbacks: Callbacks { on_exposure, ..self.callbacks }, ..self }
    }

    /// A hash of the paths and contents of its files, as 16 hexadecimal digits.
    pub fn version(&self) -> String {
        self.contents.version.to_string()
    }

    /// Reads the files of a package and of those that it extends, to be sent elsewhere and given to
    /// [`from_files`](Self::from_files).
    pub fn read_files(
        folder: impl AsRef<std::path::Path>,
    ) -> Result<Vec<(String, Vec<u8>)>, Error> {
        files_of(&Disk(folder.as_ref()), &Limits::default())
    }

    /// All errors and warnings for the package in a folder, sorted by file and place.
    pub fn lint(folder: impl AsRef<std::path::Path>) -> Vec<Diagnostic> {
        lint(&Disk(folder.as_ref()), &Limits::default())
    }

    /// [`lint`](Self::lint) for files held in memory.
    pub fn lint_files(
        files: impl IntoIterator<Item = (impl AsRef<str>, impl Into<Vec<u8>>)>,
    ) -> Vec<Diagnostic> {
        lint(&Memory::new(files), &Limits::default())
    }

    /// Starts a resolution. If anything in the package reads `env.now`, this reads the clock.
    #[inline(always)]
    pub fn resolution<'p: 'c, 'c>(&'p self, context: impl Into<Context<'c>>) -> Resolution<'p, 'c> {
        Resolution::of_package(&self.contents, &self.callbacks, context.into())
    }

    /// The ids of its qualifiers, in byte order.
    pub fn qualifiers(&self) -> impl ExactSizeIterator<Item = &str> {
        self.contents.symbols.qualifiers.iter()
    }

    /// The ids of its variables, in byte order.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = &str> {
        self.contents.variables.iter().map(|variable| variable.id.as_str())
    }

    /// The ids of its context schemas. Without any, contexts are not validated.
    pub fn context_schemas(&self) -> impl ExactSizeIterator<Item = &str> {
        self.contents.contexts.iter().map(|context| context.schema.id.as_str())
    }

    /// An environment with the package's context schemas, dialect, qualifiers, variables, lists, bucket hash, limits and clock.
    /// Its programs run in the package's resolutions.
    pub fn environment(&self) -> Environment {
        Environment::of_package(self, self.callbacks.clock.clone())
    }

    /// Parses JSON text into a tree, within the package's limits, for a caller that wants to change the
    /// context. To resolve for text, [`read_json`](Self::read_json) is several times quicker.
    pub fn parse_context(&self, text: &str) -> Result<serde_json::Value, Error> {
        parse_json_text(text, self.contents.setup.settings.limits.json_bytes)
    }

    /// Empty slots for all the paths of `context` that the package reads.
    #[inline(always)]
    pub fn slots(&self) -> Slots<'_> {
        Slots::new(&self.contents.symbols, &self.contents.setup.settings.limits)
    }

    /// The paths of `context` that the package reads.
    pub fn paths(&self) -> Vec<Path> {
        Path::all(&self.contents.symbols, Root::Context).collect()
    }

    /// The path of `context` with these keys, if the package reads it or anything under it.
    pub fn path(&self, keys: &[&str]) -> Option<Path> {
        Path::find(&self.contents.symbols, keys)
    }

    pub(crate) fn contents(&self) -> &Contents {
        &self.contents
    }
}

/// A fixed or a live package, for code that takes either, as `wenn generate rust` writes it.
pub trait PackageSource {
    /// The version to answer one request from.
    fn current(&self) -> impl std::ops::Deref<Target = Package>;
}

impl PackageSource for Package {
    fn current(&self) -> impl std::ops::Deref<Target = Package> {
        self
    }
}

impl fmt::Debug for Package {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Package")
            .field("qualifiers", &self.qualifiers().len())
            .field("variables", &self.variables().len())
            .finish_non_exhaustive()
    }
}
