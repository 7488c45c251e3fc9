//! One path of all the entries in a catalog: its distinct values in order, and a small code for each entry.

use std::cmp::Ordering;
use std::ops::Range;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::value::{Arena, Val, Value, equal, hash_of, sort_order};

#[derive(Debug)]
pub(crate) struct Column {
    /// By code. Codes sort as their values do, and the one past the last stands for "missing".
    values: Vec<Value>,
    /// For each code, an entry that has it.
    pub samples: Vec<u32>,
    /// Every entry has a value, all are numbers or all strings, and no two codes tie. The codes
    /// then rank the entries as a `sort` does.
    pub is_rank: bool,
    codes: Codes,
}

/// As narrow as will do, so that one instruction compares many.
#[derive(Debug)]
enum Codes {
    Bytes(Vec<u8>),
    Shorts(Vec<u16>),
    Words(Vec<u32>),
}

macro_rules! with_codes {
    ($column:expr, |$codes:ident: $width:ident| $body:expr) => {
        match &$column.codes {
            Codes::Bytes($codes) => {
                type $width = u8;
                $body
            }
            Codes::Shorts($codes) => {
                type $width = u16;
                $body
            }
            Codes::Words($codes) => {
                type $width = u32;
                $body
            }
        }
    };
}

/// Tells apart whatever an expression can: `1` from `1.0`, and `0.0` from `-0.0`.
fn is_identical(left: Val<'_>, right: Val<'_>) -> bool {
    match (left, right) {
        (Val::Double(left), Val::Double(right)) => left.to_bits() == right.to_bits(),
        _ if let Some((left, right)) = left.as_list().zip(right.as_list()) => {
            left.len() == right.len()
                && left.iter().zip(right.iter()).all(|(left, right)| is_identical(left, right))
        }
        _ if let Some((left, right)) = left.as_map().zip(right.as_map()) => {
            left.len() == right.len()
                && left.iter().all(|(key, member)| {
                    right.get(key).is_some_and(|other| is_identical(member, other))
                })
        }
        _ => left.kind() == right.kind() && equal(left, right),
    }
}

const MISSING: u32 = u32::MAX;

/// Numbers the distinct values in the order in which they come.
#[derive(Default)]
pub(super) struct ColumnBuilder {
    /// Each with its number, and the first entry that has it.
    distinct: Vec<(Value, u32, u32)>,
    /// Numbers with a part of their value's hash, so that the table grows without reading the values.
    numbers: HashTable<(u32, u32)>,
    state: RandomState,
    rows: Vec<u32>,
}

impl ColumnBuilder {
    pub fn push(&mut self, value: Option<Val<'_>>) {
        let Some(value) = value else { return self.rows.push(MISSING) };
        let (hash, spread) =
            (hash_of(value, &self.state) as u32, |hash: u32| u64::from(hash) * 0x1_0000_0001);
        let is_it = |(number, stored_hash): &(u32, u32)| {
            *stored_hash == hash && is_identical((&self.distinct[*number as usize].0).into(), value)
        };
        let number = self
            .numbers
            .find(spread(hash), is_it)
            .map(|(number, _)| *number)
            .unwrap_or_else(|| {
                let number = self.distinct.len() as u32;
                self.distinct.push((
                    Arena::new(usize::MAX).to_owned(value).unwrap_or(Value::Null),
                    number,
                    self.rows.len() as u32,
                ));
                self.numbers.insert_unique(spread(hash), (number, hash), |(_, hash)| spread(*hash));
                number
            });
        self.rows.push(number);
    }

    pub fn finish(self) -> Column {
        let Self { mut distinct, rows, .. } = self;
        distinct.sort_unstable_by(|(left, ..), (right, ..)| sort_order(left.into(), right.into()));
        let mut code_of_number = vec![0; distinct.len()];
        distinct
            .iter()
            .enumerate()
            .for_each(|(code, (_, number, _))| code_of_number[*number as usize] = code as u32);
        let codes = rows.iter().map(|number| {
            code_of_number.get(*number as usize).copied().unwrap_or(distinct.len() as u32)
        });
        let first_missing = rows.iter().position(|number| *number == MISSING).map(|row| row as u32);
        let samples: Vec<_> = distinct.iter().map(|(.., row)| *row).chain(first_missing).collect();
        // One code stays free, so that the length of any range of codes fits the type.
        let codes = match samples.len() {
            0..=0xFF => Codes::Bytes(codes.map(|code| code as u8).collect()),
            0x100..=0xFFFF => Codes::Shorts(codes.map(|code| code as u16).collect()),
            _ => Codes::Words(codes.collect()),
        };
        let mut values: Vec<_> = distinct.into_iter().map(|(value, ..)| value).collect();
        values.shrink_to_fit();
        let each = || values.iter().map(Val::from);
        let rises = |value: Val<'_>, below: &mut f64| {
            value.as_double().is_some_and(|number| std::mem::replace(below, number) < number)
        };
        let mut below = f64::NEG_INFINITY;
        let is_ordered = each().all(|value| value.as_str().is_some())
            || each().all(|value| rises(value, &mut below));
        Column { is_rank: is_ordered && first_missing.is_none(), values, samples, codes }
    }
}

impl Column {
    /// The codes that stand for a value.
    pub fn present(&self) -> Range<usize> {
        0..self.values.len()
    }

    #[inline]
    pub fn code(&self, row: u32) -> u32 {
        with_codes!(self, |codes: Code| Code::into(codes[row as usize]))
    }

    #[inline]
    pub fn value(&self, row: u32) -> Option<Val<'_>> {
        self.values.get(self.code(row) as usize).map(Val::from)
    }

    /// The codes for whose values `order` says `Equal`. It must be `Less` for all before them.
    pub fn search(&self, order: impl Fn(Val<'_>) -> Ordering) -> Range<usize> {
        self.values.partition_point(|value| order(value.into()).is_lt())
            ..self.values.partition_point(|value| order(value.into()).is_le())
    }

    /// For each entry `if_inner`, `if_outer` or `otherwise`, by the first range that holds its code.
    pub fn classify(
        &self,
        inner: Range<usize>,
        outer: Range<usize>,
        [if_inner, if_outer, otherwise]: [u8; 3],
    ) -> Vec<u8> {
        with_codes!(self, |codes: Code| {
            let [inner, outer] =
                [inner, outer].map(|range| (range.start as Code, range.len() as Code));
            let within =
                |code: Code, (start, length): (Code, Code)| code.wrapping_sub(start) < length;
            let outside_inner = |code| if within(code, outer) { if_outer } else { otherwise };
            codes
                .iter()
                .map(|code| if within(*code, inner) { if_inner } else { outside_inner(*code) })
                .collect()
        })
    }

    /// `answer(entry's position, code)` for each entry.
    #[inline]
    pub fn map(&self, mut answer: impl FnMut(usize, usize) -> u8) -> Vec<u8> {
        with_codes!(self, |codes: Code| codes
            .iter()
            .enumerate()
            .map(|(row, code): (_, &Code)| answer(row, *code as usize))
            .collect())
    }
}
