//! Warnings about constants that cannot be what their author meant.

use super::Checker;
use super::operators::Typed;
use crate::builtins::operators::Arithmetic;
use crate::builtins::{Builtin, Gives, Role};
use crate::diagnostic::{Code, quoted};
use crate::schema::Step;
use crate::syntax::{BinaryOp, Expr, ExprKind, parse};
use crate::value::{Comparison, Kinds, Root, Val, preview};

impl<'a> Checker<'a> {
    pub(super) fn warn_of_operands(
        &mut self,
        expr: &Expr,
        operator: BinaryOp,
        left: Typed<'_, 'a>,
        right: Typed<'_, 'a>,
    ) {
        let takes_null = match operator {
            BinaryOp::Compare(comparison) => [comparison.is_equality(); 2],
            BinaryOp::In => [true, false],
            BinaryOp::Arithmetic(_) => [false, false],
        };
        for ((operand, found), takes_null) in [left, right].into_iter().zip(takes_null) {
            if !takes_null {
                self.warn_of_null(operand, found);
            }
        }
        match operator {
            BinaryOp::Compare(comparison) => {
                for (own, comparison, other) in
                    [(left.0, comparison, right.0), (right.0, comparison.mirrored(), left.0)]
                {
                    self.warn_of_impossible_value(own, comparison, other);
                    self.warn_of_quoted_path(own, false);
                }
                if !comparison.is_equality() {
                    self.warn_of_text_order(expr, comparison, left, right);
                }
            }
            BinaryOp::In => {
                self.warn_of_quoted_path(left.0, right.0.is_constant);
                if let ExprKind::List(items) = &right.0.kind {
                    items.iter().for_each(|item| {
                        self.warn_of_impossible_value(left.0, Comparison::Equal, item)
                    });
                }
            }
            BinaryOp::Arithmetic(_) => {}
        }
    }

    pub(super) fn warn_of_call(&mut self, builtin: &Builtin, args: &[Expr]) {
        let is_quoted_path = self.warn_of_quoted_path(&args[0], true);
        if !is_quoted_path && args[0].is_constant && builtin.role == Role::Bucket {
            let message = format!(
                "{} is a constant, so `{}` gives every request the same answer",
                self.quote(&args[0]),
                builtin.name()
            );
            self.report(
                Code::ConstantForPath,
                args[0].span,
                message,
                "put a path first, without quotes, as in `context.user.id`",
            );
        }
        if let ([subject, part], "startsWith" | "endsWith" | "contains") = (args, builtin.name())
            && matches!(self.gives(subject), Gives::NoCapitals | Gives::NoSmallLetters)
        {
            self.warn_of_impossible_value(subject, Comparison::Equal, part);
        }
    }

    /// Says whether it warned. Beside a path, text such as "context.json" may well be meant as text.
    fn warn_of_quoted_path(&mut self, operand: &Expr, is_subject: bool) -> bool {
        let text = operand.as_literal().and_then(Val::as_str).unwrap_or_default();
        if !["context.", "context[", "entry.", "env."].iter().any(|root| text.starts_with(root)) {
            return false;
        }
        let parsed = parse(text, 1000).0;
        let Some(path) = parsed.as_path() else { return false };
        let root = if path.root.text == "entry" { Root::Entry } else { Root::Context };
        let is_path = match self.schema(root) {
            _ if path.root.text == "env" => text == "env.now" || path.qualifier_id().is_some(),
            Some(schema)
                if path
                    .key_texts()
                    .take(1)
                    .all(|key| schema.shape(&[Step::Key(key)]).is_some()) =>
            {
                true
            }
            schema => is_subject || (schema.is_none() && path.keys.len() > 1),
        };
        if is_path {
            let message = format!("{} is in quotes, so it is text and not a path", quoted(text));
            self.report(Code::ConstantForPath, operand.span, message, "remove the quotes");
        }
        is_path
    }

