//! What the evaluator asks of a column, wherever its values lie.

use super::datum::Datum;
use super::verdicts::{ERROR, each_wanted, verdict};
use crate::value::{Comparison, List, Val};

/// A clause on one path that a column may answer without the VM. A missing value fails each but `Exists`.
#[derive(Clone, Copy)]
pub(crate) enum Test<'o> {
    Exists,
    /// The path alone.
    IsTrue,
    Compare(Comparison, Val<'o>),
    In(List<'o>),
}

impl Test<'_> {
    #[inline(always)]
    pub fn on(&self, value: Val<'_>) -> u8 {
        verdict(match (self, value) {
            (Self::Exists, _) => Some(true),
            (Self::IsTrue, Val::Bool(answer)) => Some(answer),
            (Self::IsTrue, _) => None,
            (Self::Compare(comparison, operand), _) => comparison.apply_to(&value, operand),
            (Self::In(list), _) => Some(list.contains(value)),
        })
    }

    pub fn on_missing(&self) -> u8 {
        if let Self::Exists = self { verdict(Some(false)) } else { ERROR }
    }

    /// Beyond this length, the VM's index of a list beats a search through it.
    pub fn is_short(&self) -> bool {
        const SHORT_LIST: usize = 16;
        !matches!(self, Self::In(list) if list.len() > SHORT_LIST)
    }
}

pub(crate) type Members<'t> = Vec<(String, Box<dyn Column + 't>)>;

pub(crate) trait Column: Sync {
    /// `None` where the key is missing.
    fn get(&self, row: usize) -> Option<Datum<'_>>;

    /// The columns under this one, if all its values are maps with no other keys.
    fn members(&self) -> Option<&[(String, Box<dyn Column + '_>)]> {
        None
    }

    /// The verdicts of the wanted rows, if the column has a quicker way to them than the VM.
    fn test(&self, _test: &Test<'_>, _wanted: &[u8]) -> Option<Vec<u8>> {
        None
    }

    /// The verdicts of the wanted rows, where `on_row` depends on nothing but this column's value.
    fn by_value(&self, wanted: &[u8], on_row: &mut dyn FnMut(usize) -> u8) -> Vec<u8> {
        each_wanted(wanted, on_row)
    }
}

/// A path that no row has.
pub(super) struct Missing;

impl Column for Missing {
    fn get(&self, _: usize) -> Option<Datum<'_>> {
        None
    }

    fn by_value(&self, wanted: &[u8], on_row: &mut dyn FnMut(usize) -> u8) -> Vec<u8> {
        vec![if wanted.is_empty() { ERROR } else { on_row(0) }; wanted.len()]
    }
}

/// Columns that make up a map in each row.
pub(super) struct Group<'t, P> {
    pub members: Members<'t>,
    /// Whether the map exists, given its row and how many members it has there.
    pub is_present: P,
}

impl<P: Fn(usize, usize) -> bool + Sync> Column for Group<'_, P> {
    fn get(&self, row: usize) -> Option<Datum<'_>> {
        let mut members = Vec::with_capacity(self.members.len());
        members.extend(
            self.members.iter().filter_map(|(key, column)| Some((&**key, column.get(row)?))),
        );
        (self.is_present)(row, members.len()).then_some(Datum::Map(members))
    }

    fn members(&self) -> Option<&[(String, Box<dyn Column + '_>)]> {
        Some(&self.members)
    }
}
