//! The tokens, including those that exist only to be explained to whoever typed them.

use logos::{Lexer, Logos};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    #[regex(r"[ \t\r\n\f]+")]
    #[regex(r"//[^\n]*", allow_greedy = true)]
    Blank,
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Name,
    #[regex("[0-9]+[uU]?")]
    #[regex("0[xX][0-9a-fA-F]+[uU]?")]
    Integer,
    #[regex(r"[0-9]*\.[0-9]+([eE][+-]?[0-9]+)?")]
    #[regex("[0-9]+[eE][+-]?[0-9]+")]
    Double,
    #[regex(r#"([rR]|[bB]|[rR][bB]|[bB][rR])?["']"#, quoted_string)]
    String,
    #[token("true")]
    True,
    #[token("false")]
    False,
    #[token("null")]
    Null,
    #[token("in")]
    In,
    #[token("&&")]
    And,
    #[token("||")]
    Or,
    #[token("!")]
    Not,
    #[token("==")]
    Equal,
    #[token("!=")]
    NotEqual,
    #[token("<")]
    Less,
    #[token("<=")]
    LessOrEqual,
    #[token(">")]
    Greater,
    #[token(">=")]
    GreaterOrEqual,
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("*")]
    Star,
    #[token("/")]
    Slash,
    #[token("%")]
    Percent,
    #[token("?")]
    Question,
    #[token(":")]
    Colon,
    #[token(".")]
    Dot,
    #[token(",")]
    Comma,
    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[regex(r"=|===|!==|<>|=>|=<|&|\||≠|≤|≥")]
    ForeignOperator,
    #[regex("[“”„‘’‚]", curly_string)]
    CurlyString,
    #[token(".?")]
    OptionalDot,
    #[token("[?")]
    OptionalBracket,
    #[token("??")]
    Coalesce,
    /// Made by the lexer for text that it has reported.
    Invalid,
}

/// Runs to the closing quote. Without one it fails, at the end of the line or of the text.
fn quoted_string(lexer: &mut Lexer<'_, Token>) -> bool {
    let is_raw = lexer.slice().contains(['r', 'R']);
    let quote = lexer.slice().bytes().last().unwrap_or_default();
    let rest = lexer.remainder().as_bytes();
    let is_triple = rest.starts_with(&[quote; 2]);
    let closing = &[quote; 3][..if is_triple { 3 } else { 1 }];
    let mut at = closing.len() - 1;
    while let Some(byte) = rest.get(at) {
        if rest[at..].starts_with(closing) {
            lexer.bump(at + closing.len());
            return true;
        }
        if !is_triple && matches!(byte, b'\n' | b'\r') {
            break;
        }
        let escapes_next =
            !is_raw && *byte == b'\\' && matches!(rest.get(at + 1), Some(b'\\' | b'"' | b'\''));
        at += 1 + usize::from(escapes_next);
    }
    lexer.bump(at);
    false
}

pub(super) const CURLY_QUOTES: [char; 6] = ['“', '”', '„', '‘', '’', '‚'];

fn curly_string(lexer: &mut Lexer<'_, Token>) {
    let closers = if lexer.slice().contains(['“', '”', '„']) {
        ['“', '”', '"', '\n']
    } else {
        ['‘', '’', '\'', '\n']
    };
    let rest = lexer.remainder();
    lexer.bump(
        rest.match_indices(closers).next().map_or(rest.len(), |(at, closer)| at + closer.len()),
    );
}
