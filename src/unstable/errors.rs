//! Errors for the command's own inputs, in the library's form.

use crate::diagnostic::{Code, Diagnostic, Error, Phase};

pub fn diagnostic(code: Code, message: impl Into<String>, help: impl Into<String>) -> Diagnostic {
    Diagnostic::new(code, message, help)
}

/// Places a diagnostic at a whole file.
pub fn at_path(diagnostic: Diagnostic, path: &str) -> Diagnostic {
    diagnostic.at_path(path)
}

pub fn runtime_error(diagnostic: Diagnostic) -> Error {
    Error::new(Phase::Runtime, diagnostic)
}

/// Says in what an error arose: `line 3 of a.jsonl: …`.
pub fn arisen_in(place: String, error: Error) -> Error {
    error.prefixed(place)
}

/// As `Display`, with a terminal's colours.
pub fn coloured(diagnostic: &Diagnostic) -> String {
    diagnostic.render(true)
}
