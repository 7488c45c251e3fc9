//! How the place of a value is written.

use super::string_literal;

/// The two roots that hold the caller's data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Root {
    Context,
    Entry,
}

impl Root {
    pub fn name(self) -> &'static str {
        if self == Self::Context { "context" } else { "entry" }
    }
}

/// `context.user["x-id"]`.
pub(crate) fn path_text<'a>(root: &str, keys: impl IntoIterator<Item = &'a str>) -> String {
    keys.into_iter().fold(root.into(), |text, key| {
        let is_name = key.starts_with(|first: char| !first.is_ascii_digit())
            && key.chars().all(|character| character.is_ascii_alphanumeric() || character == '_')
            && !matches!(key, "in" | "true" | "false" | "null");
        if is_name { text + "." + key } else { text + "[" + &string_literal(key) + "]" }
    })
}
