//! What a base lets the packages that extend it change.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::diagnostic::{Code, Diagnostic, Finding, SourceFile, Span, Suggester, quoted};
use crate::input::{Fields, TomlNode, parse_toml};
use crate::package::read::{Role, Sources};

const KINDS: [&str; 5] = ["catalog", "list", "variable", "layer", "evaluation_context"];
const OPERATIONS: [&str; 3] = ["add", "update", "delete"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operation {
    Add,
    Update,
    Delete,
}

/// The default is that of a base without the file, which grants nothing.
#[derive(Default)]
pub(in crate::package::read) struct Governance {
    pub(super) file: Option<Arc<SourceFile>>,
    pub(super) defaults: Grant,
    /// By kind and id.
    pub(super) entities: BTreeMap<(&'static str, String), Grant>,
}

#[derive(Default)]
pub(super) struct Grant {
    pub span: Span,
    pub operations: Filter,
    /// For updates, then for deletes.
    pub policies: [Option<Policy>; 2],
}

#[derive(Default)]
pub(super) struct Policy {
    pub span: Span,
    pub entries: Filter,
    pub fields: Filter,
}

/// Patterns, each with its place.
#[derive(Default)]
pub(super) struct Filter {
    pub allowed: Option<Vec<(String, Span)>>,
    pub denied: Vec<(String, Span)>,
}

pub(super) const WITH_POLICIES: [Operation; 2] = [Operation::Update, Operation::Delete];

impl Operation {
    pub fn name(self) -> &'static str {
        OPERATIONS[self as usize]
    }
}

/// `*` stands for any text.
pub(super) fn fits(pattern: &str, name: &str) -> bool {
    let mut parts = pattern.split('*');
    let Some(rest) = name.strip_prefix(parts.next().unwrap_or_default()) else { return false };
    let Some(last) = parts.next_back() else { return rest.is_empty() };
    parts
        .try_fold(rest, |rest, part| Some(rest.split_once(part)?.1))
        .is_some_and(|rest| rest.ends_with(last))
}

impl Filter {
    pub(super) fn lists(&self, name: &str) -> bool {
        self.allowed.iter().flatten().any(|(pattern, _)| fits(pattern, name))
    }

    fn denies(&self, name: &str) -> bool {
        self.denied.iter().any(|(pattern, _)| fits(pattern, name))
    }

    fn passes(&self, name: &str) -> bool {
        !self.denies(name) && (self.allowed.is_none() || self.lists(name))
    }

    /// Whether all that a pattern stands for is sure to pass.
    fn covers(&self, pattern: &str) -> bool {
        let is_verbatim = self
            .allowed
            .as_ref()
            .is_none_or(|allowed| allowed.iter().any(|(own, _)| own == pattern));
        if pattern.contains('*') {
            is_verbatim && self.denied.is_empty()
        } else {
            self.passes(pattern)
        }
    }
}

/// The role of the file that defines an entity.
fn role_of(kind: &str, id: &str) -> Role {
    let role = match kind {
        "catalog" => Role::CatalogSchema,
        "list" => Role::List,
        "variable" => Role::Variable,
        "layer" => Role::Layer,
        _ => Role::ContextSchema,
    };
    role(id.into())
}

impl Governance {
    pub(super) fn allows(&self, own: Option<&Grant>, operation: &str) -> bool {
        let both = || own.into_iter().chain([&self.defaults]).map(|grant| &grant.operations);
        both().any(|filter| filter.lists(operation))
            && !both().any(|filter| filter.denies(operation))
    }

    /// Why a change is forbidden, if it is. `fields` gives the top-level keys of an update.
    pub(super) fn refusal(
        &self,
        role: &Role,
        operation: Operation,
        fields: impl FnOnce() -> Vec<String>,
    ) -> Option<String> {
        let (kind, id, entry) = match role {
            Role::Entry { catalog, id } => ("catalog", catalog, Some(id)),
            Role::List(id) => ("list", id, None),
            Role::Variable(id) => ("variable", id, None),
            Role::Layer(id) => ("layer", id, None),
            _ => return None,
        };
        let (own, verb) = (self.entities.get(&(kind, id.clone())), operation.name());
        if !self.allows(own, verb) {
            return Some(format!("the base does not grant `{verb}` on the {kind} {}", quoted(id)));
        }
        let (entry, position) = (entry?, WITH_POLICIES.iter().position(|own| *own == operation)?);
        let policy = own
            .and_then(|own| own.policies[position].as_ref())
            .or(self.defaults.policies[position].as_ref())?;
        if !policy.entries.passes(entry) {
            return Some(format!(
                "the base does not grant `{verb}` on the entry {}",
                quoted(entry)
            ));
        }
        let field = (operation == Operation::Update)
            .then(fields)?
            .into_iter()
            .find(|field| !policy.fields.passes(field))?;
        Some(format!("the base does not grant `update` on the field {}", quoted(&field)))
    }

    /// Where this grants more than `base` does. `is_in_base` tells the base's entities from new ones.
    pub(super) fn excess_over(
        &self,
        base: &Self,
        is_in_base: impl Fn(&Role) -> bool,
    ) -> Vec<Diagnostic> {
        let inherited =
            self.entities.iter().filter(|((kind, id), _)| is_in_base(&role_of(kind, id)));
        let mut excess = Vec::new();
        for (own, above) in inherited
            .map(|(key, own)| (own, base.entities.get(key)))
            .chain([(&self.defaults, None)])
        {
            excess.extend(
                own.operations
                    .allowed
                    .iter()
                    .flatten()
                    .filter(|(operation, _)| !base.allows(above, operation)),
            );
            for (own, above) in
                own.policies.iter().zip(above.into_iter().flat_map(|above| &above.policies))
            {
                let Some((own, above)) = own.as_ref().zip(above.as_ref()) else { continue };
                for (own, above) in [(&own.entries, &above.entries), (&own.fields, &above.fields)] {
                    excess.extend(
                        own.allowed.iter().flatten().filter(|(pattern, _)| !above.covers(pattern)),
                    );
                }
            }
        }
        let each = excess.into_iter().filter_map(|(what, span)| {
            let message = format!("this grants {}, which the base does not", quoted(what));
            Some(
                Finding::new(
                    Code::Forbidden,
                    *span,
                    message,
                    "a package can pass on only what it was granted",
                )
                .in_file(self.file.as_ref()?),
            )
        });
        each.collect()
    }

    pub(super) fn read(sources: &Sources<'_>, path: &str) -> Result<Self, Vec<Diagnostic>> {
        let file = sources.text(path).map_err(|error| vec![error])?;
        let (root, suggester) =
            (parse_toml(&file).map_err(|error| vec![error])?, Suggester::default());
        let fields = &mut Fields::new(&suggester, false);
        fields.only(&root, &[&KINDS[..], &["defaults"]].concat());
        let defaults = root.get("defaults").map(|table| grant(table, fields)).unwrap_or_default();
        let mut entities = BTreeMap::new();
        for (kind, table) in KINDS.into_iter().filter_map(|kind| Some((kind, root.get(kind)?))) {
            expect_table(table, kind, fields);
            for (id, _, table) in table.as_table().into_iter().flat_map(|table| &table.fields) {
                entities.insert((kind, id.clone()), grant(table, fields));
            }
        }
        match fields.findings.drain(..).map(|finding| finding.in_file(&file)).collect::<Vec<_>>() {
            errors if errors.is_empty() => Ok(Self { file: Some(file), defaults, entities }),
            errors => Err(errors),
        }
    }
}

fn expect_table(node: &TomlNode, name: &str, fields: &mut Fields<'_>) {
    if node.as_table().is_none() {
        fields.wrong_kind(node, name, "a table", "write a header such as `[variable.ID]`");
    }
}

fn grant(table: &TomlNode, fields: &mut Fields<'_>) -> Grant {
    expect_table(table, "a grant", fields);
    fields.only(
        table,
        &["allowed_operations", "denied_operations", "update_policy", "delete_policy"],
    );
    let operations = filter(table, "operations", fields);
    for (name, span) in operations
        .allowed
        .iter()
        .flatten()
        .chain(&operations.denied)
        .filter(|(name, _)| !OPERATIONS.contains(&&**name))
    {
        let help = fields.suggester.hint(name, OPERATIONS.into_iter()).unwrap_or_default();
        fields.report(
            Code::InvalidGovernance,
            *span,
            format!("unknown operation {}", quoted(name)),
            help,
        );
    }
    let policies = [("update_policy", 4), ("delete_policy", 2)].map(|(key, known)| {
        let table = table.get(key)?;
        expect_table(table, key, fields);
        fields.only(
            table,
            &["allowed_entries", "denied_entries", "allowed_fields", "denied_fields"][..known],
        );
        Some(Policy {
            span: table.span,
            entries: filter(table, "entries", fields),
            fields: filter(table, "fields", fields),
        })
    });
    Grant { span: table.span, operations, policies }
}

fn filter(table: &TomlNode, noun: &str, fields: &mut Fields<'_>) -> Filter {
    let [allowed, denied] = ["allowed", "denied"].map(|verb| {
        let key = format!("{verb}_{noun}");
        let items = fields.list(table.get(&key)?, &key).iter();
        Some(
            items.filter_map(|item| Some((fields.string(item, &key)?.into(), item.span))).collect(),
        )
    });
    Filter { allowed, denied: denied.unwrap_or_default() }
}
