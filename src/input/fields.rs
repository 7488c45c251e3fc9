//! Reads the fields of TOML tables, noting each one that is missing, unknown or of the wrong kind.

use super::TomlNode;
use crate::diagnostic::{Code, Finding, Span, Suggester, one_of, quoted};

pub(crate) struct Fields<'a> {
    pub findings: Vec<Finding>,
    pub suggester: &'a Suggester,
    /// rototo ignores unknown fields, so in its packages only a likely misspelling is an error.
    pub tolerates_unknown: bool,
    /// Even a likely misspelling is only a warning.
    pub tolerates_slips: bool,
}

impl<'a> Fields<'a> {
    pub fn new(suggester: &'a Suggester, tolerates_unknown: bool) -> Self {
        Self { findings: Vec::new(), suggester, tolerates_unknown, tolerates_slips: false }
    }

    pub fn report(
        &mut self,
        code: Code,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) {
        self.findings.push(Finding::new(code, span, message, help));
    }

    /// Reports the fields of `table` that are not `known`. A `description` may stand anywhere.
    pub fn only(&mut self, table: &TomlNode, known: &[&str]) {
        let allowed = known.iter().copied().chain(["description"]);
        for (key, span, _) in table.as_table().into_iter().flat_map(|table| &table.fields) {
            if allowed.clone().any(|own| own == key) {
                continue;
            }
            let is_variable = known.contains(&"resolve");
            let (code, help) = match self.suggester.nearest(key, allowed.clone()) {
                Some(nearest) if table.get(nearest).is_none() => (
                    if self.tolerates_slips { Code::IgnoredField } else { Code::UnknownField },
                    format!("did you mean `{nearest}`?"),
                ),
                _ => {
                    let code = if self.tolerates_unknown {
                        Code::IgnoredField
                    } else {
                        Code::UnknownField
                    };
                    (code, format!("remove it, or use {}", one_of(allowed.clone().map(quoted))))
                }
            };
            let help = match key.as_str() {
                "rule" | "rules" if is_variable => "write `[[resolve.rule]]`".into(),
                "default" if is_variable => "put it under `[resolve]`".into(),
                _ => help,
            };
            self.report(code, *span, format!("unknown field {}", quoted(key)), help);
        }
        if let Some(description) = table.get("description") {
            self.string(description, "description");
        }
    }

    /// `example` is a value that the field could have.
    pub fn required<'n>(
        &mut self,
        table: &'n TomlNode,
        key: &str,
        example: &str,
    ) -> Option<&'n TomlNode> {
        let found = table.get(key);
        if found.is_none() {
            self.report(
                Code::MissingField,
                table.span,
                format!("`{key}` is missing"),
                format!("add a line such as `{key} = {example}`"),
            );
        }
        found
    }

    pub fn wrong_kind(
        &mut self,
        node: &TomlNode,
        name: &str,
        wanted: &str,
        help: impl Into<String>,
    ) {
        self.report(
            Code::InvalidField,
            node.span,
            format!("`{name}` must be {wanted}, but it is {}", node.in_words()),
            help,
        );
    }

    pub fn string<'n>(&mut self, node: &'n TomlNode, name: &str) -> Option<&'n str> {
        if node.as_str().is_none() {
            self.wrong_kind(node, name, "a string", "put it between quotes");
        }
        node.as_str()
    }

    pub fn required_string<'n>(
        &mut self,
        table: &'n TomlNode,
        key: &str,
        example: &str,
    ) -> Option<(&'n str, Span)> {
        let node = self.required(table, key, example)?;
        Some((self.string(node, key)?, node.span))
    }

    /// The position among `choices` of the string at `key`, if the key is there.
    pub fn choice(&mut self, table: &TomlNode, key: &str, choices: &[&str]) -> Option<usize> {
        let node = table.get(key)?;
        let text = self.string(node, key)?;
        let position = choices.iter().position(|choice| *choice == text);
        if position.is_none() {
            let help = self.suggester.hint(text, choices.iter().copied()).unwrap_or_default();
            self.report(
                Code::InvalidField,
                node.span,
                format!("unknown `{key}` {}", quoted(text)),
                help,
            );
        }
        position
    }

    pub fn positive(&mut self, node: &TomlNode, name: &str) -> Option<u64> {
        let number =
            node.as_scalar().and_then(|number| number.as_u64()).filter(|number| *number > 0);
        if number.is_none() {
            self.report(
                Code::InvalidField,
                node.span,
                format!("`{name}` must be a whole number above 0"),
                format!("write it like `{name} = 100`"),
            );
        }
        number
    }

    pub fn list<'n>(&mut self, node: &'n TomlNode, name: &str) -> &'n [TomlNode] {
        if node.as_list().is_none() {
            self.wrong_kind(node, name, "a list", "put it between square brackets");
        }
        node.as_list().unwrap_or_default()
    }

    /// The tables of `[[name]]` under `key`, or none if the key is absent.
    pub fn tables_at<'n>(&mut self, table: &'n TomlNode, key: &str, name: &str) -> &'n [TomlNode] {
        table.get(key).and_then(|node| self.tables(node, name)).unwrap_or_default()
    }

    /// The tables of `[[name]]`.
    pub fn tables<'n>(&mut self, node: &'n TomlNode, name: &str) -> Option<&'n [TomlNode]> {
        let tables =
            node.as_list().filter(|items| items.iter().all(|item| item.as_table().is_some()));
        if tables.is_none() {
            self.wrong_kind(
                node,
                name,
                "a list of tables",
                format!("start each one with `[[{name}]]`"),
            );
        }
        tables
    }

    pub fn schema_version(&mut self, root: &TomlNode) {
        match self.required(root, "schema_version", "1") {
            Some(version) if version.as_scalar().is_none_or(|version| version != 1) => {
                self.report(
                    Code::UnsupportedPackage,
                    version.span,
                    "this `schema_version` is not supported",
                    "write `schema_version = 1`",
                );
            }
            _ => {}
        }
    }
}
