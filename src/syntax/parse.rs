//! Runs the parser, and puts its errors into words.

use lalrpop_util::ParseError;

use super::build::{Builder, SyntaxError};
use super::grammar::ExpressionParser;
use super::lexer::Lexer;
use super::token::Token;
use super::{Expr, ExprKind};
use crate::diagnostic::{Code, Finding, Span, one_of, quoted};
use crate::limits::size_in_words;

/// Always gives a tree. It holds [`ExprKind::Invalid`] only if there are findings.
pub(crate) fn parse(source: &str, max_bytes: usize) -> (Expr, Vec<Finding>) {
    let max_bytes = max_bytes.min(u32::MAX as usize);
    let builder = Builder { source, findings: Default::default() };
    let parsed = if source.len() > max_bytes {
        let message = format!("the expression is longer than {}", size_in_words(max_bytes));
        let help = "move long lists into a catalog or the context, or raise `Limits::source_bytes`";
        Err(Finding::new(Code::TooLarge, Span::new(0, 1), message, help).into())
    } else {
        ExpressionParser::new().parse(&builder, Lexer::new(&builder))
    };
    let mut findings = builder.findings.into_inner();
    let expr = parsed.unwrap_or_else(|error| {
        findings.push(explain(error, source));
        Expr::new(ExprKind::Invalid, Span::new(0, source.len()))
    });
    (expr, findings)
}

pub(super) fn explain(error: SyntaxError, source: &str) -> Finding {
    let (span, token, expected) = match error {
        ParseError::User { error } => return error,
        ParseError::UnrecognizedToken { token: (start, token, end), expected } => {
            (Span::new(start, end), Some(token), expected)
        }
        ParseError::ExtraToken { token: (start, token, end) } => {
            (Span::new(start, end), Some(token), Vec::new())
        }
        ParseError::UnrecognizedEof { location, expected } => {
            (Span::new(location, location), None, expected)
        }
        ParseError::InvalidToken { location } => (Span::new(location, location), None, Vec::new()),
    };
    let text = quoted(&source[span.range()]);
    let found = match token {
        None => "the end of the expression".into(),
        Some(Token::Name) => format!("the name {text}"),
        Some(Token::Integer | Token::Double) => format!("the number {text}"),
        Some(Token::String | Token::Invalid) => format!("the string {text}"),
        Some(_) => text,
    };
    let expects = |terminal: &str| expected.iter().any(|own| own.trim_matches('"') == terminal);
    let closer = [")", "]", "}", ":"].into_iter().find(|closer| expects(closer));
    let (wanted, help) = if expects("string") {
        (
            "a value".into(),
            "write a path, a literal or a call here, such as `context.tier` or `\"gold\"`".into(),
        )
    } else if expects("name") {
        ("a field name".into(), "put an unusual key or an index in brackets, as in context[\"2fa\"] or context.items[0]".into())
    } else {
        let marks = [expects(",").then_some(","), closer].into_iter().flatten().map(quoted);
        let help = match (token, closer) {
            (
                None | Some(Token::CloseParen | Token::CloseBracket | Token::CloseBrace),
                Some(closer),
            ) => format!("add the missing `{closer}`"),
            (Some(Token::CloseParen | Token::CloseBracket | Token::CloseBrace), None) => {
                "remove it, or open it earlier".into()
            }
            (Some(Token::Comma), _) if let Some(digits) = grouped_digits(source, span) => {
                format!("write `{digits}`, without separators")
            }
            (Some(Token::Comma), Some(")")) => {
                "put a list in square brackets, as in `x in [\"DE\", \"FR\"]`".into()
            }
            _ if expects(",") => {
                "separate the items with commas, or join them with an operator".into()
            }
            _ => "join the two parts with an operator such as `==` or `&&`".into(),
        };
        (one_of(std::iter::once("an operator".into()).chain(marks)), help)
    };
    Finding::new(Code::Syntax, span, format!("expected {wanted}, found {found}"), help)
}

/// The number around a comma that groups its digits, as in `1,000`.
fn grouped_digits(source: &str, comma: Span) -> Option<String> {
    let (before, after) = source.split_at(comma.start as usize);
    let head =
        &before[before.trim_end_matches(|character: char| character.is_ascii_digit()).len()..];
    let groups =
        after.split(|character: char| !character.is_ascii_digit() && character != ',').next()?;
    let is_grouped = !head.is_empty() && groups.split(',').skip(1).all(|group| group.len() == 3);
    is_grouped.then(|| format!("{head}{}", groups.replace(',', "")))
}
