//! Turns a parsed expression into a typed tree, and finds what is wrong with it.

mod calls;
mod constants;
mod declarations;
mod dialect;
mod extended;
pub(crate) mod logic;
mod mistypings;
mod names;
mod nulls;
mod operators;
mod paths;
mod setup;
mod slips;
mod tree;
mod types;

pub(crate) use declarations::{Declarations, ItemType, VariableType};
pub use dialect::Dialect;
pub use setup::{Kind, Scope};
pub(crate) use setup::{Request, Setup, tidy};
pub use tree::Parsed;
pub(crate) use tree::Tree;
use types::Type;

use crate::diagnostic::{Code, Finding, Snippet, Span, quoted};
use crate::schema::Schema;
use crate::syntax::{Expr, ExprKind, Junction, NodeId};
use crate::value::{Kinds, Root};

/// One pass over an expression, against one context schema.
struct Checker<'a> {
    setup: &'a Setup,
    request: Request<'a>,
    context: Option<&'a Schema>,
    snippet: &'a Snippet,
    findings: Vec<Finding>,
    /// The types of the nodes, by id.
    kinds: Vec<Kinds>,
    /// The conditions under which the node being checked matters.
    guards: Vec<nulls::Guard<'a>>,
    /// The node stands inside `has`, where a null on the way is no error.
    in_probe: bool,
    /// For each comprehension around the node: its id, and the name and type of its item.
    locals: Vec<(NodeId, &'a str, Type<'a>)>,
    pattern_bytes: usize,
}

impl<'a> Checker<'a> {
    fn report(
        &mut self,
        code: Code,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) {
        let is_about_types = matches!(code, Code::TypeMismatch | Code::NotBool);
        if !self.setup.skips_types || !is_about_types {
            self.findings.push(Finding::new(code, span, message, help));
        }
    }

    fn schema(&self, root: Root) -> Option<&'a Schema> {
        let schema = if root == Root::Context { self.context } else { self.request.entry };
        schema.filter(|_| !self.setup.skips_types)
    }

    /// An expression in backticks. A path is printed, since a predicate's has no source of its own.
    fn quote(&self, expr: &Expr) -> String {
        match &expr.kind {
            ExprKind::Path(_) | ExprKind::Literal(_) => quoted(&expr.to_string()),
            _ => quoted(self.snippet.slice(expr.span)),
        }
    }

    fn condition(&mut self, expr: &'a Expr) {
        let found = self.infer(expr);
        self.warn_of_null(expr, &found);
        let kinds = found.kinds();
        if !kinds.overlaps(Kinds::BOOL) {
            let message = format!(
                "{} is {}, but a condition must be a bool",
                self.quote(expr),
                kinds.in_words()
            );
            let help = match kinds.without(Kinds::NULL) {
                Kinds::STRING => "compare it, as in `… != \"\"`",
                Kinds::LIST | Kinds::MAP => "ask about it, as in `size(…) > 0`",
                _ => "compare it, as in `… != 0`, or ask whether it exists with `has(…)`",
            };
            let help = self.meant_as_choices(expr).unwrap_or(help.into());
            self.report(Code::NotBool, expr.span, message, help);
        }
    }

    fn infer(&mut self, expr: &'a Expr) -> Type<'a> {
        if expr.is_optional() {
            self.refuse_optional(expr);
            self.optional(expr);
            return Type::of(Kinds::ANY);
        }
        self.infer_unwrapped(expr)
    }

    /// For an optional, the type that it has where it is present.
    fn infer_unwrapped(&mut self, expr: &'a Expr) -> Type<'a> {
        let found = self.type_of(expr);
        self.kinds[expr.id as usize] = found.kinds();
        found
    }

    fn type_of(&mut self, expr: &'a Expr) -> Type<'a> {
        match &expr.kind {
            ExprKind::Literal(value) => Type::of(crate::value::Val::from(value).kind()),
            ExprKind::Path(path) => self.path(expr, path),
            ExprKind::List(items) => {
                Type { contents: self.union(items.iter()), ..Type::of(Kinds::LIST) }
            }
            ExprKind::Map(parts) => self.map(parts),
            ExprKind::Index(pair) | ExprKind::OptionalIndex(pair) => self.index(&pair[0], &pair[1]),
            ExprKind::Loop(each) => self.comprehension(expr, each),
            ExprKind::OrValue(_) | ExprKind::HasValue(_) => self.unwrapping(expr),
            ExprKind::Call(call) => self.call(expr, call),
            ExprKind::Negate(operand) => self.negation(operand),
            ExprKind::Binary(operator, pair) => self.binary(expr, *operator, pair),
            ExprKind::Not(operand) => {
                self.condition(operand);
                Type::of(Kinds::BOOL)
            }
            ExprKind::Chain(junction, terms) => {
                // A term matters only while all the others, before it or after it, leave the chain undecided.
                self.guards.push((terms, *junction == Junction::And));
                terms.iter().for_each(|term| self.condition(term));
                self.guards.pop();
                Type::of(Kinds::BOOL)
            }
            ExprKind::Conditional(parts) => {
                self.condition(&parts[0]);
                let [then, otherwise] = [(1, true), (2, false)].map(|(arm, answer)| {
                    self.guards.push((&parts[..1], answer));
                    let arm = &parts[arm];
                    let kinds = if expr.is_optional() {
                        self.infer_unwrapped(arm)
                    } else {
                        self.infer(arm)
                    }
                    .kinds();
                    self.guards.pop();
                    kinds
                });
                Type::of(then | otherwise)
            }
            // The required attributes also occur in the last part, and are checked there.
            ExprKind::Requiring(parts) => Type::of(self.union(parts.last().into_iter())),
            ExprKind::Invalid => Type::of(Kinds::ANY),
        }
    }

    fn union(&mut self, exprs: impl Iterator<Item = &'a Expr>) -> Kinds {
        exprs.map(|expr| self.infer(expr).kinds()).reduce(Kinds::or).unwrap_or(Kinds::ANY)
    }

    fn map(&mut self, keys_and_values: &'a [Expr]) -> Type<'a> {
        for key in keys_and_values.iter().step_by(2) {
            let kinds = self.infer(key).kinds();
            if !kinds.overlaps(Kinds::MAP_KEY) {
                let message =
                    format!("{} is {}, which cannot be a key", self.quote(key), kinds.in_words());
                self.report(
                    Code::InvalidMapKey,
                    key.span,
                    message,
                    "use a string, an int, a uint or a bool",
                );
            }
        }
        Type {
            contents: self.union(keys_and_values.iter().skip(1).step_by(2)),
            ..Type::of(Kinds::MAP)
        }
    }
}
