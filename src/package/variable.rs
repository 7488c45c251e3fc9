//! Reads a variable's file.

use std::sync::Arc;

use super::Choice;
use super::catalog::{Catalogs, Entries, find};
use super::load::{Draft, Loader};
use crate::check::Kind;
use crate::diagnostic::{Code, SourceFile, Span, quoted};
use crate::input::{Fields, TomlNode};
use crate::schema::Schema;
use crate::value::{Json, preview};

pub(super) struct VariableDraft {
    pub id: String,
    pub file: Arc<SourceFile>,
    pub default: Option<Choice>,
    pub rules: Vec<RuleDraft>,
    /// The catalog of a `list<catalog:…>`.
    pub catalog: Option<String>,
}

pub(super) struct RuleDraft {
    pub span: Span,
    pub when: Option<Draft>,
    pub value: Option<Choice>,
    pub query: Option<Draft>,
}

impl VariableDraft {
    pub fn drafts(&self) -> impl Iterator<Item = &Draft> {
        self.rules.iter().flat_map(|rule| rule.when.iter().chain(&rule.query))
    }
}

/// A declared type: `item`, inside that many lists.
struct Declared<'a> {
    lists: usize,
    item: Item<'a>,
}

enum Item<'a> {
    Plain(&'static str, fn(&Json) -> bool),
    Entry(&'a str, &'a Entries<'a>),
}

fn declared_type<'a>(
    text: &str,
    span: Span,
    catalogs: &'a Catalogs<'a>,
    fields: &mut Fields<'_>,
) -> Option<Declared<'a>> {
    const NAMES: [&str; 8] = [
        "bool",
        "int",
        "number",
        "string",
        "list",
        "list<string>",
        "catalog:ID",
        "list<catalog:ID>",
    ];
    let (mut name, mut lists) = (text.trim(), 0);
    while let Some(inner) = name.strip_prefix("list<").and_then(|rest| rest.strip_suffix('>')) {
        (name, lists) = (inner.trim(), lists + 1);
    }
    let item = match (name, name.strip_prefix("catalog:")) {
        ("bool", _) => Item::Plain("a bool", Json::is_boolean),
        ("int", _) => Item::Plain("an integer", Json::is_i64),
        ("number", _) => Item::Plain("a number", Json::is_number),
        ("string", _) => Item::Plain("a string", Json::is_string),
        ("list", _) => Item::Plain("a list", Json::is_array),
        (_, Some(id)) if lists <= 1 => {
            let Some((id, entries)) = catalogs.written.get_key_value(id) else {
                let help = fields.suggester.hint(id, catalogs.written.keys().map(String::as_str));
                fields.report(
                    Code::UnknownCatalog,
                    span,
                    format!("there is no catalog {}", quoted(id)),
                    help.unwrap_or_else(|| format!("add `catalogs/{id}.schema.json`")),
                );
                return None;
            };
            Item::Entry(id, entries)
        }
        _ => {
            let help = fields.suggester.hint(name, NAMES.into_iter()).unwrap_or_default();
            fields.report(Code::InvalidField, span, format!("unknown type {}", quoted(text)), help);
            return None;
        }
    };
    Some(Declared { lists, item })
}

impl Declared<'_> {
    fn choice(&self, node: &TomlNode, fields: &mut Fields<'_>) -> Choice {
        let entries = if let Item::Entry(catalog, _) = self.item {
            Some((catalog.into(), node.to_json()))
        } else {
            None
        };
        Choice { value: self.value(node, self.lists, fields), entries }
    }

    fn value(&self, node: &TomlNode, lists: usize, fields: &mut Fields<'_>) -> Json {
        if let Some(items) = node.as_list().filter(|_| lists > 0) {
            return items.iter().map(|item| self.value(item, lists - 1, fields)).collect();
        }
        let json = node.to_json();
        let wanted = match (&self.item, node.as_str()) {
            _ if lists > 0 => "a list",
            (Item::Plain(_, fits), _) if fits(&json) => return json,
            (Item::Plain(wanted, _), _) => wanted,
            (Item::Entry(catalog, entries), Some(id)) => {
                let found = find(entries, id);
                if found.is_none() {
                    let help = fields
                        .suggester
                        .hint(id, entries.iter().map(|entry| entry.id))
                        .unwrap_or_else(|| format!("add `catalogs/{catalog}-entries/{id}.toml`"));
                    fields.report(
                        Code::UnknownEntry,
                        node.span,
                        format!("there is no entry {} in {}", quoted(id), quoted(catalog)),
                        help,
                    );
                }
                return found.map_or(Json::Null, |entry| entry.json.clone());
            }
            (Item::Entry(..), None) => "the id of an entry",
        };
        let message = format!(
            "{} is {}, but the variable's type needs {wanted}",
            preview((&json).into(), 60),
            node.in_words()
        );
        fields.report(
            Code::ValueMismatch,
            node.span,
            message,
            format!("write {wanted} here, or change `type`"),
        );
        Json::Null
    }

    fn queried_catalog(&self) -> Option<&str> {
        if let (Item::Entry(catalog, _), 1) = (&self.item, self.lists) {
            Some(catalog)
        } else {
            None
        }
    }
}

