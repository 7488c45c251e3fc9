//! Reads a named list, and the updates to it.

use std::collections::HashSet;

use super::file::TomlFile;
use crate::builtins::NamedList;
use crate::diagnostic::Code;
use crate::input::TomlNode;
use crate::value::{Arena, Json, Kinds, Val, preview};

const TYPES: [&str; 4] = ["string", "int", "number", "bool"];
const KINDS: [Kinds; 4] = [Kinds::STRING, Kinds::INT, Kinds::NUMBER, Kinds::BOOL];

pub(super) struct Members {
    kinds: Kinds,
    all: Vec<Json>,
}

impl From<Members> for NamedList {
    fn from(Members { kinds, all }: Members) -> Self {
        let arena = Arena::new(usize::MAX);
        Self::new(
            all.iter().filter_map(|member| arena.to_owned(member.into()).ok()).collect(),
            kinds,
        )
    }
}

impl TomlFile<'_, '_> {
    pub fn list(&mut self, root: &TomlNode) -> Members {
        self.fields.only(root, &["schema_version", "type", "members"]);
        self.fields.schema_version(root);
        self.fields.required(root, "type", "\"string\"");
        let kinds =
            self.fields.choice(root, "type", &TYPES).map_or(Kinds::ANY, |position| KINDS[position]);
        let members = self.fields.required(root, "members", "[\"DE\", \"FR\"]");
        if let Some(empty) =
            members.filter(|members| members.as_list().is_some_and(<[_]>::is_empty))
        {
            self.fields.report(
                Code::InvalidField,
                empty.span,
                "the list has no members",
                "add at least one",
            );
        }
        Members {
            kinds,
            all: self
                .members(root, "members", kinds)
                .into_iter()
                .map(|(member, _)| member)
                .collect(),
        }
    }

    fn members<'n>(
        &mut self,
        root: &'n TomlNode,
        key: &str,
        kinds: Kinds,
    ) -> Vec<(Json, &'n TomlNode)> {
        let (mut seen, mut members) = (HashSet::new(), Vec::new());
        for node in root.get(key).map(|list| self.fields.list(list, key)).unwrap_or_default() {
            let member = node.to_json();
            let shown = || preview((&member).into(), 60);
            if !kinds.overlaps(Val::from(&member).kind()) {
                let message = format!(
                    "{} is {}, but each member must be {}",
                    shown(),
                    node.in_words(),
                    kinds.in_words()
                );
                self.fields.report(
                    Code::ValueMismatch,
                    node.span,
                    message,
                    "correct it, or change `type`",
                );
            } else if !seen.insert(member.clone()) {
                self.fields.report(
                    Code::InvalidField,
                    node.span,
                    format!("{} stands twice in this list", shown()),
                    "remove the repeat",
                );
            } else {
                members.push((member, node));
            }
        }
        members
    }

    pub fn update_list(&mut self, list: &mut Members, root: &TomlNode) {
        self.only_updates(root, &["members", "deleted"]);
        let [added, deleted] =
            ["members", "deleted"].map(|key| self.members(root, key, list.kinds));
        let before: HashSet<_> = list.all.iter().cloned().collect();
        let [adds, deletes] = [&added, &deleted]
            .map(|all| all.iter().map(|(member, _)| member).collect::<HashSet<_>>());
        for (member, node) in
            deleted.iter().filter(|(member, _)| adds.contains(member) || !before.contains(member))
        {
            let reason = if adds.contains(member) { "is added too" } else { "is no member" };
            let message = format!("{} cannot be deleted: it {reason}", preview(member.into(), 60));
            self.fields.report(
                Code::InvalidOverlay,
                node.span,
                message,
                "take it out of `deleted`",
            );
        }
        list.all.retain(|member| !deletes.contains(member));
        list.all.extend(
            added
                .iter()
                .map(|(member, _)| member.clone())
                .filter(|member| !before.contains(member)),
        );
        if list.all.is_empty() && !deleted.is_empty() {
            self.fields.report(
                Code::InvalidOverlay,
                root.span,
                "this deletes the last member",
                "keep at least one",
            );
        }
    }

    /// An update may hold these keys and a `description`, and nothing else.
    pub fn only_updates(&mut self, root: &TomlNode, keys: &[&str]) {
        let all = root.as_table().into_iter().flat_map(|table| &table.fields);
        for (key, span, _) in
            all.filter(|(key, ..)| key != "description" && !keys.contains(&key.as_str()))
        {
            let help = format!(
                "keep only {}",
                crate::diagnostic::one_of(
                    keys.iter().chain(&["description"]).map(|key| format!("`{key}`"))
                )
            );
            self.fields.report(
                Code::InvalidOverlay,
                *span,
                format!("an update cannot change {}", crate::diagnostic::quoted(key)),
                help,
            );
        }
    }
}
