//! Sizes of, and searches in, strings and lists.

use super::{Call, ConstantIndex, Matcher, Outcome, Settings, strings};
use crate::value::{List, Val, ValueSet};

pub(super) fn size<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    Ok(Val::Int(call.args[0].size().unwrap_or_default() as i64))
}

#[inline]
pub(super) fn contains(whole: &Val<'_>, part: &Val<'_>) -> bool {
    match (whole, part) {
        (Val::Str(whole), Val::Str(part)) => strings::find(whole, part).is_some(),
        _ => whole.as_list().is_some_and(|list| list.contains(*part)),
    }
}

pub(super) fn prepare_contains(args: &[Val<'_>], _: &Settings) -> Option<Matcher> {
    let part = Box::<str>::from(args[0].as_str()?);
    Some(Matcher::new(move |whole| Some(contains(whole.value()?, &Val::Str(&part)))))
}

pub(super) fn prepare_contains_any(args: &[Val<'_>], _: &Settings) -> Option<Matcher> {
    let wanted = ConstantIndex::new(args[0])?;
    Some(Matcher::new(move |list| Some(wanted.contains_any(list.value()?.as_list()?))))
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
