//! Errors and diagnostics as JSON, with spans that index the host language's strings.

use serde_json::{Value, json};
use wenn::Diagnostic;

/// What a language's string indices count.
#[derive(Clone, Copy)]
pub enum Units {
    CodePoints,
    Utf16,
}

pub enum BindingError {
    Wenn(wenn::Error),
    /// An option that makes no sense.
    Usage(String),
}

impl From<wenn::Error> for BindingError {
    fn from(error: wenn::Error) -> Self {
        Self::Wenn(error)
    }
}

impl BindingError {
    /// `{"phase", "rendered", "diagnostics"}`, or `{"usage"}`.
    pub fn to_json(&self, units: Units) -> Value {
        match self {
            Self::Wenn(error) => {
                json!({"phase": error.phase(), "rendered": error.to_string(), "diagnostics": diagnostics_json(error.diagnostics(), units)})
            }
            Self::Usage(message) => json!({"usage": message}),
        }
    }
}

pub fn diagnostics_json(diagnostics: &[Diagnostic], units: Units) -> Value {
    let length = |text: &str| match units {
        _ if text.is_ascii() => text.len(),
        Units::CodePoints => text.chars().count(),
        Units::Utf16 => text.encode_utf16().count(),
    };
    let each = diagnostics.iter().map(|diagnostic| {
        let span = diagnostic.source().zip(diagnostic.span()).map(|(text, span)| {
            let start = length(&text[..span.start]);
            [start, start + length(&text[span])]
        });
        json!({
            "code": diagnostic.code(),
            "severity": diagnostic.severity(),
            "message": diagnostic.message(),
            "help": diagnostic.help(),
            "path": diagnostic.path(),
            "span": span,
            "rendered": diagnostic.to_string(),
        })
    });
    each.collect()
}
