//! The syntax tree.

use crate::builtins::operators::Arithmetic;
use crate::builtins::{Builtin, Role};
use crate::diagnostic::Span;
use crate::value::{Comparison, Kinds, Root, Val, Value};

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    /// Levels below this node. Bounding it bounds every recursion over the tree.
    pub depth: u16,
    /// Made of literals by operators and functions alone, without `&&`, `||`, `!` or `? :`.
    pub is_constant: bool,
    pub reads_entry: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    Literal(Value),
    Path(Path),
    List(Vec<Expr>),
    /// Keys and values in turn.
    Map(Vec<Expr>),
    /// `a[b]` and `a.b`, unless they extend a [`Path`].
    Index(Box<[Expr; 2]>),
    Call(Box<Call>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    Binary(BinaryOp, Box<[Expr; 2]>),
    /// Flat, so that a long chain is not a deep tree.
    Chain(Junction, Vec<Expr>),
    Conditional(Box<[Expr; 3]>),
    /// Fails if any but the last part does, and otherwise gives the last. Only lowering makes it.
    Requiring(Vec<Expr>),
    /// Stands in for text that has already been reported.
    Invalid,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BinaryOp {
    Compare(Comparison),
    In,
    Arithmetic(Arithmetic),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Junction {
    And,
    Or,
}

/// A call, in either style: a method's receiver is the first argument.
#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub name: Name,
    pub builtin: Option<&'static Builtin>,
    pub is_method: bool,
    pub args: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

/// A name followed by literal string keys.
#[derive(Clone, Debug)]
pub(crate) struct Path {
    pub root: Name,
    pub keys: Vec<Name>,
}

/// What a valid path reads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Target<'a> {
    Data(Root),
    Now,
    Qualifier(&'a str),
    ResolvingVariable,
    ResolvingQualifier,
}

impl Path {
    pub fn target(&self) -> Option<Target<'_>> {
        let key = |index: usize| self.keys.get(index).map(|key| key.text.as_str());
        Some(match (self.root.text.as_str(), key(0), key(1), key(2)) {
            ("context", ..) => Target::Data(Root::Context),
            ("entry", ..) => Target::Data(Root::Entry),
            ("env", Some("now"), None, _) => Target::Now,
            ("env", Some("qualifier"), Some(id), None) => Target::Qualifier(id),
            ("env", Some("resolving"), Some("variable"), None) => Target::ResolvingVariable,
            ("env", Some("resolving"), Some("qualifier"), None) => Target::ResolvingQualifier,
            _ => return None,
        })
    }

    pub fn key_texts(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.keys.iter().map(|key| key.text.as_str())
    }
}

impl Call {
    pub fn role(&self) -> Role {
        self.builtin.map_or(Role::Plain, |builtin| builtin.role)
    }

    /// For `has(x)`, `present(x)` and `missing(x)`: `x`, and the answer if it exists.
    pub fn as_probe(&self) -> Option<(&Expr, bool)> {
        match (self.role(), self.args.as_slice()) {
            (Role::Probe { when_present }, [subject]) => Some((subject, when_present)),
            _ => None,
        }
    }
}

impl BinaryOp {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Compare(comparison) => comparison.symbol(),
            Self::In => "in",
            Self::Arithmetic(arithmetic) => arithmetic.symbol(),
        }
    }
}

impl Junction {
    pub fn symbol(self) -> &'static str {
        if self == Self::And { "&&" } else { "||" }
    }
}

macro_rules! children {
    ($kind:expr, $one:path, $none:expr $(, $mutable:tt)?) => {
        match $kind {
            ExprKind::Literal(_) | ExprKind::Path(_) | ExprKind::Invalid => $none,
            ExprKind::List(parts) | ExprKind::Map(parts) | ExprKind::Chain(_, parts) | ExprKind::Requiring(parts) => parts,
            ExprKind::Index(pair) | ExprKind::Binary(_, pair) => &$($mutable)? pair[..],
            ExprKind::Call(call) => &$($mutable)? call.args,
            ExprKind::Not(operand) | ExprKind::Negate(operand) => $one(&$($mutable)? **operand),
            ExprKind::Conditional(parts) => &$($mutable)? parts[..],
        }
    };
}

