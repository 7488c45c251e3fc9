//! What the grammar's actions call to make nodes.

use std::cell::RefCell;

use lalrpop_util::{ErrorRecovery, ParseError};

use super::token::Token;
use super::{Expr, ExprKind, Junction, Name, Path, parse, strings};
use crate::diagnostic::{Code, Finding, Span, quoted};
use crate::limits::MAX_NESTING;
use crate::value::Value;

/// Past this many, further syntax errors are mostly echoes of the first.
const MAX_SYNTAX_ERRORS: usize = 50;

pub(super) type SyntaxError = ParseError<usize, Token, Finding>;
pub(super) type Built = Result<Expr, SyntaxError>;

pub(crate) struct Builder<'source> {
    pub source: &'source str,
    pub findings: RefCell<Vec<Finding>>,
}

pub(crate) fn too_deep(span: Span) -> Finding {
    let message = format!("the expression nests more than {MAX_NESTING} levels deep");
    Finding::new(Code::TooDeep, span, message, "flatten it, or move parts of it into qualifiers")
}

/// Refuses a node that is too deep, so that no deeper tree ever exists.
pub(super) fn bounded(expr: Expr) -> Built {
    let depth = expr.as_path().map_or(expr.depth.into(), |path| path.keys.len());
    if depth > MAX_NESTING { Err(too_deep(expr.span).into()) } else { Ok(expr) }
}

pub(super) fn node(kind: ExprKind, start: usize, end: usize) -> Built {
    bounded(Expr::new(kind, Span::new(start, end)))
}

pub(super) fn chain(
    junction: Junction,
    first: Expr,
    mut rest: Vec<Expr>,
    start: usize,
    end: usize,
) -> Built {
    rest.insert(0, first);
    node(ExprKind::Chain(junction, rest), start, end)
}

pub(super) fn root(name: Name) -> Expr {
    let span = name.span;
    Expr::new(ExprKind::Path(Path::new(name, Vec::new())), span)
}

pub(super) fn select(base: Expr, field: Name, start: usize) -> Built {
    let span = Span::new(start, start).to(field.span);
    bounded(base.index(Expr::new(ExprKind::Literal(Value::String(field.text)), field.span), span))
}

pub(super) fn select_optional(base: Expr, field: Name, start: usize) -> Built {
    let span = Span::new(start, start).to(field.span);
    bounded(
        base.optional_index(
            Expr::new(ExprKind::Literal(Value::String(field.text)), field.span),
            span,
        ),
    )
}

impl Builder<'_> {
    /// Notes a mistake that parsing can go on from. Gives it back once there are too many.
    pub fn report(&self, finding: Finding) -> Result<(), Finding> {
        let mut findings = self.findings.borrow_mut();
        if findings.len() + 1 >= MAX_SYNTAX_ERRORS {
            return Err(finding);
        }
        findings.push(finding);
        Ok(())
    }

    pub(super) fn name(&self, span: Span) -> Name {
        Name { text: self.source[span.range()].into(), span }
    }

    fn literal(&self, value: Result<Value, Finding>, span: Span) -> Built {
        let kind = match value {
            Ok(value) => ExprKind::Literal(value),
            Err(finding) => self.report(finding).map(|()| ExprKind::Invalid)?,
        };
        Ok(Expr::new(kind, span))
    }

    pub(super) fn string(&self, span: Span) -> Built {
        self.literal(strings::decode(&self.source[span.range()], span).map(Value::String), span)
    }

    pub(super) fn integer(&self, span: Span) -> Built {
        let text = &self.source[span.range()];
        let digits = text.trim_start_matches('-').trim_end_matches(['u', 'U']);
        let magnitude = match digits.get(..2) {
            Some("0x" | "0X") => i128::from_str_radix(&digits[2..], 16),
            _ => digits.parse(),
        };
        let value = magnitude.ok().and_then(|magnitude| match text.as_bytes() {
            [.., b'u' | b'U'] => magnitude.try_into().ok().map(Value::Uint),
            [b'-', ..] => (-magnitude).try_into().ok().map(Value::Int),
            _ => magnitude.try_into().ok().map(Value::Int),
        });
        let help = "an int has 64 bits and a sign; add `u` for a uint, or `.0` for a double";
        self.literal(value.ok_or_else(|| out_of_range(text, span, help)), span)
    }

    pub(super) fn double(&self, span: Span) -> Built {
        let text = &self.source[span.range()];
        let value = text.parse().ok().filter(|number: &f64| number.is_finite()).map(Value::Double);
        self.literal(
            value.ok_or_else(|| out_of_range(text, span, "a double reaches about 1.8e308")),
            span,
        )
    }

    pub(super) fn recovered(
        &self,
        recovery: ErrorRecovery<usize, Token, Finding>,
        span: Span,
    ) -> Built {
        let finding = parse::explain(recovery.error, self.source);
        if self.findings.borrow().last().is_some_and(|last| last.place.end >= finding.place.start) {
            return Ok(Expr::new(ExprKind::Invalid, span));
        }
        self.literal(Err(finding), span)
    }
}

fn out_of_range(text: &str, span: Span, help: &str) -> Finding {
    Finding::new(
        Code::InvalidLiteral,
        span,
        format!("the number {} is out of range", quoted(text)),
        help,
    )
}
