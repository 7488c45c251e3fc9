//! Numbers the paths, qualifiers and variables of an expression, before any code is made.

use crate::bytecode::Symbols;
use crate::syntax::{Expr, ExprKind, Target};
use crate::value::Root;

pub(crate) fn declare(root: &mut Expr, symbols: &mut Symbols) {
    visit(root, symbols, true);
}

fn visit(expr: &mut Expr, symbols: &mut Symbols, is_read: bool) {
    if expr.is_constant {
        return;
    }
    if let ExprKind::Path(path) = &mut expr.kind {
        symbols.reads_now |= path.target == Target::Now;
        path.number = match path.target {
            Target::Data(root) => {
                let paths =
                    if root == Root::Context { &mut symbols.context } else { &mut symbols.entry };
                if let Some(required) = path.optional_from.filter(|required| *required > 0) {
                    paths.declare(path.key_texts().take(required), false);
                }
                paths.declare(path.key_texts(), is_read).0
            }
            Target::Variable => symbols.variables.add(&path.keys[0].text),
            Target::Qualifier => symbols.qualifiers.add(&path.keys[1].text),
            _ => path.number,
        };
    }
    let is_probe = matches!(&expr.kind, ExprKind::Call(call) if call.as_probe().is_some());
    expr.children_mut().iter_mut().for_each(|child| visit(child, symbols, !is_probe));
}
