//! One path of all the entries in a catalog: its distinct values in order, and a small code for each entry.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::ops::Range;

use crate::value::{Json, Val, sort_order};

type Rows = [(Box<str>, Json)];

#[derive(Debug)]
pub(crate) struct Column {
    keys: Vec<Box<str>>,
    /// For each code, an entry that has it. Codes sort as their values do, with "missing" last.
    pub samples: Vec<u32>,
    /// The codes that stand for a value.
    pub present: Range<usize>,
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
#[derive(PartialEq, Eq, Hash)]
enum Identity<'a> {
    Missing,
    Text(&'a str),
    Int(i64),
    Printed(String),
}

fn at<'a>(entry: &'a Json, keys: &[Box<str>]) -> Option<&'a Json> {
    keys.iter().try_fold(entry, |value, key| value.as_object()?.get(&**key))
}

impl Column {
    pub fn new(rows: &Rows, keys: Vec<&str>) -> Self {
        let keys: Vec<Box<str>> = keys.into_iter().map(Box::from).collect();
        let mut numbers = HashMap::<_, _, foldhash::fast::RandomState>::default();
        let mut distinct: Vec<(Option<Val<'_>>, u32, usize)> = Vec::new();
        let numbered = rows.iter().enumerate().map(|(row, (_, entry))| {
            let value = at(entry, &keys);
            let identity = match value {
                None => Identity::Missing,
                Some(Json::String(text)) => Identity::Text(text),
                Some(other) => other
                    .as_i64()
                    .map_or_else(|| Identity::Printed(other.to_string()), Identity::Int),
            };
            *numbers.entry(identity).or_insert_with(|| {
                distinct.push((value.map(Val::from), row as u32, distinct.len()));
                distinct.len() - 1
            })
        });
        let numbered: Vec<usize> = numbered.collect();
        distinct.sort_unstable_by(|(left, ..), (right, ..)| match (left, right) {
            (Some(left), Some(right)) => sort_order(*left, *right),
            _ => left.is_none().cmp(&right.is_none()),
        });
        let mut code_of_number = vec![0; distinct.len()];
        distinct.iter().enumerate().for_each(|(code, (.., number))| code_of_number[*number] = code);
        let codes = numbered.iter().map(|number| code_of_number[*number]);
        // One code stays free, so that the length of any range of codes fits the type.
        let codes = match distinct.len() {
            0..=0xFF => Codes::Bytes(codes.map(|code| code as u8).collect()),
            0x100..=0xFFFF => Codes::Shorts(codes.map(|code| code as u16).collect()),
            _ => Codes::Words(codes.map(|code| code as u32).collect()),
        };
        let present = 0..distinct.partition_point(|(value, ..)| value.is_some());
        Self { samples: distinct.iter().map(|(_, row, _)| *row).collect(), present, codes, keys }
    }

    /// The codes for whose values `order` says `Equal`. It must be `Less` for all before them.
    pub fn search(&self, rows: &Rows, order: impl Fn(Val<'_>) -> Ordering) -> Range<usize> {
        let order = |row: &u32| {
            at(&rows[*row as usize].1, &self.keys)
                .map_or(Ordering::Greater, |value| order(value.into()))
        };
        self.samples.partition_point(|row| order(row).is_lt())
            ..self.samples.partition_point(|row| order(row).is_le())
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
