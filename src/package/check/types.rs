//! The types that expressions see in entries and in variables.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use super::catalog::Catalogs;
use super::schemas::Schemas;
use crate::builtins::NamedList;
use crate::check::{Declarations, ItemType, VariableType};
use crate::package::read::model::{Item, Method, Variable};
use crate::schema::{ReferenceTargets, Schema};
use crate::value::Kinds;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum View {
    Written,
    /// With `id`, and with nothing known of the fields that refer to other entries.
    Selected,
    /// With `id`, and with references replaced.
    Queried,
}

/// Builds each view of a catalog once, and only if it is asked for.
pub(super) struct EntryTypes<'a> {
    schemas: &'a Schemas,
    pub catalogs: &'a Catalogs,
    /// rototo lets an expression read a key that entries have and their schema leaves out.
    trusts_entries: bool,
    known: HashMap<(usize, View), Arc<Schema>>,
}

impl<'a> EntryTypes<'a> {
    pub fn new(schemas: &'a Schemas, catalogs: &'a Catalogs, trusts_entries: bool) -> Self {
        Self { schemas, catalogs, trusts_entries, known: HashMap::new() }
    }

    pub fn of(&mut self, catalog: &str, view: View) -> Option<Arc<Schema>> {
        let (documents, document) =
            (&self.schemas.documents, self.schemas.catalogs.get(catalog)?.document);
        let build = || {
            let schema = match view {
                View::Written => Schema::of(documents, document),
                View::Selected => Schema::of_entries(documents, document, &ReferenceTargets::new()),
                View::Queried => Schema::of_entries(documents, document, &self.catalogs.targets),
            };
            let mut keys = BTreeSet::new();
            for entry in self.catalogs.written[catalog].iter().take_while(|_| self.trusts_entries) {
                keys.extend(
                    entry
                        .json()
                        .as_object()
                        .into_iter()
                        .flat_map(|members| members.keys().cloned()),
                );
            }
            Arc::new(schema.also_declaring(&Vec::from_iter(keys)))
        };
        Some(self.known.entry((document, view)).or_insert_with(build).clone())
    }
}

pub(super) fn declare(
    variables: &[Variable],
    lists: BTreeMap<String, Arc<NamedList>>,
    entries: &mut EntryTypes<'_>,
) -> Declarations {
    let each = variables.iter().map(|variable @ Variable { declared, method, .. }| {
        let declared = declared.as_ref()?;
        let item = match &declared.item {
            Item::Bool => ItemType::Plain(Kinds::BOOL),
            Item::Int => ItemType::Plain(Kinds::INT),
            Item::Number => ItemType::Plain(Kinds::NUMBER),
            Item::String => ItemType::Plain(Kinds::STRING),
            Item::AnyList => ItemType::Plain(Kinds::LIST),
            Item::Object => ItemType::Plain(Kinds::MAP),
            Item::Member(list) => ItemType::Member(lists.get(list)?.clone()),
            Item::Entry(catalog) => ItemType::Entry(
                entries
                    .of(catalog, if method.has_query() { View::Selected } else { View::Written })?,
            ),
        };
        Some(VariableType { lists: declared.lists, item, values: given_values(variable) })
    });
    let types = each.collect();
    Declarations {
        variable_ids: variables.iter().map(|variable| &*variable.id).collect(),
        variables: types,
        lists,
    }
}

fn given_values(Variable { declared, default, method, .. }: &Variable) -> Option<NamedList> {
    let declared = declared.as_ref().filter(|declared| declared.lists == 0)?;
    let others: Vec<_> = match (&declared.item, method) {
        (Item::Bool | Item::AnyList | Item::Object | Item::Entry(_), _) | (_, Method::Query(_)) => {
            return None;
        }
        (_, Method::Rules(rules)) => rules.iter().map(|rule| &rule.value).collect(),
        (_, Method::Allocation(arms)) => arms.values.iter().map(|(.., value)| value).collect(),
    };
    let each =
        others.into_iter().chain([default]).map(|node| Some((&node.as_ref()?.to_json()).into()));
    Some(NamedList::new(each.collect::<Option<_>>()?, Kinds::ANY))
}
