//! Builds the nodes that a reduced tree has and its source has not.

use crate::builtins::Builtin;
use crate::diagnostic::Span;
use crate::syntax::{Call, Expr, ExprKind, Junction, Name, Path, Target};
use crate::value::{Root, Val, Value};

pub(super) fn node(kind: ExprKind) -> Expr {
    Expr::new(kind, Span::default())
}

pub(super) fn literal(value: Value) -> Expr {
    Expr { kinds: Val::from(&value).kind(), is_constant: true, ..node(ExprKind::Literal(value)) }
}

pub(super) fn text(text: &str) -> Expr {
    literal(Value::String(text.into()))
}

pub(super) fn call(name: &str, args: Vec<Expr>) -> Expr {
    let (builtin, name) = (Builtin::named(name), Name { text: name.into(), span: Span::default() });
    node(ExprKind::Call(Box::new(Call { name, builtin, is_method: false, args })))
}

pub(crate) fn entry_id() -> Expr {
    let name = |text: &str| Name { text: text.into(), span: Span::default() };
    node(ExprKind::Path(Path {
        target: Target::Data(Root::Entry),
        ..Path::new(name("entry"), vec![name("id")])
    }))
}

/// `None` without terms.
pub(crate) fn conjunction(mut terms: Vec<Expr>) -> Option<Expr> {
    if terms.len() > 1 { Some(node(ExprKind::Chain(Junction::And, terms))) } else { terms.pop() }
}

/// `{}["missing-key"]`, which fails whatever the unknowns are. The key is the code of the original error.
pub(super) fn failure(code: &str) -> Expr {
    node(ExprKind::Index(Box::new([node(ExprKind::Map(Vec::new())), text(code)])))
}

pub(crate) fn is_failure(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Index(pair) if matches!(&pair[0].kind, ExprKind::Map(members) if members.is_empty()))
}

/// `{"value": …}.?value`, since the language has no literal for an optional.
pub(super) fn optional(value: Option<Expr>) -> Expr {
    let members = value.into_iter().flat_map(|value| [text("value"), value]).collect();
    node(ExprKind::OptionalIndex(Box::new([node(ExprKind::Map(members)), text("value")])))
}

/// Puts `dyn` around each operand. A value from a context may be one that the checker refuses as a literal,
/// such as a bad pattern, and must then still fail only when it runs.
pub(crate) fn with_hidden_types(mut expr: Expr) -> Expr {
    let takes_paths = matches!(&expr.kind, ExprKind::Call(call) if call.as_probe().is_some());
    let is_step = matches!(expr.kind, ExprKind::Index(_) | ExprKind::OptionalIndex(_));
    for (position, child) in expr.children_mut().iter_mut().enumerate() {
        let hidden = with_hidden_types(std::mem::replace(child, node(ExprKind::Invalid)));
        let is_stepped_into = is_step
            && position == 0
            && (hidden.as_path().is_some() || matches!(hidden.kind, ExprKind::Index(_)));
        let stays = takes_paths || is_stepped_into || hidden.is_optional();
        *child = if stays { hidden } else { call("dyn", vec![hidden]) };
    }
    expr
}
