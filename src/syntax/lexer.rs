//! Feeds the parser. It reports the usual slips and mends them, so that one run finds them all.

use logos::Logos;

use super::build::{Builder, too_deep};
use super::token::{CURLY_QUOTES, Token};
use crate::diagnostic::{Code, Finding, Span, quoted, single_line};
use crate::limits::MAX_NESTING;

pub(super) struct Lexer<'a, 'source> {
    tokens: logos::Lexer<'source, Token>,
    builder: &'a Builder<'source>,
    previous: Token,
    /// What is open here: brackets, the `?` of each conditional, and prefix operators.
    /// Refusing depth this early keeps the parser's stack small whatever the input.
    open: Vec<Token>,
}

impl<'a, 'source> Lexer<'a, 'source> {
    pub fn new(builder: &'a Builder<'source>) -> Self {
        Self {
            tokens: Token::lexer(builder.source),
            builder,
            previous: Token::OpenParen,
            open: Vec::new(),
        }
    }

    fn span(&self) -> Span {
        self.tokens.span().into()
    }

    fn follows_operand(&self) -> bool {
        use Token::*;
        matches!(
            self.previous,
            Name | Integer
                | Double
                | String
                | True
                | False
                | Null
                | Invalid
                | CloseParen
                | CloseBracket
                | CloseBrace
        )
    }

    fn peek(&self) -> Option<Token> {
        self.tokens.clone().find(|token| *token != Ok(Token::Blank))?.ok()
    }

    /// The token that the parser should see, and where it starts.
    fn mended(&mut self, token: Result<Token, ()>) -> Result<(usize, Token), Finding> {
        let start = self.tokens.span().start;
        let token = match token {
            Ok(Token::True | Token::False | Token::Null | Token::In | Token::Name)
                if matches!(self.previous, Token::Dot | Token::OptionalDot) =>
            {
                Token::Name
            }
            Ok(Token::Name) => self.word()?,
            Ok(Token::Minus) if !self.follows_operand() => {
                self.signed_number().unwrap_or(Token::Minus)
            }
            Ok(Token::ForeignOperator) => self.foreign_symbol()?,
            Ok(Token::CurlyString) => {
                let inner = self
                    .tokens
                    .slice()
                    .trim_matches(CURLY_QUOTES)
                    .trim_end_matches(['"', '\'', '\n']);
                let help = format!("use straight quotes: \"{}\"", single_line(inner, 60));
                self.builder.report(Finding::new(
                    Code::CurlyQuotes,
                    self.span(),
                    "this string is in curly quotes",
                    help,
                ))?;
                Token::Invalid
            }
            Ok(Token::Coalesce) => return Err(self.optional_syntax()),
            Ok(Token::OptionalBracket) if !self.follows_operand() => {
                return Err(self.optional_syntax());
            }
            Ok(Token::Dot) if self.previous == Token::Question => {
                return Err(self.optional_syntax());
            }
            Ok(Token::OpenBrace) if self.previous == Token::Name => {
                let help = "write a map, as in {\"key\": 1}";
                return Err(Finding::new(
                    Code::Unsupported,
                    self.span(),
                    "messages are not part of the language",
                    help,
                ));
            }
            Ok(token) => token,
            Err(()) if self.tokens.slice().contains(['"', '\'']) => {
                let help = "end it with the quote that it starts with; only a string in triple quotes can hold a line break";
                return Err(Finding::new(
                    Code::InvalidLiteral,
                    self.span(),
                    "this string is not closed",
                    help,
                ));
            }
            Err(()) => return Err(self.stray_character()),
        };
        Ok((start, token))
    }

    fn word(&mut self) -> Result<Token, Finding> {
        let is = |word: &str| self.tokens.slice().eq_ignore_ascii_case(word);
        if is("not") && self.follows_operand() && self.peek() == Some(Token::In) {
            let finding = Finding::new(
                Code::ForeignOperator,
                self.span(),
                "`not in` is not an operator",
                "write `!(item in list)`",
            );
            return self.builder.report(finding).map(|()| Token::Blank);
        }
        match self.follows_operand() {
            true if is("and") => self.respelled(Token::And, "&&"),
            true if is("or") => self.respelled(Token::Or, "||"),
            false if is("not") => self.respelled(Token::Not, "!"),
            _ => Ok(Token::Name),
        }
    }

