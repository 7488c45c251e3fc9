//! Reasons about all the contexts and instants that there are. Lint and proofs both ask here.
//!
//! An expression becomes a circuit over facts about *terms*: the paths of the context, the instant,
//! and what functions make of those. Every fact that is stated is true of real values, but not all
//! true facts are stated. So where the SAT solver finds no way, there is none. Where it finds one,
//! `witness` looks for real values, which may not exist.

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
pub(crate) use term::{Leaf, Outcomes};
use term::{Source, Term, TermId};
pub(crate) use witness::Witness;

pub(crate) struct Problem<'a> {
    pub circuit: Circuit,
    terms: Vec<Term>,
    /// Makes equal expressions one term, wherever they recur.
    terms_by_key: HashMap<String, TermId>,
    /// Each package that takes part.
    sides: Vec<&'a dyn Definitions<'a>>,
    /// The qualifiers and variables that have been encoded, by side, whether it is a variable, and id.
    opened: HashMap<(usize, bool, String), Outcomes>,
    quantifiers: Vec<quantifier::Quantifier<'a>>,
    /// For what schemas say of the members and items that have no term. A witness has none such.
    about_the_rest: HashMap<String, Lit>,
    /// The first clause that could not be looked into.
    pub opaque_clause: Option<String>,
}

const CONTEXT: TermId = 0;

impl<'a> Problem<'a> {
    /// `budget` bounds the size of the circuit and the search in it together.
    pub fn new(sides: Vec<&'a dyn Definitions<'a>>, budget: usize) -> Self {
        let (terms, terms_by_key, opened, quantifiers, about_the_rest) = Default::default();
        let mut problem = Self {
            circuit: Circuit::new(budget),
            terms,
            terms_by_key,
            sides,
            opened,
            quantifiers,
            about_the_rest,
            opaque_clause: None,
        };
        problem.root("context", Source::Context);
        problem
    }
}
