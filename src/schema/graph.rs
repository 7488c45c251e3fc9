//! What the checker understands of a schema, as a graph. A `$ref` is an edge, so it never expands.

use std::collections::{BTreeMap, HashMap};

use regex::{Regex, RegexBuilder};

use super::documents::Referent;
use super::link::reference;
use super::{CATALOG_REFERENCE, Documents, address};
use crate::value::{Json, Kinds, Val};

pub(super) type NodeId = usize;

#[derive(Debug)]
pub(crate) struct Schema {
    /// The root is first.
    pub(super) nodes: Vec<Node>,
    /// The same schema, read by its basic keywords alone. A rule that fits this reading compiles, and
    /// what only the full reading finds is a warning. So understanding more never breaks a rule.
    pub lenient: Option<Box<Schema>>,
}

#[derive(Debug, Default)]
pub(super) struct Node {
    /// `None` where `type` is not given.
    pub kinds: Option<Kinds>,
    pub members: Option<Vec<Json>>,
    pub format: Option<String>,
    pub description: Option<String>,
    pub properties: BTreeMap<String, NodeId>,
    pub other_properties: Option<NodeId>,
    pub pattern_properties: Vec<(Regex, NodeId)>,
    /// For the keys that nothing else here declares, not even `all_of`.
    pub unevaluated_properties: Option<NodeId>,
    /// What a key must fit.
    pub key_names: Option<NodeId>,
    /// The items of a tuple. `items` is for those after them.
    pub first_items: Vec<NodeId>,
    pub items: Option<NodeId>,
    /// Schemas that apply only sometimes, such as a `then`. They can declare keys, but restrict nothing.
    pub sometimes: Vec<NodeId>,
    /// Keys that must be there. They are declared, whether or not `properties` has them.
    pub required: Vec<String>,
    /// Those of `required` that are only declared, and may be absent.
    pub only_declared: Vec<String>,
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
    pub fn of(documents: &Documents, root: usize) -> Self {
        Builder::build(documents, &ReferenceTargets::new(), root, View::AsWritten)
    }

    /// The shape in which a query sees the entries of a catalog.
    pub fn of_entries(documents: &Documents, root: usize, targets: &ReferenceTargets) -> Self {
        Builder::build(documents, targets, root, View::Entry)
    }
}

impl Schema {
    /// Declares keys at the top that the schema leaves out. Anything may lie there.
    pub fn also_declaring(mut self, keys: &[String]) -> Self {
        let root = &mut self.nodes[0];
        let is_new = |key: &&String| root.required.binary_search(key).is_err();
        root.only_declared = keys.iter().filter(is_new).cloned().collect();
        root.required.extend_from_slice(&root.only_declared);
        root.required.sort_unstable();
        self
    }
}

