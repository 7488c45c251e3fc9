//! Warns where a field that may be null is used in a way that fails on null.

use super::{Checker, Type};
use crate::builtins::Role;
use crate::diagnostic::{Code, Span};
use crate::syntax::{BinaryOp, Expr, ExprKind, Junction, Path};
use crate::value::{Comparison, Kinds, Val, path_text};

/// Conditions, and the answer that each of them has wherever the guarded code matters.
pub(super) type Guard<'a> = (&'a [Expr], bool);

/// Past this many nodes of guards, a use counts as guarded.
const MAX_NODES_SEARCHED: usize = 500;

/// The start of a path.
#[derive(Clone, Copy)]
struct Field<'a> {
    path: &'a Path,
    keys: usize,
}

impl Field<'_> {
    /// How many keys `expr` has past this field, if it is a path through it.
    fn depth_in(self, expr: &Expr) -> Option<usize> {
        let other = expr.as_path().filter(|other| {
            other.target == self.path.target
                && other.number == self.path.number
                && other.root.text == self.path.root.text
        })?;
        let is_through =
            other.key_texts().take(self.keys).eq(self.path.key_texts().take(self.keys));
        is_through.then(|| other.keys.len() - self.keys)
    }
}

struct Search<'a> {
    field: Field<'a>,
    nodes_left: usize,
    /// A guard asks whether the field exists.
    met_probe: bool,
    /// A guard leaves the question to a qualifier, which is not opened here.
    met_qualifier: bool,
}

impl Search<'_> {
    /// Whether the field cannot be null while `condition` gives `answer`.
    fn rules_out_null(&mut self, condition: &Expr, answer: bool) -> bool {
        let Some(left) = self.nodes_left.checked_sub(1) else { return true };
        self.nodes_left = left;
        let field = self.field;
        let is_field = |expr: &Expr| field.depth_in(expr) == Some(0);
        let is_null = |expr: &Expr| expr.as_literal().map(|value| matches!(value, Val::Null));
        match &condition.kind {
            ExprKind::Not(operand) => self.rules_out_null(operand, !answer),
            ExprKind::Chain(junction, terms) if answer == (*junction == Junction::And) => {
                terms.iter().any(|term| self.rules_out_null(term, answer))
            }
            ExprKind::Chain(_, terms) => terms.iter().all(|term| self.rules_out_null(term, answer)),
            ExprKind::Binary(BinaryOp::Compare(comparison), pair) if comparison.is_equality() => {
                let are_equal = answer == (*comparison == Comparison::Equal);
                [(0, 1), (1, 0)].into_iter().any(|(own, other)| {
                    let is_text_of_field = matches!(&pair[own].kind, ExprKind::Call(call) if call.name.text == "asText" && call.args.iter().any(is_field));
                    (is_field(&pair[own]) || is_text_of_field) && is_null(&pair[other]) == Some(!are_equal)
                })
            }
            ExprKind::Binary(BinaryOp::In, pair)
                if is_field(&pair[0]) && matches!(pair[1].kind, ExprKind::List(_)) =>
            {
                pair[1].children().iter().any(|item| is_null(item) == Some(true)) != answer
            }
            ExprKind::Call(call) if let Some((subject, when_present)) = call.as_probe() => {
                let depth = field.depth_in(subject).filter(|_| answer == when_present);
                self.met_probe |= depth == Some(0);
                depth.is_some_and(|depth| depth > 0)
            }
            // These are false for null, and do not fail on it.
            ExprKind::Call(call) if answer && call.args.first().is_some_and(is_field) => {
                call.name.text == "isNumber"
                    || (call.role() == Role::Search
                        && call.builtin.is_some_and(|builtin| builtin.params[0].tolerant))
            }
            _ => {
                self.met_qualifier |=
                    condition.qualifier_id().or(condition.variable_id()).is_some();
                false
            }
        }
    }
}

impl<'a> Checker<'a> {
    /// `expr` stands where null is an error.
    pub(super) fn warn_of_null(&mut self, expr: &Expr, found: &Type<'a>) {
        if let Some(path) = expr.as_path() {
            self.warn_unless_guarded(Field { path, keys: path.keys.len() }, expr.span, found);
        }
    }

    /// The path reads a key of `parent`, which its first `keys` keys lead to.
    pub(super) fn warn_of_null_on_the_way(&mut self, path: &Path, keys: usize, parent: &Type<'a>) {
        if keys > 0 {
            self.warn_unless_guarded(
                Field { path, keys },
                path.root.span.to(path.keys[keys - 1].span),
                parent,
            );
        }
    }

    fn warn_unless_guarded(&mut self, field: Field<'_>, span: Span, found: &Type<'a>) {
        let kinds = found.kinds();
        let is_nullable = found.place.is_some()
            && kinds.overlaps(Kinds::NULL)
            && kinds != Kinds::ANY
            && kinds != Kinds::NULL;
        if !self.request.warns || self.in_probe || !is_nullable {
            return;
        }
        let mut search = Search {
            field,
            nodes_left: MAX_NODES_SEARCHED,
            met_probe: false,
            met_qualifier: false,
        };
        let mut guards = self
            .guards
            .iter()
            .flat_map(|(terms, answer)| terms.iter().map(move |term| (term, *answer)));
        if guards.any(|(term, answer)| search.rules_out_null(term, answer))
            || (search.met_qualifier && !search.met_probe)
        {
            return;
        }
        let text = path_text(&field.path.root.text, field.path.key_texts().take(field.keys));
        let aside = if search.met_probe { ", and `has` is true for null" } else { "" };
        self.report(
            Code::UnguardedNull,
            span,
            format!("this fails when `{text}` is null{aside}"),
            format!("test for it: `{text} != null && …`"),
        );
    }
}
