//! Works out constant expressions, with the same operators that the VM applies.

use crate::builtins::Settings;
use crate::builtins::operators::Operator;
use crate::syntax::{BinaryOp, Expr, ExprKind};
use crate::value::{Arena, Val, Value};

/// The operator that a node applies to the values of its children, if that is all that it does.
pub(super) fn operator(expr: &Expr) -> Option<Operator> {
    Some(match &expr.kind {
        ExprKind::List(_) => Operator::List,
        ExprKind::Map(_) => Operator::Map,
        ExprKind::Index(_) => Operator::Index,
        ExprKind::Negate(_) => Operator::Negate,
        ExprKind::Call(call) => Operator::Call(call.builtin?),
        ExprKind::Binary(BinaryOp::Compare(comparison), _) => Operator::Compare(*comparison),
        ExprKind::Binary(BinaryOp::In, _) => Operator::In,
        ExprKind::Binary(BinaryOp::Arithmetic(arithmetic), _) => Operator::Arithmetic(*arithmetic),
        _ => return None,
    })
}

/// `None` if the expression is not constant, or fails.
pub(super) fn constant(expr: &Expr, settings: &Settings) -> Option<Value> {
    match &expr.kind {
        ExprKind::Literal(value) => Some(value.clone()),
        _ if expr.is_constant => {
            let arena = Arena::new(settings.limits.built_bytes);
            arena.to_owned(evaluate(expr, &arena, settings)?).ok()
        }
        _ => None,
    }
}

fn evaluate<'a>(expr: &'a Expr, arena: &'a Arena, settings: &Settings) -> Option<Val<'a>> {
    expr.as_literal().or_else(|| {
        let operands = expr.children().iter().map(|child| evaluate(child, arena, settings));
        operator(expr)?.apply(&operands.collect::<Option<Vec<_>>>()?, arena, settings).ok()
    })
}
