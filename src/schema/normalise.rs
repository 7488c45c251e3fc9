//! Rewrites what OpenAPI, Kubernetes and unmarked older drafts say into plain JSON Schema.
//!
//! Nearly every keyword stays where it was written, so that pointers and places still lead to it.

use serde_json::{Map, json};

use super::each_subschema;
use crate::value::Json;

const DRAFT_7: &str = "http://json-schema.org/draft-07/schema#";
const DRAFT_2019: &str = "https://json-schema.org/draft/2019-09/schema";

pub(super) fn normalise(mut root: Json) -> Json {
    let draft = draft(&root);
    let is_draft_4 = draft.as_deref().is_some_and(|draft| draft.contains("draft-04"));
    let is_unmarked = root.get("$schema").is_none();
    let pointers: Vec<_> = each_subschema(&root).map(|(pointer, _)| pointer).collect();
    // Inner schemas first, since rewriting an outer schema may move them.
    for pointer in pointers.iter().rev() {
        let Some(Json::Object(schema)) = root.pointer_mut(pointer) else { continue };
        if schema.get("$schema").and_then(Json::as_str).is_some_and(is_openapi_dialect) {
            schema.remove("$schema");
        }
        if !is_draft_4 {
            exclusive_bounds(schema);
        }
        if is_unmarked && draft.is_some() && !schema.contains_key("$id") {
            let id = schema.get("id").filter(|id| id.is_string()).cloned();
            schema.extend(id.map(|id| ("$id".into(), id)));
        }
        kubernetes(schema);
        nullable(schema);
    }
    if let (Json::Object(schema), Some(draft)) = (&mut root, draft) {
        schema.insert("$schema".into(), draft.into());
    }
    root
}

fn is_openapi_dialect(uri: &str) -> bool {
    uri.starts_with("https://spec.openapis.org/oas/")
}

/// The draft that a document names or, failing that, the one that its keywords show. `None` means the latest.
fn draft(root: &Json) -> Option<String> {
    if let Some(named) = root.get("$schema").and_then(Json::as_str) {
        return (!is_openapi_dialect(named)).then(|| named.into());
    }
    let any = |test: &dyn Fn(&Json) -> bool| each_subschema(root).any(|(_, schema)| test(schema));
    let is_anchor = |id: &Json| {
        id.as_str().is_some_and(|id| id.split_once('#').is_some_and(|(_, name)| !name.is_empty()))
    };
    // The latest draft refuses each of these, or cannot follow a reference to it.
    let is_older = root["openapi"].as_str().is_some_and(|version| version.starts_with("3.0"))
        || any(&|schema| {
            schema["items"].is_array()
                || schema["exclusiveMinimum"].is_boolean()
                || schema["exclusiveMaximum"].is_boolean()
                || is_anchor(&schema["$id"])
                || is_anchor(&schema["id"])
        });
    const SINCE_2019: [&str; 6] = [
        "$anchor",
        "unevaluatedProperties",
        "unevaluatedItems",
        "dependentRequired",
        "dependentSchemas",
        "minContains",
    ];
    let is_2019 = || any(&|schema| SINCE_2019.iter().any(|keyword| schema.get(keyword).is_some()));
    is_older.then(|| if is_2019() { DRAFT_2019 } else { DRAFT_7 }.into())
}

/// In draft 4 and OpenAPI 3.0, `exclusiveMinimum` is a flag on `minimum`.
fn exclusive_bounds(schema: &mut Map<String, Json>) {
    for (flag, bound) in [("exclusiveMinimum", "minimum"), ("exclusiveMaximum", "maximum")] {
        if let Some(is_exclusive) = schema.get(flag).and_then(Json::as_bool) {
            schema.remove(flag);
            let limit = schema.get(bound).filter(|_| is_exclusive).cloned();
            schema.extend(limit.map(|limit| (flag.into(), limit)));
        }
    }
}

fn kubernetes(schema: &mut Map<String, Json>) {
    let is_set =
        |schema: &Map<String, Json>, name: &str| schema.get(name) == Some(&Json::Bool(true));
    if is_set(schema, "x-kubernetes-int-or-string") {
        schema.entry("type").or_insert(json!(["integer", "string"]));
    }
    if is_set(schema, "x-kubernetes-preserve-unknown-fields") {
        schema.entry("additionalProperties").or_insert(true.into());
    }
    if is_set(schema, "x-kubernetes-embedded-resource") {
        let standard = json!({"apiVersion": {"type": "string"}, "kind": {"type": "string"}, "metadata": {"additionalProperties": true}});
        let is_open = !schema.contains_key("properties") && is_set(schema, "additionalProperties");
        if is_open {
            schema.insert("additionalProperties".into(), json!({}));
        }
        if let Json::Object(properties) = schema.entry("properties").or_insert(json!({})) {
            for (name, property) in standard.as_object().into_iter().flatten() {
                properties.entry(name).or_insert_with(|| property.clone());
            }
        }
    }
}

/// Tools write `nullable` beside anything, and mean that null is valid whatever the rest says.
fn nullable(schema: &mut Map<String, Json>) {
    if schema.get("nullable") != Some(&Json::Bool(true)) {
        return;
    }
    if let Some(name @ Json::String(_)) = schema.get_mut("type") {
        *name = json!([name]);
    }
    for (keyword, null) in [("type", json!("null")), ("enum", Json::Null)] {
        if let Some(Json::Array(listed)) = schema.get_mut(keyword)
            && !listed.contains(&null)
        {
            listed.push(null);
        }
    }
    let strict = ["$ref", "allOf", "anyOf", "oneOf", "const", "not"].into_iter();
    let moved: Map<_, _> = strict.filter_map(|keyword| schema.remove_entry(keyword)).collect();
    if !moved.is_empty() {
        schema.insert("anyOf".into(), json!([moved, {"type": "null"}]));
    }
}
