//! Reads a variable's file.

use std::sync::Arc;

use super::model::{Declared, Item, Rule, Variable};
use crate::check::Parsed;
use crate::diagnostic::{Code, SourceFile, Span, quoted};
use crate::input::{Fields, TomlNode};
use crate::limits::Limits;

pub(super) fn read(
    id: String,
    file: &Arc<SourceFile>,
    root: &TomlNode,
    limits: &Limits,
    fields: &mut Fields<'_>,
) -> Variable {
    fields.only(root, &["schema_version", "type", "resolve"]);
    fields.schema_version(root);
    let declared = fields
        .required_string(root, "type", "\"bool\"")
        .and_then(|(text, span)| declared_type(text, span, fields));
    let forbids_query =
        declared.as_ref().is_some_and(|declared| declared.queried_catalog().is_none());
    let mut variable =
        Variable { id, file: file.clone(), declared, default: None, rules: Vec::new() };
    let Some(resolve) = root.get("resolve").filter(|resolve| resolve.as_table().is_some()) else {
        fields.report(
            Code::MissingField,
            root.span,
            "the table `[resolve]` is missing",
            "add `[resolve]`, and under it a line such as `default = false`",
        );
        return variable;
    };
    fields.only(resolve, &["default", "rule"]);
    variable.default = fields.required(resolve, "default", "false").cloned();
    for rule in resolve
        .get("rule")
        .and_then(|rules| fields.tables(rules, "resolve.rule"))
        .unwrap_or_default()
    {
        check_rule_shape(rule, forbids_query, fields);
        let [when, query] = ["when", "query"].map(|key| {
            let node = rule.get(key)?;
            fields.string(node, key);
            Some(Parsed::from_text(node.snippet(file)?, limits))
        });
        variable.rules.push(Rule {
            span: rule.span,
            when,
            value: rule.get("value").cloned(),
            query,
        });
    }
    variable
}

fn declared_type(text: &str, span: Span, fields: &mut Fields<'_>) -> Option<Declared> {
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
        ("bool", _) => Item::Bool,
        ("int", _) => Item::Int,
        ("number", _) => Item::Number,
        ("string", _) => Item::String,
        ("list", _) => Item::AnyList,
        (_, Some(id)) if lists <= 1 => Item::Entry(id.into()),
        _ => {
            let help = fields.suggester.hint(name, NAMES.into_iter()).unwrap_or_default();
            fields.report(Code::InvalidField, span, format!("unknown type {}", quoted(text)), help);
            return None;
        }
    };
    Some(Declared { lists, item, span })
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
