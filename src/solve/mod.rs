//! Reasons about all the contexts and instants that there are. Lint and proofs both ask here.
//!
//! An expression becomes a circuit over *terms*: the paths of the context, the instant, and what
//! functions make of those. A method that gives a `Lit` gives the condition under which something
//! holds, which its comment calls "where". The encoding is sound but not complete: every axiom is true
//! of real values, but not every truth is an axiom. So an unsatisfiable formula is a proof. For a
//! satisfiable one, `witness` looks for real values, which may not exist.

mod axioms;
mod calls;
mod candidates;
mod circuit;
mod encode;
mod monotone;
mod operators;
mod piecewise;
mod quantifier;
mod samples;
mod schema;
mod term;
mod witness;

use std::collections::HashMap;

pub(crate) use batsat::Lit;
pub(crate) use circuit::Circuit;
pub(crate) use encode::{Definitions, Scope};
pub(crate) use term::{Operand, Outcomes};
use term::{Term, TermId, TermKind};
pub(crate) use witness::{Share, Witness};

pub(crate) struct Problem<'a> {
    pub circuit: Circuit,
    terms: Vec<Term>,
    /// Makes equal expressions one term, wherever they recur.
    terms_by_key: HashMap<String, TermId>,
    /// Each package that takes part.
    sides: Vec<&'a dyn Definitions<'a>>,
    /// The qualifiers and variables that have been encoded, by side, whether it is a variable, and id.
    encoded: HashMap<(usize, bool, String), Outcomes>,
    quantifiers: Vec<quantifier::Quantifier<'a>>,
    /// For what schemas say of the members and items that have no term. A witness has none such.
    untracked_parts: HashMap<String, Lit>,
    /// The first clause that could not be looked into.
    pub opaque_clause: Option<String>,
}

const CONTEXT: TermId = 0;

impl<'a> Problem<'a> {
    /// `budget` bounds the size of the circuit and the search in it together.
    pub fn new(sides: Vec<&'a dyn Definitions<'a>>, budget: usize) -> Self {
        let (terms, terms_by_key, encoded, quantifiers, untracked_parts) = Default::default();
        let mut problem = Self {
            circuit: Circuit::new(budget),
            terms,
            terms_by_key,
            sides,
            encoded,
            quantifiers,
            untracked_parts,
            opaque_clause: None,
        };
        problem.root("context", TermKind::Context);
        problem
    }
}
