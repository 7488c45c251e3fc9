//! A query split into clauses, each of which can be answered for all entries at once.

use super::Chunk;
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
    /// With the chunk that gives the value to search for, which reads no entry.
    pub search: Option<(Search, Chunk)>,
}

/// A clause that a search in the column's sorted values can answer.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Search {
    Compare(Comparison),
    In,
}
