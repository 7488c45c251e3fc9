//! Validates against the common kind of schema in one pass over the value.
//!
//! It handles structure itself and leaves each other keyword to the `jsonschema` crate. It is only
//! trusted when it says yes; for a refusal, the crate has the last word and writes the message.

use std::collections::HashMap;

use super::Documents;
use super::graph::kinds_of_type;
use crate::value::{Json, Kinds, Val, same_bytes};

/// Each `$ref` is copied in place, so a schema past these bounds is left to the crate.
const MAX_NODES: usize = 5000;
const MAX_DEPTH: usize = 32;

#[derive(Debug)]
pub(super) struct QuickSchema {
    kinds: Kinds,
    /// Whether `kinds` says everything.
    is_plain: bool,
    strings: Option<Vec<Box<str>>>,
    properties: Vec<Property>,
    /// Positions in `properties`, if there are too many to pass over.
    positions: Option<HashMap<Box<str>, usize, foldhash::fast::RandomState>>,
    required: usize,
    other_properties: Option<Box<QuickSchema>>,
    items: Option<Box<QuickSchema>>,
    remaining_keywords: Option<jsonschema::Validator>,
}

#[derive(Debug)]
struct Property {
    name: Box<str>,
    is_required: bool,
    schema: QuickSchema,
}

impl QuickSchema {
    pub fn new(documents: &Documents, document: usize) -> Option<Self> {
        let root = &documents.all[document].json;
        let draft = jsonschema::Draft::default().detect(root);
        let is_known = matches!(
            draft,
            jsonschema::Draft::Draft7
                | jsonschema::Draft::Draft201909
                | jsonschema::Draft::Draft202012
        );
        is_known.then(|| {
            Builder { documents, document, root, draft, nodes_left: MAX_NODES }.read(root, 0)
        })?
    }

    fn of_kinds(kinds: Kinds) -> Self {
        let properties = Vec::new();
        Self {
            kinds,
            is_plain: true,
            strings: None,
            properties,
            positions: None,
            required: 0,
            other_properties: None,
            items: None,
            remaining_keywords: None,
        }
    }

    #[inline]
    pub fn accepts(&self, value: &Json) -> bool {
        self.kinds.overlaps(Val::from(value).kind())
            && (self.is_plain || self.accepts_content(value))
    }

    fn accepts_content(&self, value: &Json) -> bool {
        let structure = match (value, &self.strings) {
            (Json::String(text), Some(strings)) => {
                strings.iter().any(|own| same_bytes(own.as_bytes(), text.as_bytes()))
            }
            (Json::Array(items), _) => self
                .items
                .as_ref()
                .is_none_or(|schema| items.iter().all(|item| schema.accepts(item))),
            (Json::Object(members), _) => self.accepts_members(members),
            _ => true,
        };
        structure
            && self.remaining_keywords.as_ref().is_none_or(|validator| validator.is_valid(value))
    }

    fn accepts_members(&self, members: &serde_json::Map<String, Json>) -> bool {
        let (mut next, mut required) = (0, 0);
        for (name, value) in members {
            let is_it = |property: &Property| same_bytes(property.name.as_bytes(), name.as_bytes());
            // Both sides are usually sorted, so the next property is the best guess.
            let position = match &self.positions {
                _ if self.properties.get(next).is_some_and(is_it) => Some(next),
                Some(positions) => positions.get(name.as_str()).copied(),
                None => self.properties.iter().position(is_it),
            };
            let schema = position.map_or(self.other_properties.as_deref(), |position| {
                next = position + 1;
                required += usize::from(self.properties[position].is_required);
                Some(&self.properties[position].schema)
            });
            if schema.is_some_and(|schema| !schema.accepts(value)) {
                return false;
            }
        }
        required == self.required
    }
}

struct Builder<'a> {
    documents: &'a Documents,
    document: usize,
    root: &'a Json,
    draft: jsonschema::Draft,
    nodes_left: usize,
}

