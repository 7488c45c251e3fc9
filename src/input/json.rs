//! Parses JSON, and says what is wrong with what is not JSON.

use std::sync::Arc;

use serde::de::{DeserializeOwned, IgnoredAny};

use super::json_from_str;
use super::slips::{copying_damage, table_for_json};
use crate::builtins::pointer;
use crate::diagnostic::{Code, Diagnostic, Error, Finding, Phase, SourceFile, Span};
use crate::limits::{MAX_NESTING, size_in_words};
use crate::value::Json;

#[doc(hidden)]
pub fn parse_json(file: &Arc<SourceFile>) -> Result<Json, Diagnostic> {
    json_from_str(&file.text).map_err(|error| json_finding(&file.text, &error).in_file(file))
}

/// Parses a context or an entry.
pub(crate) fn parse_json_text(text: &str, max_bytes: usize) -> Result<Json, Error> {
    if text.len() > max_bytes {
        return Err(Error::new(Phase::Runtime, too_large("the JSON text", max_bytes)));
    }
    let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
    json_from_str(text).map_err(|error| {
        Error::new(
            Phase::Runtime,
            json_finding(text, &error)
                .in_file(&SourceFile::new(Some("<json>".into()), text.into())),
        )
    })
}

#[doc(hidden)]
pub fn too_large(what: &str, max_bytes: usize) -> Diagnostic {
    let message = format!("{what} is larger than {}", size_in_words(max_bytes));
    Diagnostic::new(
        Code::TooLarge,
        message,
        "make it smaller; an embedder can raise this in `Limits`",
    )
}

#[doc(hidden)]
pub fn too_deep(what: &str) -> Diagnostic {
    Diagnostic::new(
        Code::TooDeep,
        format!("{what} nests {MAX_NESTING} or more levels deep"),
        "flatten it",
    )
}

/// Names the cause of a syntax error where it is one of the usual ones.
pub fn json_finding(text: &str, error: &serde_json::Error) -> Finding {
    let line_start: usize =
        text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    let offset = text.floor_char_boundary((line_start + error.column()).saturating_sub(1));
    let reason = error.to_string();
    let reason = reason.split(" at line ").next().unwrap_or_default();
    let rest = &text[offset..];
    let span = Span::new(offset, offset + 1);
    let (cause, help) = match reason {
        "recursion limit exceeded" => {
            return Finding::new(Code::TooDeep, span, too_deep("the JSON").message(), "flatten it");
        }
        _ if let Some(damage) = copying_damage(text, offset) => damage,
        _ if let Some(slip) = table_for_json(text) => slip,
        _ if text.trim().is_empty() => {
            ("there is nothing but white space", "write a JSON object, such as {}")
        }
        "trailing comma" => {
            ("JSON allows no trailing comma", "remove the comma before this bracket")
        }
        _ if error.is_eof() => ("it ends too early", "close each string, bracket and brace"),
        _ if rest.starts_with("//") || rest.starts_with("/*") || rest.starts_with('#') => {
            ("JSON allows no comments", "remove the comment")
        }
        _ if rest.starts_with('\'') => ("JSON takes only double quotes", "write \" instead"),
        _ if ["NaN", "Infinity"].iter().any(|word| rest.starts_with(word)) => {
            ("JSON has no NaN or Infinity", "write null, or a string")
        }
        _ if ["True", "False", "None"].iter().any(|word| rest.starts_with(word)) => {
            ("these are Python's words", "write true, false or null")
        }
        "trailing characters" => ("more follows the first value", "keep one JSON value here"),
        _ => (reason, "correct the JSON at this place"),
    };
    Finding::new(Code::InvalidJson, span, format!("invalid JSON: {cause}"), help)
}

/// The levels of lists and objects in a value, unless there are more than `limit`.
pub(crate) fn json_depth(json: &Json, limit: usize) -> Option<usize> {
    let deeper =
        |deepest: usize, inner| Some(deepest.max(json_depth(inner, limit.checked_sub(1)?)? + 1));
    match json {
        Json::Array(items) => items.iter().try_fold(1, deeper),
        Json::Object(members) => members.values().try_fold(1, deeper),
        _ => Some(0),
    }
}

/// By the same measure as JSON text.
pub fn nests_too_deep(json: &Json) -> bool {
    json_depth(json, MAX_NESTING).is_none_or(|depth| depth >= MAX_NESTING)
}

/// Where a JSON Pointer leads in valid JSON text, or as near to it as exists.
pub(crate) fn span_of_pointer(text: &str, pointer: &str) -> Span {
    let mut place = text.trim();
    for segment in pointer::segments(pointer).into_iter().flatten() {
        let Some(inner) = member_text(place, &segment) else { break };
        place = inner;
    }
    let start = place.as_ptr().addr() - text.as_ptr().addr();
    Span::new(start, start + place.lines().next().map_or(0, str::len))
}

/// Takes one mark of punctuation, and the value after it.
fn next<'t, T: DeserializeOwned>(rest: &mut &'t str, marks: &[char]) -> Option<(T, &'t str)> {
    let text = rest.trim_start().strip_prefix(marks)?.trim_start();
    let mut values = serde_json::Deserializer::from_str(text).into_iter();
    let value = values.next()?.ok()?;
    *rest = &text[values.byte_offset()..];
    Some((value, &text[..values.byte_offset()]))
}

/// The keys of an object, each with the text of its value.
pub fn members(mut object: &str) -> impl Iterator<Item = (String, &str)> {
    std::iter::from_fn(move || {
        Some((next(&mut object, &['{', ','])?.0, next::<IgnoredAny>(&mut object, &[':'])?.1))
    })
}

/// The text of an object's member or of a list's item. Of duplicate keys the last one counts.
fn member_text<'t>(mut container: &'t str, segment: &str) -> Option<&'t str> {
    if container.starts_with('[') {
        let mut items = std::iter::from_fn(|| next::<IgnoredAny>(&mut container, &['[', ',']));
        return Some(items.nth(pointer::list_index(segment)?)?.1);
    }
    members(container).filter(|(key, _)| key == segment).last().map(|(_, text)| text)
}

/// Lays `later` over `earlier`. Objects merge, and all else is replaced.
pub fn merge(earlier: &mut Json, later: Json) {
    match (earlier, later) {
        (Json::Object(earlier), Json::Object(later)) => later
            .into_iter()
            .for_each(|(key, value)| merge(earlier.entry(key).or_insert(Json::Null), value)),
        (earlier, later) => *earlier = later,
    }
}
