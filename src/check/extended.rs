//! Checks comprehensions and optional values.

use super::{Checker, Dialect, Type};
use crate::diagnostic::Code;
use crate::syntax::{Call, Expr, ExprKind, Loop, LoopForm};
use crate::value::Kinds;

impl<'a> Checker<'a> {
    pub(super) fn comprehension(&mut self, expr: &Expr, each: &'a Loop) -> Type<'a> {
        let item = self.item_of(&each.parts[0], &each.method.text);
        let was_in_probe = std::mem::take(&mut self.in_probe);
        self.locals.push((expr.id, &each.local.text, item.clone()));
        each.test().into_iter().for_each(|test| self.condition(test));
        self.guards.push((each.test().map_or(&[], std::slice::from_ref), true));
        let made = each.transform().map(|transform| self.infer(transform));
        self.guards.pop();
        self.locals.pop();
        self.in_probe = was_in_probe;
        if each.form.gives_bool() {
            Type::of(Kinds::BOOL)
        } else {
            Type::list_of(made.unwrap_or(item))
        }
    }

    fn item_of(&mut self, range: &'a Expr, method: &str) -> Type<'a> {
        let found = self.infer(range);
        self.warn_of_null(range, &found);
        match (found.kinds().overlaps(Kinds::LIST), found.kinds().overlaps(Kinds::MAP)) {
            (true, false) => return found.item(),
            (false, true) => {
                return Type::of(if found.place.is_some() {
                    Kinds::STRING
                } else {
                    Kinds::MAP_KEY
                });
            }
            (true, true) => {}
            (false, false) => {
                let message = format!(
                    "{} is {}, but `{method}` needs a list or a map",
                    self.quote(range),
                    found.kinds().in_words()
                );
                self.report(
                    Code::TypeMismatch,
                    range.span,
                    message,
                    "name a field that holds a list",
                );
            }
        }
        Type::of(Kinds::ANY)
    }

    /// Reports a call that is written like a comprehension, but did not become one.
    pub(super) fn refuses_as_comprehension(&mut self, call: &'a Call) -> bool {
        let name = call.name.text.as_str();
        let [range, _, ..] = call.args.as_slice() else { return false };
        if LoopForm::named(name).is_none() && !matches!(name, "any" | "some" | "every") {
            return false;
        }
        // The other arguments use a loop variable, which would only add noise.
        self.infer(range);
        let meant = match name {
            "any" | "some" => "exists",
            "every" => "all",
            _ => name,
        };
        let (message, help) = match self.setup.dialect {
            Dialect::Core => (
                format!("`{name}` is a comprehension, and the `core` dialect has no loops"),
                format!("write `item in list` or `list.containsAny([…])`, or {}", Dialect::HOW_TO_EXTEND),
            ),
            Dialect::Extended => (
                "a comprehension follows its list, and takes one name for the item and then an expression".into(),
                format!("write it as in `context.orgs.{meant}(org, org.seats > 5)`"),
            ),
        };
        self.report(Code::Comprehension, call.name.span, message, help);
        true
    }

    /// Checks an expression that stands where an optional value may.
    pub(super) fn optional(&mut self, expr: &'a Expr) -> Type<'a> {
        let was_in_probe = self.in_probe;
        self.in_probe |= expr.is_optional();
        let found = self.infer_unwrapped(expr);
        self.in_probe = was_in_probe;
        if expr.is_optional() && self.setup.dialect == Dialect::Core {
            self.refuse_optional(expr);
        }
        found
    }

    pub(super) fn refuse_optional(&mut self, expr: &Expr) {
        let (message, help) = match self.setup.dialect {
            Dialect::Core => (
                "optional syntax is not part of the `core` dialect".into(),
                format!("test with `has` first, or {}", Dialect::HOW_TO_EXTEND),
            ),
            Dialect::Extended => (
                format!("{} may be absent, so it is no value yet", self.quote(expr)),
                "end it with `.orValue(…)` or `.hasValue()`".into(),
            ),
        };
        self.report(Code::Unsupported, expr.span, message, help);
    }

    /// `orValue` and `hasValue`.
    pub(super) fn unwrapping(&mut self, expr: &'a Expr) -> Type<'a> {
        let optional = &expr.children()[0];
        let found = self.optional(optional);
        if !optional.is_optional() && !matches!(optional.kind, ExprKind::Invalid) {
            let message = format!("{} is not optional", self.quote(optional));
            let help =
                "put `?` before the first key that may be absent, as in `context.user.?tier`";
            self.report(Code::Unsupported, optional.span, message, help);
        }
        let Some(fallback) = expr.children().get(1) else { return Type::of(Kinds::BOOL) };
        let other = self.infer(fallback);
        let (own, others) = (found.kinds(), other.kinds());
        if self.request.warns && !(own.comparable() | Kinds::NULL).overlaps(others) {
            let message = format!(
                "{} is {}, but {} is {}",
                self.quote(fallback),
                others.in_words(),
                self.quote(optional),
                own.in_words()
            );
            self.report(
                Code::UnlikelyType,
                fallback.span,
                message,
                "give a fallback of the field's own type",
            );
        }
        let is_empty = matches!(&fallback.kind, ExprKind::List(parts) | ExprKind::Map(parts) if parts.is_empty());
        let mut either = if is_empty { found } else { found.or(other) };
        either.shape.kinds = own | others;
        either
    }
}
