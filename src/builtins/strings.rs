//! The functions of CEL's string extensions. Positions count code points.

use super::{Call, Fault, Matcher, Outcome, Settings, Shareable};
use crate::diagnostic::{Code, Finding};
use crate::value::{Val, same_bytes, with_constant_text};

#[inline(always)]
fn first_bytes(text: &str, count: usize) -> Option<&[u8]> {
    text.as_bytes().get(..count)
}

#[inline(always)]
fn last_bytes(text: &str, count: usize) -> Option<&[u8]> {
    text.as_bytes().get(text.len().checked_sub(count)?..)
}

#[inline]
pub(super) fn starts_with(text: &str, prefix: &str) -> bool {
    first_bytes(text, prefix.len()).is_some_and(|start| same_bytes(start, prefix.as_bytes()))
}

#[inline]
pub(super) fn ends_with(text: &str, suffix: &str) -> bool {
    last_bytes(text, suffix.len()).is_some_and(|end| same_bytes(end, suffix.as_bytes()))
}

pub(super) fn prepare_starts_with(args: &[Val<'_>], _: &Settings) -> Option<Matcher> {
    Some(affix_matcher(args[0].as_str()?, first_bytes))
}

pub(super) fn prepare_ends_with(args: &[Val<'_>], _: &Settings) -> Option<Matcher> {
    Some(affix_matcher(args[0].as_str()?, last_bytes))
}

fn affix_matcher(affix: &str, part: impl Fn(&str, usize) -> Option<&[u8]> + Shareable) -> Matcher {
    let length = affix.len();
    with_constant_text!(affix, |equals| Matcher::of_text(move |text| Some(
        part(text, length).is_some_and(&equals)
    )))
}

/// The byte at which `part` first starts.
#[inline]
pub(super) fn find(text: &str, part: &str) -> Option<usize> {
    /// Up to this length, a plain loop is done before a library's search has set itself up.
    const SHORT_TEXT: usize = 32;
    let (text, part) = (text.as_bytes(), part.as_bytes());
    let Some(first) = part.first() else { return Some(0) };
    if text.len() > SHORT_TEXT {
        return memchr::memmem::find(text, part);
    }
    let starts = text.get(..(text.len() + 1).checked_sub(part.len())?)?;
    let is_at =
        |(at, byte): (usize, &u8)| byte == first && same_bytes(&text[at..][..part.len()], part);
    starts.iter().enumerate().position(is_at)
}

/// As `str::splitn`, for a separator that is not empty.
fn parts<'t>(
    text: &'t str,
    separator: &str,
    limit: usize,
) -> impl Iterator<Item = &'t str> + Clone {
    let mut rest = Some(text);
    (0..limit).map_while(move |count| {
        let text = rest.take()?;
        let Some(at) = find(text, separator).filter(|_| count + 1 < limit) else {
            return Some(text);
        };
        rest = Some(&text[at + separator.len()..]);
        Some(&text[..at])
    })
}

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
    let list = if separator.is_empty() {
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
        let parts = parts(text, separator, limit);
        call.arena.slice(parts.clone().count(), parts.map(Val::Str))
    };
    Ok(Val::BuiltList(list?))
}

pub(super) fn replace<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    let (text, old, new) = (call.text(0), call.text(1), call.text(2));
    let limit = call.limit(3)?;
    let kept = parts(text, old, limit.saturating_add(1));
    // An empty `old` stands before each code point, and at the end.
    let count =
        if old.is_empty() { limit.min(text.chars().count() + 1) } else { kept.clone().count() - 1 };
    if count == 0 {
        return Ok(call.args[0]);
    }
    let length = (text.len() - count * old.len()).saturating_add(count.saturating_mul(new.len()));
    if old.is_empty() {
        call.arena.afford(length)?;
        return call.build_string(&text.replacen(old, new, count));
    }
    Ok(Val::Str(call.arena.concat(length, kept.flat_map(|part| [new, part]).skip(1))?))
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
    let found = find(&text[start..], call.text(1));
    Ok(Val::Int(found.map_or(-1, |offset| text[..start + offset].chars().count() as i64)))
}
