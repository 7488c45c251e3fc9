//! What the checker understands of a schema, as a graph. A `$ref` is an edge, so it never expands.

use std::collections::{BTreeMap, HashMap};

use super::{CATALOG_REFERENCE, Document, Documents, address};
use crate::diagnostic::{Code, Diagnostic, Error, Phase};
use crate::input::{nests_too_deep, too_deep};
use crate::value::{Json, Kinds, Val};

pub(super) type NodeId = usize;

#[derive(Debug)]
pub(crate) struct Schema {
    /// The root is first.
    pub(super) nodes: Vec<Node>,
}

#[derive(Debug, Default)]
pub(super) struct Node {
    /// `None` where `type` is not given.
    pub kinds: Option<Kinds>,
    pub members: Option<Vec<Json>>,
    pub format: Option<String>,
    pub properties: BTreeMap<String, NodeId>,
    pub other_properties: Option<NodeId>,
    pub items: Option<NodeId>,
    /// It lists an object's keys, so another key is a mistake.
    pub lists_keys: bool,
    /// A keyword that is not understood may declare more keys.
    pub may_declare_more: bool,
    /// A catalog reference: what a query sees here owes nothing to neighbouring schemas.
    pub is_replaced: bool,
    pub all_of: Vec<NodeId>,
    pub any_of: Vec<Vec<NodeId>>,
}

/// For each schema (by [`address`]) whose catalog references all yield whole entries, the
/// documents of those entries' catalogs.
pub(crate) type ReferenceTargets = HashMap<usize, Option<Vec<usize>>>;

/// How a part of a schema is being read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum View {
    AsWritten,
    /// With catalog references replaced.
    Replaced,
    /// Replaced, and with `id` added.
    Entry,
}

impl Schema {
    /// Reads a schema that stands alone.
    pub fn standalone(json: &Json) -> Result<Self, Error> {
        if nests_too_deep(json) {
            return Err(Error::new(Phase::Compile, too_deep("the schema")));
        }
        if !json.is_object() && !json.is_boolean() {
            let help = "start from {\"type\": \"object\", \"properties\": {…}}";
            return Err(Error::new(
                Phase::Compile,
                Diagnostic::new(Code::InvalidSchema, "a schema must be a JSON object", help),
            ));
        }
        let mut documents = Documents::default();
        let root = documents.add(Document { path: String::new(), json: json.clone() });
        Ok(Self::of(&documents, root))
    }

    pub fn of(documents: &Documents, root: usize) -> Self {
        Builder::build(documents, &ReferenceTargets::new(), root, View::AsWritten)
    }

    /// The shape in which a query sees the entries of a catalog.
    pub fn of_entries(documents: &Documents, root: usize, targets: &ReferenceTargets) -> Self {
        Builder::build(documents, targets, root, View::Entry)
    }
}

pub(super) fn kinds_of_type(name: &Json) -> Option<Kinds> {
    Some(match name {
        Json::Array(names) => {
            names.iter().try_fold(Kinds::NONE, |all, name| Some(all | kinds_of_type(name)?))?
        }
        _ => match name.as_str()? {
            "null" => Kinds::NULL,
            "boolean" => Kinds::BOOL,
            "integer" => Kinds::INTEGER,
            "number" => Kinds::NUMBER,
            "string" => Kinds::STRING,
            "array" => Kinds::LIST,
            "object" => Kinds::MAP,
            _ => return None,
        },
    })
}

struct Builder<'a> {
    documents: &'a Documents,
    targets: &'a ReferenceTargets,
    ids: HashMap<(usize, View), NodeId>,
    /// A work list, in order of id: references can chain further than the stack reaches.
    queue: Vec<(usize, &'a Json, View)>,
}

static ID_SCHEMA: std::sync::LazyLock<Json> =
    std::sync::LazyLock::new(|| serde_json::json!({"type": "string"}));

