//! One path of all the entries in a catalog: its distinct values in order, and a small code for each entry.

use std::cmp::Ordering;
use std::ops::Range;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::column::{Column, Test};
use super::datum::Datum;
use super::verdicts::{ERROR, FALSE, TRUE};
use crate::value::{Arena, Comparison, Kinds, Val, Value, equal, hash_of, sort_order, type_order};

#[derive(Debug)]
pub(crate) struct CodedColumn {
    /// By code. Codes sort as their values do, and the one past the last stands for "missing".
    values: Vec<Value>,
    /// For each code, an entry that has it.
    samples: Vec<u32>,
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
pub(crate) struct ColumnBuilder {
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

    pub fn finish(self) -> CodedColumn {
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
        CodedColumn { is_rank: is_ordered && first_missing.is_none(), values, samples, codes }
    }
}

impl CodedColumn {
    /// The codes that stand for a value.
    fn present(&self) -> Range<usize> {
        0..self.values.len()
    }

    #[inline]
    pub fn code(&self, row: u32) -> u32 {
        with_codes!(self, |codes: Code| Code::into(codes[row as usize]))
    }

    /// The codes for whose values `order` says `Equal`. It must be `Less` for all before them.
    fn search(&self, order: impl Fn(Val<'_>) -> Ordering) -> Range<usize> {
        self.values.partition_point(|value| order(value.into()).is_lt())
            ..self.values.partition_point(|value| order(value.into()).is_le())
    }

    /// For each entry `if_inner`, `if_outer` or `otherwise`, by the first range that holds its code.
    fn classify(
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
    fn map(&self, mut answer: impl FnMut(usize, usize) -> u8) -> Vec<u8> {
        with_codes!(self, |codes: Code| codes
            .iter()
            .enumerate()
            .map(|(row, code): (_, &Code)| answer(row, *code as usize))
            .collect())
    }
}

impl Column for CodedColumn {
    #[inline]
    fn get(&self, row: usize) -> Option<Datum<'_>> {
        self.values.get(self.code(row as u32) as usize).map(|value| Datum::Borrowed(value.into()))
    }

    /// Finds the codes that pass by binary search.
    fn test(&self, test: &Test<'_>, _: &[u8]) -> Option<Vec<u8>> {
        let equal_to = |value: Val<'_>| {
            let is_sortable = value.kind().overlaps(Kinds::ORDERED)
                && !value.as_double().is_some_and(f64::is_nan);
            is_sortable.then(|| self.search(|stored| sort_order(stored, value)))
        };
        let (comparison, operand) = match *test {
            Test::Compare(comparison, operand) => (comparison, operand),
            Test::In(list) => {
                let mut known = vec![ERROR; self.samples.len()];
                known[self.present()].fill(FALSE);
                for item in list.iter() {
                    known[equal_to(item)?].fill(TRUE);
                }
                return Some(self.map(|_, code| known[code]));
            }
            Test::Exists => return Some(self.classify(self.present(), 0..0, [TRUE, FALSE, FALSE])),
            Test::IsTrue => (Comparison::Greater, Val::Bool(false)),
        };
        let equal = equal_to(operand)?;
        let answerable = if comparison.is_equality() {
            self.present()
        } else {
            self.search(|stored| type_order(stored, operand))
        };
        let passing = match comparison {
            Comparison::NotEqual => {
                return Some(self.classify(equal, answerable, [FALSE, TRUE, ERROR]));
            }
            Comparison::Equal => equal,
            Comparison::Less => answerable.start..equal.start,
            Comparison::LessOrEqual => answerable.start..equal.end,
            Comparison::Greater => equal.end..answerable.end,
            Comparison::GreaterOrEqual => equal.start..answerable.end,
        };
        Some(self.classify(passing, answerable, [TRUE, FALSE, ERROR]))
    }

    /// Asks once for each distinct value.
    fn by_value(&self, wanted: &[u8], on_row: &mut dyn FnMut(usize) -> u8) -> Vec<u8> {
        const UNKNOWN: u8 = u8::MAX;
        /// With this many entries to a value, asking about every value beats a branch for each entry.
        const ENTRIES_A_VALUE: usize = 32;
        if self.samples.len() * ENTRIES_A_VALUE <= wanted.len() {
            let known: Vec<u8> = self.samples.iter().map(|row| on_row(*row as usize)).collect();
            return self.map(|_, code| known[code]);
        }
        let mut known = vec![UNKNOWN; self.samples.len()];
        self.map(|row, code| {
            if wanted[row] != 0 && known[code] == UNKNOWN {
                known[code] = on_row(row);
            }
            known[code].min(TRUE)
        })
    }
}
