//! A compiled package.

use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use super::catalog::Catalog;
use super::reads::Reads;
use super::validation::ContextValidator;
use crate::bytecode::{Plan, Symbols};
use crate::check::Setup;
use crate::compile::Unit;
use crate::data::AnswerMask;
use crate::diagnostic::{Code, Diagnostic, Error, SourceFile, Span, Suggester, quoted};
use crate::package::check::{Choice, Fits};
use crate::package::read::Version;
use crate::package::read::model::{Arm, Layer};
use crate::schema::Schema;
use crate::table::order::SortOrder;
use crate::value::Interner;

/// A package that has no errors. Qualifiers and variables are numbered as in `symbols`; all lists are sorted by id.
#[derive(Debug)]
pub(crate) struct Contents {
    pub symbols: Arc<Symbols>,
    pub setup: Setup,
    pub contexts: Vec<ContextValidator>,
    /// The position of each of `contexts`.
    pub all_contexts: Fits,
    pub qualifiers: Vec<Unit>,
    pub reads_of_qualifiers: Vec<OnceLock<Reads>>,
    pub variables: Vec<Variable>,
    pub layers: Vec<Layer<Unit>>,
    pub trace_policies: Vec<Unit>,
    /// The folders of the packages that it extends.
    pub bases: Vec<String>,
    pub version: Version,
    /// About files that were not loaded.
    pub warnings: Vec<Diagnostic>,
}

// In this order, what a resolution reads of every flag lies together.
#[derive(Debug)]
#[repr(C)]
pub(crate) struct Variable {
    /// For each rule, the answers of which any one makes its `when` false, so that it need not run.
    pub ruled_out_by: SmallVec<[AnswerMask; 1]>,
    /// The [bits](super::validation::schema_bits) of `fits`.
    pub fits_bits: u64,
    /// Its method is rules, and the package has no trace policy that has to run for it.
    pub is_decided_by_rules_alone: bool,
    /// Expressions read it, so a resolution remembers its value.
    pub is_read: bool,
    pub method: Method,
    /// Only a query may lack it.
    pub default: Option<Choice>,
    pub fits: Fits,
    pub reads: OnceLock<Reads>,
    pub id: String,
    /// The catalog of the entries that it holds, if it holds any.
    pub catalog: Option<Arc<Catalog>>,
    /// What its queries were checked against.
    pub entry_type: Option<Arc<Schema>>,
    /// Its type says `array`, and not `list`.
    pub is_array: bool,
    /// Its type is `number`, so a typed client expects a fraction.
    pub is_number: bool,
    pub provenance: Option<String>,
    pub declared_in: Arc<SourceFile>,
    /// The file that holds its `[resolve]`, which may be an update.
    pub resolved_in: Arc<SourceFile>,
}

#[derive(Debug)]
pub(crate) enum Method {
    Rules(Vec<Rule>),
    Query(Box<Query>),
    /// The positions of a layer and of an allocation in it, its arms, and a value for each.
    Allocation {
        layer: usize,
        allocation: usize,
        arms: Vec<Arm>,
        values: Vec<Choice>,
    },
}

impl Variable {
    #[inline]
    pub fn rules(&self) -> &[Rule] {
        if let Method::Rules(rules) = &self.method { rules } else { &[] }
    }

    /// It always has its default.
    pub fn is_static(&self) -> bool {
        matches!(&self.method, Method::Rules(rules) if rules.is_empty())
    }
}

#[derive(Debug)]
pub(crate) struct Rule {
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
    /// Each key with whether it descends.
    pub sort: Vec<(Unit, bool)>,
    pub order: SortOrder,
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
fn unknown(code: Code, noun: &str, id: &str, ids: &Interner) -> Error {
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