    fn foreign_symbol(&mut self) -> Result<Token, Finding> {
        match self.tokens.slice() {
            "=" => {
                let finding = Finding::new(
                    Code::Assignment,
                    self.span(),
                    "`=` assigns, and an expression cannot assign",
                    "write `==` to compare",
                );
                self.builder.report(finding).map(|()| Token::Equal)
            }
            "===" => self.respelled(Token::Equal, "=="),
            "&" => self.respelled(Token::And, "&&"),
            "|" => self.respelled(Token::Or, "||"),
            "=>" | "≥" => self.respelled(Token::GreaterOrEqual, ">="),
            "=<" | "≤" => self.respelled(Token::LessOrEqual, "<="),
            _ => self.respelled(Token::NotEqual, "!="),
        }
    }

    fn respelled(&self, token: Token, spelling: &str) -> Result<Token, Finding> {
        let message = format!("{} is not an operator", quoted(self.tokens.slice()));
        self.builder.report(Finding::new(
            Code::ForeignOperator,
            self.span(),
            message,
            format!("write `{spelling}`"),
        ))?;
        Ok(token)
    }

    /// The sign belongs to the literal, or the least int could not be written.
    fn signed_number(&mut self) -> Option<Token> {
        let mut ahead = self.tokens.clone();
        let number =
            ahead.next()?.ok().filter(|token| matches!(token, Token::Integer | Token::Double))?;
        if ahead.slice().ends_with(['u', 'U']) {
            return None;
        }
        self.tokens = ahead;
        Some(number)
    }

    fn optional_syntax(&self) -> Finding {
        let help =
            "test with `has` first, or write `context.a.?b.orValue(1)` in the `extended` dialect";
        Finding::new(
            Code::Unsupported,
            self.span(),
            "this optional syntax is not part of the language",
            help,
        )
    }

    fn stray_character(&self) -> Finding {
        let start = self.tokens.span().start;
        let character = self
            .builder
            .source
            .get(start..)
            .and_then(|rest| rest.chars().next())
            .unwrap_or_default();
        let help = match character {
            '#' => "start a comment with `//`",
            '`' => "quote a string with \" or ', and an unusual key as in context[\"a-b\"]",
            _ if character.is_whitespace() => "replace it with a plain space",
            _ if character.is_alphanumeric() => {
                "put such a key in brackets, as in context[\"größe\"], and text in quotes"
            }
            _ => "remove it, or put it inside a string",
        };
        let message =
            format!("unexpected character `{character}` (U+{:04X})", u32::from(character));
        Finding::new(Code::Syntax, Span::new(start, start + character.len_utf8()), message, help)
    }

    fn track_nesting(&mut self, token: Token) -> Result<(), Finding> {
        use Token::*;
        let is_prefix = token == Not || (token == Minus && !self.follows_operand());
        if !is_prefix {
            // The tree's depth counts these from here on.
            while self.open.pop_if(|open| matches!(open, Not | Minus)).is_some() {}
        }
        if matches!(token, Comma | CloseParen | CloseBracket | CloseBrace) {
            while self.open.pop_if(|open| *open == Question).is_some() {}
        }
        match token {
            OpenParen | OpenBracket | OpenBrace | Question => self.open.push(token),
            OptionalBracket => self.open.push(OpenBracket),
            CloseParen | CloseBracket | CloseBrace => drop(self.open.pop()),
            _ if is_prefix => self.open.push(token),
            _ => {}
        }
        let count = |kinds: &[Token]| self.open.iter().filter(|open| kinds.contains(open)).count();
        let is_too_deep = self.open.len() > MAX_NESTING
            && count(&[OpenParen, OpenBracket, OpenBrace]).max(count(&[Question, Not, Minus]))
                > MAX_NESTING;
        if is_too_deep { Err(too_deep(self.span())) } else { Ok(()) }
    }
}

impl Iterator for Lexer<'_, '_> {
    type Item = Result<(usize, Token, usize), Finding>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let token = self.tokens.next()?;
            match self.mended(token) {
                Ok((_, Token::Blank)) => {}
                Ok((start, token)) => {
                    let nesting = self.track_nesting(token);
                    self.previous = token;
                    return Some(nesting.map(|()| (start, token, self.tokens.span().end)));
                }
                Err(fatal) => return Some(Err(fatal)),
            }
        }
    }
}
