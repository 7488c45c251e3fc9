//! Reads blocks and checks their shape.

use std::collections::HashSet;

use super::lower::{self, Operator};
use super::{Block, Form};
use crate::builtins::{BUCKETS, leading_number};
use crate::diagnostic::{Code, Span, quoted};
use crate::input::{Fields, TomlNode};
use crate::limits::MAX_NESTING;
use crate::syntax::{Expr, ExprKind, Name, Path, too_deep};
use crate::value::Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
use crate::value::Json;

const PREDICATE_OPERATORS: &[(&str, Operator)] = &[
    ("eq", Operator::Compare(Equal)),
    ("neq", Operator::Compare(NotEqual)),
    ("in", Operator::In),
    ("not_in", Operator::NotIn),
    ("gt", Operator::Compare(Greater)),
    ("gte", Operator::Compare(GreaterOrEqual)),
    ("lt", Operator::Compare(Less)),
    ("lte", Operator::Compare(LessOrEqual)),
    ("bucket", Operator::Bucket),
];

const CONDITION_OPERATORS: &[(&str, Operator)] = &[
    ("equals", Operator::Compare(Equal)),
    ("not_equals", Operator::Compare(NotEqual)),
    ("contains", Operator::Contains),
    ("ends_with", Operator::EndsWith),
    ("in_list", Operator::In),
    ("gt", Operator::Compare(Greater)),
    ("lt", Operator::Compare(Less)),
];

impl Form {
    pub fn operator_names(self) -> impl Iterator<Item = &'static str> + Clone {
        self.operators().map(|(name, _)| *name)
    }

    pub(crate) fn operators(
        self,
    ) -> impl Iterator<Item = &'static (&'static str, Operator)> + Clone {
        if self == Self::Condition {
            CONDITION_OPERATORS.iter()
        } else {
            PREDICATE_OPERATORS.iter()
        }
    }
}

