//! Numbers the paths and qualifiers of an expression, before any code is made.

use crate::builtins::{Role, pointer};
use crate::bytecode::Symbols;
use crate::limits::MAX_NESTING;
use crate::syntax::{Expr, ExprKind, Name, Target};
use crate::value::Root;

pub(crate) fn declare(expr: &mut Expr, symbols: &mut Symbols) {
    visit(expr, symbols, true);
}

fn visit(expr: &mut Expr, symbols: &mut Symbols, is_read: bool) {
    if expr.is_constant {
        return;
    }
    if let Some(rewritten) = pointer_as_path(expr) {
        *expr = rewritten;
    }
    if let Some(path) = expr.as_path() {
        match path.target() {
            Some(Target::Data(Root::Context)) => symbols.context.declare(path.key_texts(), is_read),
            Some(Target::Data(Root::Entry)) => symbols.entry.declare(path.key_texts(), is_read),
            Some(Target::Qualifier(id)) => symbols.declare_qualifier(id),
            Some(Target::Now) => symbols.reads_now = true,
            _ => {}
        }
    }
    let is_probe = matches!(&expr.kind, ExprKind::Call(call) if call.as_probe().is_some());
    expr.children_mut().iter_mut().for_each(|child| visit(child, symbols, !is_probe));
}

/// Turns `path(context, "/a/b")` into `context.a.b`, and likewise `present` and `missing`, so that
/// they do not need the whole context. A numeral stays a pointer: it may be a key or an index.
fn pointer_as_path(expr: &Expr) -> Option<Expr> {
    let ExprKind::Call(call) = &expr.kind else { return None };
    let ([root, literal], Role::Pointer | Role::Probe { .. }) = (call.args.as_slice(), call.role())
    else {
        return None;
    };
    let mut path = root.as_data().filter(|(_, path)| path.keys.is_empty())?.1.clone();
    for segment in pointer::segments(literal.as_literal()?.as_str()?).ok()? {
        if pointer::list_index(&segment).is_some() || path.keys.len() == MAX_NESTING {
            return None;
        }
        path.keys.push(Name { text: segment.into(), span: literal.span });
    }
    let path = Expr::new(ExprKind::Path(path), expr.span);
    Some(if call.role() == Role::Pointer {
        path
    } else {
        Expr::call(call.name.clone(), false, vec![path], expr.span)
    })
}
