//! Works out constant expressions, with the same operators that the VM applies.

use crate::builtins::Settings;
use crate::syntax::{Expr, ExprKind};
use crate::value::{Arena, Val, Value};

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
        expr.operator()?.apply(&operands.collect::<Option<Vec<_>>>()?, arena, settings).ok()
    })
}
