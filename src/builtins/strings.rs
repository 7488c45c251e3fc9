//! The functions of CEL's string extensions. Positions count code points.

use super::{Call, Fault, Outcome};
use crate::diagnostic::{Code, Finding};
use crate::value::Val;

impl Call<'_, '_> {
    /// A limit on replacements or parts. There is none if it is negative or left out.
    fn limit(&self, index: usize) -> Result<usize, Box<Fault>> {
        let Some(limit) = self.args.get(index) else { return Ok(usize::MAX) };
        let whole = limit.as_whole().ok_or_else(|| {
            Fault::unusable(
                index,
                *limit,
                Finding::about_value(
                    Code::TypeMismatch,
                    "is not a whole number",
                    "convert it with `int`",
                ),
            )
        })?;
        Ok(whole.try_into().unwrap_or(usize::MAX))
    }

    /// The byte of the first argument at which the position in another argument lies.
    fn offset(&self, index: usize) -> Result<usize, Box<Fault>> {
        let text = self.text(0);
        self.read(index, |position| {
            let mut offsets = text.char_indices().map(|(offset, _)| offset).chain([text.len()]);
            position
                .as_whole()
                .and_then(|position| offsets.nth(position.try_into().ok()?))
                .ok_or_else(|| {
                    let complaint = format!("is no position from 0 to {}", text.chars().count());
                    Finding::about_value(
                        Code::IndexOutOfRange,
                        complaint,
                        "test the `size` of the text first",
                    )
                })
        })
    }
}

pub(super) fn split<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    let (text, separator, limit) = (call.text(0), call.text(1), call.limit(2)?);
    let parts = if separator.is_empty() {
        let count = text.chars().count().min(limit);
        let parts =
            text.char_indices().take(count).enumerate().map(|(index, (start, character))| {
                Val::Str(if index + 1 == count {
                    &text[start..]
                } else {
                    &text[start..start + character.len_utf8()]
                })
            });
        call.arena.slice(count, parts)
    } else {
        call.arena.slice(
            text.splitn(limit, separator).count(),
            text.splitn(limit, separator).map(Val::Str),
        )
    };
    Ok(Val::BuiltList(parts?))
}

pub(super) fn replace<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    let (text, old, new) = (call.text(0), call.text(1), call.text(2));
    let count = text.matches(old).take(call.limit(3)?).count();
    if count == 0 {
        return Ok(call.args[0]);
    }
    call.arena
        .afford((text.len() - count * old.len()).saturating_add(count.saturating_mul(new.len())))?;
    call.build_string(&text.replacen(old, new, count))
}

pub(super) fn substring<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    let (text, start) = (call.text(0), call.offset(1)?);
    let end = if call.args.len() > 2 { call.offset(2)? } else { text.len() };
    text.get(start..end).map(Val::Str).ok_or_else(|| {
        let finding = Finding::about_value(
            Code::IndexOutOfRange,
            "lies before the start",
            "give the start first, and then the end",
        );
        Fault::unusable(2, call.args[2], finding)
    })
}

pub(super) fn index_of<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    let (text, start) = (call.text(0), if call.args.len() > 2 { call.offset(2)? } else { 0 });
    let found = text[start..].find(call.text(1));
    Ok(Val::Int(found.map_or(-1, |offset| text[..start + offset].chars().count() as i64)))
}
