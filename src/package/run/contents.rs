//! A compiled package.

use std::sync::{Arc, OnceLock};

use super::catalog::Catalog;
use super::sharing::HeadStart;
use super::validation::{Acceptor, Reads};
use crate::bytecode::{Chunk, Plan, Symbols};
use crate::check::Setup;
use crate::compile::Unit;
use crate::data::{AnswerSets, Near};
use crate::diagnostic::{Code, Diagnostic, Error, SourceFile, Span, Suggester, quoted};
use crate::package::check::{Choice, Fits};
use crate::package::read::model::Layer;
use crate::value::Ids;

/// A package that has no errors. Qualifiers and variables are numbered as in `symbols`; all lists are sorted by id.
#[derive(Debug)]
pub(crate) struct Contents {
    pub symbols: Arc<Symbols>,
    pub setup: Setup,
    pub contexts: Vec<Acceptor>,
    /// The position of each of those.
    pub all_contexts: Fits,
    pub qualifiers: Vec<Unit>,
    pub reads_of_qualifiers: Vec<OnceLock<Reads>>,
    /// Those that recur, each with the place of its answer.
    pub cheap_clauses: Vec<(Near, Chunk)>,
    pub variables: Vec<Variable>,
    pub layers: Vec<Layer<Unit>>,

    pub trace_policies: Vec<Unit>,
    /// The folders of the packages that it extends.
    pub bases: Vec<String>,
    /// About files that were not loaded.
    pub warnings: Vec<Diagnostic>,
}

// In this order, all that is read of a flag that is ruled out lies in two cache lines.
#[derive(Debug)]
#[repr(C, align(64))]
pub(crate) struct Variable {
    /// Once a resolution knows an answer from each of these sets, it has its default. They are its
    /// rules' own. The first is empty where there is no rule, or where the package has trace policies.
    pub default_given: (AnswerSets, Option<Box<[AnswerSets]>>),
    /// The [bits](super::validation::schema_bits) of `fits`.
    pub fits_bits: u64,
    /// Only a query may lack it.
    pub default: Option<Choice>,
    pub method: Method,
    pub fits: Fits,
    pub reads: OnceLock<Reads>,
    /// Expressions read it, so a resolution remembers its value.
    pub is_read: bool,
    pub id: String,
    /// The catalog of the entries that it holds, if it holds any.
    pub catalog: Option<Arc<Catalog>>,
    /// Its type says `array`, and not `list`.
    pub is_array: bool,
    /// Its type is `number`, so a typed client expects a fraction.
    pub is_number: bool,
    pub provenance: Option<String>,
}

#[derive(Debug)]
pub(crate) enum Method {
    Rules(Vec<Rule>),
    Query(Box<Query>),
    /// The positions of a layer and of an allocation in it, and a value for each arm of that.
    Allocation {
        layer: usize,
        allocation: usize,
        values: Vec<Choice>,
    },
}

impl Variable {
    pub fn rules(&self) -> &[Rule] {
        if let Method::Rules(rules) = &self.method { rules } else { &[] }
    }

    /// It always has its default.
    pub fn is_static(&self) -> bool {
        matches!(&self.method, Method::Rules(rules) if rules.is_empty())
    }
}

// In this order, a rule that gets a head start is read from two or three cache lines.
#[derive(Debug)]
#[repr(C)]
pub(crate) struct Rule {
    /// Once a resolution knows one of these answers, `when` need not run.
    pub refuted_by: AnswerSets,
    pub head_start: HeadStart,
    pub outcome: Outcome,
    pub when: Option<Unit>,
}

#[derive(Debug)]
pub(crate) enum Outcome {
    Choice(Choice),
    Query(Box<Query>),
}

#[derive(Debug)]
pub(crate) struct Query {
    pub catalog: Arc<Catalog>,
    pub filter: Option<(Unit, Plan)>,
    pub sort: Option<Unit>,
    pub descends: bool,
    pub limit: usize,
    pub gives: Gives,
    pub place: (Arc<SourceFile>, Span),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Gives {
    /// A rule's query gives its entries as it saw them, with references replaced.
    ExpandedList,
    List,
    One,
}

#[cold]
fn unknown(code: Code, noun: &str, id: &str, ids: &Ids) -> Error {
    let help = Suggester::default()
        .hint(id, ids.iter())
        .unwrap_or_else(|| format!("the package has no {noun}s"));
    Error::runtime(code, format!("there is no {noun} {}", quoted(id)), help)
}

impl Contents {
    #[inline]
    pub fn qualifier_number(&self, id: &str) -> Result<u32, Error> {
        let ids = &self.symbols.qualifiers;
        ids.number(id).ok_or_else(|| unknown(Code::UnknownQualifier, "qualifier", id, ids))
    }

    #[inline]
    pub fn variable_number(&self, id: &str) -> Result<u32, Error> {
        let ids = &self.symbols.variables;
        ids.number(id).ok_or_else(|| unknown(Code::UnknownVariable, "variable", id, ids))
    }

    pub fn variable(&self, id: &str) -> Result<&Variable, Error> {
        Ok(&self.variables[self.variable_number(id)? as usize])
    }
}
