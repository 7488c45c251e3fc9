//! Recognises what was meant where an expression parses, but as something else.

use super::{Checker, Type};
use crate::builtins::operators::Arithmetic;
use crate::diagnostic::{Code, Span, quoted};
use crate::syntax::{BinaryOp, Expr, ExprKind, Path, Target};
use crate::value::{Comparison, Kinds, path_text, string_literal};

impl<'a> Checker<'a> {
    /// `context.user-agent` is a subtraction. This gives one error for it, in place of several.
    pub(super) fn hyphenated(
        &mut self,
        operator: BinaryOp,
        left: &Expr,
        right: &Expr,
    ) -> Option<Type<'a>> {
        let (path, key) = hyphenated_key(operator, left, right)?;
        let (last, earlier) = path.keys.split_last()?;
        let parent = path_text(&path.root.text, earlier.iter().map(|key| key.text.as_str()));
        self.report(
            Code::UnknownRoot,
            Span { start: last.span.start, end: right.span.end },
            format!("the `-` in {} subtracts", quoted(&key)),
            format!("put such a key in brackets: `{parent}[{}]`", string_literal(&key)),
        );
        Some(Type::of(Kinds::ANY))
    }

    /// For the `"FR"` of `c == "DE" || "FR"`.
    pub(super) fn meant_as_choices(&self, literal: &Expr) -> Option<String> {
        const MAX_CHOICES: usize = 10;
        let (terms, is_and) = *self.guards.last()?;
        let position = terms.binary_search_by_key(&literal.id, |term| term.id).ok()?;
        let is_literal = |term: &&Expr| term.as_literal().is_some();
        let start = position.checked_sub(
            terms[..=position].iter().rev().take(MAX_CHOICES).take_while(is_literal).count(),
        )?;
        let ExprKind::Binary(BinaryOp::Compare(comparison), pair) = &terms[start].kind else {
            return None;
        };
        let later = terms[start + 1..].iter().take(MAX_CHOICES).take_while(is_literal);
        let choices: Vec<_> = [&pair[1]].into_iter().chain(later).map(Expr::to_string).collect();
        let test = format!("{} in [{}]", pair[0], choices.join(", "));
        match comparison {
            Comparison::Equal if !is_and => Some(format!("write {}", quoted(&test))),
            Comparison::NotEqual => Some(format!("write {}", quoted(&format!("!({test})")))),
            _ => None,
        }
    }
}

/// The path before the first hyphen, and its last key with all that follows.
fn hyphenated_key<'e>(
    operator: BinaryOp,
    left: &'e Expr,
    right: &Expr,
) -> Option<(&'e Path, String)> {
    let word =
        right.as_path().filter(|word| word.target == Target::Unknown && word.root.text != "env")?;
    if operator != BinaryOp::Arithmetic(Arithmetic::Subtract)
        || left.span.end + 1 != right.span.start
    {
        return None;
    }
    let (path, start) = match &left.kind {
        ExprKind::Binary(operator, pair) => hyphenated_key(*operator, &pair[0], &pair[1])?,
        _ => left.as_path().and_then(|path| Some((path, path.keys.last()?.text.clone())))?,
    };
    Some((path, format!("{start}-{}", word.root.text)))
}