impl Loader<'_> {
    /// `entry_types` gives the shape in which a query sees a catalog's entries.
    pub(super) fn variable(
        &mut self,
        (id, file, root): (&str, &Arc<SourceFile>, &TomlNode),
        catalogs: &Catalogs<'_>,
        entry_types: &mut dyn FnMut(&str) -> Option<Arc<Schema>>,
        fields: &mut Fields<'_>,
    ) -> VariableDraft {
        fields.only(root, &["schema_version", "type", "resolve"]);
        fields.schema_version(root);
        let declared = fields
            .required_string(root, "type", "\"bool\"")
            .and_then(|(text, span)| declared_type(text, span, catalogs, fields));
        let catalog = declared.as_ref().and_then(Declared::queried_catalog);
        let mut variable = VariableDraft {
            id: id.into(),
            file: file.clone(),
            default: None,
            rules: Vec::new(),
            catalog: catalog.map(String::from),
        };
        let Some(resolve) = root.get("resolve").filter(|resolve| resolve.as_table().is_some())
        else {
            fields.report(
                Code::MissingField,
                root.span,
                "the table `[resolve]` is missing",
                "add `[resolve]`, and under it a line such as `default = false`",
            );
            return variable;
        };
        let choice = |node: Option<&TomlNode>, fields: &mut Fields<'_>| {
            Some(declared.as_ref()?.choice(node?, fields))
        };
        fields.only(resolve, &["default", "rule"]);
        variable.default = choice(fields.required(resolve, "default", "false"), fields);
        for rule in resolve
            .get("rule")
            .and_then(|rules| fields.tables(rules, "resolve.rule"))
            .unwrap_or_default()
        {
            check_rule_shape(rule, declared.is_some() && catalog.is_none(), fields);
            let mut expression = |key: &str, kind, entry: Option<&Schema>| {
                let node = rule.get(key)?;
                fields.string(node, key);
                Some(self.expression(node.snippet(file)?, kind, entry))
            };
            let when = expression("when", Kind::When, None);
            let query = expression(
                "query",
                Kind::Query,
                rule.get("query").and(catalog).and_then(&mut *entry_types).as_deref(),
            );
            variable.rules.push(RuleDraft {
                span: rule.span,
                when,
                value: choice(rule.get("value"), fields),
                query,
            });
        }
        variable
    }
}

fn check_rule_shape(rule: &TomlNode, forbids_query: bool, fields: &mut Fields<'_>) {
    fields.only(rule, &["when", "value", "query"]);
    match (rule.get("value"), rule.get("query")) {
        (Some(value), Some(_)) => fields.report(
            Code::InvalidField,
            value.span,
            "this rule has both a `value` and a `query`",
            "keep one of them",
        ),
        (None, Some(query)) if forbids_query => {
            let help =
                "declare `type = \"list<catalog:ID>\"`, or give the rule a `when` and a `value`";
            fields.report(
                Code::MisplacedQuery,
                query.span,
                "only a list of catalog entries can have a `query`",
                help,
            );
        }
        (None, Some(_)) => {}
        (_, None) => {
            fields.required(rule, "when", "'env.qualifier[\"premium-users\"]'");
            fields.required(rule, "value", "true");
        }
    }
}