    fn gives(&self, expr: &Expr) -> Gives {
        match &expr.kind {
            // The fields of a duration have no bound.
            ExprKind::Call(call)
                if matches!(call.role(), Role::Calendar(_)) && call.args.len() == 1 && {
                    let kinds = self.kinds[call.args[0].id as usize];
                    kinds.overlaps(Kinds::DURATION) && kinds != Kinds::ANY
                } =>
            {
                Gives::Anything
            }
            ExprKind::Call(call) => call.builtin.map_or(Gives::Anything, |builtin| builtin.gives),
            ExprKind::Binary(BinaryOp::Arithmetic(Arithmetic::Remainder), pair) => {
                match pair[1].as_literal() {
                    Some(Val::Int(divisor @ 1..))
                        if !self.kinds[pair[0].id as usize].is_within(Kinds::DOUBLE) =>
                    {
                        Gives::Between(1 - divisor, divisor - 1)
                    }
                    _ => Gives::Anything,
                }
            }
            _ => Gives::Anything,
        }
    }

    fn warn_of_impossible_value(&mut self, subject: &Expr, comparison: Comparison, other: &Expr) {
        let Some(value) = other.as_literal() else { return };
        let as_text = value.as_str().filter(|_| comparison.is_equality()).unwrap_or_default();
        let write = |text: &str| format!("write {}", preview(Val::Str(text), 60));
        let (fact, help) = match (self.gives(subject), value.as_whole()) {
            (Gives::Between(first, last), Some(whole)) => {
                let (first, last) = (i128::from(first), i128::from(last));
                let is_possible = match comparison {
                    Comparison::Equal | Comparison::NotEqual => (first..=last).contains(&whole),
                    _ => [first, last].iter().any(|end| comparison.accepts(end.cmp(&whole))),
                };
                if is_possible {
                    return;
                }
                let fact = if last == i64::MAX.into() {
                    format!("is never below {first}")
                } else {
                    format!("is always from {first} to {last}")
                };
                let is_from_zero = first == 0 && whole == last + 1;
                (
                    fact,
                    if is_from_zero {
                        "it counts from 0, so its first value is 0"
                    } else {
                        "compare it with a value that it can have"
                    }
                    .into(),
                )
            }
            (Gives::NoCapitals, _) if as_text != as_text.to_ascii_lowercase() => {
                ("has no capitals".into(), write(&as_text.to_ascii_lowercase()))
            }
            (Gives::NoSmallLetters, _) if as_text != as_text.to_ascii_uppercase() => {
                ("has no small letters".into(), write(&as_text.to_ascii_uppercase()))
            }
            (Gives::NoSpaceAtEnds, _) if as_text != as_text.trim() => {
                ("has no space at either end".into(), write(as_text.trim()))
            }
            _ => return,
        };
        self.report(
            Code::ImpossibleValue,
            other.span,
            format!("{} {fact}", self.quote(subject)),
            help,
        );
    }

    fn warn_of_text_order(
        &mut self,
        expr: &Expr,
        comparison: Comparison,
        left: Typed<'_, 'a>,
        right: Typed<'_, 'a>,
    ) {
        let sides = [left, right];
        let may_be_text = |(_, found): &Typed<'_, 'a>| found.kinds().overlaps(Kinds::STRING);
        // Dates and times have parts of a fixed width, and so has a number with leading zeros.
        if !sides.iter().all(may_be_text)
            || sides
                .iter()
                .any(|(_, found)| matches!(found.shape.format, Some("date" | "date-time" | "time")))
        {
            return;
        }
        let literal = sides.iter().find_map(|(side, _)| side.as_literal()?.as_str());
        let is_number =
            |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        let is_version = |text: &str| {
            let numbers =
                text.trim_start_matches(['v', 'V']).split(['-', '+']).next().unwrap_or_default();
            numbers.contains('.') && numbers.split('.').all(is_number)
        };
        let names_version = |(side, found): &Typed<'_, 'a>| {
            let key = side.as_path().and_then(|path| path.keys.last());
            found.kinds() != Kinds::ANY
                && key.is_some_and(|key| key.text.to_lowercase().ends_with("version"))
        };
        let [left, right] = sides.map(|(side, _)| self.quote(side).trim_matches('`').to_owned());
        let symbol = comparison.symbol();
        let (what, help) = match literal {
            Some(text) if is_number(text) && (text == "0" || !text.starts_with('0')) => {
                ("digits", format!("write `int({left}) {symbol} int({right})`"))
            }
            _ if literal.map_or(sides.iter().any(names_version), is_version) => {
                ("versions", format!("write `compareVersions({left}, {right}) {symbol} 0`"))
            }
            _ => return,
        };
        self.report(
            Code::OrderedAsText,
            expr.span,
            format!("this orders {what} as text, where 10 comes before 9"),
            help,
        );
    }
}
