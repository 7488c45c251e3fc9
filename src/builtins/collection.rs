//! Sizes of, searches in and aggregates over strings and lists.

use super::operators::{Arithmetic, Operator};
use super::{Call, ConstantIndex, Fault, Found, Matcher, Outcome, Settings, strings};
use crate::diagnostic::{Code, Finding};
use crate::value::{Comparison, Kinds, List, Val, ValueSet};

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

/// The items of the first argument. They must all be among `kinds`, and all be comparable with each other.
fn alike_items<'a>(
    call: &Call<'a, '_>,
    kinds: Kinds,
) -> Result<impl Iterator<Item = Val<'a>>, Box<Fault>> {
    let items = call.args[0].as_list().into_iter().flat_map(List::iter);
    let first = items.clone().next().map_or(Kinds::NONE, |first| first.kind().comparable());
    match items.clone().find(|item| !item.kind().overlaps(kinds & first)) {
        Some(odd) => {
            let help = format!("keep to one type, which is {}", kinds.in_words());
            let finding = Finding::about_value(
                Code::TypeMismatch,
                format!("holds {}", Found::from(odd)),
                help,
            );
            Err(Fault::unusable(0, call.args[0], finding))
        }
        None => Ok(items),
    }
}

pub(super) fn sum<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    let mut items = alike_items(call, Kinds::NUMBER | Kinds::DURATION)?;
    let first = items.next().unwrap_or(Val::Int(0));
    items.try_fold(first, |sum, item| {
        Operator::Arithmetic(Arithmetic::Add).apply(&[sum, item], call.arena, call.settings)
    })
}

/// The first item that no other `beats`. NaN has no order, so it is the answer wherever it stands.
pub(super) fn extreme<'a>(call: &Call<'a, '_>, beats: Comparison) -> Outcome<'a> {
    let wins = |item: Val<'_>, best| {
        item.as_double().is_some_and(f64::is_nan) || beats.apply(item, best) == Some(true)
    };
    let best = alike_items(call, Kinds::ORDERED)?
        .reduce(|best, item| if wins(item, best) { item } else { best });
    best.ok_or_else(|| {
        let finding = Finding::about_value(
            Code::IndexOutOfRange,
            "has no least or greatest item",
            "test `size` first",
        );
        Fault::unusable(0, call.args[0], finding)
    })
}