pub(crate) fn kinds_of_type(name: &Json) -> Option<Kinds> {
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
    is_lenient: bool,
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
        let [nodes, lenient] = [false, true].map(|is_lenient| {
            let mut builder =
                Self { documents, targets, is_lenient, ids: HashMap::new(), queue: Vec::new() };
            builder.whole(root, view);
            let mut nodes = Vec::new();
            while let Some(&(document, schema, view)) = builder.queue.get(nodes.len()) {
                nodes.push(builder.read(document, schema, view));
            }
            nodes
        });
        Schema { nodes, lenient: Some(Box::new(Schema { nodes: lenient, lenient: None })) }
    }

    fn whole(&mut self, document: usize, view: View) -> NodeId {
        let own = &self.documents.all[document];
        self.id(document, if self.is_lenient { own.written() } else { &own.json }, view)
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
        let link = self.documents.links.get(&address(schema)).filter(|_| !self.is_lenient);
        let mut node = if link.is_some_and(|link| link.hides_siblings) {
            Node::default()
        } else {
            of_value(schema)
        };
        node.lists_keys |= schema.get("properties").is_some();
        for (name, property) in
            schema.get("properties").and_then(Json::as_object).into_iter().flatten()
        {
            node.properties.insert(name.clone(), self.id(document, property, inner_view));
        }
        let mut branches = |keyword: &str| {
            let branches = schema.get(keyword)?.as_array()?;
            Some(branches.iter().map(|branch| self.id(document, branch, view)).collect::<Vec<_>>())
        };
        node.all_of = branches("allOf").unwrap_or_default();
        node.any_of = [branches("anyOf"), branches("oneOf")].into_iter().flatten().collect();
        match self.referent(document, schema) {
            Some(Some(referent)) => {
                let view = if referent.by_relative_path { View::AsWritten } else { view };
                node.all_of.push(self.id(referent.document, referent.schema, view));
            }
            Some(None) => node.may_declare_more = true,
            None => {}
        }
        if self.is_lenient {
            self.read_contents_leniently(&mut node, document, schema, inner_view);
        } else {
            self.read_keys(&mut node, document, schema, view);
            self.read_items(&mut node, document, schema, inner_view);
        }
        if view == View::Entry {
            node.properties.insert("id".into(), self.id(document, &ID_SCHEMA, View::AsWritten));
            node.required.push("id".into());
            node.required.sort_unstable();
        }
        node
    }

    /// The outer `None` is for a schema without a reference, and the inner for one that leads nowhere.
    fn referent(&self, document: usize, schema: &Json) -> Option<Option<Referent<'a>>> {
        if self.is_lenient {
            return schema
                .get("$ref")
                .map(|text| self.documents.resolve_by_name(document, text.as_str()?));
        }
        reference(schema).map(|_| self.documents.resolve(schema))
    }

    fn read_contents_leniently(
        &mut self,
        node: &mut Node,
        document: usize,
        schema: &'a Json,
        inner_view: View,
    ) {
        const NOT_READ: [&str; 7] = [
            "patternProperties",
            "then",
            "else",
            "dependentSchemas",
            "dependencies",
            "$dynamicRef",
            "$recursiveRef",
        ];
        let has = |keyword: &str| schema.get(keyword).is_some();
        node.may_declare_more |=
            NOT_READ.into_iter().any(has) || schema["unevaluatedProperties"].is_object();
        // Beside `patternProperties` or `prefixItems`, these two cover only the rest.
        let alone = |keyword: &str, rival: &str| {
            schema.get(keyword).filter(|value| value.is_object() && !has(rival))
        };
        node.other_properties = alone("additionalProperties", "patternProperties")
            .map(|other| self.id(document, other, View::AsWritten));
        node.items =
            alone("items", "prefixItems").map(|items| self.id(document, items, inner_view));
    }

    fn read_keys(&mut self, node: &mut Node, document: usize, schema: &'a Json, view: View) {
        const MAX_PATTERN_BYTES: usize = 1 << 20;
        let members =
            |keyword: &str| schema.get(keyword).and_then(Json::as_object).into_iter().flatten();
        for (pattern, property) in members("patternProperties") {
            match RegexBuilder::new(pattern).size_limit(MAX_PATTERN_BYTES).build() {
                Ok(regex) => node
                    .pattern_properties
                    .push((regex, self.id(document, property, View::AsWritten))),
                Err(_) => node.may_declare_more = true,
            }
        }
        // Beside named properties, `true` is only the default spelled out, and a typo is still a typo.
        let names_keys =
            !node.properties.is_empty() || !node.all_of.is_empty() || !node.any_of.is_empty();
        let mut open = |keyword: &str| {
            let inner = schema
                .get(keyword)
                .filter(|inner| inner.is_object() || (**inner == true && !names_keys))?;
            Some(self.id(document, inner, View::AsWritten))
        };
        (node.other_properties, node.unevaluated_properties) =
            (open("additionalProperties"), open("unevaluatedProperties"));
        node.key_names = open("propertyNames");
        if node.key_names.is_some()
            && !names_keys
            && schema.get("additionalProperties").is_none()
            && node.pattern_properties.is_empty()
        {
            node.unevaluated_properties
                .get_or_insert_with(|| self.id(document, &Json::Bool(true), View::AsWritten));
        }
        let required = schema["required"].as_array().into_iter().flatten();
        node.required = required.filter_map(Json::as_str).map(String::from).collect();
        node.required.sort_unstable();
        let dependent =
            members("dependentSchemas").chain(members("dependencies")).map(|(_, inner)| inner);
        let sometimes = ["if", "then", "else"]
            .into_iter()
            .filter_map(|keyword| schema.get(keyword))
            .chain(dependent);
        node.sometimes = sometimes.map(|inner| self.id(document, inner, view)).collect();
    }

    fn read_items(&mut self, node: &mut Node, document: usize, schema: &'a Json, view: View) {
        let (first, rest) = match schema["items"].as_array() {
            Some(tuple) => (Some(tuple), schema.get("additionalItems")),
            None => (schema["prefixItems"].as_array(), schema.get("items")),
        };
        node.first_items = first
            .into_iter()
            .flatten()
            .map(|item| self.id(document, item, View::AsWritten))
            .collect();
        node.items = rest.filter(|rest| rest.is_object()).map(|rest| self.id(document, rest, view));
    }

    fn replaced(&mut self, schema: &Json) -> Node {
        let targets = self.targets.get(&address(schema)).and_then(Option::as_ref);
        let entries = targets
            .map(|targets| targets.iter().map(|target| self.whole(*target, View::Entry)).collect());
        Node {
            is_replaced: true,
            may_declare_more: entries.is_none(),
            any_of: entries.into_iter().collect(),
            ..Node::default()
        }
    }
}

/// What a schema says about the value itself.
fn of_value(schema: &Json) -> Node {
    let mut kinds = schema.get("type").and_then(kinds_of_type);
    let lists_keys = kinds.is_some();
    let members = schema
        .get("const")
        .map(|only| vec![only.clone()])
        .or_else(|| schema.get("enum")?.as_array().cloned());
    if let Some(members) = &members {
        let listed = members
            .iter()
            .fold(Kinds::NONE, |all, member| all | Val::from(member).kind().comparable());
        kinds = Some(kinds.unwrap_or(Kinds::ANY) & listed);
    }
    Node {
        kinds,
        members,
        lists_keys,
        format: schema["format"].as_str().map(String::from),
        description: schema["description"].as_str().map(String::from),
        ..Node::default()
    }
}
