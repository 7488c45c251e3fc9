//! Sizes of, and searches in, strings and lists.

use memchr::memmem::Finder;

use super::{Call, Outcome};
use crate::value::{List, Val, ValueSet, same_bytes};

pub(super) fn size<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    Ok(Val::Int(call.args[0].size().unwrap_or_default() as i64))
}

#[inline]
pub(super) fn contains(whole: &Val<'_>, part: &Val<'_>) -> bool {
    match (whole, part) {
        (Val::Str(whole), Val::Str(part)) if whole.len() <= SHORT_TEXT => {
            find_in_short(whole.as_bytes(), part.as_bytes()).is_some()
        }
        (Val::Str(whole), Val::Str(part)) => whole.contains(part),
        _ => whole.as_list().is_some_and(|list| list.contains(*part)),
    }
}

/// Up to this length, a plain loop has searched a text before a library's search has set out.
const SHORT_TEXT: usize = 32;

#[inline(always)]
fn find_in_short(text: &[u8], part: &[u8]) -> Option<usize> {
    let Some(first) = part.first() else { return Some(0) };
    let starts = text.get(..(text.len() + 1).checked_sub(part.len())?)?;
    for (at, byte) in starts.iter().enumerate() {
        if byte == first && same_bytes(&text[at..at + part.len()], part) {
            return Some(at);
        }
    }
    None
}

/// The byte at which a prepared part first starts.
#[inline(always)]
pub(super) fn find(text: &[u8], part: &Finder<'_>) -> Option<usize> {
    if text.len() <= SHORT_TEXT { find_in_short(text, part.needle()) } else { part.find(text) }
}

pub(super) fn contains_any<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    Ok(Val::Bool(some_item_has_membership(call, true)))
}

pub(super) fn contains_all<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    Ok(Val::Bool(!some_item_has_membership(call, false)))
}

/// Whether the second list has an item that is (`membership`), or is not, in the first.
fn some_item_has_membership(call: &Call<'_, '_>, membership: bool) -> bool {
    /// Up to this length a scan beats building a set.
    const SHORT_LIST: usize = 16;
    let (Some(list), Some(items)): (Option<List<'_>>, _) =
        (call.args[0].as_list(), call.args[1].as_list())
    else {
        return false;
    };
    if list.len().min(items.len()) <= SHORT_LIST {
        return items.iter().any(|item| list.contains(item) == membership);
    }
    let set = ValueSet::of(list);
    items.iter().any(|item| set.contains(list, item) == membership)
}
