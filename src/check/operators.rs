//! Checks the operands of operators.

use super::{Checker, Type};
use crate::builtins::operators::{Arithmetic, NEGATABLE};
use crate::diagnostic::{Code, Span};
use crate::syntax::{BinaryOp, Expr, ExprKind};
use crate::value::{Comparison, Kinds, Val};

/// An expression with its type.
pub(super) type Typed<'t, 'a> = (&'a Expr, &'t Type<'a>);

impl<'a> Checker<'a> {
    pub(super) fn negation(&mut self, operand: &'a Expr) -> Type<'a> {
        let found = self.infer(operand);
        self.warn_of_null(operand, &found);
        if !found.kinds().overlaps(NEGATABLE) {
            let message = format!(
                "{} is {}, which cannot be negated",
                self.quote(operand),
                found.kinds().in_words()
            );
            self.report(
                Code::TypeMismatch,
                operand.span,
                message,
                "`-` takes an int, a double or a duration; `!` negates a bool",
            );
            return Type::of(Kinds::ANY);
        }
        Type {
            is_from_number_field: found.is_from_number_field,
            ..Type::of(found.kinds() & NEGATABLE)
        }
    }

    pub(super) fn binary(
        &mut self,
        expr: &Expr,
        operator: BinaryOp,
        [left, right]: &'a [Expr; 2],
    ) -> Type<'a> {
        if let Some(name) = self.hyphenated(operator, left, right) {
            return name;
        }
        let types = (self.infer(left), self.infer(right));
        if self.request.warns {
            self.warn_of_operands(expr, operator, (left, &types.0), (right, &types.1));
        }
        let (left, right) = ((left, &types.0), (right, &types.1));
        match operator {
            BinaryOp::Compare(comparison) => self.comparison(expr.span, comparison, left, right),
            BinaryOp::In => self.membership(expr.span, left, right),
            BinaryOp::Arithmetic(arithmetic) => {
                return self.arithmetic(expr.span, arithmetic, left, right);
            }
        }
        Type::of(Kinds::BOOL)
    }

    fn described(&self, (expr, found): Typed<'_, 'a>) -> String {
        format!("{} ({})", self.quote(expr), found.kinds().in_words())
    }

    fn comparison(
        &mut self,
        span: Span,
        comparison: Comparison,
        left: Typed<'_, 'a>,
        right: Typed<'_, 'a>,
    ) {
        let shared = left.1.kinds().comparable() & right.1.kinds();
        if shared == Kinds::NONE {
            let message =
                format!("cannot compare {} with {}", self.described(left), self.described(right));
            let help = self.reconciling(left, right).or_else(|| self.reconciling(right, left));
            self.report(
                Code::TypeMismatch,
                span,
                message,
                help.unwrap_or("give both sides the same type".into()),
            );
        } else if !comparison.is_equality() && !shared.overlaps(Kinds::ORDERED) {
            let message = format!("`{}` cannot order {}", comparison.symbol(), shared.in_words());
            self.report(
                Code::TypeMismatch,
                span,
                message,
                "compare with `==`, or compare sizes with `size(…)`",
            );
        } else if self.request.warns {
            self.warn_of_time_as_string(span, comparison, left, right);
            if comparison.is_equality() {
                self.warn_outside_enum(left.1, right.0);
                self.warn_outside_enum(right.1, left.0);
            }
        }
    }

    /// How to change `second` so that it can be compared with `first`.
    fn reconciling(&self, first: Typed<'_, 'a>, second: Typed<'_, 'a>) -> Option<String> {
        let first_is = |kinds| first.1.kinds().overlaps(kinds);
        let first_text = self.quote(first.0);
        Some(match second.0.as_literal() {
            Some(Val::Null) => format!(
                "it is never null; to ask whether it exists, write `has({})`",
                first_text.trim_matches('`')
            ),
            _ if first_is(Kinds::LIST) => format!(
                "to look for an item, write `{} in {}`",
                self.quote(second.0).trim_matches('`'),
                first_text.trim_matches('`')
            ),
            Some(Val::Int(_) | Val::Double(_) | Val::Bool(_)) if first_is(Kinds::STRING) => {
                let convert = if second.1.kinds() == Kinds::BOOL { "bool" } else { "double" };
                format!(
                    "write `\"{}\"` to compare as text, or convert with `{convert}({})`",
                    second.0,
                    first_text.trim_matches('`')
                )
            }
            Some(Val::Str(text)) if first_is(Kinds::NUMBER) && text.parse::<f64>().is_ok() => {
                format!("write `{text}`, without quotes")
            }
            Some(Val::Str(text @ ("true" | "false"))) if first_is(Kinds::BOOL) => {
                format!("write `{text}`, without quotes")
            }
            _ if first_is(Kinds::TIMESTAMP) => "convert the other side with `timestamp(…)`".into(),
            _ if matches!(first.0.kind, ExprKind::Binary(BinaryOp::Compare(_), _)) => {
                "comparisons do not chain; write `a < b && b < c`".into()
            }
            _ => return None,
        })
    }

    fn membership(&mut self, span: Span, item: Typed<'_, 'a>, container: Typed<'_, 'a>) {
        let kinds = container.1.kinds();
        if !kinds.overlaps(Kinds::LIST | Kinds::MAP) {
            let message = format!("`in` needs a list or a map, not {}", self.described(container));
            let help = if kinds.overlaps(Kinds::STRING) {
                "for a substring, write `contains(text, part)`"
            } else {
                "put the choices in brackets: `[1, 2]`"
            };
            self.report(Code::TypeMismatch, container.0.span, message, help);
        } else if !kinds.overlaps(Kinds::MAP) {
            self.search(span, item, container);
        } else if container.1.place.is_some()
            && kinds.without(Kinds::NULL) == Kinds::MAP
            && !item.1.kinds().overlaps(Kinds::STRING)
        {
            let message = format!(
                "the keys of {} are strings, so {} is never among them",
                self.quote(container.0),
                self.described(item)
            );
            self.report(Code::TypeMismatch, span, message, "convert it with `string(…)`");
        }
    }

    /// Checks looking for `item` in `list`.
    pub(super) fn search(&mut self, span: Span, item: Typed<'_, 'a>, list: Typed<'_, 'a>) {
        let items = list.1.item();
        if !items.kinds().comparable().overlaps(item.1.kinds()) {
            let message = format!(
                "each item of {} is {}, so {} is never among them",
                self.quote(list.0),
                items.kinds().in_words(),
                self.described(item)
            );
            self.report(
                Code::TypeMismatch,
                span,
                message,
                "give the value and the items the same type",
            );
        } else if self.request.warns {
            self.warn_outside_enum(&items, item.0);
            self.warn_of_items_outside_enum(item.1, list.0);
        }
    }

    fn arithmetic(
        &mut self,
        span: Span,
        arithmetic: Arithmetic,
        left: Typed<'_, 'a>,
        right: Typed<'_, 'a>,
    ) -> Type<'a> {
        let pairs = left.1.kinds().each().flat_map(|a| right.1.kinds().each().map(move |b| (a, b)));
        let Some(kinds) = pairs.filter_map(|(a, b)| arithmetic.result(a, b)).reduce(Kinds::or)
        else {
            let message = format!(
                "`{}` does not work on {} and {}",
                arithmetic.symbol(),
                self.described(left),
                self.described(right)
            );
            let help = match (left.1.kinds() | right.1.kinds())
                .overlaps(Kinds::DURATION | Kinds::TIMESTAMP)
            {
                _ if arithmetic != Arithmetic::Multiply
                    && [left.1, right.1]
                        .iter()
                        .any(|side| side.shape.format == Some("date-time")) =>
                {
                    "a time is text until it is converted: write `timestamp(…)` around each, as in `timestamp(env.now) - timestamp(context.created)`"
                }
                true => "times add and subtract, as in `timestamp(env.now) - duration(\"24h\")`",
                false => "convert one side with `int(…)`, `double(…)` or `string(…)`",
            };
            self.report(Code::TypeMismatch, span, message, help);
            return Type::of(Kinds::ANY);
        };
        let is_from_number_field = (left.1.is_from_number_field || right.1.is_from_number_field)
            && kinds.overlaps(Kinds::INTEGER);
        if self.request.warns && is_from_number_field && arithmetic == Arithmetic::Divide {
            self.warn_of_integer_division(span, right.0);
        }
        Type { is_from_number_field, ..Type::of(kinds) }
    }
}
