//! A test on one value, with all that is constant worked out beforehand.

use std::collections::HashSet;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use foldhash::fast::RandomState;
use memchr::memmem::Finder;
use semver::VersionReq;

use super::network::{self, Blocks};
use super::pattern::Pattern;
use super::{BucketHash, collection, time, version};
use crate::value::{Comparison, Val, Value, ValueSet, same_bytes};

/// A matcher only ever speeds things up. Where the plain operation would fail, or the value is
/// unusual, it gives no answer and the plain operation runs. So errors have a single source.
#[derive(Debug)]
pub(crate) enum Matcher {
    IsTrue,
    IsString(Box<str>),
    /// An int from `first` to `last`, or else the comparison that this range came from.
    IntRange {
        first: i64,
        last: i64,
        general: Box<(Comparison, Value)>,
    },
    #[expect(clippy::box_collection, reason = "the box keeps every instruction small")]
    InStrings(Box<HashSet<Box<str>, RandomState>>),
    StartsWith(Box<str>),
    EndsWith(Box<str>),
    Compare(Comparison, Box<Value>),
    InList(Box<IndexedList>),
    ContainsAny(Box<IndexedList>),
    ContainsText(Box<Finder<'static>>, Box<str>),
    ContainsItem(Box<Value>),
    Pattern(Arc<Pattern>),
    Requirement(VersionReq),
    Blocks(Box<Blocks>),
    Bucket {
        hash: BucketHash,
        salt: Box<str>,
        slots: Range<u16>,
    },
    /// Nanoseconds since 1970.
    Window(Box<RangeInclusive<i128>>),
}

#[derive(Debug)]
pub(crate) struct IndexedList {
    items: Value,
    set: ValueSet,
}

impl IndexedList {
    pub fn new(items: Value) -> Option<Box<Self>> {
        let set = ValueSet::of(Val::from(&items).as_list()?);
        Some(Box::new(Self { items, set }))
    }

    fn contains(&self, wanted: Val<'_>) -> bool {
        Val::from(&self.items).as_list().is_some_and(|list| self.set.contains(list, wanted))
    }
}

impl Matcher {
    /// For `subject <comparison> constant`.
    pub fn comparing(comparison: Comparison, constant: Value) -> Self {
        let int_range = match (comparison, &constant) {
            (Comparison::Equal, Value::String(text)) => {
                return Self::IsString(text.as_str().into());
            }
            (Comparison::Equal, Value::Int(int)) => Some((*int, *int)),
            (Comparison::GreaterOrEqual, Value::Int(int)) => Some((*int, i64::MAX)),
            (Comparison::LessOrEqual, Value::Int(int)) => Some((i64::MIN, *int)),
            (Comparison::Greater, Value::Int(int)) => {
                int.checked_add(1).map(|first| (first, i64::MAX))
            }
            (Comparison::Less, Value::Int(int)) => int.checked_sub(1).map(|last| (i64::MIN, last)),
            _ => None,
        };
        match int_range {
            Some((first, last)) => {
                Self::IntRange { first, last, general: Box::new((comparison, constant)) }
            }
            None => Self::Compare(comparison, Box::new(constant)),
        }
    }

    /// For `subject in constant`, where the constant is a list.
    pub fn member_of(constant: Value) -> Option<Self> {
        let list = Val::from(&constant).as_list()?;
        match list.iter().map(|item| item.as_str().map(Box::from)).collect() {
            Some(strings) => Some(Self::InStrings(Box::new(strings))),
            None => IndexedList::new(constant).map(Self::InList),
        }
    }

    /// The commonest tests are inlined into the VM's loop, and the rest are one call away.
    #[inline(always)]
    pub fn test(&self, subject: &Val<'_>) -> Option<bool> {
        match (self, subject) {
            (Self::IsString(wanted), Val::Str(text)) => {
                Some(same_bytes(text.as_bytes(), wanted.as_bytes()))
            }
            (Self::IntRange { first, last, .. }, Val::Int(int)) => {
                Some((first <= int) & (int <= last))
            }
            (Self::IsTrue, Val::Bool(flag)) => Some(*flag),
            (Self::InStrings(strings), Val::Str(text)) => Some(strings.contains(*text)),
            (Self::StartsWith(prefix), Val::Str(text)) => Some(
                text.as_bytes()
                    .get(..prefix.len())
                    .is_some_and(|start| same_bytes(start, prefix.as_bytes())),
            ),
            (Self::EndsWith(suffix), Val::Str(text)) => {
                let start = text.len().checked_sub(suffix.len());
                Some(
                    start.is_some_and(|start| {
                        same_bytes(&text.as_bytes()[start..], suffix.as_bytes())
                    }),
                )
            }
            _ => self.test_rarer(*subject),
        }
    }

    #[inline(never)]
    fn test_rarer(&self, subject: Val<'_>) -> Option<bool> {
        match self {
            Self::IsTrue | Self::StartsWith(_) | Self::EndsWith(_) => None,
            Self::IsString(_) | Self::InStrings(_) => Some(false),
            Self::IntRange { general, .. } => general.0.apply(subject, (&general.1).into()),
            Self::Compare(comparison, constant) => {
                comparison.apply(subject, constant.as_ref().into())
            }
            Self::InList(list) => Some(list.contains(subject)),
            Self::ContainsAny(list) => {
                Some(subject.as_list()?.iter().any(|item| list.contains(item)))
            }
            Self::ContainsText(finder, part) => Some(match subject {
                Val::Str(text) => finder.find(text.as_bytes()).is_some(),
                _ => collection::contains(subject, Val::Str(part)),
            }),
            Self::ContainsItem(item) => Some(subject.as_list()?.contains(item.as_ref().into())),
            Self::Pattern(pattern) => Some(pattern.matches(subject.as_str()?)),
            Self::Requirement(requirement) => {
                Some(requirement.matches(&version::parse_version(subject.as_str()?).ok()?))
            }
            Self::Blocks(blocks) => {
                Some(blocks.contains(network::parse_address(subject.as_str()?).ok()?))
            }
            Self::Bucket { hash, salt, slots } => {
                Some(slots.contains(&hash.slot_of_id(salt, subject)?))
            }
            Self::Window(window) => Some(window.contains(&time::as_instant(subject)?.unix_nanos())),
        }
    }
}
