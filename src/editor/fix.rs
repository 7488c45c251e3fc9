//! Turns "did you mean" into an edit.

use std::ops::Range;

use super::words::is_identifier;
use crate::diagnostic::{Code, Diagnostic};

const QUOTING: [char; 3] = ['"', '\'', '\\'];

/// The bytes of the diagnostic's source to replace, and what with. The quotes around a name stay as
/// they are written, so a name that would need escaping gets no fix.
pub fn quick_fix(diagnostic: &Diagnostic) -> Option<(Range<usize>, String)> {
    let hint = diagnostic.help().strip_prefix("did you mean ")?.strip_suffix('?')?;
    let mut meant = hint.trim_matches('`');
    if [Code::UnknownPath, Code::UndeclaredPath, Code::UnknownEnvMember]
        .into_iter()
        .any(|code| diagnostic.is(code))
    {
        meant = match meant.strip_suffix("\"]") {
            Some(start) => start.rsplit_once("[\"")?.1,
            None => meant.rsplit('.').next()?,
        };
    }
    let meant = meant.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(meant);
    let span = diagnostic.span()?;
    let underlined = diagnostic.source()?.get(span.clone())?;
    let written = underlined.trim_matches(QUOTING);
    let is_quoted = written.len() < underlined.len();
    // Where more than the one name is underlined, as in `attribute = "user.teir"`, there is no telling which part to replace.
    let is_one_name = !written.contains(QUOTING) && (meant.contains('.') || !written.contains('.'));
    let fits = if is_quoted {
        !meant.contains(QUOTING) && !meant.contains('…')
    } else {
        is_identifier(meant)
    };
    let start = span.end - underlined.trim_start_matches(QUOTING).len();
    (is_one_name && fits).then(|| (start..start + written.len(), meant.into()))
}
