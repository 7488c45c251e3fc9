//! The checker's first pass: numbers the nodes, and resolves each name to what it stands for.

use crate::builtins::{Builtin, Role, pointer};
use crate::limits::MAX_NESTING;
use crate::syntax::{Expr, ExprKind, Name, NodeId, Path, Target};
use crate::value::Root;

/// Gives the number of nodes.
pub(super) fn resolve(root: &mut Expr) -> usize {
    let mut next_id = 0;
    visit(root, &mut next_id);
    next_id as usize
}

fn visit(expr: &mut Expr, next_id: &mut NodeId) {
    expr.id = *next_id;
    *next_id += 1;
    (expr.is_constant, expr.reads_entry) = match &mut expr.kind {
        ExprKind::Path(path) => {
            path.target = target(path);
            (false, path.target == Target::Data(Root::Entry))
        }
        ExprKind::Call(call) => {
            call.builtin = Builtin::named(&call.name.text);
            (call.as_probe().is_none(), false)
        }
        ExprKind::Not(_)
        | ExprKind::Chain(..)
        | ExprKind::Conditional(_)
        | ExprKind::Requiring(_)
        | ExprKind::Invalid => (false, false),
        _ => (true, false),
    };
    let (mut is_constant, mut reads_entry) = (expr.is_constant, expr.reads_entry);
    for child in expr.children_mut() {
        visit(child, next_id);
        is_constant &= child.is_constant;
        reads_entry |= child.reads_entry;
    }
    (expr.is_constant, expr.reads_entry) = (is_constant, reads_entry);
}

fn target(path: &Path) -> Target {
    let key = |index: usize| path.keys.get(index).map(|key| key.text.as_str());
    match (path.root.text.as_str(), key(0), key(1), key(2)) {
        ("context", ..) => Target::Data(Root::Context),
        ("entry", ..) => Target::Data(Root::Entry),
        ("env", Some("now"), None, _) => Target::Now,
        ("env", Some("qualifier"), Some(_), None) => Target::Qualifier,
        ("env", Some("resolving"), Some("variable"), None) => Target::ResolvingVariable,
        ("env", Some("resolving"), Some("qualifier"), None) => Target::ResolvingQualifier,
        _ => Target::Unknown,
    }
}

/// Turns `path(context, "/a/b")` into `context.a.b`, and likewise `present` and `missing`, so that
/// they do not need the whole context. A numeral stays a pointer: it may be a key or an index.
/// This comes after the types are known, since a pointer may lead where the schema declares nothing.
pub(super) fn pointer_as_path(expr: &Expr) -> Option<Expr> {
    let ExprKind::Call(call) = &expr.kind else { return None };
    let ([root, literal], Role::Pointer | Role::Probe { .. }) = (call.args.as_slice(), call.role())
    else {
        return None;
    };
    root.as_data()?;
    let mut path = root.as_path().filter(|path| path.keys.is_empty())?.clone();
    for segment in pointer::segments(literal.as_literal()?.as_str()?).ok()? {
        if pointer::list_index(&segment).is_some() || path.keys.len() == MAX_NESTING {
            return None;
        }
        path.keys.push(Name { text: segment.into(), span: literal.span });
    }
    let as_path =
        |id| Expr { kind: ExprKind::Path(path), id, kinds: crate::value::Kinds::ANY, ..*expr };
    if call.role() == Role::Pointer {
        return Some(as_path(expr.id));
    }
    let mut probe = call.clone();
    (probe.is_method, probe.args) = (false, vec![as_path(root.id)]);
    Some(Expr { kind: ExprKind::Call(probe), ..*expr })
}