impl<'a> Builder<'a> {
    fn build(
        documents: &'a Documents,
        targets: &'a ReferenceTargets,
        root: usize,
        view: View,
    ) -> Schema {
        let mut builder = Self { documents, targets, ids: HashMap::new(), queue: Vec::new() };
        builder.id(root, &documents.all[root].json, view);
        let mut nodes = Vec::new();
        while let Some(&(document, schema, view)) = builder.queue.get(nodes.len()) {
            nodes.push(builder.read(document, schema, view));
        }
        Schema { nodes }
    }

    fn id(&mut self, document: usize, schema: &'a Json, view: View) -> NodeId {
        *self.ids.entry((address(schema), view)).or_insert_with(|| {
            self.queue.push((document, schema, view));
            self.queue.len() - 1
        })
    }

    fn read(&mut self, document: usize, schema: &'a Json, view: View) -> Node {
        let inner_view = if view == View::AsWritten { view } else { View::Replaced };
        if view == View::Replaced && schema.get(CATALOG_REFERENCE).is_some() {
            return self.replaced(schema);
        }
        let has = |keyword: &str| schema.get(keyword).is_some();
        let mut node = Node {
            kinds: schema.get("type").and_then(kinds_of_type),
            members: schema
                .get("const")
                .map(|only| vec![only.clone()])
                .or_else(|| schema.get("enum")?.as_array().cloned()),
            format: schema.get("format").and_then(Json::as_str).map(String::from),
            may_declare_more: [
                "patternProperties",
                "then",
                "else",
                "dependentSchemas",
                "dependencies",
                "$dynamicRef",
                "$recursiveRef",
            ]
            .into_iter()
            .any(has)
                || schema.get("unevaluatedProperties").is_some_and(Json::is_object),
            ..Node::default()
        };
        node.lists_keys = has("properties") || node.kinds.is_some();
        if let Some(members) = &node.members {
            let kinds = members
                .iter()
                .fold(Kinds::NONE, |all, member| all | Val::from(member).kind().comparable());
            node.kinds = Some(node.kinds.unwrap_or(Kinds::ANY) & kinds);
        }
        for (name, property) in
            schema.get("properties").and_then(Json::as_object).into_iter().flatten()
        {
            node.properties.insert(name.clone(), self.id(document, property, inner_view));
        }
        if view == View::Entry {
            node.properties.insert("id".into(), self.id(document, &ID_SCHEMA, View::AsWritten));
        }
        // Beside `patternProperties` or `prefixItems`, these two cover only the rest.
        let alone = |keyword: &str, rival: &str| {
            schema.get(keyword).filter(|value| value.is_object() && !has(rival))
        };
        node.other_properties = alone("additionalProperties", "patternProperties")
            .map(|other| self.id(document, other, View::AsWritten));
        node.items =
            alone("items", "prefixItems").map(|items| self.id(document, items, inner_view));

        let mut branches = |keyword: &str| {
            let branches = schema.get(keyword)?.as_array()?;
            Some(branches.iter().map(|branch| self.id(document, branch, view)).collect::<Vec<_>>())
        };
        node.all_of = branches("allOf").unwrap_or_default();
        node.any_of = [branches("anyOf"), branches("oneOf")].into_iter().flatten().collect();
        if let Some(reference) = schema.get("$ref") {
            match reference
                .as_str()
                .and_then(|reference| self.documents.resolve(document, reference))
            {
                Some(referent) => {
                    let view = if referent.by_relative_path { View::AsWritten } else { view };
                    node.all_of.push(self.id(referent.document, referent.schema, view));
                }
                None => node.may_declare_more = true,
            }
        }
        node
    }

    fn replaced(&mut self, schema: &Json) -> Node {
        let documents = self.documents;
        let targets = self.targets.get(&address(schema)).and_then(Option::as_ref);
        let entries = targets.map(|targets| {
            targets
                .iter()
                .map(|target| self.id(*target, &documents.all[*target].json, View::Entry))
                .collect()
        });
        Node {
            is_replaced: true,
            may_declare_more: entries.is_none(),
            any_of: entries.into_iter().collect(),
            ..Node::default()
        }
    }
}
