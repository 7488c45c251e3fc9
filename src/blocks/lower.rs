//! The meaning of each operator of each form, as an expression.

use super::{Block, Form};
use crate::builtins::{leading_number, scalar_text};
use crate::diagnostic::Span;
use crate::input::TomlNode;
use crate::syntax::{BinaryOp, Expr, ExprKind, Junction, Name};
use crate::value::{Arena, Comparison, Val, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Compare(Comparison),
    In,
    NotIn,
    Contains,
    EndsWith,
    Bucket,
}

fn literal(value: Value, span: Span) -> Expr {
    Expr::new(ExprKind::Literal(value), span)
}

fn value_of(node: &TomlNode) -> Expr {
    match node.as_list() {
        Some(items) => Expr::new(ExprKind::List(items.iter().map(value_of).collect()), node.span),
        None => literal(
            Arena::new(usize::MAX).to_owned((&node.to_json()).into()).unwrap_or(Value::Null),
            node.span,
        ),
    }
}

fn text_of(node: &TomlNode) -> Expr {
    let text = node.as_scalar().and_then(|scalar| scalar_text(scalar.into()));
    literal(Value::String(text.unwrap_or_default().into()), node.span)
}

fn call(name: &str, args: Vec<Expr>) -> Expr {
    let span = args[0].span;
    Expr::call(Name { text: name.into(), span }, false, args, span)
}

/// The whole test stands at its value, which is what a mismatch should underline.
fn binary(operator: BinaryOp, left: Expr, right: Expr) -> Expr {
    let span = right.span;
    Expr::binary(operator, left, right, span)
}

fn not(operand: Expr) -> Expr {
    let span = operand.span;
    Expr::not(operand, span)
}

fn is_qualifier(subject: &Expr) -> bool {
    subject.as_path().is_some_and(|path| path.qualifier_id().is_some())
}

/// Joins the clauses of one block, behind `has` where the form lets an attribute be missing.
fn guarded(form: Form, subject: &Expr, mut clauses: Vec<Expr>) -> Expr {
    if form != Form::Predicate && !is_qualifier(subject) {
        clauses.insert(0, call("has", vec![subject.clone()]));
    }
    match <[Expr; 1]>::try_from(clauses) {
        Ok([only]) => only,
        Err(clauses) => Expr::new(ExprKind::Chain(Junction::And, clauses), subject.span),
    }
}

pub(super) fn bucket(form: Form, subject: &Expr, salt: &TomlNode, range: &TomlNode) -> Expr {
    let bounds = range.as_list().into_iter().flatten().map(value_of);
    guarded(
        form,
        subject,
        vec![call("bucket", [subject.clone(), value_of(salt)].into_iter().chain(bounds).collect())],
    )
}

pub(super) fn test(form: Form, operator: Operator, subject: &Expr, value: &TomlNode) -> Expr {
    let clauses = if form == Form::Condition {
        condition(operator, subject.clone(), value)
    } else {
        predicate(operator, subject.clone(), value_of(value))
    };
    guarded(form, subject, clauses)
}

fn predicate(operator: Operator, subject: Expr, value: Expr) -> Vec<Expr> {
    match (operator, value.as_literal()) {
        (Operator::Compare(comparison), Some(Val::Bool(flag))) if is_qualifier(&subject) => {
            vec![if flag == (comparison == Comparison::Equal) { subject } else { not(subject) }]
        }
        (Operator::Compare(comparison), _) if comparison.is_equality() => {
            vec![binary(BinaryOp::Compare(comparison), subject, value)]
        }
        (Operator::Compare(comparison), _) => vec![
            call("isNumber", vec![subject.clone()]),
            binary(BinaryOp::Compare(comparison), subject, value),
        ],
        (Operator::NotIn, _) => vec![not(binary(BinaryOp::In, subject, value))],
        _ => vec![binary(BinaryOp::In, subject, value)],
    }
}

fn condition(operator: Operator, subject: Expr, value: &TomlNode) -> Vec<Expr> {
    let text = call("asText", vec![subject.clone()]);
    let has_text = binary(
        BinaryOp::Compare(Comparison::NotEqual),
        text.clone(),
        literal(Value::Null, value.span),
    );
    match operator {
        Operator::Compare(Comparison::Equal) => {
            vec![binary(BinaryOp::Compare(Comparison::Equal), text, text_of(value))]
        }
        Operator::Compare(Comparison::NotEqual) => {
            vec![has_text, binary(BinaryOp::Compare(Comparison::NotEqual), text, text_of(value))]
        }
        Operator::Compare(comparison) => {
            vec![match value.as_scalar().and_then(|bound| leading_number(bound.into())) {
                Some(bound) => binary(
                    BinaryOp::Compare(comparison),
                    call("leadingNumber", vec![subject]),
                    literal(plainest(bound), value.span),
                ),
                None => literal(Value::Bool(false), value.span),
            }]
        }
        Operator::Contains => vec![call("contains", vec![text, text_of(value)])],
        Operator::EndsWith => vec![has_text, call("endsWith", vec![text, text_of(value)])],
        _ => {
            let items = match (value.as_list(), value.as_str()) {
                (Some(items), _) => items.iter().map(text_of).collect(),
                (_, Some(joined)) => joined
                    .split(',')
                    .map(|item| literal(Value::String(item.trim().into()), value.span))
                    .collect(),
                _ => vec![text_of(value)],
            };
            vec![binary(BinaryOp::In, text, Expr::new(ExprKind::List(items), value.span))]
        }
    }
}

/// `18` reads better than `18.0`, and compares alike.
fn plainest(number: f64) -> Value {
    Val::Double(number)
        .as_whole()
        .and_then(|whole| whole.try_into().ok())
        .map_or(Value::Double(number), Value::Int)
}

pub(super) fn all(form: Form, terms: Vec<Expr>, blocks: &[Block], span: Span) -> Expr {
    if terms.is_empty() {
        return Expr::new(ExprKind::Invalid, span);
    }
    let body = Expr::new(ExprKind::Chain(Junction::And, terms), span);
    if form != Form::Predicate {
        return body;
    }
    let subjects = blocks.iter().map(|block| block.subject.clone());
    Expr::new(ExprKind::Requiring(subjects.chain([body]).collect()), span)
}
