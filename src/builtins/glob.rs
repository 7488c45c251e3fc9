//! Globs with the meaning that the `glob` crate gives them, matched without backtracking.

use super::strings::{ends_with, find, starts_with};
use crate::diagnostic::{Code, Finding};

/// The common glob: plain text with single stars.
#[derive(Debug)]
pub(crate) struct Stars {
    prefix: Box<str>,
    middle: Vec<Box<str>>,
    suffix: Box<str>,
}

impl Stars {
    pub fn parse(glob: &str) -> Option<Self> {
        if glob.contains(['?', '[']) || glob.contains("**") {
            return None;
        }
        let mut parts = glob.split('*');
        let (prefix, suffix) = (parts.next()?.into(), parts.next_back()?.into());
        Some(Self { prefix, middle: parts.map(Box::from).collect(), suffix })
    }

    pub fn matches(&self, text: &str) -> bool {
        let after_prefix = starts_with(text, &self.prefix).then(|| &text[self.prefix.len()..]);
        let Some(rest) = after_prefix.filter(|rest| ends_with(rest, &self.suffix)) else {
            return false;
        };
        let between = &rest[..rest.len() - self.suffix.len()];
        let mut parts = self.middle.iter();
        parts
            .try_fold(between, |rest, part| Some(&rest[find(rest, part)? + part.len()..]))
            .is_some()
    }
}

/// The crate decides what is valid. Its matcher recurses and backtracks, so a regex stands in.
pub(super) fn to_regex(glob: &str) -> Result<String, Finding<()>> {
    ::glob::Pattern::new(glob).map_err(|error| {
        let help =
            "write `[*]`, `[?]` or `[[]` for the character itself; one `*` already crosses `/`";
        Finding::about_value(Code::InvalidGlob, format!("is not a valid glob: {}", error.msg), help)
    })?;
    let characters: Vec<char> = glob.chars().collect();
    let mut regex = String::from(r"(?s)\A");
    let mut rest = characters.as_slice();
    loop {
        let (piece, tail): (String, &[char]) = match rest {
            [] => return Ok(regex + r"\z"),
            ['*', '*'] | ['*', '*', '/'] => (".*".into(), &[]),
            ['*', '*', '/', tail @ ..] => ("(?:.*/)?".into(), tail),
            ['*', tail @ ..] => (".*".into(), tail),
            ['?', tail @ ..] => (".".into(), tail),
            ['[', '!', tail @ ..] => class(tail, true),
            ['[', tail @ ..] => class(tail, false),
            [literal, tail @ ..] => (escaped(*literal), tail),
        };
        regex.push_str(&piece);
        rest = tail;
    }
}

fn escaped(character: char) -> String {
    format!(r"\x{{{:x}}}", u32::from(character))
}

/// Translates what follows `[` or `[!`. A `]` in first place is a member.
fn class(text: &[char], negated: bool) -> (String, &[char]) {
    let length =
        text.iter().skip(1).position(|character| *character == ']').map_or(text.len(), |at| at + 1);
    let (mut members, tail) = text.split_at(length);
    // Starts from the empty class, as all of the ranges may be reversed and so hold nothing.
    let mut class = String::from(if negated { "[^[a&&b]" } else { "[[a&&b]" });
    loop {
        let (first, last, rest) = match members {
            [first, '-', last, rest @ ..] => (first, last, rest),
            [only, rest @ ..] => (only, only, rest),
            [] => return (class + "]", tail.get(1..).unwrap_or_default()),
        };
        if first <= last {
            class.push_str(&format!("{}-{}", escaped(*first), escaped(*last)));
        }
        members = rest;
    }
}
