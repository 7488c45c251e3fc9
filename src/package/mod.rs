//! Rule packages: a folder of TOML and JSON files, loaded once and resolved many times.

mod assemble;
mod catalog;
mod column;
mod explain;
mod files;
mod graph;
mod layers;
mod layout;
mod lint;
mod load;
mod manifest;
#[cfg(feature = "cli")]
pub(crate) mod migrate;
mod qualifier;
mod query;
mod references;
mod schemas;
mod session;
mod variable;

use std::collections::HashMap;
use std::sync::Arc;

pub(crate) use files::{Disk, Memory, Tree};
pub(crate) use layers::gather;
pub(crate) use load::{Purpose, load};
pub(crate) use session::{Selection, Session};
#[cfg(feature = "cli")]
pub(crate) use {
    catalog::with_id,
    layout::{is_clutter, misplaced_file},
    manifest::is_package_folder,
};

use crate::builtins::Settings;
use crate::bytecode::{Plan, Slot, Symbols};
use crate::compile::Unit;
use crate::diagnostic::Diagnostic;
use crate::schema::{Schema, Validator};
use crate::value::Json;

/// A package that has no errors. Qualifiers are numbered as in `symbols`; all lists are sorted by id.
#[derive(Debug)]
pub(crate) struct Contents {
    pub symbols: Arc<Symbols>,
    pub settings: Settings,
    pub contexts: Vec<ContextSchema>,
    pub qualifiers: Vec<Qualifier>,
    pub variables: Vec<Variable>,
    pub variable_numbers: HashMap<Box<str>, usize, foldhash::fast::RandomState>,
    pub catalogs: Vec<Catalog>,
    pub trace_policies: Vec<Unit>,
    /// About files that were not loaded.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "the command prints them"))]
    pub warnings: Vec<Diagnostic>,
}

#[derive(Debug)]
pub(crate) struct ContextSchema {
    pub id: String,
    pub types: Arc<Schema>,
    pub validator: Validator,
}

/// Positions among a package's context schemas, in order.
type Fits = Vec<usize>;

#[derive(Debug)]
pub(crate) struct Qualifier {
    pub unit: Unit,
    fits: Fits,
}

#[derive(Debug)]
pub(crate) struct Variable {
    pub id: String,
    pub default: Choice,
    pub rules: Vec<Rule>,
    fits: Fits,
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

/// A value that a variable's file spells out or names.
#[derive(Debug)]
pub(crate) struct Choice {
    pub value: Json,
    /// The catalog, and the id or list of ids that the file gave.
    pub entries: Option<(String, Json)>,
}

#[derive(Debug)]
pub(crate) struct Query {
    pub unit: Unit,
    plan: Plan,
    catalog: usize,
}

#[derive(Debug)]
pub(crate) struct Catalog {
    pub id: String,
    /// Each entry's id, and the entry as a query sees it. Empty if no query reads the catalog.
    pub entries: Vec<(Box<str>, Json)>,
    columns: HashMap<Slot, column::Column>,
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
