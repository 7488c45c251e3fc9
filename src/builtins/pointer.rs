//! RFC 6901 JSON Pointers.

use std::borrow::Cow;

use super::{Call, Fault, Outcome};
use crate::diagnostic::{Code, Finding};
use crate::value::Val;

/// The keys of a pointer, unescaped.
pub(crate) fn segments(pointer: &str) -> Result<impl Iterator<Item = Cow<'_, str>>, Finding<()>> {
    let reject =
        |help| Err(Finding::about_value(Code::InvalidPointer, "is not a JSON Pointer", help));
    if !pointer.is_empty() && !pointer.starts_with('/') {
        return reject("put a slash before each key, as in \"/user/tier\"");
    }
    if !pointer.split('~').skip(1).all(|rest| rest.starts_with(['0', '1'])) {
        return reject("inside a key, write `~` as `~0` and `/` as `~1`");
    }
    Ok(pointer.split('/').skip(1).map(|segment| match segment.contains('~') {
        true => segment.replace("~1", "/").replace("~0", "~").into(),
        false => segment.into(),
    }))
}

/// The list index that a segment spells: digits without a leading zero.
pub(crate) fn list_index(segment: &str) -> Option<usize> {
    let is_canonical = segment == "0" || !segment.starts_with(['0', '+']);
    segment.parse().ok().filter(|_| is_canonical)
}

pub(super) fn follow<'a>(call: &Call<'a, '_>) -> Result<Option<Val<'a>>, Box<Fault>> {
    Ok(call.parse(1, segments)?.try_fold(call.args[0], |value, segment| match value.as_list() {
        Some(list) => list.get(list_index(&segment)?),
        None => value.member(Val::Str(&segment)),
    }))
}

pub(super) fn path<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    follow(call)?.ok_or_else(|| {
        Fault::NoMember { container: call.args[0].into(), key: call.args[1].into() }.into()
    })
}

/// With one argument the compiler tests the path itself, so a value that arrives here exists.
pub(super) fn is_present(call: &Call<'_, '_>) -> Result<bool, Box<Fault>> {
    Ok(call.args.len() == 1 || follow(call)?.is_some())
}
