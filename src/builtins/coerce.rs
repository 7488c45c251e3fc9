//! The forgiving conversions of `[[condition]]` qualifiers, which follow JavaScript.

use std::borrow::Cow;

use super::{Call, Outcome};
use crate::value::Val;

/// A string, number or bool as JavaScript would print it.
pub(crate) fn scalar_text(value: Val<'_>) -> Option<Cow<'_, str>> {
    Some(match value {
        Val::Str(text) => text.into(),
        Val::Bool(flag) => (if flag { "true" } else { "false" }).into(),
        Val::Double(number) => ryu_js::Buffer::new().format(number).to_owned().into(),
        other => other.as_integer()?.to_string().into(),
    })
}

pub(super) fn as_text<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    match scalar_text(call.args[0]) {
        Some(Cow::Borrowed(text)) => Ok(Val::Str(text)),
        Some(Cow::Owned(text)) => call.build_string(&text),
        None => Ok(Val::Null),
    }
}

/// What JavaScript's `parseFloat` reads, if that is finite.
pub(crate) fn leading_number(value: Val<'_>) -> Option<f64> {
    let number = match value {
        Val::Str(text) => {
            let is_space = |character: char| {
                character == '\u{FEFF}' || (character.is_whitespace() && character != '\u{85}')
            };
            let text = text.trim_start_matches(is_space);
            text[..decimal_prefix_length(text.as_bytes())].parse().ok()?
        }
        other => other.as_double()?,
    };
    f64::is_finite(number).then_some(number)
}

fn decimal_prefix_length(bytes: &[u8]) -> usize {
    let past_one = |at: usize, wanted: &[u8]| {
        at + usize::from(bytes.get(at).is_some_and(|byte| wanted.contains(byte)))
    };
    let past_digits =
        |at: usize| at + bytes[at..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mantissa_end = past_digits(past_one(past_digits(past_one(0, b"+-")), b"."));
    let after_marker = past_one(mantissa_end, b"eE");
    let exponent_start = past_one(after_marker, b"+-");
    let exponent_end = past_digits(exponent_start);
    if after_marker > mantissa_end && exponent_end > exponent_start {
        exponent_end
    } else {
        mantissa_end
    }
}
