//! Decodes string literals.

use crate::diagnostic::{Code, Finding, Span, quoted};

/// The value of the string token `token`, which stands at `span`.
pub(crate) fn decode(token: &str, span: Span) -> Result<String, Finding> {
    let (prefix, quoted_body) = token.split_at(token.find(['"', '\'']).unwrap_or_default());
    if prefix.contains(['b', 'B']) {
        return Err(Finding::new(
            Code::Unsupported,
            span,
            "bytes are not part of the language",
            "remove the `b` to write a string",
        ));
    }
    let is_triple = quoted_body.starts_with("\"\"\"") || quoted_body.starts_with("'''");
    let (quote, rest) = quoted_body.split_at(if is_triple { 3 } else { 1 });
    let body = rest.strip_suffix(quote).unwrap_or(rest);
    if !prefix.is_empty() {
        return Ok(body.into());
    }
    let mut value = String::with_capacity(body.len());
    let mut rest = body;
    while let Some((plain, escape)) = rest.split_once('\\') {
        value.push_str(plain);

        let (character, length) = unescape(escape).ok_or_else(|| {
            let start = body.len() - escape.len() - 1;
            let shown = &body[start..body.ceil_char_boundary(start + 2)];
            let start = span.start as usize + quote.len() + start;
            let help = "write `\\\\` for a backslash, or use a raw string such as r\"\\d+\"";
            Finding::new(
                Code::InvalidLiteral,
                Span::new(start, start + shown.len()),
                format!("{} starts no valid escape", quoted(shown)),
                help,
            )
        })?;
        value.push(character);
        rest = &escape[length..];
    }
    Ok(value + rest)
}

/// The character for the escape at the start of `text`, and the escape's length.
fn unescape(text: &str) -> Option<(char, usize)> {
    let numbered = |skip: usize, digits: usize, radix: u32| {
        let number = text.get(skip..skip + digits).filter(|number| !number.starts_with('+'))?;
        Some((char::from_u32(u32::from_str_radix(number, radix).ok()?)?, skip + digits))
    };
    let simple = match text.chars().next()? {
        'x' | 'X' => return numbered(1, 2, 16),
        'u' => return numbered(1, 4, 16),
        'U' => return numbered(1, 8, 16),
        '0'..='3' => return numbered(0, 3, 8),
        'a' => '\x07',
        'b' => '\x08',
        'f' => '\x0C',
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'v' => '\x0B',
        itself @ ('\\' | '?' | '"' | '\'' | '`') => itself,
        _ => return None,
    };
    Some((simple, 1))
}
