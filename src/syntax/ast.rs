//! The tree of an expression. The parser gives it its shape, and the checker fills in the rest.

use std::sync::Arc;

use super::Loop;
use crate::builtins::operators::{Arithmetic, Operator};
use crate::builtins::{Builtin, NamedList, Role};
use crate::diagnostic::Span;
use crate::value::{Comparison, Kinds, Root, Slot, Val, Value};

/// A node's position in its tree, parents first. The same text always gives the same ids.
pub(crate) type NodeId = u32;

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    /// Levels below this node. Bounding it bounds every recursion over the tree.
    pub depth: u16,
    // The checker sets the fields from here on.
    pub id: NodeId,
    /// The types that it has in a context that fits the schema. Other contexts may give any.
    pub kinds: Kinds,
    /// Made of literals by operators and functions alone, without `&&`, `||`, `!` or `? :`.
    pub is_constant: bool,
    pub reads_entry: bool,
    /// It reads the item of a comprehension that lies around it.
    pub reads_local: bool,
    /// The number under which its answer is remembered, if it recurs in its package.
    pub shared: Option<u32>,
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
    /// `a[?b]` and `a.?b`, likewise. All later steps are optional too.
    OptionalIndex(Box<[Expr; 2]>),
    Call(Box<Call>),
    /// The checker makes this and the next two out of calls.
    Loop(Box<Loop>),
    /// An optional, and what stands in where it is absent.
    OrValue(Box<[Expr; 2]>),
    HasValue(Box<Expr>),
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
    /// Set by the checker, unless there is no such function.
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
    /// Set by the checker.
    pub target: Target,
    /// The path's slot, or the number of the qualifier or variable: set when the symbols of its
    /// package are gathered. For a local, the id of the comprehension that binds it.
    pub number: u32,
    /// The position of the first key that is written with `?`.
    pub optional_from: Option<usize>,
    /// What `lists.id` stands for. Set by the checker.
    pub list: Option<Arc<NamedList>>,
}

/// What a path reads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Target {
    Data(Root),
    Now,
    Qualifier,
    ResolvingVariable,
    ResolvingQualifier,
    Local,
    Variable,
    List,
    Unknown,
}

impl Path {
    pub fn new(root: Name, keys: Vec<Name>) -> Self {
        Self { root, keys, target: Target::Unknown, number: 0, optional_from: None, list: None }
    }

    /// How many of its first keys say what it reads, and do not step into that.
    pub fn naming_keys(&self) -> usize {
        match self.target {
            Target::Local => 0,
            Target::Variable | Target::List => 1,
            _ => self.keys.len(),
        }
    }

    /// `env.qualifier["id"]` as written, which needs no checker to tell.
    pub fn qualifier_id(&self) -> Option<&Name> {
        match (self.root.text.as_str(), self.keys.as_slice()) {
            ("env", [member, id]) if member.text == "qualifier" => Some(id),
            _ => None,
        }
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
            ExprKind::Index(pair)
            | ExprKind::OptionalIndex(pair)
            | ExprKind::OrValue(pair)
            | ExprKind::Binary(_, pair) => &$($mutable)? pair[..],
            ExprKind::Loop(each) => &$($mutable)? each.parts,
            ExprKind::Call(call) => &$($mutable)? call.args,
            ExprKind::Not(operand) | ExprKind::Negate(operand) | ExprKind::HasValue(operand) => $one(&$($mutable)? **operand),
            ExprKind::Conditional(parts) => &$($mutable)? parts[..],
        }
    };
}

impl Expr {
    pub fn new(kind: ExprKind, span: Span) -> Self {
        let mut expr = Self {
            kind,
            span,
            depth: 0,
            id: 0,
            kinds: Kinds::ANY,
            is_constant: false,
            reads_entry: false,
            reads_local: false,
            shared: None,
        };
        let below = expr.children().iter().map(|child| child.depth.saturating_add(1)).max();
        expr.depth = below.unwrap_or(0);
        expr
    }

