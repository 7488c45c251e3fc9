//! Holds the values in a variable's file against its type.

use super::catalog::Catalogs;
use crate::check::Declarations;
use crate::diagnostic::{Code, Finding, Span, quoted};
use crate::input::{Fields, TomlNode};
use crate::package::read::model::{Declared, Item};
use crate::value::{Json, Val, preview};

/// A value that a variable's file spells out or names.
#[derive(Debug)]
pub(crate) struct Choice {
    pub value: Json,
    /// The id or list of ids that the file gave, if the value is made of entries.
    pub entry_ids: Option<Json>,
}

pub(super) struct Values<'a> {
    pub declarations: &'a Declarations,
    pub catalogs: &'a Catalogs,
    pub fields: Fields<'a>,
}

impl Values<'_> {
    /// What is wrong with a type that names a catalog or a list.
    pub fn unknown_name(&self, declared: &Declared) -> Option<Finding> {
        let (catalogs, lists) = (&self.catalogs.written, &self.declarations.lists);
        let (code, noun, id, hint, file) = match &declared.item {
            Item::Entry(id) if !catalogs.contains_key(id) => (
                Code::UnknownCatalog,
                "catalog",
                id,
                self.fields.suggester.hint(id, catalogs.keys().map(String::as_str)),
                "schema.json",
            ),
            Item::Member(id) if !lists.contains_key(id) => (
                Code::UnknownList,
                "list",
                id,
                self.fields.suggester.hint(id, lists.keys().map(String::as_str)),
                "toml",
            ),
            _ => return None,
        };
        let help = hint.unwrap_or_else(|| format!("add `{noun}s/{id}.{file}`"));
        Some(Finding::new(code, declared.span, format!("there is no {noun} {}", quoted(id)), help))
    }

    pub fn choice(&mut self, declared: &Declared, node: &TomlNode) -> Choice {
        let entry_ids = declared.catalog().map(|_| node.to_json());
        Choice { value: self.value(&declared.item, node, declared.lists), entry_ids }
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
            (Item::Object, _) => (json.is_object(), "a table"),
            (Item::Member(list), _) => return self.member(list, json, node.span),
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

    fn member(&mut self, id: &str, json: Json, span: Span) -> Json {
        let (list, value) = (&self.declarations.lists[id], Val::from(&json));
        if !list.item_kinds.overlaps(value.kind()) || !list.contains(value) {
            let hint = value.as_str().and_then(|text| {
                self.fields.suggester.hint(text, list.iter().filter_map(Val::as_str))
            });
            let message = format!("{} is no member of the list {}", preview(value, 60), quoted(id));
            self.fields.report(
                Code::ValueMismatch,
                span,
                message,
                hint.unwrap_or("use a member, or add it to the list".into()),
            );
        }
        json
    }

    fn entry(&mut self, catalog: &str, id: &str, span: Span) -> Json {
        let entries = &self.catalogs.written[catalog];
        let Some(entry) = entries.find(id) else {
            let help = self
                .fields
                .suggester
                .hint(id, entries.iter().map(|entry| entry.id))
                .unwrap_or_else(|| format!("add `catalogs/{catalog}-entries/{id}.toml`"));
            let message = format!("there is no entry {} in {}", quoted(id), quoted(catalog));
            self.fields.report(Code::UnknownEntry, span, message, help);
            return Json::Null;
        };
        entry.json()
    }
}

impl Choice {
    /// The id, if the value is a single entry.
    pub fn entry_id(&self) -> Option<&str> {
        self.entry_ids.as_ref()?.as_str()
    }
}
