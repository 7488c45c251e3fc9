//! Checks variables: their types, their values and their rules.

use std::collections::HashMap;
use std::sync::Arc;

use super::catalog::Catalogs;
use super::schemas::Schemas;
use super::state::{Fits, State};
use crate::check::{Kind, Tree};
use crate::diagnostic::{Code, SourceFile, Span, quoted};
use crate::input::{Fields, TomlNode};
use crate::package::read::model::{self, Declared, Item, find_entry};
use crate::schema::Schema;
use crate::value::{Json, preview};

pub(crate) struct Variable {
    pub id: String,
    pub file: Arc<SourceFile>,
    pub default: Option<Choice>,
    pub rules: Vec<Rule>,
    /// The catalog of a `list<catalog:…>`.
    pub catalog: Option<String>,
    pub fits: Fits,
}

pub(crate) struct Rule {
    pub span: Span,
    pub when: Option<Tree>,
    pub value: Option<Choice>,
    pub query: Option<Tree>,
}

/// A value that a variable's file spells out or names.
#[derive(Debug)]
pub(crate) struct Choice {
    pub value: Json,
    /// The catalog, and the id or list of ids that the file gave.
    pub entries: Option<(String, Json)>,
}

impl Variable {
    pub fn trees(&self) -> impl Iterator<Item = &Tree> {
        self.rules.iter().flat_map(|rule| rule.when.iter().chain(&rule.query))
    }
}

pub(super) fn check(
    state: &mut State<'_>,
    variables: Vec<model::Variable>,
    schemas: &Schemas,
    catalogs: &Catalogs,
    qualifiers: &[Option<Tree>],
) -> Vec<Variable> {
    let mut known_types = HashMap::new();
    let mut entry_types = |catalog: &str| {
        let document = schemas.catalogs.get(catalog)?.document;
        let build =
            || Arc::new(Schema::of_entries(&schemas.documents, document, &catalogs.targets));
        Some(Arc::clone(known_types.entry(document).or_insert_with(build)))
    };
    let each =
        variables.into_iter().map(|model::Variable { id, file, declared, default, rules }| {
            let mut values = Values { catalogs, fields: Fields::new(state.suggester, false) };
            let declared = declared.filter(|declared| values.knows_catalog(declared));
            let catalog = declared.as_ref().and_then(Declared::queried_catalog);
            let mut choice =
                |node: Option<TomlNode>| Some(values.choice(declared.as_ref()?, &node?));
            let default = choice(default);
            let rules = rules.into_iter().map(|rule| Rule {
                span: rule.span,
                when: rule.when.map(|when| state.expression(when, Kind::When, None)),
                query: rule.query.map(|query| {
                    state.expression(
                        query,
                        Kind::Query,
                        catalog.and_then(&mut entry_types).as_deref(),
                    )
                }),
                value: choice(rule.value),
            });
            let (rules, catalog) = (rules.collect(), catalog.map(String::from));
            state
                .diagnostics
                .extend(values.fields.findings.into_iter().map(|finding| finding.in_file(&file)));
            let mut variable = Variable { id, file, default, rules, catalog, fits: Fits::new() };
            // As in rototo, a variable without rules takes any context.
            if let Some(last) = variable.rules.last() {
                variable.fits =
                    state.common_fits(variable.trees(), qualifiers, &variable.file, last.span);
            }
            variable
        });
    each.collect()
}

/// Holds the values of one file against its type.
struct Values<'a> {
    catalogs: &'a Catalogs,
    fields: Fields<'a>,
}

impl Values<'_> {
    fn knows_catalog(&mut self, declared: &Declared) -> bool {
        let Item::Entry(id) = &declared.item else { return true };
        let is_known = self.catalogs.written.contains_key(id);
        if !is_known {
            let help =
                self.fields.suggester.hint(id, self.catalogs.written.keys().map(String::as_str));
            self.fields.report(
                Code::UnknownCatalog,
                declared.span,
                format!("there is no catalog {}", quoted(id)),
                help.unwrap_or_else(|| format!("add `catalogs/{id}.schema.json`")),
            );
        }
        is_known
    }

    fn choice(&mut self, declared: &Declared, node: &TomlNode) -> Choice {
        let entries = match &declared.item {
            Item::Entry(catalog) => Some((catalog.clone(), node.to_json())),
            _ => None,
        };
        Choice { value: self.value(&declared.item, node, declared.lists), entries }
    }

    fn value(&mut self, item: &Item, node: &TomlNode, lists: usize) -> Json {
        if let Some(items) = node.as_list().filter(|_| lists > 0) {
            return items.iter().map(|inner| self.value(item, inner, lists - 1)).collect();
        }
        let json = node.to_json();
        let (fits, wanted) = match (item, node.as_str()) {
            _ if lists > 0 => (false, "a list"),
            (Item::Bool, _) => (json.is_boolean(), "a bool"),
            (Item::Int, _) => (json.is_i64(), "an integer"),
            (Item::Number, _) => (json.is_number(), "a number"),
            (Item::String, _) => (json.is_string(), "a string"),
            (Item::AnyList, _) => (json.is_array(), "a list"),
            (Item::Entry(catalog), Some(id)) => return self.entry(catalog, id, node.span),
            (Item::Entry(_), None) => (false, "the id of an entry"),
        };
        if !fits {
            let shown = preview((&json).into(), 60);
            let message =
                format!("{shown} is {}, but the variable's type needs {wanted}", node.in_words());
            let help = format!("write {wanted} here, or change `type`");
            self.fields.report(Code::ValueMismatch, node.span, message, help);
        }
        json
    }

    fn entry(&mut self, catalog: &str, id: &str, span: Span) -> Json {
        let entries = &self.catalogs.written[catalog];
        let Some(entry) = find_entry(entries, id) else {
            let help = self
                .fields
                .suggester
                .hint(id, entries.iter().map(|entry| entry.id.as_str()))
                .unwrap_or_else(|| format!("add `catalogs/{catalog}-entries/{id}.toml`"));
            let message = format!("there is no entry {} in {}", quoted(id), quoted(catalog));
            self.fields.report(Code::UnknownEntry, span, message, help);
            return Json::Null;
        };
        entry.json.clone()
    }
}
