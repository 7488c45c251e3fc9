//! The three older forms of qualifier, which are lists of blocks. They lower to the same tree as a `when`.

mod lower;
mod read;

use std::collections::HashSet;

pub(crate) use read::read;

use crate::syntax::{Expr, ExprKind, Junction};
use crate::value::Json;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Form {
    /// A missing attribute fails the resolution.
    Predicate,
    /// A missing attribute makes the predicate false.
    NestedPredicate,
    /// Compares as text or as leading numbers, and never fails.
    Condition,
}

impl Form {
    /// The name between `[[` and `]]`.
    pub fn header(self) -> &'static str {
        match self {
            Self::Predicate => "predicate",
            Self::NestedPredicate => "qualifier.predicate",
            Self::Condition => "condition",
        }
    }

    pub fn noun(self) -> &'static str {
        if self == Self::Condition { "condition" } else { "predicate" }
    }
}

/// One block as its author wrote it, kept for explanations.
#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub form: Form,
    pub attribute: String,
    pub operator: String,
    /// The `value`, or a bucket's `salt` and `range`.
    pub expected: Json,
    /// The attribute as a path.
    pub subject: Expr,
}

/// The terms of a lowered tree, one for each block, and before them the attributes that it requires.
pub(crate) fn parts(lowered: &Expr) -> (&[Expr], &[Expr]) {
    match (&lowered.kind, lowered.children().split_last()) {
        (ExprKind::Requiring(_), Some((body, required))) => (required, body.children()),
        _ => (&[], lowered.children()),
    }
}

/// The clauses of a `when` that gives the same answer wherever the blocks give one.
pub(crate) fn when_clauses(lowered: &Expr) -> Vec<String> {
    let clauses = parts(lowered).1.iter().flat_map(|term| match &term.kind {
        ExprKind::Chain(Junction::And, clauses) => clauses.as_slice(),
        _ => std::slice::from_ref(term),
    });
    let mut seen = HashSet::new();
    clauses.map(Expr::to_string).filter(|clause| seen.insert(clause.clone())).collect()
}
