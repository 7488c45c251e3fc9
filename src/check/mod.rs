//! Finds what is wrong with an expression before it runs.

mod calls;
pub(crate) mod logic;
mod operators;
mod paths;
mod scope;
mod slips;
mod types;

use std::collections::HashSet;

pub use scope::Kind;
pub(crate) use scope::Scope;
use types::Type;

use crate::diagnostic::{Code, Finding, Snippet, Span, Suggester, quoted};
use crate::schema::Schema;
use crate::syntax::{Expr, ExprKind};
use crate::value::{Kinds, Root};

/// The outcome of checking against several context schemas.
pub(crate) struct Checked {
    /// The positions of the schemas that the expression fits.
    pub fits: Vec<usize>,
    pub findings: Vec<Finding>,
}

/// An expression needs to fit one schema. If it fits none, the errors are those against the
/// nearest. A warning counts only if it holds for all that fit.
pub(crate) fn check_against<'s>(
    expr: &Expr,
    snippet: &Snippet,
    scope: &Scope<'_>,
    schemas: impl Iterator<Item = &'s Schema>,
) -> Checked {
    let mut each: Vec<_> = schemas
        .map(|schema| check(expr, snippet, &Scope { context: Some(schema), ..*scope }))
        .collect();
    let errors =
        |findings: &[Finding]| findings.iter().filter(|finding| finding.is_error()).count();
    let fits: Vec<_> = (0..each.len()).filter(|index| errors(&each[*index]) == 0).collect();
    let Some(nearest) = (0..each.len()).min_by_key(|index| errors(&each[*index])) else {
        return Checked { fits, findings: check(expr, snippet, scope) };
    };
    let mut findings = std::mem::take(&mut each[nearest]);
    for other in fits.iter().filter(|index| **index != nearest) {
        let shared: HashSet<_> =
            each[*other].iter().map(|finding| (finding.code, finding.span.start)).collect();
        findings.retain(|finding| shared.contains(&(finding.code, finding.span.start)));
    }
    Checked { fits, findings }
}

/// References to qualifiers that are not among `ids`.
pub(crate) fn unknown_qualifiers(
    expr: &Expr,
    is_known: impl Fn(&str) -> bool,
    ids: &[Box<str>],
    suggester: &Suggester,
) -> Vec<Finding> {
    let unknown = expr.qualifier_references().into_iter().filter(|(id, _)| !is_known(id));
    let describe = |(id, span)| {
        let help = suggester
            .hint(id, ids.iter().map(|id| &**id))
            .unwrap_or_else(|| format!("add `qualifiers/{id}.toml`"));
        Finding::new(
            Code::UnknownQualifier,
            span,
            format!("there is no qualifier {}", quoted(id)),
            help,
        )
    };
    unknown.map(describe).collect()
}

/// Puts findings in source order, each once: lowering repeats an attribute, and so its mistakes.
pub(crate) fn tidy(findings: &mut Vec<Finding>) {
    findings.sort_by_key(|finding| (finding.span.start, finding.span.end, finding.code.name()));
    findings.dedup_by(|later, kept| later.span == kept.span && later.code == kept.code);
}

fn check(expr: &Expr, snippet: &Snippet, scope: &Scope<'_>) -> Vec<Finding> {
    let mut checker = Checker { scope, snippet, findings: Vec::new(), pattern_bytes: 0 };
    if scope.is_condition {
        checker.condition(expr);
    } else {
        checker.infer(expr);
    }
    checker.findings
}

struct Checker<'a> {
    scope: &'a Scope<'a>,
    snippet: &'a Snippet,
    findings: Vec<Finding>,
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
        if self.scope.checks_types || !is_about_types {
            self.findings.push(Finding::new(code, span, message, help));
        }
    }

    fn schema(&self, root: Root) -> Option<&'a Schema> {
        let schema = if root == Root::Context { self.scope.context } else { self.scope.entry };
        schema.filter(|_| self.scope.checks_types)
    }

    /// An expression in backticks. A path is printed, since a predicate's has no source of its own.
    fn quote(&self, expr: &Expr) -> String {
        match &expr.kind {
            ExprKind::Path(_) | ExprKind::Literal(_) => quoted(&expr.to_string()),
            _ => quoted(self.snippet.slice(expr.span)),
        }
    }

    fn condition(&mut self, expr: &'a Expr) {
        let kinds = self.infer(expr).kinds();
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
            self.report(Code::NotBool, expr.span, message, help);
        }
    }

    fn infer(&mut self, expr: &'a Expr) -> Type<'a> {
        match &expr.kind {
            ExprKind::Literal(value) => Type::of(crate::value::Val::from(value).kind()),
            ExprKind::Path(path) => self.path(expr, path),
            ExprKind::List(items) => {
                Type { contents: self.union(items.iter()), ..Type::of(Kinds::LIST) }
            }
            ExprKind::Map(parts) => self.map(parts),
            ExprKind::Index(pair) => self.index(&pair[0], &pair[1]),
            ExprKind::Call(call) => self.call(expr, call),
            ExprKind::Negate(operand) => self.negation(operand),
            ExprKind::Binary(operator, pair) => self.binary(expr, *operator, pair),
            ExprKind::Not(_) | ExprKind::Chain(..) => {
                expr.children().iter().for_each(|term| self.condition(term));
                Type::of(Kinds::BOOL)
            }
            ExprKind::Conditional(parts) => {
                self.condition(&parts[0]);
                Type::of(self.union(parts[1..].iter()))
            }
            // The other parts stand in the last one too.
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
