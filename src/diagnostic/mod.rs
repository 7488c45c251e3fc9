//! What wenn says about a mistake: a code, a place, a message and a hint.

mod code;
mod error;
mod render;
mod source;
mod suggest;
mod wording;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

pub use code::Code;
pub(crate) use error::Lacking;
pub use error::{Error, Phase};
use serde_json::json;
pub use source::{Position, Snippet, SourceFile, Span};
pub(crate) use suggest::Suggester;
pub(crate) use wording::{clip, one_of, single_line};
pub use wording::{counted, printable, quoted};

/// Whether a [`Diagnostic`] stops compiling or loading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// It cannot run.
    Error,
    /// It runs, but probably not as its author meant.
    Warning,
}

/// A JSON Pointer.
pub(crate) type Pointer = String;

/// A diagnostic that does not know its file yet. Its place is a span of text, a JSON Pointer into
/// a value, or `()` where it is about an argument as a whole.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Finding<Place = Span> {
    pub code: Code,
    pub place: Place,
    pub message: String,
    pub help: String,
}

impl<Place> Finding<Place> {
    pub fn new(
        code: Code,
        place: Place,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Self {
        Self { code, place, message: message.into(), help: help.into() }
    }

    pub fn is_error(&self) -> bool {
        self.code.severity() == Severity::Error
    }

    pub fn at(self, span: Span) -> Finding {
        Finding { code: self.code, place: span, message: self.message, help: self.help }
    }
}

impl Finding<()> {
    /// Says why a value of the right type cannot serve. `complaint` continues a sentence about the
    /// value: `is not an IP address`.
    #[cold]
    pub fn about_value(code: Code, complaint: impl Into<String>, help: impl Into<String>) -> Self {
        Self::new(code, (), complaint, help)
    }
}

impl Finding {
    pub fn in_file(self, file: &Arc<SourceFile>) -> Diagnostic {
        let place = Place::Text(file.clone(), file.clamp(self.place));
        Diagnostic { place, ..Diagnostic::new(self.code, self.message, self.help) }
    }

    pub fn in_snippet(self, snippet: &Snippet) -> Diagnostic {
        let span = snippet.span_in_file(self.place);
        self.at(span).in_file(&snippet.file)
    }
}

/// One error or warning. `Display` prints it with its source line, as rustc would.
///
/// ```
/// let found = wenn::Environment::new().check(wenn::Kind::When, "env.noww != ''");
/// assert_eq!(found[0].code(), "unknown-env-member");
/// assert_eq!(found[0].help(), "did you mean `env.now`?");
/// assert_eq!(found[0].span(), Some(4..8));
/// ```
#[derive(Clone)]
pub struct Diagnostic {
    code: Code,
    message: String,
    help: String,
    place: Place,
}

#[derive(Clone)]
enum Place {
    Nowhere,
    Path(String),
    Text(Arc<SourceFile>, Span),
}

impl Diagnostic {
    pub(crate) fn new(code: Code, message: impl Into<String>, help: impl Into<String>) -> Self {
        let (message, help) = (printable(&message.into()), printable(&help.into()));
        Self { code, message, help, place: Place::Nowhere }
    }

    /// Places the diagnostic at a whole file or folder.
    pub(crate) fn at_path(self, path: impl Into<String>) -> Self {
        Self { place: Place::Path(path.into()), ..self }
    }

    /// Says in what the mistake lies: `entry "a": …`.
    pub(crate) fn prefixed(self, prefix: &str) -> Self {
        Self { message: format!("{}: {}", printable(prefix), self.message), ..self }
    }

    /// The same in a later version of its file, unless the edit touched a line that it is on.
    pub(crate) fn carried_to(&self, later: &Arc<SourceFile>) -> Option<Self> {
        let Place::Text(earlier, span) = &self.place else { return Some(self.clone()) };
        let (old, new, span) = (&earlier.text, &later.text, span.range());
        let lines = earlier.line_range(earlier.position(span.start).line).start
            ..earlier.line_range(earlier.position(span.end).line).end;
        let start = if new.starts_with(&old[..lines.end])
            && new[lines.end..].chars().next() == old[lines.end..].chars().next()
        {
            span.start
        } else {
            new.strip_suffix(&old[lines.start..])
                .filter(|before| before.is_empty() || before.ends_with('\n'))?
                .len()
                + span.start
                - lines.start
        };
        let place = Place::Text(later.clone(), later.clamp(Span::new(start, start + span.len())));
        Some(Self { place, ..self.clone() })
    }

    /// The stable name of this kind of mistake, such as `unknown-path`.
    pub fn code(&self) -> &'static str {
        self.code.name()
    }

    /// Error or warning.
    pub fn severity(&self) -> Severity {
        self.code.severity()
    }

    pub(crate) fn is(&self, code: Code) -> bool {
        self.code == code
    }

    pub(crate) fn is_error(&self) -> bool {
        self.severity() == Severity::Error
    }

    /// What is wrong, in one line. The wording may improve between releases.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to write or do instead.
    pub fn help(&self) -> &str {
        &self.help
    }

    /// The file, if there is one. A package's files are named from the package's folder.
    pub fn path(&self) -> Option<&str> {
        match &self.place {
            Place::Nowhere => None,
            Place::Path(path) => Some(path),
            Place::Text(file, _) => file.path.as_deref(),
        }
    }

    /// The expression, or the file's text without a byte-order mark.
    pub fn source(&self) -> Option<&str> {
        match &self.place {
            Place::Text(file, _) => Some(&file.text),
            _ => None,
        }
    }

    /// The underlined bytes of [`source`](Self::source).
    pub fn span(&self) -> Option<Range<usize>> {
        match &self.place {
            Place::Text(_, span) => Some(span.range()),
            _ => None,
        }
    }

    /// [`span`](Self::span) as lines and characters.
    pub fn range(&self) -> Option<Range<Position>> {
        let Place::Text(file, span) = &self.place else { return None };
        let [start, end] = [span.start, span.end].map(|offset| {
            let position = file.position(offset as usize);
            Position { line: file.lines_before + position.line, ..position }
        });
        Some(start..end)
    }

    /// The form that `wenn check --json` and `wenn lint --json` print.
    pub fn to_json(&self) -> serde_json::Value {
        json!({
            "rule": self.code(),
            "severity": self.severity(),
            "message": self.message,
            "help": self.help,
            "location": { "path": self.path(), "range": self.range().unwrap_or_default() },
        })
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.render(false))
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
