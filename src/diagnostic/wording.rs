//! Small helpers for putting users' text into messages.

use std::borrow::Cow;

/// Control characters, and the marks that reorder or break a terminal's line.
pub(super) fn is_unprintable(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Escapes what a terminal would obey. The escapes are valid in JSON, TOML and expressions.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\n' => shown.push_str("\\n"),
            '\t' => shown.push_str("\\t"),
            _ if is_unprintable(character) => {
                shown.push_str(&format!("\\u{:04x}", u32::from(character)))
            }
            _ => shown.push(character),
        }
    }
    shown
}

/// At most `characters` characters, the last one an ellipsis if any were cut.
pub(crate) fn clip(text: &str, characters: usize) -> Cow<'_, str> {
    let mut rest = text.char_indices().skip(characters.saturating_sub(1));
    match (rest.next(), rest.next()) {
        (Some((cut, _)), Some(_)) => format!("{}…", &text[..cut]).into(),
        _ => text.into(),
    }
}

/// The start of some source text, on one line.
pub(crate) fn single_line(text: &str, characters: usize) -> String {
    let head = clip(text, characters * 4);
    let joined = head.lines().map(str::trim).collect::<Vec<_>>().join(" ");
    clip(&joined, characters).into_owned()
}

/// Source text or a name, in backticks and of modest length.
pub fn quoted(text: &str) -> String {
    format!("`{}`", single_line(text, 80))
}

/// `a, b or c`, cut short after ten.
pub(crate) fn one_of(choices: impl IntoIterator<Item = String>) -> String {
    const SHOWN: usize = 10;
    let mut choices: Vec<String> = choices.into_iter().take(SHOWN + 1).collect();
    if let Some(surplus) = choices.get_mut(SHOWN) {
        *surplus = "another".into();
    }
    match choices.split_last() {
        Some((last, rest @ [_, ..])) => format!("{} or {last}", rest.join(", ")),
        _ => choices.concat(),
    }
}

/// `1 error`, `2 errors`, `3 entries`.
pub fn counted(count: usize, noun: &str) -> String {
    match noun.strip_suffix("ry") {
        _ if count == 1 => format!("1 {noun}"),
        Some(stem) => format!("{count} {stem}ries"),
        None => format!("{count} {noun}s"),
    }
}
