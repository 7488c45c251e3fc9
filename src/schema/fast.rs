//! Turns the common kind of schema into a [`FastValidator`], which validates in one pass over the value.
//!
//! It takes structure and the usual keywords itself, and leaves each other one to the `jsonschema` crate.

use std::sync::Arc;

use super::graph::kinds_of_type;
use super::{Documents, formats};
use crate::data::{Constraints, FastValidator};
use crate::value::{Comparison, Json, Kinds, Val};

/// Each `$ref` is copied in place, so a schema past these bounds is left to the crate.
const MAX_NODES: usize = 5000;
const MAX_DEPTH: usize = 32;

/// `schema` is a part of the document, or all of it.
pub(super) fn fast_validator(
    documents: &Documents,
    document: usize,
    schema: &Json,
) -> Option<FastValidator> {
    use jsonschema::Draft;
    let root = &documents.all[document].json;
    let draft = Draft::default().detect(root);
    let is_known = matches!(draft, Draft::Draft7 | Draft::Draft201909 | Draft::Draft202012);
    is_known.then(|| {
        Builder { documents, document, root, draft, nodes_left: MAX_NODES }.read(schema, 0)
    })?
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
pub(crate) fn mentions_reference(value: &Json) -> bool {
    match value {
        Json::Array(items) => items.iter().any(mentions_reference),
        Json::Object(members) => {
            members.iter().any(|(key, member)| key.starts_with('$') || mentions_reference(member))
        }
        _ => false,
    }
}

impl Builder<'_> {
    fn read(&mut self, schema: &Json, depth: usize) -> Option<FastValidator> {
        self.nodes_left = self.nodes_left.checked_sub(1).filter(|_| depth <= MAX_DEPTH)?;
        let Json::Object(keywords) = schema else {
            return Some(FastValidator::of_kinds(if schema.as_bool()? {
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
        if let ([_], Some(branches)) = (keywords.as_slice(), schema["anyOf"].as_array())
            && let Some(nullable) = self.nullable(branches, depth)
        {
            return Some(nullable);
        }
        let (mut fast, mut constraints, mut remaining) =
            (FastValidator::any(), None, serde_json::Map::new());
        for (keyword, value) in keywords {
            match keyword.as_str() {
                "type" => fast.kinds = fast.kinds & kinds_of_type(value)?,
                "properties" => {
                    self.read_properties(&mut fast, value, &schema["required"], depth)?
                }
                "required"
                    if value.as_array()?.iter().all(|name| {
                        name.as_str().is_some_and(|name| schema["properties"].get(name).is_some())
                    }) => {}
                "additionalProperties" if *value == true => {}
                "additionalProperties" => {
                    fast.additional_properties = Some(Arc::new(self.read(value, depth + 1)?))
                }
                "items" => fast.items = Some(Arc::new(self.read(value, depth + 1)?)),
                // These change the meaning of their neighbours.
                "patternProperties"
                | "prefixItems"
                | "unevaluatedProperties"
                | "unevaluatedItems" => return None,
                _ if keyword.starts_with('$') || mentions_reference(value) => return None,
                _ if read_constraint(keyword, value, &mut fast.kinds, &mut constraints)
                    .is_some() => {}
                _ => drop(remaining.insert(keyword.clone(), value.clone())),
            }
        }
        fast.constraints = constraints.map(Arc::new);
        if !remaining.is_empty() {
            let validator =
                super::validate::options().with_draft(self.draft).build(&remaining.into()).ok()?;
            // A validator is never changed, so a panic cannot leave it half done.
            let validator = std::panic::AssertUnwindSafe(validator);
            fast.fallback = Some(Arc::new(move |value| validator.is_valid(value)));
        }
        Some(fast)
    }

    /// `anyOf` a schema and null, which is how generators write an optional field.
    fn nullable(&mut self, branches: &[Json], depth: usize) -> Option<FastValidator> {
        let null = serde_json::json!({"type": "null"});
        let [other, last] = branches else { return None };
        let other =
            [(other, last), (last, other)].into_iter().find(|(_, branch)| **branch == null)?.0;
        let mut fast = self.read(other, depth + 1)?;
        fast.kinds = fast.kinds | Kinds::NULL;
        Some(fast)
    }

    fn read_properties(
        &mut self,
        fast: &mut FastValidator,
        properties: &Json,
        required: &Json,
        depth: usize,
    ) -> Option<()> {
        for (name, property) in properties.as_object()? {
            let is_required = required
                .as_array()
                .is_some_and(|names| names.iter().any(|required| required == name.as_str()));
            fast.add_property(name, is_required, self.read(property, depth + 1)?)?;
        }
        Some(())
    }
}

/// `None` if the keyword is not one that [`Constraints`] can hold.
fn read_constraint(
    keyword: &str,
    value: &Json,
    kinds: &mut Kinds,
    constraints: &mut Option<Constraints>,
) -> Option<()> {
    let constraints = constraints.get_or_insert_default();
    let (fewest, most) =
        constraints.length.clone().map_or((0, usize::MAX), |range| range.into_inner());
    let comparison = match keyword {
        "minimum" => Comparison::GreaterOrEqual,
        "maximum" => Comparison::LessOrEqual,
        "exclusiveMinimum" => Comparison::Greater,
        "exclusiveMaximum" => Comparison::Less,
        "enum" | "const" if constraints.allowed_strings.is_none() => {
            let members = value
                .as_array()
                .filter(|_| keyword == "enum")
                .map_or(std::slice::from_ref(value), Vec::as_slice);
            let texts: Vec<_> = members
                .iter()
                .filter(|member| !member.is_null())
                .map(Json::as_str)
                .collect::<Option<_>>()?;
            constraints.allowed_strings =
                Some((!texts.is_empty()).then(|| texts.iter().copied().collect())?);
            *kinds = *kinds
                & if texts.len() < members.len() {
                    Kinds::STRING | Kinds::NULL
                } else {
                    Kinds::STRING
                };
            return Some(());
        }
        "format" => {
            return formats::quick_test(value.as_str()?)
                .map(|test| constraints.format = Some(test));
        }
        "minLength" => {
            return value.as_u64().map(|length| constraints.length = Some(length as usize..=most));
        }
        "maxLength" => {
            return value
                .as_u64()
                .map(|length| constraints.length = Some(fewest..=length as usize));
        }
        _ => return None,
    };
    constraints.bounds.push((comparison, Val::from(value.as_number()?)));
    Some(())
}
