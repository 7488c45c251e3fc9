//! A test on one value, with all that is constant worked out beforehand.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use memchr::memmem::Finder;
use semver::VersionReq;

use super::network::Blocks;
use super::pattern::Pattern;
use super::{BucketHash, collection, time, version};
use crate::value::{Arena, Cell, FewTexts, TextSet, Val, Value, ValueSet, same_bytes};

/// A matcher only ever speeds things up. Where the plain operation would fail, or the value is
/// unusual, it gives no answer and the plain operation runs. So errors have a single source.
#[derive(Debug)]
pub(crate) enum Matcher {
    StartsWith(Box<str>),
    EndsWith(Box<str>),
    InList(Arc<IndexedList>),
    ContainsAny(Box<IndexedList>),
    ContainsText(Box<Finder<'static>>, Box<str>),
    Pattern(Arc<Pattern>),
    AnyPattern(Vec<Arc<Pattern>>),
    Requirement(VersionReq),
    Blocks(Arc<Blocks>),
    Bucket {
        hash: BucketHash,
        salt: Box<str>,
        buckets: Range<u16>,
    },
    /// Nanoseconds since 1970.
    Window(Box<RangeInclusive<i128>>),
    /// Made from a named list, once for all the rules that use it.
    Shared(Arc<Matcher>),
}

/// A constant list, with an index over its items.
#[derive(Debug)]
pub(crate) enum IndexedList {
    Texts(TextSet),
    Mixed(Value, ValueSet),
}

impl IndexedList {
    pub fn new(items: Val<'_>) -> Option<Self> {
        let list = items.as_list()?;
        Some(match list.iter().map(Val::as_str).collect::<Option<Vec<_>>>() {
            Some(texts) => Self::Texts(TextSet::new(&texts)),
            None => Self::Mixed(Arena::new(usize::MAX).to_owned(items).ok()?, ValueSet::of(list)),
        })
    }

    pub fn few_texts(&self) -> Option<FewTexts> {
        if let Self::Texts(TextSet::Few(texts)) = self { Some(*texts) } else { None }
    }

    #[inline(always)]
    pub fn contains(&self, wanted: &Val<'_>) -> bool {
        match self {
            Self::Texts(texts) => wanted.as_str().is_some_and(|text| texts.contains(text)),
            Self::Mixed(items, set) => {
                Val::from(items).as_list().is_some_and(|list| set.contains(list, *wanted))
            }
        }
    }
}

impl Matcher {
    #[inline(always)]
    pub fn test(&self, subject: &Cell<'_>) -> Option<bool> {
        let text = || subject.value()?.as_str();
        Some(match self {
            Self::InList(list) => list.contains(subject.value()?),
            Self::StartsWith(prefix) => {
                let start = text()?.as_bytes().get(..prefix.len());
                start.is_some_and(|start| same_bytes(start, prefix.as_bytes()))
            }
            Self::EndsWith(suffix) => {
                let text = text()?.as_bytes();
                let start = text.len().checked_sub(suffix.len());
                start.is_some_and(|start| same_bytes(&text[start..], suffix.as_bytes()))
            }
            Self::ContainsAny(list) => contains_any(subject.value()?, list)?,
            Self::ContainsText(finder, part) => contains_text(subject.value()?, finder, part),
            Self::Pattern(pattern) => pattern.matches(text()?),
            Self::AnyPattern(patterns) => {
                let text = text()?;
                patterns.iter().any(|pattern| pattern.matches(text))
            }
            Self::Requirement(requirement) => version::meets(text()?, requirement)?,
            Self::Blocks(blocks) => match subject {
                Cell::Address(address) => blocks.contains(address),
                _ => blocks.contains_text(text()?)?,
            },
            Self::Bucket { hash, salt, buckets } => {
                buckets.contains(&hash.bucket_of_id(salt, *subject.value()?)?)
            }
            Self::Shared(matcher) => test_shared(matcher, subject)?,
            Self::Window(window) => {
                let nanos = time::as_instant(subject.value()?)?.unix_nanos();
                (*window.start() <= nanos) & (nanos <= *window.end())
            }
        })
    }
}

#[inline(never)]
fn contains_any(subject: &Val<'_>, wanted: &IndexedList) -> Option<bool> {
    Some(match subject {
        Val::StringList(items) => items.iter().any(|item| wanted.contains(&Val::Str(item))),
        Val::BuiltList(items) => items.iter().any(|item| wanted.contains(item)),
        _ => subject.as_list()?.iter().any(|item| wanted.contains(&item)),
    })
}

#[inline(never)]
fn contains_text(subject: &Val<'_>, finder: &Finder<'_>, part: &str) -> bool {
    match subject {
        Val::Str(text) => collection::find(text.as_bytes(), finder).is_some(),
        _ => collection::contains(subject, &Val::Str(part)),
    }
}

#[inline(never)]
fn test_shared(matcher: &Matcher, subject: &Cell<'_>) -> Option<bool> {
    matcher.test(subject)
}
