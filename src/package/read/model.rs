//! A package as its files give it, whatever their layout. Nothing in it has been checked against
//! anything outside its own file.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{Entries, Role, Sources};
use crate::builtins::{NamedList, Settings};
use crate::check::{Dialect, Parsed};
use crate::diagnostic::{Diagnostic, SourceFile, Span, Suggester};
use crate::input::TomlNode;
use crate::schema::Document;
use crate::table::order::SortOrder;
use crate::value::Json;

/// All lists are sorted by id. A part that could not be read is absent, and has a diagnostic.
pub(crate) struct Model<'f> {
    pub settings: Settings,
    pub dialect: Dialect,
    /// It is held to the rules of rototo's current format, where those differ.
    pub is_current: bool,
    pub is_rototo: bool,
    /// The lists, layers and variables whose files could not be read.
    pub unparsed: Vec<Role>,
    pub schemas: Vec<SchemaFile>,
    pub samples: Vec<Sample>,
    /// There is a catalog for each catalog schema, readable or not.
    pub catalogs: BTreeMap<String, Entries>,
    pub lists: BTreeMap<String, Arc<NamedList>>,
    pub layers: Vec<Layer<Parsed>>,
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
    /// A stricter form of this context schema, for its samples alone.
    Samples(String),
    /// Only for other schemas to refer to.
    Referred,
}

pub(crate) struct Sample {
    /// The id of its context schema.
    pub context: String,
    pub file: Arc<SourceFile>,
    pub json: Json,
}

pub(crate) struct Qualifier {
    pub id: String,
    pub when: Option<Parsed>,
    /// None of its blocks was left out for a mistake.
    pub is_whole: bool,
}

pub(crate) struct Variable {
    pub id: String,
    /// The file that holds its `[resolve]`.
    pub file: Arc<SourceFile>,
    /// The package that this file belongs to, if the whole is composed of several.
    pub provenance: Option<String>,
    pub declared: Option<Declared>,
    pub default: Option<TomlNode>,
    pub method: Method<Parsed, TomlNode>,
}

/// A variable's type: `item`, inside that many lists.
pub(crate) struct Declared {
    pub lists: usize,
    pub item: Item,
    /// It says `array`, and not `list`.
    pub is_array: bool,
    pub file: Arc<SourceFile>,
    pub span: Span,
}

pub(crate) enum Item {
    Bool,
    Int,
    Number,
    String,
    AnyList,
    Object,
    /// The id of an entry in this catalog.
    Entry(String),
    /// A member of this named list.
    Member(String),
}

impl Declared {
    pub fn catalog(&self) -> Option<&str> {
        if let Item::Entry(catalog) = &self.item { Some(catalog) } else { None }
    }
}

/// How a variable comes by its value. `E` is an expression and `V` a value, as far as each has come.
pub(crate) enum Method<E, V> {
    Rules(Vec<Rule<E, V>>),
    Query(Box<Selector<E>>),
    Allocation(Assignment<V>),
}

pub(crate) struct Rule<E, V> {
    pub span: Span,
    pub when: Option<E>,
    pub value: Option<V>,
    pub query: Option<E>,
}

pub(crate) struct Selector<E> {
    pub span: Span,
    pub filter: Option<E>,
    /// Each key with whether it descends.
    pub sort: Vec<(E, bool)>,
    pub order: SortOrder,
    pub limit: usize,
}

pub(crate) struct Assignment<V> {
    pub allocation: String,
    pub span: Span,
    /// Each arm's name, where that stands, and its value.
    pub values: Vec<(String, Span, Option<V>)>,
}

/// Buckets that allocations share out among their arms.
#[derive(Debug)]
pub(crate) struct Layer<E> {
    pub id: String,
    pub file: Arc<SourceFile>,
    pub buckets: u64,
    pub unit: Option<E>,
    pub allocations: Vec<Allocation<E>>,
}

#[derive(Debug)]
pub(crate) struct Allocation<E> {
    pub id: String,
    pub span: Span,
    pub is_running: bool,
    pub is_concluded: bool,
    pub eligibility: Option<E>,
    pub arms: Vec<Arm>,
}

#[derive(Clone, Debug)]
pub(crate) struct Arm {
    pub name: String,
    pub buckets: Vec<RangeInclusive<u64>>,
}

impl<E> Layer<E> {
    /// `convert` is also told whether the expression is a condition.
    pub fn map<T>(self, mut convert: impl FnMut(E, bool) -> T) -> Layer<T> {
        let Self { id, file, buckets, unit, allocations } = self;
        let unit = unit.map(|unit| convert(unit, false));
        let each = allocations.into_iter().map(
            |Allocation { id, span, is_running, is_concluded, eligibility, arms }| Allocation {
                id,
                span,
                is_running,
                is_concluded,
                eligibility: eligibility.map(|when| convert(when, true)),
                arms,
            },
        );
        Layer { id, file, buckets, unit, allocations: each.collect() }
    }

    pub fn expressions_mut(&mut self) -> impl Iterator<Item = &mut E> {
        self.unit.iter_mut().chain(self.allocations.iter_mut().flat_map(|own| &mut own.eligibility))
    }
}

impl<E, V> Method<E, V> {
    pub fn rules(&self) -> &[Rule<E, V>] {
        if let Self::Rules(rules) = self { rules } else { &[] }
    }

    pub fn has_query(&self) -> bool {
        matches!(self, Self::Query(_)) || self.rules().iter().any(|rule| rule.query.is_some())
    }

    /// Its own expressions, without those of a layer.
    pub fn expressions(&self) -> Vec<&E> {
        match self {
            Self::Query(selector) => {
                selector.filter.iter().chain(selector.sort.iter().map(|(key, _)| key)).collect()
            }
            _ => self.rules().iter().flat_map(|rule| rule.when.iter().chain(&rule.query)).collect(),
        }
    }

    pub fn expressions_mut(&mut self) -> Vec<&mut E> {
        match self {
            Self::Rules(rules) => rules
                .iter_mut()
                .flat_map(|rule| rule.when.iter_mut().chain(&mut rule.query))
                .collect(),
            Self::Query(selector) => selector
                .filter
                .iter_mut()
                .chain(selector.sort.iter_mut().map(|(key, _)| key))
                .collect(),
            Self::Allocation(_) => Vec::new(),
        }
    }
}
