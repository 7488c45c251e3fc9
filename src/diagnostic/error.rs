//! The one error type of the library.

use std::fmt;
use std::sync::{Arc, LazyLock};

use super::{Code, Diagnostic};

/// When an [`Error`] arose.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Phase {
    /// While compiling an expression or loading a package.
    Compile,
    /// While reading a context or evaluating.
    Runtime,
}

type Describe = Box<dyn FnOnce() -> Vec<Diagnostic> + Send>;

/// A failure to compile, load or evaluate. It holds at least one [`Diagnostic`], and `Display`
/// prints them all. A run-time error builds its text only when that is read.
///
/// ```
/// let program = wenn::Environment::new().compile("context.user.tier == 'gold'")?;
/// let error = program.matches(&serde_json::json!({"user": {}})).unwrap_err();
/// assert_eq!(error.code(), "missing-key");
/// assert!(error.message().starts_with("`context.user.tier` is missing"));
/// # Ok::<(), wenn::Error>(())
/// ```
#[derive(Clone)]
pub struct Error(Arc<Inner>);

/// What a `missing-key` lacks, where that changes whose fault it is.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Lacking {
    #[default]
    Other,
    TargetingKey,
    PartOfEntry,
    /// A key of a map that is no path.
    Member,
}

struct Inner {
    phase: Phase,
    code: Code,
    lacking: Lacking,
    diagnostics: LazyLock<Vec<Diagnostic>, Describe>,
}

impl Error {
    fn lazy(phase: Phase, code: Code, describe: Describe) -> Self {
        Self(Arc::new(Inner {
            phase,
            code,
            lacking: Lacking::Other,
            diagnostics: LazyLock::new(describe),
        }))
    }

    /// Succeeds unless `diagnostics` holds an error. The error carries all errors, no warnings.
    pub(crate) fn unless_clean(mut diagnostics: Vec<Diagnostic>) -> Result<(), Self> {
        diagnostics.retain(Diagnostic::is_error);
        match diagnostics.first() {
            Some(first) => Err(Self::lazy(Phase::Compile, first.code, Box::new(|| diagnostics))),
            None => Ok(()),
        }
    }

    pub(crate) fn new(phase: Phase, diagnostic: Diagnostic) -> Self {
        Self::lazy(phase, diagnostic.code, Box::new(|| vec![diagnostic]))
    }

    pub(crate) fn runtime(code: Code, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self::new(Phase::Runtime, Diagnostic::new(code, message, help))
    }

    /// A run-time error whose text is built on first use.
    pub(crate) fn deferred(
        code: Code,
        describe: impl FnOnce() -> Diagnostic + Send + 'static,
    ) -> Self {
        Self::lazy(Phase::Runtime, code, Box::new(|| vec![describe()]))
    }

    /// Says in what a run-time error arose: `entry "a": …`.
    pub(crate) fn prefixed(self, prefix: String) -> Self {
        let lacking = self.0.lacking;
        Self::deferred(self.0.code, move || self.first().clone().prefixed(&prefix))
            .for_lack_of(lacking)
    }

    /// For an error that has just been made.
    pub(crate) fn for_lack_of(mut self, lacking: Lacking) -> Self {
        Arc::get_mut(&mut self.0).into_iter().for_each(|inner| inner.lacking = lacking);
        self
    }

    /// OpenFeature's code for it, such as `FLAG_NOT_FOUND` or `INVALID_CONTEXT`.
    pub fn flag_code(&self) -> &'static str {
        match (self.0.code, self.0.lacking) {
            (Code::UnknownVariable | Code::UnknownQualifier, _) => "FLAG_NOT_FOUND",
            (Code::ValueMismatch, _) => "TYPE_MISMATCH",
            (Code::InvalidJson | Code::InvalidEncoding, _) => "PARSE_ERROR",
            (Code::MissingKey, Lacking::TargetingKey) => "TARGETING_KEY_MISSING",
            (Code::MissingKey | Code::InvalidContext, Lacking::Other | Lacking::Member) => {
                "INVALID_CONTEXT"
            }
            _ => "GENERAL",
        }
    }

    /// It is a `missing-key`, and not about a path of `context`.
    pub(crate) fn is_for_lack_of_member(&self) -> bool {
        self.0.code == Code::MissingKey
            && matches!(self.0.lacking, Lacking::PartOfEntry | Lacking::Member)
    }

    pub(crate) fn kind(&self) -> Code {
        self.0.code
    }

    pub(crate) fn first(&self) -> &Diagnostic {
        &self.diagnostics()[0]
    }

    /// Whether this came from compiling or from evaluating.
    pub fn phase(&self) -> Phase {
        self.0.phase
    }

    /// The first diagnostic's code. Reading it builds no text.
    pub fn code(&self) -> &'static str {
        self.0.code.name()
    }

    /// The first diagnostic's message.
    pub fn message(&self) -> &str {
        self.first().message()
    }

    /// Everything that is wrong, in source order.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0.diagnostics
    }

    /// `{"phase", "code", "message"}`, as the command prints it under `"error"`.
    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!({ "phase": self.phase(), "code": self.code(), "message": self.message() })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, diagnostic) in self.diagnostics().iter().enumerate() {
            let separator = if index == 0 { "" } else { "\n\n" };
            write!(formatter, "{separator}{diagnostic}")?;
        }
        Ok(())
    }
}

/// The same as `Display`, so that `unwrap` and `?` in `main` show the source line.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::error::Error for Error {}