impl Expr {
    pub fn new(kind: ExprKind, span: Span) -> Self {
        let (is_constant, reads_entry) = match &kind {
            ExprKind::Path(path) => (false, path.root.text == "entry"),
            ExprKind::Call(call) => (call.as_probe().is_none(), false),
            ExprKind::Not(_)
            | ExprKind::Chain(..)
            | ExprKind::Conditional(_)
            | ExprKind::Requiring(_)
            | ExprKind::Invalid => (false, false),
            _ => (true, false),
        };
        let mut expr = Self { kind, span, depth: 0, is_constant, reads_entry };
        (expr.depth, expr.is_constant, expr.reads_entry) = expr.children().iter().fold(
            (0, is_constant, reads_entry),
            |(depth, is_constant, reads_entry), child| {
                (
                    child.depth.saturating_add(1).max(depth),
                    is_constant && child.is_constant,
                    reads_entry || child.reads_entry,
                )
            },
        );
        expr
    }

    pub fn call(name: Name, is_method: bool, args: Vec<Expr>, span: Span) -> Self {
        let builtin = Builtin::named(&name.text);
        Self::new(ExprKind::Call(Box::new(Call { name, builtin, is_method, args })), span)
    }

    pub fn binary(operator: BinaryOp, left: Expr, right: Expr, span: Span) -> Self {
        Self::new(ExprKind::Binary(operator, Box::new([left, right])), span)
    }

    pub fn not(operand: Expr, span: Span) -> Self {
        Self::new(ExprKind::Not(Box::new(operand)), span)
    }

    /// `self[key]`. A literal string key extends a path.
    pub fn index(mut self, key: Expr, span: Span) -> Self {
        match (&mut self.kind, key.kind) {
            (ExprKind::Path(path), ExprKind::Literal(Value::String(text))) => {
                path.keys.push(Name { text, span: key.span });
                Self { span, ..self }
            }
            (_, kind) => Self::new(ExprKind::Index(Box::new([self, Expr { kind, ..key }])), span),
        }
    }

    pub fn children(&self) -> &[Expr] {
        children!(&self.kind, std::slice::from_ref, &[])
    }

    pub fn children_mut(&mut self) -> &mut [Expr] {
        children!(&mut self.kind, std::slice::from_mut, &mut [], mut)
    }

    /// Visits this node and all below it, parents first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.children().iter().for_each(|child| child.walk(visit));
    }

    /// The id of each qualifier that is read, with the span of the id.
    pub fn qualifier_references(&self) -> Vec<(&str, Span)> {
        let mut found = Vec::new();
        self.walk(&mut |node| {
            if let (Some(Target::Qualifier(id)), Some(path)) = (node.target(), node.as_path()) {
                found.push((id, path.keys[1].span));
            }
        });
        found
    }

    /// Tells nodes apart for as long as the tree stays where it is.
    pub fn id(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    /// Whether its very form says that it gives a bool, if it gives anything.
    pub fn is_condition(&self) -> bool {
        match &self.kind {
            ExprKind::Literal(value) => matches!(value, Value::Bool(_)),
            ExprKind::Path(path) => matches!(path.target(), Some(Target::Qualifier(_))),
            ExprKind::Call(call) => {
                call.builtin.is_some_and(|builtin| builtin.result == Kinds::BOOL)
            }
            ExprKind::Binary(operator, _) => !matches!(operator, BinaryOp::Arithmetic(_)),
            ExprKind::Not(_) | ExprKind::Chain(..) | ExprKind::Requiring(_) => true,
            _ => false,
        }
    }

    pub fn as_literal(&self) -> Option<Val<'_>> {
        match &self.kind {
            ExprKind::Literal(value) => Some(value.into()),
            _ => None,
        }
    }

    pub fn as_path(&self) -> Option<&Path> {
        match &self.kind {
            ExprKind::Path(path) => Some(path),
            _ => None,
        }
    }

    pub fn target(&self) -> Option<Target<'_>> {
        self.as_path()?.target()
    }

    /// The root and path, if this is a path into `context` or `entry`.
    pub fn as_data(&self) -> Option<(Root, &Path)> {
        match self.target()? {
            Target::Data(root) => Some((root, self.as_path()?)),
            _ => None,
        }
    }
}
