//! Checks calls against the built-in table, literal arguments included.

use super::{Checker, Dialect, Type};
use crate::builtins::{BUILTINS, Builtin, Format, Found, PATTERN_ALLOWANCE, Param, Role};
use crate::diagnostic::{Code, counted, quoted};
use crate::limits::size_in_words;
use crate::syntax::{Call, Expr, ExprKind, LoopForm};
use crate::value::{Comparison, Kinds, Val};

/// What people write who know another language.
const KNOWN_ELSEWHERE: [(&[&str], &str); 7] = [
    (&["len", "length", "count"], "size"),
    (&["lower", "toLower", "toLowerCase", "lowercase"], "lowerAscii"),
    (&["upper", "toUpper", "toUpperCase", "uppercase"], "upperAscii"),
    (&["includes"], "contains"),
    (&["exists", "defined"], "has"),
    (&["str", "toString"], "string"),
    (&["float", "number"], "double"),
];

impl<'a> Checker<'a> {
    pub(super) fn call(&mut self, expr: &Expr, call: &'a Call) -> Type<'a> {
        if self.refuses_as_comprehension(call) {
            return Type::of(Kinds::ANY);
        }
        let was_in_probe = self.in_probe;
        self.in_probe |= call.as_probe().is_some();
        let takes_optional =
            call.as_probe().is_some() || (call.builtin.is_none() && call.is_method);
        let each = call
            .args
            .iter()
            .map(|arg| if takes_optional { self.optional(arg) } else { self.infer(arg) });
        let types: Vec<_> = each.collect();
        self.in_probe = was_in_probe;
        let Some(builtin) = call.builtin else {
            self.unknown_function(call);
            return Type::of(Kinds::ANY);
        };
        if !builtin.takes(call.args.len()) {
            let fewest = builtin.params.len() - builtin.optional;
            let range = if builtin.optional > 0 { format!("{fewest} or ") } else { String::new() };
            let receiver = if call.is_method { ", counting the one before the dot" } else { "" };
            let message = format!(
                "`{}` takes {range}{}, but got {}{receiver}",
                call.name.text,
                counted(builtin.params.len(), "argument"),
                call.args.len()
            );
            self.report(
                Code::ArgumentCount,
                expr.span,
                message,
                format!("write `{}`", builtin.signature()),
            );
        } else if let Some((subject, _)) = call.as_probe() {
            if !matches!(
                subject.kind,
                ExprKind::Path(_)
                    | ExprKind::Index(_)
                    | ExprKind::OptionalIndex(_)
                    | ExprKind::Invalid
            ) {
                let message = format!(
                    "`{}` needs a path, and {} is none",
                    call.name.text,
                    self.quote(subject)
                );
                self.report(
                    Code::NotAPath,
                    subject.span,
                    message,
                    format!(
                        "write it without quotes, as in `{}(context.user.tier)`",
                        call.name.text
                    ),
                );
            }
        } else {
            for ((param, arg), found) in builtin.params.iter().zip(&call.args).zip(&types) {
                self.argument(builtin, param, arg, found);
            }
            self.arguments_together(expr, builtin, &call.args, &types);
            if self.request.warns {
                self.warn_of_call(builtin, &call.args);
            }
        }
        // Only `split` gives a list.
        Type {
            contents: if builtin.result == Kinds::LIST { Kinds::STRING } else { Kinds::ANY },
            ..Type::of(builtin.result)
        }
    }

    fn unknown_function(&mut self, call: &Call) {
        let (name, span) = (call.name.text.as_str(), call.name.span);
        if matches!(name, "orValue" | "hasValue") {
            let (message, help) = match self.setup.dialect {
                Dialect::Core => (
                    format!("`{name}()` is not part of the `core` dialect"),
                    Dialect::HOW_TO_EXTEND,
                ),
                Dialect::Extended => (
                    format!("`{name}` is not called like this"),
                    "write `context.?tier.orValue(\"free\")` or `context.?tier.hasValue()`",
                ),
            };
            return self.report(Code::Unsupported, span, message, help);
        }
        if matches!(name, "type" | "bytes" | "optMap") {
            let help = "ask with `has(…)`, `isNumber(…)` or `== null`";
            return self.report(
                Code::Unsupported,
                span,
                format!("`{name}()` is not part of the language"),
                help,
            );
        }
        let elsewhere =
            KNOWN_ELSEWHERE.iter().find(|(names, _)| names.contains(&name)).map(|(_, ours)| *ours);
        let special = LoopForm::NAMES
            .into_iter()
            .chain(["orValue", "hasValue"])
            .filter(|_| self.setup.dialect == Dialect::Extended);
        let all = BUILTINS.iter().flat_map(|builtin| builtin.names.iter().copied()).chain(special);
        let help = match elsewhere.or_else(|| self.request.suggester.nearest(name, all)) {
            _ if name == "now" => "write `env.now`".into(),
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => "use a built-in function; `docs/functions.md` lists them".into(),
        };
        self.report(
            Code::UnknownFunction,
            span,
            format!("unknown function {}", quoted(name)),
            help,
        );
    }

    fn argument(&mut self, builtin: &Builtin, param: &Param, arg: &'a Expr, found: &Type<'a>) {
        if !param.kinds.overlaps(found.kinds()) {
            return self.wrong_argument(builtin, arg, found, param.kinds);
        }
        let takes = if builtin.role == Role::Bucket {
            param.kinds & self.setup.settings.bucket_hash.takes()
        } else {
            param.kinds
        };
        if !param.tolerant && !takes.overlaps(Kinds::NULL) {
            self.warn_of_null(arg, found);
        }
        let Some(format) = param.format else { return };
        // The matcher is made once for each list, so only a list with a mistake is gone through.
        if let Some(list) =
            arg.as_named_list().filter(|list| list.matcher(builtin, &self.setup.settings).is_none())
        {
            let bad =
                list.iter().find(|member| format.check(*member, &self.setup.settings).is_err());
            bad.into_iter().for_each(|member| self.literal_argument(format, arg, member));
        }
        let literals = match (&arg.kind, format) {
            (ExprKind::List(blocks), Format::Blocks | Format::Glob) => blocks.as_slice(),
            _ => std::slice::from_ref(arg),
        };
        for (literal, value) in
            literals.iter().filter_map(|literal| Some((literal, literal.as_literal()?)))
        {
            self.literal_argument(format, literal, value);
        }
        if self.request.warns {
            self.warn_of_other_format(builtin, format, (arg, found));
        }
    }

    fn literal_argument(&mut self, format: Format, literal: &Expr, value: Val<'_>) {
        let allowance = self.setup.settings.limits.regex_bytes.saturating_mul(PATTERN_ALLOWANCE);
        if self.pattern_bytes > allowance {
            return;
        }
        match format.check(value, &self.setup.settings) {
            Ok(bytes) => self.pattern_bytes += bytes,
            Err(finding) => {
                self.pattern_bytes += if finding.code == Code::TooLarge {
                    self.setup.settings.limits.regex_bytes
                } else {
                    0
                };
                return self.report(
                    finding.code,
                    literal.span,
                    format!("{} {}", Found::from(value), finding.message),
                    finding.help,
                );
            }
        }
        if self.pattern_bytes > allowance {
            let message = format!(
                "the patterns up to this one may compile to more than {}",
                size_in_words(allowance)
            );
            self.report(
                Code::TooLarge,
                literal.span,
                message,
                "use fewer or simpler ones, or raise `Limits::regex_bytes`",
            );
        } else if self.request.warns {
            self.warn_of_literal(format, literal);
        }
    }

    fn wrong_argument(&mut self, builtin: &Builtin, arg: &Expr, found: &Type<'a>, wanted: Kinds) {
        let message = format!(
            "{} is {}, but `{}` needs {}",
            self.quote(arg),
            found.kinds().in_words(),
            builtin.name(),
            wanted.in_words()
        );
        self.report(
            Code::TypeMismatch,
            arg.span,
            message,
            format!("call it as in `{}`", builtin.example),
        );
    }

    fn arguments_together(
        &mut self,
        expr: &Expr,
        builtin: &Builtin,
        args: &'a [Expr],
        types: &[Type<'a>],
    ) {
        let is_only = |index: usize, kind| types[index].kinds().without(Kinds::NULL) == kind;
        match builtin.role {
            Role::Bucket => {
                let hashable = self.setup.settings.bucket_hash.takes();
                if !hashable.overlaps(types[0].kinds()) {
                    self.wrong_argument(builtin, &args[0], &types[0], hashable);
                }
                let bounds = args[2].as_literal().zip(args[3].as_literal());
                let is_empty = bounds.and_then(|(start, end)| Comparison::Less.apply(start, end))
                    == Some(false);
                if is_empty && !is_rollout_at_zero(args) {
                    let help = "give a start and a greater end: `0, 1000` is the first 10%";
                    self.report(
                        Code::InvalidBucket,
                        args[2].span.to(args[3].span),
                        "this range holds no bucket",
                        help,
                    );
                }
            }
            Role::Search if is_only(0, Kinds::LIST) && builtin.params[1].kinds == Kinds::LIST => {
                self.search(expr.span, (&args[1], &types[1].item()), (&args[0], &types[0]));
                if self.request.warns {
                    self.warn_of_items_outside_enum(&types[0].item(), &args[1]);
                }
            }
            Role::Search if is_only(0, Kinds::LIST) => {
                self.search(expr.span, (&args[1], &types[1]), (&args[0], &types[0]))
            }
            Role::Search
                if is_only(0, Kinds::STRING)
                    && builtin.params[1].kinds != Kinds::LIST
                    && !types[1].kinds().overlaps(Kinds::STRING) =>
            {
                self.wrong_argument(builtin, &args[1], &types[1], Kinds::STRING);
            }
            _ => {}
        }
    }
}

/// `bucket(…, 0, 0)`, which is switched off on purpose.
pub(super) fn is_rollout_at_zero(args: &[Expr]) -> bool {
    args.iter().skip(2).all(|bound| bound.as_literal().and_then(Val::as_whole) == Some(0))
}
