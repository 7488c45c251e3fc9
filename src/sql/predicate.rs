//! A condition in SQL, of which some parts may be wider than the rule.

use super::Fragment;
use crate::syntax::{Expr, Junction};

#[derive(Clone, Debug)]
pub(crate) enum Predicate<'e> {
    Constant(bool),
    Test(Fragment),
    /// TRUE, in place of a clause that the engine cannot say.
    Widened(&'e Expr),
    /// Of two or more terms, none of them constant.
    Chain(Junction, Vec<Predicate<'e>>),
}

/// SQLite parses no more than about 30 levels of parentheses, and chains of 1,000 terms.
pub(super) const MAX_DEPTH: usize = 16;
const TERMS_A_GROUP: usize = 50;

impl<'e> Predicate<'e> {
    pub fn chain(junction: Junction, terms: impl IntoIterator<Item = Self>) -> Self {
        let (deciding, mut kept) = (junction == Junction::Or, Vec::new());
        for term in terms {
            match term {
                Self::Constant(answer) if answer == deciding => return term,
                Self::Constant(_) => {}
                Self::Chain(inner, terms) if inner == junction => kept.extend(terms),
                other => kept.push(other),
            }
        }
        match kept.len() {
            0 | 1 => kept.pop().unwrap_or(Self::Constant(!deciding)),
            _ => Self::Chain(junction, kept),
        }
    }

    pub fn all(terms: impl IntoIterator<Item = Self>) -> Self {
        Self::chain(Junction::And, terms)
    }

    pub fn any(terms: impl IntoIterator<Item = Self>) -> Self {
        Self::chain(Junction::Or, terms)
    }

    pub fn widened_clauses(&self) -> Vec<&'e Expr> {
        match self {
            Self::Widened(clause) => vec![clause],
            Self::Chain(_, terms) => terms.iter().flat_map(Self::widened_clauses).collect(),
            _ => Vec::new(),
        }
    }

    /// The levels of its chains, the bytes of its tests, and their values.
    pub fn size(&self) -> (usize, usize, usize) {
        match self {
            Self::Test(test) => (0, test.len(), test.value_count()),
            Self::Chain(_, terms) => {
                terms.iter().map(Self::size).fold((1, 0, 0), |sum, (depth, bytes, values)| {
                    (sum.0.max(depth + 1), sum.1 + bytes, sum.2 + values)
                })
            }
            _ => (0, 1, 0),
        }
    }

    fn without_widened(self) -> Self {
        match self {
            Self::Widened(_) => Self::Constant(true),
            Self::Chain(junction, terms) => {
                Self::chain(junction, terms.into_iter().map(Self::without_widened))
            }
            other => other,
        }
    }

    /// Further conditions may be joined to it with AND.
    pub fn into_fragment(self) -> Fragment {
        let (mut sql, exact) = (Fragment::default(), self.without_widened());
        match &exact {
            Self::Chain(Junction::And, terms) => write_terms(&mut sql, Junction::And, terms),
            other => other.write(&mut sql),
        }
        sql
    }

    fn write(&self, sql: &mut Fragment) {
        match self {
            Self::Constant(false) => sql.push("FALSE"),
            Self::Constant(true) | Self::Widened(_) => sql.push("TRUE"),
            Self::Test(test) => sql.append(test),
            Self::Chain(junction, terms) => {
                sql.push("(");
                write_terms(sql, *junction, terms);
                sql.push(")");
            }
        }
    }
}

fn write_terms(sql: &mut Fragment, junction: Junction, terms: &[Predicate<'_>]) {
    for (index, group) in terms.chunks(terms.len().div_ceil(TERMS_A_GROUP)).enumerate() {
        if index > 0 {
            sql.push(if junction == Junction::And { " AND " } else { " OR " });
        }
        if let [term] = group {
            term.write(sql);
        } else {
            sql.push("(");
            write_terms(sql, junction, group);
            sql.push(")");
        }
    }
}
