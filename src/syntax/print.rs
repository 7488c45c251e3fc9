//! Writes a tree as source that parses back to it.

use std::fmt::{self, Display, Formatter};

use super::{BinaryOp, Expr, ExprKind, Junction};
use crate::builtins::operators::Arithmetic;
use crate::value::{Value, path_text, string_literal};

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Conditional,
    Or,
    And,
    Relation,
    Sum,
    Product,
    Prefix,
    Member,
}

fn binding(expr: &Expr) -> Binding {
    match &expr.kind {
        ExprKind::Conditional(_) => Binding::Conditional,
        ExprKind::Chain(Junction::Or, _) => Binding::Or,
        ExprKind::Chain(Junction::And, _) => Binding::And,
        ExprKind::Binary(BinaryOp::Arithmetic(Arithmetic::Add | Arithmetic::Subtract), _) => {
            Binding::Sum
        }
        ExprKind::Binary(BinaryOp::Arithmetic(_), _) => Binding::Product,
        ExprKind::Binary(..) => Binding::Relation,
        ExprKind::Not(_) | ExprKind::Negate(_) => Binding::Prefix,
        ExprKind::Requiring(parts) => parts.last().map_or(Binding::Member, binding),
        _ => Binding::Member,
    }
}

fn operand(out: &mut Formatter<'_>, expr: &Expr, needs_parens: bool) -> fmt::Result {
    if needs_parens { write!(out, "({expr})") } else { expr.fmt(out) }
}

fn items(
    out: &mut Formatter<'_>,
    [open, odd, even, close]: [&str; 4],
    items: &[Expr],
) -> fmt::Result {
    out.write_str(open)?;
    for (index, item) in items.iter().enumerate() {
        let separator = if index == 0 { "" } else { [even, odd][index % 2] };
        write!(out, "{separator}{item}")?;
    }
    out.write_str(close)
}

fn step(out: &mut Formatter<'_>, key: &str, is_optional: bool) -> fmt::Result {
    let text = path_text("", [key]);
    write!(out, "{}{}{}", &text[..1], if is_optional { "?" } else { "" }, &text[1..])
}

impl Display for Expr {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let own = binding(self);
        match &self.kind {
            ExprKind::Literal(value) => value.fmt(out),
            ExprKind::Path(path) => match path.qualifier_id() {
                Some(id) => write!(out, "env.qualifier[{}]", string_literal(&id.text)),
                _ => {
                    out.write_str(&path.root.text)?;
                    let mut keys = path.key_texts().enumerate();
                    keys.try_for_each(|(index, key)| {
                        step(out, key, path.optional_from == Some(index))
                    })
                }
            },
            ExprKind::List(parts) => items(out, ["[", ", ", ", ", "]"], parts),
            ExprKind::Map(parts) => items(out, ["{", ": ", ", ", "}"], parts),
            ExprKind::Index(pair) | ExprKind::OptionalIndex(pair) => {
                let is_optional = matches!(self.kind, ExprKind::OptionalIndex(_));
                operand(out, &pair[0], binding(&pair[0]) < own)?;
                match &pair[1].kind {
                    ExprKind::Literal(Value::String(key)) => step(out, key, is_optional),
                    _ => write!(out, "[{}{}]", if is_optional { "?" } else { "" }, pair[1]),
                }
            }
            ExprKind::Loop(each) => {
                operand(out, &each.parts[0], binding(&each.parts[0]) < own)?;
                write!(out, ".{}({}", each.method.text, each.local.text)?;
                items(out, [", ", ", ", ", ", ")"], &each.parts[1..])
            }
            ExprKind::OrValue(pair) => {
                operand(out, &pair[0], binding(&pair[0]) < own)?;
                write!(out, ".orValue({})", pair[1])
            }
            ExprKind::HasValue(inner) => operand(out, inner, binding(inner) < own)
                .and_then(|()| out.write_str(".hasValue()")),
            ExprKind::Call(call) => {
                let (receiver, args) = call.args.split_at(call.is_method.into());
                for receiver in receiver {
                    operand(out, receiver, binding(receiver) < own)?;
                    out.write_str(".")?;
                }
                out.write_str(&call.name.text)?;
                items(out, ["(", ", ", ", ", ")"], args)
            }
            ExprKind::Not(inner) => {
                out.write_str("!").and_then(|()| operand(out, inner, binding(inner) < own))
            }
            // Without parentheses, the minus could become the sign of a number.
            ExprKind::Negate(inner) => {
                out.write_str("-").and_then(|()| operand(out, inner, inner.as_path().is_none()))
            }
            ExprKind::Binary(operator, pair) => {
                operand(out, &pair[0], binding(&pair[0]) < own)?;
                write!(out, " {} ", operator.symbol())?;
                operand(out, &pair[1], binding(&pair[1]) <= own)
            }
            ExprKind::Chain(junction, terms) => {
                terms.iter().enumerate().try_for_each(|(index, term)| {
                    if index > 0 {
                        write!(out, " {} ", junction.symbol())?;
                    }
                    operand(out, term, binding(term) <= own)
                })
            }
            ExprKind::Conditional(parts) => {
                operand(out, &parts[0], binding(&parts[0]) <= own)?;
                out.write_str(" ? ")?;
                operand(out, &parts[1], binding(&parts[1]) <= own)?;
                write!(out, " : {}", parts[2])
            }
            ExprKind::Requiring(parts) => parts.last().map_or(Ok(()), |body| body.fmt(out)),
            ExprKind::Invalid => out.write_str("…"),
        }
    }
}
