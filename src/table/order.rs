//! The order in which a sort puts entries. Running, proving, linting and the command all take it from here.

use std::cmp::Ordering;

use smallvec::SmallVec;

use crate::check::Tree;
use crate::data::Input;
use crate::diagnostic::{Code, Error, Finding, Phase, quoted};
use crate::value::{Kinds, Val, sort_order};
use crate::vm::{Host, Run};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SortOrder {
    /// A list of keys, each ordered by `<`. A missing or null key comes last, and ties stay as they came.
    Keys,
    /// One key, ordered by `<`, which each entry must have. Descending order reverses the ties too.
    OneKey,
    /// As `OneKey`, but rototo sorts its keys as JSON: numbers as doubles, and timestamps as text.
    Rototo,
}

/// What an entry is sorted by.
#[derive(Clone)]
pub(crate) enum SortKey {
    Scalar(Val<'static>),
    Text(String),
    Absent,
    /// A value of this type, which has no place in an order.
    Unsortable(&'static str),
}

/// All the keys of one entry.
#[derive(Clone, Default)]
pub struct SortKeys(pub(crate) SmallVec<[SortKey; 2]>);

/// Splits `entry.price desc` into the expression and whether it descends.
pub fn split_direction(key: &str) -> (&str, bool) {
    match key.trim_end().rsplit_once(char::is_whitespace) {
        Some((expression, word)) if word.eq_ignore_ascii_case("desc") => (expression, true),
        Some((expression, word)) if word.eq_ignore_ascii_case("asc") => (expression, false),
        _ => (key, false),
    }
}

impl SortOrder {
    pub fn sortable(self) -> Kinds {
        let by_all = Kinds::NUMBER | Kinds::STRING | Kinds::TIMESTAMP | Kinds::DURATION;
        if self == Self::Rototo { by_all } else { by_all | Kinds::BOOL }
    }

    pub fn key(self, value: Val<'_>) -> SortKey {
        let is_rototo = self == Self::Rototo;
        SortKey::Scalar(match value {
            Val::Null if self == Self::Keys => return SortKey::Absent,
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

    /// Runs a key's expression on one entry.
    pub fn key_of(
        self,
        run: &Run<'_>,
        host: &mut dyn Host<'_>,
        entry: Input<'_>,
    ) -> Result<SortKey, Error> {
        let key = run.with_value(host, Some(entry), None, |value| Ok(self.key(value)));
        key.or_else(|error| self.key_after(error))
    }

    /// The key of an entry on which the key's expression fails, if it has one.
    pub fn key_after(self, error: Error) -> Result<SortKey, Error> {
        if self == Self::Keys && error.is_for_lack_of_member() {
            Ok(SortKey::Absent)
        } else {
            Err(error)
        }
    }
}

impl SortKey {
    pub fn value(&self) -> Val<'_> {
        match self {
            Self::Scalar(value) => *value,
            Self::Text(text) => Val::Str(text),
            Self::Absent | Self::Unsortable(_) => Val::Null,
        }
    }

    pub fn compare(&self, other: &Self, descends: bool) -> Ordering {
        let [is_absent, other_is_absent] = [self, other].map(|key| matches!(key, Self::Absent));
        let ascending = sort_order(self.value(), other.value());
        is_absent.cmp(&other_is_absent).then(if descends { ascending.reverse() } else { ascending })
    }

    /// Why this key cannot be sorted together with `first`, if it cannot.
    fn clash_with(&self, first: &Self) -> Option<String> {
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

/// The first entry whose key cannot be sorted with those before it.
pub struct Clash {
    pub position: usize,
    /// Which of the sort's keys it is.
    pub key: usize,
    pub message: String,
}

impl Clash {
    pub(crate) const HELP: &str = "filter such entries out, or convert the key";

    /// Points at the key's expression.
    pub(crate) fn error(self, key: &Tree) -> Error {
        let finding = Finding::new(Code::TypeMismatch, key.root.span, self.message, Self::HELP);
        Error::new(Phase::Runtime, finding.in_snippet(&key.snippet))
    }
}

/// Keeps the first `limit` entries of an order, in memory for about twice as many.
pub struct Ranking<T> {
    order: SortOrder,
    /// For each key, whether it descends.
    directions: Vec<bool>,
    limit: usize,
    kept: Vec<(SortKeys, usize, T)>,
    /// The first `limit` of `kept` are in order, and what comes after the last of them is of no use.
    is_cut: bool,
    count: usize,
    /// For each key, the first that was not absent, with its position.
    first_keys: Vec<Option<(SortKey, usize)>>,
    clash: Option<Clash>,
}

impl<T> Ranking<T> {
    pub(crate) fn new(order: SortOrder, directions: Vec<bool>, limit: usize) -> Self {
        let (first_keys, kept) = (vec![None; directions.len()], Vec::new());
        Self { order, directions, limit, kept, is_cut: false, count: 0, first_keys, clash: None }
    }

    fn compare(&self, left: &(SortKeys, usize, T), right: &(SortKeys, usize, T)) -> Ordering {
        let mut each = left.0.0.iter().zip(&right.0.0).zip(&self.directions);
        let decided = each.find_map(|((left, right), descends)| {
            Some(left.compare(right, *descends)).filter(|order| order.is_ne())
        });
        decided.unwrap_or_else(|| match (self.order, &self.directions[..]) {
            (SortOrder::OneKey | SortOrder::Rototo, [true]) => right.1.cmp(&left.1),
            _ => left.1.cmp(&right.1),
        })
    }

    fn check(&mut self, index: usize, key: &SortKey, position: usize) {
        if self.clash.is_none() && !matches!(key, SortKey::Absent) {
            let (first, _) = self.first_keys[index].get_or_insert_with(|| (key.clone(), position));
            self.clash =
                key.clash_with(first).map(|message| Clash { position, key: index, message });
        }
    }

    /// Entries must come in the order of their positions.
    pub fn push(&mut self, keys: SortKeys, position: usize, item: T) {
        keys.0.iter().enumerate().for_each(|(index, key)| self.check(index, key, position));
        self.count += 1;
        self.keep((keys, position, item));
    }

    fn keep(&mut self, entry: (SortKeys, usize, T)) {
        let last = self.limit.checked_sub(1).filter(|_| self.is_cut).map(|last| &self.kept[last]);
        if last.is_none_or(|last| self.compare(&entry, last).is_lt()) {
            self.kept.push(entry);
        }
        if self.kept.len() / 2 > self.limit {
            self.cut();
        }
    }

    fn cut(&mut self) {
        let mut kept = std::mem::take(&mut self.kept);
        kept.sort_by(|left, right| self.compare(left, right));
        kept.truncate(self.limit);
        (self.is_cut, self.kept) = (kept.len() == self.limit, kept);
    }

    /// The items that are among the first so far, in order.
    pub fn leading(&mut self) -> impl Iterator<Item = &mut T> {
        self.cut();
        self.kept.iter_mut().map(|(.., item)| item)
    }

    /// About how much memory it holds, given that of each item.
    pub fn bytes(&self, of_item: impl Fn(&T) -> usize) -> usize {
        size_of_val(&self.kept[..])
            + self.kept.iter().map(|(.., item)| of_item(item)).sum::<usize>()
    }

    /// Adds the ranking of later entries.
    pub fn append(&mut self, later: Self) {
        for (index, first) in later.first_keys.iter().enumerate() {
            first.iter().for_each(|(key, position)| self.check(index, key, *position));
        }
        self.clash = self.clash.take().or(later.clash);
        self.count += later.count;
        later.kept.into_iter().for_each(|entry| self.keep(entry));
    }

    /// A lone entry needs no order, so any key will do for it.
    pub fn finish(mut self) -> Result<Vec<(SortKeys, usize, T)>, Clash> {
        match self.clash.take().filter(|_| self.count > 1) {
            Some(clash) => Err(clash),
            None => {
                self.cut();
                Ok(self.kept)
            }
        }
    }
}