fn is_annotation(keyword: &str) -> bool {
    matches!(
        keyword,
        "title"
            | "description"
            | "default"
            | "examples"
            | "deprecated"
            | "$comment"
            | "$defs"
            | "definitions"
    ) || keyword.starts_with("x-")
}

/// Whether a keyword's value could mean something else once it is cut out of its document.
fn mentions_reference(value: &Json) -> bool {
    match value {
        Json::Array(items) => items.iter().any(mentions_reference),
        Json::Object(members) => {
            members.iter().any(|(key, member)| key.starts_with('$') || mentions_reference(member))
        }
        _ => false,
    }
}

impl Builder<'_> {
    fn read(&mut self, schema: &Json, depth: usize) -> Option<QuickSchema> {
        self.nodes_left = self.nodes_left.checked_sub(1).filter(|_| depth <= MAX_DEPTH)?;
        let Json::Object(keywords) = schema else {
            return Some(QuickSchema::of_kinds(if schema.as_bool()? {
                Kinds::ANY
            } else {
                Kinds::NONE
            }));
        };
        let is_root = std::ptr::eq(schema, self.root);
        let keywords: Vec<_> = keywords
            .iter()
            .filter(|(keyword, _)| {
                !(is_annotation(keyword)
                    || is_root && matches!(keyword.as_str(), "$schema" | "$id"))
            })
            .collect();
        if let ([_], Some(_)) = (keywords.as_slice(), schema.get("$ref")) {
            // Another document may be of another draft.
            let referent = self
                .documents
                .resolve(schema)
                .filter(|referent| referent.document == self.document)?;
            return self.read(referent.schema, depth + 1);
        }
        let mut node = QuickSchema::of_kinds(Kinds::ANY);
        let mut remaining = serde_json::Map::new();
        for (keyword, value) in keywords {
            node.is_plain &= keyword == "type";
            match keyword.as_str() {
                "type" => node.kinds = node.kinds & kinds_of_type(value)?,
                "enum"
                    if value.as_array().is_some_and(|members| {
                        members.len() <= 16 && members.iter().all(Json::is_string)
                    }) =>
                {
                    node.kinds = node.kinds & Kinds::STRING;
                    node.strings = value
                        .as_array()?
                        .iter()
                        .map(|member| member.as_str().map(Box::from))
                        .collect();
                }
                "properties" => {
                    self.read_properties(&mut node, value, schema.get("required"), depth)?
                }
                "required"
                    if value.as_array()?.iter().all(|name| {
                        schema.get("properties").and_then(|all| all.get(name.as_str()?)).is_some()
                    }) => {}
                "additionalProperties" => {
                    node.other_properties = Some(Box::new(self.read(value, depth + 1)?))
                }
                "items" => node.items = Some(Box::new(self.read(value, depth + 1)?)),
                // These change the meaning of their neighbours.
                "patternProperties"
                | "prefixItems"
                | "unevaluatedProperties"
                | "unevaluatedItems" => return None,
                _ if keyword.starts_with('$') || mentions_reference(value) => return None,
                _ => drop(remaining.insert(keyword.clone(), value.clone())),
            }
        }
        if !remaining.is_empty() {
            node.remaining_keywords = Some(
                super::validate::options().with_draft(self.draft).build(&remaining.into()).ok()?,
            );
        }
        Some(node)
    }

    fn read_properties(
        &mut self,
        node: &mut QuickSchema,
        properties: &Json,
        required: Option<&Json>,
        depth: usize,
    ) -> Option<()> {
        for (name, property) in properties.as_object()? {
            let is_required = required
                .and_then(Json::as_array)
                .is_some_and(|names| names.iter().any(|own| own == name.as_str()));
            node.required += usize::from(is_required);
            node.properties.push(Property {
                name: name.as_str().into(),
                is_required,
                schema: self.read(property, depth + 1)?,
            });
        }
        let positions = node
            .properties
            .iter()
            .enumerate()
            .map(|(position, property)| (property.name.clone(), position));
        node.positions = (node.properties.len() > 16).then(|| positions.collect());
        Some(())
    }
}
