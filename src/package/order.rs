//! The order in which a `sort` puts entries. Running, proving and linting all take it from here.

use std::cmp::Ordering;

use crate::check::Setup;
use crate::diagnostic::quoted;
use crate::value::{Kinds, Val, sort_order};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SortOrder {
    /// That of the language's `<`.
    Language,
    /// rototo sorts its keys as JSON: numbers as doubles, and timestamps as text.
    Rototo,
}

/// What an entry is sorted by.
#[derive(Clone)]
pub(crate) enum SortKey {
    Scalar(Val<'static>),
    Text(String),
    /// A value of this type, which has no place in an order.
    Unsortable(&'static str),
}

impl SortOrder {
    pub fn of(setup: &Setup) -> Self {
        if setup.is_rototo { Self::Rototo } else { Self::Language }
    }

    pub fn sortable(self) -> Kinds {
        let by_both = Kinds::NUMBER | Kinds::STRING | Kinds::TIMESTAMP | Kinds::DURATION;
        if self == Self::Rototo { by_both } else { by_both | Kinds::BOOL }
    }

    pub fn key(self, value: Val<'_>) -> SortKey {
        let is_rototo = self == Self::Rototo;
        SortKey::Scalar(match value {
            _ if !value.kind().overlaps(self.sortable()) => {
                return SortKey::Unsortable(value.kind().name());
            }
            Val::Str(text) => return SortKey::Text(text.into()),
            Val::Double(number) if number.is_nan() || (is_rototo && number.is_infinite()) => {
                return SortKey::Unsortable("no finite number");
            }
            Val::Timestamp(instant) if is_rototo => return SortKey::Text(instant.to_string()),
            Val::Duration(nanos) if is_rototo => Val::Double(nanos as f64),
            _ if is_rototo && let Some(number) = value.as_double() => Val::Double(number),
            Val::Bool(flag) => Val::Bool(flag),
            Val::Int(number) => Val::Int(number),
            Val::Uint(number) => Val::Uint(number),
            Val::Double(number) => Val::Double(number),
            Val::Timestamp(instant) => Val::Timestamp(instant),
            Val::Duration(nanos) => Val::Duration(nanos),
            _ => return SortKey::Unsortable(value.kind().name()),
        })
    }
}

impl SortKey {
    pub fn value(&self) -> Val<'_> {
        match self {
            Self::Scalar(value) => *value,
            Self::Text(text) => Val::Str(text),
            Self::Unsortable(_) => Val::Null,
        }
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        sort_order(self.value(), other.value())
    }

    /// Why this key cannot be sorted together with `first`, if it cannot.
    pub fn clash_with(&self, first: &Self) -> Option<String> {
        let kind = self.value().kind();
        let name = match self {
            Self::Unsortable(name) => name,
            _ if kind.comparable() != first.value().kind().comparable() => kind.name(),
            _ => return None,
        };
        Some(format!(
            "the keys of a sort must all be of one type that has an order, and this one is {}",
            quoted(name)
        ))
    }
}

/// The first of two or more keys that keeps them from being sorted, and why.
pub(crate) fn first_clash<T>(keyed: &[(SortKey, T)]) -> Option<(&T, String)> {
    let [(first, _), _, ..] = keyed else { return None };
    keyed.iter().find_map(|(key, owner)| Some((owner, key.clash_with(first)?)))
}
