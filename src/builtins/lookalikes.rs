//! Pattern syntax that is valid here, but means something else in other tools.

use regex_syntax::ast::{self, AssertionKind, Ast, ClassSetBinaryOp, ClassSetItem, Visitor};

use super::Format;

/// What the pattern does that its author may not expect, and what to write instead.
pub(crate) fn foreign_syntax(
    format: Format,
    pattern: &str,
) -> Option<(&'static str, &'static str)> {
    match format {
        Format::Glob => in_glob(pattern),
        Format::Regex => in_regex(pattern),
        _ => None,
    }
}

fn in_glob(glob: &str) -> Option<(&'static str, &'static str)> {
    let has_between = |open: &str, mark: char, close: char| {
        glob.split(open)
            .skip(1)
            .any(|rest| rest.split_once(close).is_some_and(|(inner, _)| inner.contains(mark)))
    };
    Some(match () {
        () if glob.contains("[^") => (
            "`[^…]` matches `^` and the characters listed",
            "write `[!…]` for all other characters",
        ),
        () if glob.contains("[[:") => {
            ("a glob has no classes such as `[:digit:]`", "list the characters, as in `[0-9]`")
        }
        () if has_between("{", ',', '}') || has_between("(", '|', ')') => (
            "a glob has no alternatives, so these characters stand for themselves",
            "give a list of globs, as in `glob(x, [\"*.png\", \"*.jpg\"])`",
        ),
        () if ["\\*", "\\?", "\\[", "\\."].iter().any(|escape| glob.contains(escape))
            && !glob.contains(":\\") =>
        {
            (
                "a backslash escapes nothing in a glob",
                "write `[*]`, `[?]` or `[[]` for the character itself",
            )
        }
        () if glob.starts_with('!') => {
            ("a leading `!` stands for itself in a glob", "write `!glob(…)`")
        }
        () if glob.starts_with('^') || (glob.ends_with('$') && glob.contains(".*")) => (
            "this looks like a regex, but a glob takes `^` and `$` as themselves",
            "use `matches`, or remove them: a glob always covers the whole text",
        ),
        () => return None,
    })
}

fn in_regex(regex: &str) -> Option<(&'static str, &'static str)> {
    let delimited = regex.strip_prefix('/').and_then(|rest| rest.rsplit_once('/'));
    let is_javascript = delimited.is_some_and(|(body, flags)| {
        flags.chars().all(|flag| "gimsu".contains(flag))
            && (body.starts_with('^') || body.ends_with('$') || flags == "i" && !body.contains('/'))
    });
    if is_javascript {
        return Some((
            "the slashes are part of this regex",
            "remove them, and write `(?i)` at the start to ignore case",
        ));
    }
    if regex.contains('\u{8}') {
        return Some((
            "`\\b` in a plain string is a backspace, not a word boundary",
            "use a raw string, as in r\"\\bword\\b\"",
        ));
    }
    ast::visit(&ast::parse::Parser::new().parse(regex).ok()?, Lookalikes).err()
}

/// Stops at the first, which it gives as its error.
struct Lookalikes;

impl Visitor for Lookalikes {
    type Output = ();
    type Err = (&'static str, &'static str);

    fn finish(self) -> Result<(), Self::Err> {
        Ok(())
    }

    fn visit_pre(&mut self, node: &Ast) -> Result<(), Self::Err> {
        use AssertionKind::{WordBoundaryEndAngle, WordBoundaryStartAngle};
        match node {
            Ast::Assertion(assertion)
                if matches!(assertion.kind, WordBoundaryStartAngle | WordBoundaryEndAngle) =>
            {
                Err((
                    "`\\<` and `\\>` are word boundaries here, but plain characters in RE2",
                    "write `<` and `>` without a backslash, or `\\b` for a boundary",
                ))
            }
            Ast::Repetition(outer) if matches!(*outer.ast, Ast::Repetition(_)) => Err((
                "a repeat of a repeat is not possessive here, and RE2 refuses it",
                "keep one of them, or put the first in a group",
            )),
            _ => Ok(()),
        }
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), Self::Err> {
        match item {
            ClassSetItem::Bracketed(_) => Err((
                "`[` inside a class opens another class here, but is a plain character in RE2",
                "write `\\[` for the character, or one flat class",
            )),
            _ => Ok(()),
        }
    }

    fn visit_class_set_binary_op_pre(&mut self, _: &ClassSetBinaryOp) -> Result<(), Self::Err> {
        Err((
            "`&&`, `--` and `~~` combine classes here, but are plain characters in RE2",
            "put a backslash before a character that is meant as itself",
        ))
    }
}