    pub fn call(name: Name, is_method: bool, args: Vec<Expr>, span: Span) -> Self {
        Self::new(ExprKind::Call(Box::new(Call { name, builtin: None, is_method, args })), span)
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

    /// `self[?key]`.
    pub fn optional_index(self, key: Expr, span: Span) -> Self {
        let mut indexed = self.index(key, span);
        indexed.kind = match indexed.kind {
            ExprKind::Path(mut path) => {
                path.optional_from.get_or_insert(path.keys.len() - 1);
                ExprKind::Path(path)
            }
            ExprKind::Index(pair) => ExprKind::OptionalIndex(pair),
            other => other,
        };
        indexed
    }

    /// Whether it reads anything but the entry, its own locals and named lists.
    pub fn reads_request(&self) -> bool {
        let is_of_request =
            |target| !matches!(target, Target::Data(Root::Entry) | Target::Local | Target::List);
        self.target().is_some_and(is_of_request) || self.children().iter().any(Self::reads_request)
    }

    /// Whether it gives a value that may be absent.
    pub fn is_optional(&self) -> bool {
        match &self.kind {
            ExprKind::Path(path) => path.optional_from.is_some(),
            ExprKind::OptionalIndex(_) => true,
            ExprKind::Index(pair) => pair[0].is_optional(),
            ExprKind::Conditional(parts) => parts[1].is_optional() && parts[2].is_optional(),
            _ => false,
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

    pub fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        visit(self);
        self.children_mut().iter_mut().for_each(|child| child.walk_mut(visit));
    }

    /// The id, if this reads a qualifier.
    pub fn qualifier_id(&self) -> Option<&Name> {
        self.as_path().filter(|path| path.target == Target::Qualifier)?.keys.last()
    }

    /// The id, if this reads a variable or something inside one.
    pub fn variable_id(&self) -> Option<&Name> {
        self.as_path().filter(|path| path.target == Target::Variable)?.keys.first()
    }

    pub fn as_named_list(&self) -> Option<&Arc<NamedList>> {
        self.as_path().filter(|path| path.keys.len() == 1)?.list.as_ref()
    }

    /// A list that is the same in every run, and too long to be copied or searched at each use.
    pub fn is_long_list(&self) -> bool {
        const MOST_ITEMS_OF_A_SHORT_LIST: usize = 64;
        let is_long = |items: &[Expr]| self.is_constant && items.len() > MOST_ITEMS_OF_A_SHORT_LIST;
        self.as_named_list().is_some()
            || matches!(&self.kind, ExprKind::List(items) if is_long(items))
    }

    /// Whether its very form says that it gives a bool, if it gives anything.
    pub fn is_condition(&self) -> bool {
        match &self.kind {
            ExprKind::Literal(value) => matches!(value, Value::Bool(_)),
            ExprKind::Path(path) => path.target == Target::Qualifier,
            ExprKind::Call(call) => {
                call.builtin.is_some_and(|builtin| builtin.result == Kinds::BOOL)
            }
            ExprKind::Binary(operator, _) => !matches!(operator, BinaryOp::Arithmetic(_)),
            ExprKind::Loop(each) => each.form.gives_bool(),
            ExprKind::Not(_)
            | ExprKind::Chain(..)
            | ExprKind::Requiring(_)
            | ExprKind::HasValue(_) => true,
            _ => false,
        }
    }

    /// The operator that a node applies to the values of its children, if that is all that it does.
    pub fn operator(&self) -> Option<Operator> {
        Some(match &self.kind {
            ExprKind::List(_) => Operator::List,
            ExprKind::Map(_) => Operator::Map,
            ExprKind::Index(_) => Operator::Index,
            ExprKind::Negate(_) => Operator::Negate,
            ExprKind::Call(call) => Operator::Call(call.builtin?),
            ExprKind::Binary(BinaryOp::Compare(comparison), _) => Operator::Compare(*comparison),
            ExprKind::Binary(BinaryOp::In, _) => Operator::In,
            ExprKind::Binary(BinaryOp::Arithmetic(arithmetic), _) => {
                Operator::Arithmetic(*arithmetic)
            }
            _ => return None,
        })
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

    pub fn target(&self) -> Option<Target> {
        self.as_path().map(|path| path.target)
    }

    /// The root and slot, if this is a path into `context` or `entry`.
    pub fn as_data(&self) -> Option<(Root, Slot)> {
        match self.as_path()? {
            Path { target: Target::Data(root), number, .. } => Some((*root, Slot(*number))),
            _ => None,
        }
    }
}
