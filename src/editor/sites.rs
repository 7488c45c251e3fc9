//! Finds the expressions in a TOML file, even one that does not parse.

use std::ops::Range;
use std::sync::Arc;

use toml_parser::lexer::TokenKind;

use crate::diagnostic::{Snippet, SourceFile, Span};
use crate::input::string_snippet;
use crate::table::order::split_direction;

const EXPRESSION_KEYS: [&str; 6] = ["when", "query", "filter", "sort", "unit", "eligibility"];
/// Under these, any key is the author's own data.
const DATA_KEYS: [&str; 3] = ["value", "default", "members"];

/// A string in a file, with the key that it is the value of.
pub struct Site {
    pub(super) key: String,
    pub(super) snippet: Arc<Snippet>,
    /// With its quotes.
    pub written: Range<usize>,
}

pub fn sites(file: &Arc<SourceFile>) -> Vec<Site> {
    let mut all = keyed_strings(file);
    all.retain(|site| EXPRESSION_KEYS.contains(&site.key.as_str()));
    all
}

/// Every `key = "string"` that is not within the author's own data.
pub(super) fn keyed_strings(file: &Arc<SourceFile>) -> Vec<Site> {
    let source = toml_parser::Source::new(&file.text);
    let is_data = |key: &String| DATA_KEYS.contains(&key.as_str());
    let (mut found, mut keys, mut previous) = (Vec::new(), Vec::new(), TokenKind::Newline);
    // For each bracket that is open in a value, whether it holds data.
    let mut open: Vec<bool> = Vec::new();
    let (mut in_header, mut under_data_header, mut is_in_sort) = (false, false, false);
    for token in source
        .lex()
        .filter(|token| !matches!(token.kind(), TokenKind::Whitespace | TokenKind::Comment))
    {
        let (kind, range) = (token.kind(), token.span().start()..token.span().end());
        let in_data = under_data_header
            || open.last() == Some(&true)
            || keys.first().is_some_and(is_data)
            || keys.get(1).is_some_and(is_data);
        if matches!(kind, TokenKind::LeftSquareBracket | TokenKind::RightSquareBracket) {
            is_in_sort = previous == TokenKind::Equals
                && !in_data
                && keys.last().is_some_and(|key| key == "sort");
        }
        match kind {
            TokenKind::LeftSquareBracket
                if in_header || (open.is_empty() && previous == TokenKind::Newline) =>
            {
                (in_header, under_data_header) = (true, false)
            }
            TokenKind::RightSquareBracket if in_header => {
                under_data_header = keys.iter().take(4).any(is_data)
            }
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => open.push(in_data),
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => drop(open.pop()),
            TokenKind::Newline => in_header = false,
            TokenKind::Atom => keys.push(file.text[range].into()),
            _ if kind.encoding().is_some() => {
                let mut text = String::new();
                let _ = source.get(token).map(|raw| raw.decode_scalar(&mut text, &mut ()));
                match keys.last() {
                    Some(key) if previous == TokenKind::Equals && !in_data => {
                        let text = if key == "sort" { split_direction(&text).0 } else { &text };
                        let snippet = string_snippet(file, range.clone().into(), text);
                        found.push(Site { key: key.clone(), snippet, written: range });
                    }
                    _ if is_in_sort => {
                        let snippet =
                            string_snippet(file, range.clone().into(), split_direction(&text).0);
                        found.push(Site { key: "sort".into(), snippet, written: range });
                    }
                    _ => keys.push(text),
                }
            }
            _ => {}
        }
        if !in_header
            && matches!(kind, TokenKind::Newline | TokenKind::Comma | TokenKind::LeftCurlyBracket)
        {
            keys.clear();
        }
        previous = kind;
    }
    found
}

impl Site {
    pub fn text(&self) -> &str {
        self.snippet.text()
    }

    pub fn in_file(&self, range: Range<usize>) -> Range<usize> {
        self.snippet.file.clamp(self.snippet.span_in_file(Span::from(range))).range()
    }

    /// The place in the text of a place in the file, if that lies between the quotes.
    pub fn offset_of(&self, in_file: usize) -> Option<usize> {
        let (text, start_of) = (self.text(), |offset| self.in_file(offset..offset).start);
        let is_inside = (start_of(0)..=start_of(text.len())).contains(&in_file);
        let offsets = || text.char_indices().map(|(offset, _)| offset).chain([text.len()]);
        is_inside.then(|| offsets().find(|offset| start_of(*offset) >= in_file)).flatten()
    }

    fn has_escapes(&self) -> bool {
        self.snippet.file.text[self.written.clone()].starts_with('"')
    }

    /// The quote that needs no escaping in this string.
    pub fn inner_quote(&self) -> char {
        if self.has_escapes() { '\'' } else { '"' }
    }

    /// Expression text without the outer quote, as the file must hold it.
    pub fn encoded(&self, text: &str) -> String {
        if self.has_escapes() { text.replace('\\', "\\\\") } else { text.into() }
    }
}
