//! A package as its files give it, whatever their layout. Nothing in it has been checked against
//! anything outside its own file.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Sources;
use crate::builtins::Settings;
use crate::check::Parsed;
use crate::diagnostic::{Diagnostic, SourceFile, Span, Suggester};
use crate::input::TomlNode;
use crate::schema::Document;
use crate::value::Json;

/// All lists are sorted by id. A part that could not be read is absent, and has a diagnostic.
pub(crate) struct Model<'f> {
    pub settings: Settings,
    pub schemas: Vec<SchemaFile>,
    pub samples: Vec<Sample>,
    /// There is a catalog for each catalog schema, readable or not.
    pub catalogs: BTreeMap<String, Vec<Entry>>,
    pub qualifiers: Vec<Qualifier>,
    pub variables: Vec<Variable>,
    pub trace_policies: Vec<Parsed>,
    /// All that could use a qualifier was read.
    pub knows_all_users: bool,
    pub diagnostics: Vec<Diagnostic>,
    pub suggester: Suggester,
    /// For reading an entry's file again.
    pub sources: Sources<'f>,
}

pub(crate) struct SchemaFile {
    pub purpose: SchemaPurpose,
    pub document: Document,
}

pub(crate) enum SchemaPurpose {
    Context(String),
    Catalog(String),
    /// Only for other schemas to refer to.
    Referred,
}

pub(crate) struct Sample {
    /// The id of its context schema.
    pub context: String,
    pub file: Arc<SourceFile>,
    pub json: Json,
}

pub(crate) struct Entry {
    pub id: String,
    /// Null if the file does not parse.
    pub json: Json,
    pub path: String,
}

pub(crate) fn find_entry<'e>(entries: &'e [Entry], id: &str) -> Option<&'e Entry> {
    entries.binary_search_by(|entry| entry.id.as_str().cmp(id)).ok().map(|index| &entries[index])
}

pub(crate) struct Qualifier {
    pub id: String,
    pub when: Option<Parsed>,
    /// None of its blocks was left out for a mistake.
    pub is_whole: bool,
}

pub(crate) struct Variable {
    pub id: String,
    pub file: Arc<SourceFile>,
    pub declared: Option<Declared>,
    pub default: Option<TomlNode>,
    pub rules: Vec<Rule>,
}

/// A variable's type: `item`, inside that many lists.
pub(crate) struct Declared {
    pub lists: usize,
    pub item: Item,
    pub span: Span,
}

pub(crate) enum Item {
    Bool,
    Int,
    Number,
    String,
    AnyList,
    /// The id of an entry in this catalog.
    Entry(String),
}

impl Declared {
    /// The catalog that a query of this variable reads, if it can have one.
    pub fn queried_catalog(&self) -> Option<&str> {
        if let (Item::Entry(catalog), 1) = (&self.item, self.lists) { Some(catalog) } else { None }
    }
}

pub(crate) struct Rule {
    pub span: Span,
    pub when: Option<Parsed>,
    pub value: Option<TomlNode>,
    pub query: Option<Parsed>,
}
