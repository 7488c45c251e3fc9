//! A query split into clauses, each of which can be answered for all entries at once.

use super::Chunk;
use crate::builtins::Matcher;
use crate::value::{Comparison, Slot};

#[derive(Debug)]
pub(crate) enum Plan {
    All(Vec<Plan>),
    Any(Vec<Plan>),
    Not(Box<Plan>),
    /// Reads no entry, so it has one answer for all.
    Uniform(Box<Chunk>),
    /// Reads one path of the entry, so it has one answer for each distinct value there.
    Column(Box<ColumnClause>),
    EachEntry(Box<Chunk>),
}

#[derive(Debug)]
pub(crate) struct ColumnClause {
    pub slot: Slot,
    pub chunk: Chunk,
    pub search: Option<Search>,
}

/// A clause that a column may answer without the VM. Each chunk gives an operand that reads no entry.
#[derive(Debug)]
pub(crate) enum Search {
    Exists,
    IsTrue,
    Compare(Comparison, Chunk),
    In(Chunk),
    Matcher(Matcher),
}

impl Plan {
    /// A rank by which cheap clauses run first, and leave fewer rows to the others.
    pub fn cost(&self) -> u8 {
        match self {
            Self::Uniform(_) => 0,
            Self::Column(clause) => match clause.search {
                Some(Search::In(_)) => 2,
                Some(Search::Matcher(_)) => 3,
                Some(_) => 1,
                None => 4,
            },
            Self::EachEntry(_) => 5,
            Self::Not(operand) => operand.cost(),
            Self::All(terms) | Self::Any(terms) => terms.iter().map(Self::cost).max().unwrap_or(0),
        }
    }
}
