//! Works out constant expressions, with the same operations that the VM uses.

use super::emit::Emitter;
use crate::builtins::{Settings, operators};
use crate::syntax::{BinaryOp, Expr, ExprKind};
use crate::value::{Arena, Val, Value};

impl Emitter<'_> {
    /// `None` if the expression is not constant, or fails.
    pub(super) fn fold(&self, expr: &Expr) -> Option<Value> {
        match &expr.kind {
            ExprKind::Literal(value) => Some(value.clone()),
            _ if expr.is_constant => {
                let arena = Arena::new(self.compiler.settings.limits.built_bytes);
                arena.to_owned(evaluate(expr, &arena, self.compiler.settings)?).ok()
            }
            _ => None,
        }
    }
}

fn evaluate<'a>(expr: &'a Expr, arena: &'a Arena, settings: &Settings) -> Option<Val<'a>> {
    let operands = expr
        .children()
        .iter()
        .map(|child| evaluate(child, arena, settings))
        .collect::<Option<Vec<_>>>()?;
    let outcome = match (&expr.kind, operands.as_slice()) {
        (ExprKind::Literal(value), _) => Ok(value.into()),
        (ExprKind::List(_), items) => operators::build_list(items, arena),
        (ExprKind::Map(_), parts) => operators::build_map(parts, arena),
        (ExprKind::Call(call), args) => call.builtin?.call(args, arena, settings),
        (ExprKind::Negate(_), &[operand]) => operators::negate(operand),
        (ExprKind::Index(_), &[container, key]) => operators::index(container, key),
        (ExprKind::Binary(operator, _), &[left, right]) => match operator {
            BinaryOp::Compare(comparison) => {
                operators::compare(*comparison, left, right).map(Val::Bool)
            }
            BinaryOp::In => operators::is_in(left, right).map(Val::Bool),
            BinaryOp::Arithmetic(arithmetic) => arithmetic.apply(left, right, arena),
        },
        _ => return None,
    };
    outcome.ok()
}