/// Lowers the blocks that are well formed, and reports the others. Spans are those of the file.
pub(crate) fn read(form: Form, list: &TomlNode, fields: &mut Fields<'_>) -> (Expr, Vec<Block>) {
    // An ignored field could change what a block means, as a `not = true` would.
    let tolerated = std::mem::take(&mut fields.tolerates_unknown);
    let tables = fields.tables(list, form.header());
    if tables.is_some_and(<[_]>::is_empty) {
        let message = format!("this qualifier has no {}s", form.noun());
        fields.report(
            Code::NoPredicates,
            list.span,
            message,
            format!("add a `[[{}]]`, or write a `when`", form.header()),
        );
    }
    let (mut terms, mut blocks, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
    for table in tables.unwrap_or_default() {
        let Some((term, block)) = read_block(form, table, fields) else { continue };
        if !seen.insert(term.to_string()) {
            let message = format!("this {} repeats an earlier one", form.noun());
            fields.report(
                Code::DuplicatePredicate,
                table.span,
                message,
                "remove it, or change its attribute, operator or value",
            );
        }
        terms.push(term);
        blocks.push(block);
    }
    fields.tolerates_unknown = tolerated;
    (lower::all(form, terms, &blocks, list.span), blocks)
}

fn read_block(form: Form, table: &TomlNode, fields: &mut Fields<'_>) -> Option<(Expr, Block)> {
    let attribute = fields.required_string(table, "attribute", "\"account.plan\"");
    let subject = attribute.and_then(|(attribute, span)| subject(attribute, span, fields));
    let named = fields.required_string(table, "op", "\"gt\"").and_then(|(name, span)| {
        let found = form.operators().find(|(own, _)| *own == name);
        if found.is_none() {
            let help = fields.suggester.hint(name, form.operator_names()).unwrap_or_default();
            fields.report(
                Code::UnknownOperator,
                span,
                format!("a {} has no operator {}", form.noun(), quoted(name)),
                help,
            );
        }
        found
    });
    let may_be_bucket = named.is_none_or(|(_, operator)| *operator == Operator::Bucket);
    fields.only(
        table,
        &["attribute", "op", "value", "salt", "range"][..if may_be_bucket { 5 } else { 3 }],
    );
    let &(name, operator) = named?;
    let (term, expected) = if operator == Operator::Bucket {
        let (salt, range) = bucket_fields(table, fields)?;
        (
            lower::bucket(form, subject.as_ref()?, salt, range),
            serde_json::json!({"salt": salt.to_json(), "range": range.to_json()}),
        )
    } else {
        let value = fields.required(table, "value", "\"enterprise\"")?;
        check_value(form, name, operator, value, fields)?;
        (lower::test(form, operator, subject.as_ref()?, value), value.to_json())
    };
    Some((
        term,
        Block {
            form,
            attribute: attribute?.0.into(),
            operator: name.into(),
            expected,
            subject: subject?,
        },
    ))
}

fn subject(attribute: &str, span: Span, fields: &mut Fields<'_>) -> Option<Expr> {
    let (root, keys): (_, Vec<_>) = match attribute.strip_prefix("qualifier.") {
        Some(id) => ("env", vec!["qualifier", id]),
        None => ("context", attribute.split('.').collect()),
    };
    if keys.contains(&"") {
        let message = format!("the attribute {} has an empty part", quoted(attribute));
        fields.report(
            Code::InvalidField,
            span,
            message,
            "write a dotted path such as `account.plan`, or `qualifier.` and an id",
        );
        return None;
    }
    if keys.len() > MAX_NESTING {
        fields.findings.push(too_deep(span));
        return None;
    }
    let name = |text: &str| Name { text: text.into(), span };
    Some(Expr::new(
        ExprKind::Path(Path::new(name(root), keys.into_iter().map(name).collect())),
        span,
    ))
}

fn check_value(
    form: Form,
    name: &str,
    operator: Operator,
    value: &TomlNode,
    fields: &mut Fields<'_>,
) -> Option<()> {
    let is_text = |node: &TomlNode| node.as_scalar().is_some_and(|scalar| !scalar.is_null());
    let is_ordering =
        matches!(operator, Operator::Compare(comparison) if !comparison.is_equality());
    let (fits, wanted, example) = match (form, operator) {
        (Form::Condition, Operator::In) => (
            is_text(value) || value.as_list().is_some_and(|items| items.iter().all(is_text)),
            "a flat list, or text with commas",
            "[\"US\", \"CA\"]",
        ),
        (Form::Condition, _) => (is_text(value), "a string, a number or a bool", "\"enterprise\""),
        (_, Operator::In | Operator::NotIn) => {
            (value.as_list().is_some(), "a list", "[\"growth\", \"enterprise\"]")
        }
        _ => (!is_ordering || value.as_scalar().is_some_and(Json::is_number), "a number", "100"),
    };
    if !fits {
        fields.wrong_kind(
            value,
            "value",
            &format!("{wanted} for `{name}`"),
            format!("write it like `value = {example}`"),
        );
    } else if is_ordering
        && value.as_scalar().and_then(|bound| leading_number(bound.into())).is_none()
    {
        fields.report(
            Code::AlwaysFalse,
            value.span,
            format!("this is no number, so `{name}` never matches"),
            "write a number, such as `value = 18`",
        );
    }
    fits.then_some(())
}

fn bucket_fields<'n>(
    table: &'n TomlNode,
    fields: &mut Fields<'_>,
) -> Option<(&'n TomlNode, &'n TomlNode)> {
    const HELP: &str =
        "a bucket has a `salt` and a `range`, such as `salt = \"launch\"` and `range = [0, 1000]`";
    if let Some(value) = table.get("value") {
        fields.report(Code::InvalidBucket, value.span, "a bucket predicate takes no `value`", HELP);
    }
    let [salt, range] = ["salt", "range"].map(|key| {
        if table.get(key).is_none() {
            fields.report(
                Code::InvalidBucket,
                table.span,
                format!("this bucket predicate has no `{key}`"),
                HELP,
            );
        }
        table.get(key)
    });
    let salt = salt.filter(|salt| fields.string(salt, "salt").is_some());
    let bound =
        |node: &TomlNode| node.as_scalar()?.as_u64().filter(|bound| *bound <= BUCKETS.into());
    let range = range?;
    if !matches!(range.as_list(), Some([start, end]) if bound(start).is_some() && (bound(start) < bound(end) || bound(end) == Some(0) && bound(start) == Some(0)))
    {
        fields.report(
            Code::InvalidBucket,
            range.span,
            "`range` must be two integers with `0 <= start < end <= 10000`",
            "`range = [0, 1000]` is the first 10%",
        );
        return None;
    }
    Some((salt?, range))
}
