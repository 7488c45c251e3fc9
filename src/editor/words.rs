//! The tokens and paths of an expression. The parser gives up on `context.user.`, and these do not.

use std::ops::Range;

use logos::Logos;

use crate::diagnostic::Span;
use crate::limits::MAX_NESTING;
use crate::syntax::{Token, decode_string};

pub(super) struct Word<'t> {
    pub token: Token,
    pub text: &'t str,
    pub range: Range<usize>,
    /// A string whose closing quote has not been typed.
    pub is_open: bool,
}

fn with_blanks(source: &str) -> impl Iterator<Item = Word<'_>> {
    Token::lexer(source).spanned().map(|(token, range)| {
        let text = &source[range.clone()];
        let is_open = token.is_err() && text.contains(['"', '\'']);
        Word {
            token: token.unwrap_or(if is_open { Token::String } else { Token::Invalid }),
            text,
            range,
            is_open,
        }
    })
}

pub(super) fn words(source: &str) -> Vec<Word<'_>> {
    with_blanks(source).filter(|word| word.token != Token::Blank).collect()
}

impl Word<'_> {
    pub fn is_dot(&self) -> bool {
        matches!(self.token, Token::Dot | Token::OptionalDot)
    }

    pub fn opens_bracket(&self) -> bool {
        matches!(self.token, Token::OpenBracket | Token::OptionalBracket)
    }

    /// After a dot, a keyword is a name like any other.
    pub fn may_be_name(&self) -> bool {
        matches!(self.token, Token::Name | Token::True | Token::False | Token::Null | Token::In)
    }
}

/// A name and the literal steps after it.
#[derive(Clone)]
pub(super) struct Chain {
    /// The name comes first.
    pub links: Vec<Link>,
    /// The position of the first word after it.
    pub next: usize,
}

#[derive(Clone)]
pub(super) struct Link {
    /// `None` for an item of a list.
    pub key: Option<String>,
    pub range: Range<usize>,
}

pub(super) fn keys_of(links: &[Link]) -> Vec<&str> {
    links.iter().map(|link| link.key.as_deref().unwrap_or_default()).collect()
}

fn is_called(words: &[Word<'_>], at: usize) -> bool {
    words.get(at + 1).is_some_and(|next| next.token == Token::OpenParen)
}

/// The link that starts at a word, and how many words it takes.
fn link_at(words: &[Word<'_>], at: usize) -> Option<(Link, usize)> {
    let (key, inner, length) = match words.get(at..)? {
        [dot, name, ..] if dot.is_dot() && name.may_be_name() && !is_called(words, at + 1) => {
            (Some(name.text.into()), name, 2)
        }
        [open, inner, close, ..] if open.opens_bracket() && close.token == Token::CloseBracket => {
            match inner.token {
                Token::String if !inner.is_open => {
                    (Some(decode_string(inner.text, Span::default()).ok()?), inner, 3)
                }
                Token::Integer => (None, inner, 3),
                _ => return None,
            }
        }
        _ => return None,
    };
    Some((Link { key, range: inner.range.clone() }, length))
}

/// In source order. The item of a comprehension stands for an item of its list.
pub(super) fn chains(words: &[Word<'_>]) -> Vec<Chain> {
    let (mut chains, mut items) = (Vec::new(), std::collections::HashMap::<&str, Vec<Link>>::new());
    for (at, word) in words.iter().enumerate() {
        if word.token != Token::Name || is_called(words, at) || (at > 0 && words[at - 1].is_dot()) {
            continue;
        }
        let range = word.range.clone();
        let mut links = match items.get(word.text) {
            Some(list) => stand_in(list, range),
            None => vec![Link { key: Some(word.text.into()), range }],
        };
        let mut next = at + 1;
        while let Some((link, length)) = link_at(words, next).filter(|_| links.len() < MAX_NESTING)
        {
            links.push(link);
            next += length;
        }
        if let [dot, form, _, item, ..] = &words[next..]
            && dot.is_dot()
            && is_called(words, next + 1)
            && ["exists", "all", "exists_one", "filter", "map"].contains(&form.text)
            && links.len() < MAX_NESTING
        {
            items.insert(item.text, links.clone());
        }
        chains.push(Chain { links, next });
    }
    chains
}

/// The way to an item of `list`, of which only the last step is written here.
fn stand_in(list: &[Link], range: Range<usize>) -> Vec<Link> {
    let unwritten = list.iter().map(|link| Link { key: link.key.clone(), range: 0..0 });
    unwritten.chain([Link { key: None, range }]).collect()
}

/// How a token is coloured.
#[derive(Clone, Copy, PartialEq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Style {
    Variable,
    Property,
    Function,
    String,
    Number,
    Keyword,
    Operator,
    Comment,
}

impl Style {
    pub const ALL: [Self; 8] = [
        Self::Variable,
        Self::Property,
        Self::Function,
        Self::String,
        Self::Number,
        Self::Keyword,
        Self::Operator,
        Self::Comment,
    ];
}

pub fn styles(source: &str) -> Vec<(Range<usize>, Style)> {
    let all: Vec<_> = with_blanks(source).filter(|word| !word.text.trim().is_empty()).collect();
    let each = all.iter().enumerate().map(|(at, word)| {
        let style = match word.token {
            Token::Name if is_called(&all, at) => Style::Function,
            _ if word.may_be_name() && at > 0 && all[at - 1].is_dot() => Style::Property,
            Token::Name => Style::Variable,
            Token::True | Token::False | Token::Null | Token::In => Style::Keyword,
            Token::String | Token::CurlyString => Style::String,
            Token::Integer | Token::Double => Style::Number,
            Token::Blank => Style::Comment,
            _ => Style::Operator,
        };
        (word.range.clone(), style)
    });
    each.collect()
}

pub(super) fn is_identifier(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_ascii_digit())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}
