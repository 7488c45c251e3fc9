//! The checker's first pass: numbers the nodes, and resolves each name to what it stands for.

use super::{Dialect, Setup};
use crate::builtins::{Builtin, Role, pointer};
use crate::limits::MAX_NESTING;
use crate::syntax::{Call, Expr, ExprKind, Loop, LoopForm, Name, NodeId, Path, Target};
use crate::value::Root;

/// Gives the number of nodes.
pub(super) fn resolve(root: &mut Expr, setup: &Setup) -> usize {
    let mut resolver = Resolver { setup, next_id: 0, locals: Vec::new() };
    resolver.visit(root);
    resolver.next_id as usize
}

struct Resolver<'a> {
    setup: &'a Setup,
    next_id: NodeId,
    /// The names in scope, innermost last, each with the comprehension that binds it.
    locals: Vec<(String, NodeId)>,
}

impl Resolver<'_> {
    /// Gives the id of the outermost comprehension whose item the node reads, or else the greatest id.
    fn visit(&mut self, expr: &mut Expr) -> NodeId {
        expr.id = self.next_id;
        self.next_id += 1;
        if let ExprKind::Call(call) = &mut expr.kind
            && self.setup.dialect == Dialect::Extended
            && let Some(kind) = special_form(call)
        {
            expr.kind = kind;
        }
        let (mut outermost, mut bound) = (NodeId::MAX, None);
        let (mut is_constant, mut reads_entry) = (false, false);
        match &mut expr.kind {
            ExprKind::Path(path) => {
                self.path(path);
                reads_entry = path.target == Target::Data(Root::Entry);
                outermost = if path.target == Target::Local { path.number } else { outermost };
            }
            ExprKind::Call(call) => {
                call.builtin = Builtin::named(&call.name.text);
                is_constant = call.as_probe().is_none();
            }
            ExprKind::Loop(each) => bound = Some((each.local.text.clone(), expr.id)),
            ExprKind::Literal(_)
            | ExprKind::List(_)
            | ExprKind::Map(_)
            | ExprKind::Index(_)
            | ExprKind::Negate(_)
            | ExprKind::Binary(..) => is_constant = true,
            _ => {}
        }
        let in_scope = self.locals.len();
        for child in expr.children_mut() {
            outermost = outermost.min(self.visit(child));
            is_constant &= child.is_constant;
            reads_entry |= child.reads_entry;
            // The first part of a comprehension is its list, which does not see the name.
            self.locals.extend(bound.take());
        }
        self.locals.truncate(in_scope);
        if let ExprKind::Loop(each) = &mut expr.kind {
            each.end = self.next_id;
        }
        (expr.is_constant, expr.reads_entry, expr.reads_local) =
            (is_constant, reads_entry, outermost < expr.id);
        outermost
    }

    fn path(&self, path: &mut Path) {
        let local = self.locals.iter().rfind(|(name, _)| *name == path.root.text);
        path.number = local.map_or(0, |(_, binder)| *binder);
        path.target = match (path.root.text.as_str(), self.setup.dialect) {
            _ if local.is_some() => Target::Local,
            ("variables", Dialect::Extended) => Target::Variable,
            ("lists", Dialect::Extended) => Target::List,
            _ => target(path),
        };
        let id = path.keys.first().filter(|_| path.target == Target::List);
        path.list = id.and_then(|id| self.setup.declarations.lists.get(&id.text)).cloned();
    }
}

/// The node that a call stands for, if it is no function. This takes the call's arguments.
fn special_form(call: &mut Call) -> Option<ExprKind> {
    let args = &mut call.args;
    match (call.name.text.as_str(), args.len()) {
        _ if !call.is_method => None,
        ("orValue", 2) => Some(ExprKind::OrValue(std::mem::take(args).try_into().ok()?)),
        ("hasValue", 1) => Some(ExprKind::HasValue(Box::new(args.pop()?))),
        (name, 3) | (name @ "map", 4) => {
            let form = LoopForm::named(name)?;
            let local = args[1].as_path().filter(|path| path.keys.is_empty())?.root.clone();
            args.remove(1);
            let (method, parts) = (call.name.clone(), std::mem::take(args));
            Some(ExprKind::Loop(Box::new(Loop { form, method, local, parts, end: 0 })))
        }
        _ => None,
    }
}

fn target(path: &Path) -> Target {
    let key = |index: usize| path.keys.get(index).map(|key| key.text.as_str());
    match (path.root.text.as_str(), key(0), key(1), key(2)) {
        ("context", ..) => Target::Data(Root::Context),
        ("entry", ..) => Target::Data(Root::Entry),
        _ if path.optional_from.is_some() => Target::Unknown,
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
