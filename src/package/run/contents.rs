//! A compiled package.

use std::collections::HashMap;
use std::sync::Arc;

use super::column::Column;
use crate::bytecode::{Plan, Symbols};
use crate::check::Setup;
use crate::compile::Unit;
use crate::diagnostic::{Code, Diagnostic, Error, Suggester, quoted};
use crate::package::check::{Choice, ContextSchema, Fits};
use crate::value::{Ids, Json, Slot};

/// A package that has no errors. Qualifiers are numbered as in `symbols`; all lists are sorted by id.
#[derive(Debug)]
pub(crate) struct Contents {
    pub symbols: Arc<Symbols>,
    pub setup: Setup,
    pub contexts: Vec<ContextSchema>,
    pub qualifiers: Vec<Unit>,
    pub variables: Vec<Variable>,
    pub variable_ids: Ids,
    pub catalogs: Vec<Catalog>,
    pub trace_policies: Vec<Unit>,
    /// About files that were not loaded.
    pub warnings: Vec<Diagnostic>,
}

#[derive(Debug)]
pub(crate) struct Variable {
    pub id: String,
    pub default: Choice,
    pub rules: Vec<Rule>,
    pub fits: Fits,
}

#[derive(Debug)]
pub(crate) struct Rule {
    pub when: Option<Unit>,
    pub outcome: Outcome,
}

#[derive(Debug)]
pub(crate) enum Outcome {
    Choice(Choice),
    Query(Box<Query>),
}

#[derive(Debug)]
pub(crate) struct Query {
    pub unit: Unit,
    pub plan: Plan,
    pub catalog: usize,
}

#[derive(Debug)]
pub(crate) struct Catalog {
    pub id: String,
    /// Each entry's id, and the entry as a query sees it. Empty if no query reads the catalog.
    pub entries: Vec<(Box<str>, Json)>,
    pub columns: HashMap<Slot, Column>,
}

/// `{"kind": "literal"}` and its like, as rototo writes where a value came from.
pub(crate) fn source_json(entries: Option<(&str, Json)>) -> Json {
    match entries {
        None => serde_json::json!({"kind": "literal"}),
        Some((catalog, ids @ Json::Array(_))) => {
            serde_json::json!({"kind": "catalog_list", "catalog": catalog, "values": ids})
        }
        Some((catalog, id)) => {
            serde_json::json!({"kind": "catalog", "catalog": catalog, "value": id})
        }
    }
}

impl Choice {
    pub fn source(&self) -> Json {
        source_json(self.entries.as_ref().map(|(catalog, ids)| (catalog.as_str(), ids.clone())))
    }
}

/// What a variable resolved to.
#[derive(Clone, Debug)]
pub(crate) enum Selection<'p> {
    Choice(&'p Choice),
    /// With the positions of the entries that matched.
    Entries(&'p Catalog, Vec<u32>),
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
    pub fn variable(&self, id: &str) -> Result<&Variable, Error> {
        let found = self.variable_ids.number(id).map(|number| &self.variables[number as usize]);
        found.ok_or_else(|| unknown(Code::UnknownVariable, "variable", id, &self.variable_ids))
    }
}
