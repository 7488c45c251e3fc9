//! Reads a qualifier's file, in any of its four forms.

use std::sync::Arc;

use crate::blocks::{self, Form};
use crate::check::Parsed;
use crate::diagnostic::{Code, Snippet, SourceFile};
use crate::input::{Fields, TomlNode};
use crate::limits::Limits;

/// The form, if it is not `when`, and the field that holds the condition.
pub(crate) fn definitions(root: &TomlNode) -> impl Iterator<Item = (Option<Form>, &TomlNode)> {
    let nested = root.get("qualifier").and_then(|table| table.get("predicate"));
    let each = [
        (None, root.get("when")),
        (Some(Form::Predicate), root.get("predicate")),
        (Some(Form::NestedPredicate), nested),
        (Some(Form::Condition), root.get("condition")),
    ];
    each.into_iter().filter_map(|(form, node)| Some((form, node?)))
}

/// The condition, and whether it is whole.
pub(super) fn read(
    file: &Arc<SourceFile>,
    root: &TomlNode,
    limits: &Limits,
    fields: &mut Fields<'_>,
) -> Option<(Parsed, bool)> {
    fields.only(root, &["schema_version", "when", "predicate", "qualifier", "condition"]);
    fields.schema_version(root);
    if let Some(table) = root.get("qualifier") {
        if table.as_table().is_none() {
            fields.wrong_kind(
                table,
                "qualifier",
                "a table",
                "start each block with `[[qualifier.predicate]]`",
            );
        }
        fields.only(table, &["predicate"]);
    }
    let mut definitions = definitions(root);
    let Some((form, node)) = definitions.next() else {
        match root.get("qualifier") {
            Some(table) => fields.report(
                Code::NoPredicates,
                table.span,
                "this qualifier has no predicates",
                "add a `[[qualifier.predicate]]`, or write a `when`",
            ),
            None => drop(fields.required(root, "when", "'context.user.tier == \"premium\"'")),
        }
        return None;
    };
    for (_, surplus) in definitions {
        fields.report(
            Code::InvalidField,
            surplus.span,
            "this qualifier is defined in two forms",
            "keep one of `when`, `[[predicate]]`, `[[qualifier.predicate]]` and `[[condition]]`",
        );
    }
    let Some(form) = form else {
        fields.string(node, "when");
        return Some((Parsed::from_text(node.snippet(file)?, limits), true));
    };
    let findings_before = fields.findings.len();
    let (expr, blocks) = blocks::read(form, node, fields);
    let is_whole = fields.findings[findings_before..]
        .iter()
        .all(|finding| finding.code == Code::DuplicatePredicate);
    Some((
        Parsed { snippet: Snippet::whole(file.clone()), expr, blocks, findings: Vec::new() },
        is_whole,
    ))
}
