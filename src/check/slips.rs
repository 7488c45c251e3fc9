//! Warnings about what is well typed but probably not meant.

use super::operators::Typed;
use super::{Checker, Type};
use crate::builtins::{Builtin, Format, foreign_syntax, has_bare_comparator, instant};
use crate::diagnostic::{Code, Span, one_of, quoted};
use crate::schema::FORMATS;
use crate::syntax::{Expr, ExprKind};
use crate::value::{Comparison, Kinds, Val, equal, preview};

impl<'a> Checker<'a> {
    /// Warns if `other` is a literal that a value of type `subject` can never equal.
    pub(super) fn warn_outside_enum(&mut self, subject: &Type<'a>, other: &Expr) {
        let sets = [
            (subject.member_of, "the list does not hold", "use one of its members"),
            (subject.given_values, "the variable never gives", "use one of its values"),
        ];
        if let Some(literal) = other.as_literal()
            && let Some((Some(list), complaint, advice)) =
                sets.into_iter().find(|(set, ..)| set.is_some_and(|set| !set.contains(literal)))
        {
            let nearest = literal.as_str().and_then(|text| {
                self.request.suggester.nearest(text, list.iter().filter_map(Val::as_str))
            });
            let help = nearest.map_or(advice.into(), |nearest| {
                format!("did you mean {}?", preview(Val::Str(nearest), 60))
            });
            self.report(
                Code::NotInEnum,
                other.span,
                format!("{complaint} {}", preview(literal, 60)),
                help,
            );
        }
        let (Some(lists), Some(literal)) = (&subject.shape.members, other.as_literal()) else {
            return;
        };
        let members = lists.iter().copied().flatten();
        if members.clone().any(|member| equal(member.into(), literal)) {
            return;
        }
        let nearest = literal.as_str().and_then(|text| {
            self.request
                .suggester
                .nearest(text, members.clone().filter_map(|member| member.as_str()))
        });
        let help = match nearest {
            Some(nearest) => format!("did you mean {}?", preview(Val::Str(nearest), 60)),
            None => format!("use {}", one_of(members.map(|member| preview(member.into(), 30)))),
        };
        self.report(
            Code::NotInEnum,
            other.span,
            format!("the schema does not allow {} here", preview(literal, 60)),
            help,
        );
    }

    pub(super) fn warn_of_items_outside_enum(&mut self, subject: &Type<'a>, list: &Expr) {
        if let ExprKind::List(items) = &list.kind {
            items.iter().for_each(|item| self.warn_outside_enum(subject, item));
        }
    }

    pub(super) fn warn_of_time_as_string(
        &mut self,
        span: Span,
        comparison: Comparison,
        left: Typed<'_, 'a>,
        right: Typed<'_, 'a>,
    ) {
        let is_time = |(expr, found): Typed<'_, 'a>| {
            found.shape.format == Some("date-time")
                || (!comparison.is_equality()
                    && expr.as_literal().is_some_and(|text| instant(text).is_ok()))
        };
        let is_text = |(expr, found): Typed<'_, 'a>| {
            found.kinds().overlaps(Kinds::STRING)
                && !matches!(expr.as_literal(), Some(Val::Str("")))
        };
        if !(is_text(left) && is_text(right) && (is_time(left) || is_time(right))) {
            return;
        }
        let [left, right] =
            [left.0, right.0].map(|side| self.quote(side).trim_matches('`').to_owned());
        let help = match comparison {
            Comparison::Greater => format!("write `timeAfter({left}, {right})`"),
            Comparison::GreaterOrEqual => format!("write `timeAtOrAfter({left}, {right})`"),
            Comparison::Less => format!("write `timeBefore({left}, {right})`"),
            Comparison::LessOrEqual => format!("write `timeAtOrBefore({left}, {right})`"),
            _ => format!("write `timestamp({left}) {} timestamp({right})`", comparison.symbol()),
        };
        self.report(
            Code::TimeAsString,
            span,
            "this compares times as text, which goes wrong across zones and fractions of a second",
            help,
        );
    }

    pub(super) fn warn_of_integer_division(&mut self, span: Span, divisor: &Expr) {
        let help = match divisor.as_literal() {
            Some(Val::Int(divisor)) => format!("divide by `{divisor}.0` to keep the fraction"),
            _ => "wrap one side in `double(…)` to keep the fraction".into(),
        };
        self.report(
            Code::IntegerDivision,
            span,
            "this drops the fraction whenever the `number` field is whole: 5 / 2 is 2",
            help,
        );
    }

    pub(super) fn warn_of_literal(&mut self, format: Format, literal: &Expr) {
        if format == Format::Requirement {
            self.warn_of_bare_version(literal);
        } else if let Some((message, help)) =
            literal.as_literal().and_then(|pattern| foreign_syntax(format, pattern.as_str()?))
        {
            self.report(Code::ForeignPattern, literal.span, message, help);
        }
    }

    fn warn_of_bare_version(&mut self, requirement: &Expr) {
        if let Some(version) =
            requirement.as_literal().and_then(Val::as_str).and_then(has_bare_comparator)
        {
            let message = format!(
                "a bare {} means `^{version}`, so later compatible versions match too",
                quoted(version)
            );
            self.report(
                Code::BareVersion,
                requirement.span,
                message,
                format!("write `={version}`, `>={version}` or `^{version}` to say which you mean"),
            );
        }
    }

    pub(super) fn warn_of_other_format(
        &mut self,
        builtin: &Builtin,
        format: Format,
        (arg, found): Typed<'_, 'a>,
    ) {
        let (fitting, needed): (&[&str], _) = match format {
            Format::Time => (&["date-time"], "an RFC 3339 time"),
            Format::Address | Format::Blocks => (&["ipv4", "ipv6"], "an IP address"),
            Format::Version | Format::OrderedVersion => (&[], "a version"),
            _ => return,
        };
        // A format of the schema's own invention could mean anything.
        if let Some(declared) = found
            .shape
            .format
            .filter(|own| !fitting.contains(own) && FORMATS.split(' ').any(|known| known == *own))
        {
            let message = format!(
                "`{}` needs {needed}, but the format of {} is `{declared}`",
                builtin.name(),
                self.quote(arg)
            );
            self.report(
                Code::FormatMismatch,
                arg.span,
                message,
                "read another field, or correct the schema's `format`",
            );
        }
    }
}
