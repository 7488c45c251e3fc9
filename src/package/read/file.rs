//! One TOML file of a package, while it is being read.

use std::sync::Arc;

use crate::check::{Dialect, Parsed};
use crate::diagnostic::{Code, SourceFile, Span, quoted};
use crate::input::{Fields, TomlNode};
use crate::limits::Limits;

pub(super) struct TomlFile<'f, 's> {
    pub file: &'f Arc<SourceFile>,
    pub fields: &'f mut Fields<'s>,
    pub limits: Limits,
    pub dialect: Dialect,
    pub is_current: bool,
    pub is_rototo: bool,
}

impl TomlFile<'_, '_> {
    pub fn expression(&mut self, table: &TomlNode, key: &str) -> Option<Parsed> {
        let node = table.get(key)?;
        self.fields.string(node, key);
        Some(Parsed::from_text(node.snippet(self.file)?, &self.limits))
    }

    /// Reports `what` unless the dialect is `extended`.
    pub fn needs_extended(&mut self, span: Span, what: &str) {
        if self.dialect == Dialect::Core {
            let message = format!("{what} is not part of the `core` dialect");
            self.fields.report(Code::UnsupportedPackage, span, message, Dialect::HOW_TO_EXTEND);
        }
    }

    /// An id or a name that the table must have.
    pub fn name(&mut self, table: &TomlNode, key: &str, example: &str) -> Option<(String, Span)> {
        let (name, span) = self.fields.required_string(table, key, example)?;
        if self.is_current && !is_plain_id(name) {
            self.fields.report(
                Code::InvalidId,
                span,
                format!("{} is no valid {key}", quoted(name)),
                PLAIN_IDS,
            );
        }
        Some((name.into(), span))
    }
}

pub(super) const PLAIN_IDS: &str =
    "use small letters and digits, joined by `_`, and `/` between the parts";

/// What rototo's current layout takes as an id.
pub(super) fn is_plain_id(id: &str) -> bool {
    let is_word = |word: &str| {
        !word.is_empty()
            && word.bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit())
    };
    id.split(['/', '_']).all(is_word)
}
