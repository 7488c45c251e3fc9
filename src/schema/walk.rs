//! The schemas inside a schema.

use crate::value::Json;

/// Where a subschema applies.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Applies {
    ToSameValue,
    ToAnyChild,
    /// To a property, or wherever a `$ref` names it.
    ByName,
}

/// The schemas directly inside a schema, each with its JSON Pointer from there.
pub(crate) fn subschemas(schema: &Json) -> Vec<(String, &Json, Applies)> {
    let mut found = Vec::new();
    for (keyword, value) in schema.as_object().into_iter().flatten() {
        let applies = match keyword.as_str() {
            "allOf" | "anyOf" | "oneOf" | "not" | "if" | "then" | "else" | "dependentSchemas"
            | "dependencies" => Applies::ToSameValue,
            "properties" | "$defs" | "definitions" => Applies::ByName,
            "patternProperties"
            | "items"
            | "prefixItems"
            | "additionalItems"
            | "additionalProperties"
            | "unevaluatedItems"
            | "unevaluatedProperties"
            | "contains"
            | "propertyNames" => Applies::ToAnyChild,
            // Where an OpenAPI document keeps its schemas.
            "components" => {
                let named = value.get("schemas").and_then(Json::as_object).into_iter().flatten();
                found.extend(named.map(|(name, inner)| {
                    (format!("/components/schemas/{}", escaped(name)), inner, Applies::ByName)
                }));
                continue;
            }
            _ => continue,
        };
        let is_by_name = matches!(
            keyword.as_str(),
            "properties"
                | "patternProperties"
                | "$defs"
                | "definitions"
                | "dependentSchemas"
                | "dependencies"
        );
        match value {
            Json::Array(items) => found.extend(
                items
                    .iter()
                    .enumerate()
                    .map(|(index, item)| (format!("/{keyword}/{index}"), item, applies)),
            ),
            Json::Object(members) if is_by_name => {
                found.extend(members.iter().map(|(name, member)| {
                    (format!("/{keyword}/{}", escaped(name)), member, applies)
                }))
            }
            _ => found.push((format!("/{keyword}"), value, applies)),
        }
    }
    found
}

/// A schema and all inside it, each with its JSON Pointer.
pub(crate) fn each_subschema(root: &Json) -> impl Iterator<Item = (String, &Json)> {
    let mut pending = vec![(String::new(), root)];
    std::iter::from_fn(move || {
        let (pointer, schema) = pending.pop()?;
        pending.extend(
            subschemas(schema)
                .into_iter()
                .rev()
                .map(|(step, inner, _)| (format!("{pointer}{step}"), inner)),
        );
        Some((pointer, schema))
    })
}

/// A key as a segment of a JSON Pointer.
pub(super) fn escaped(key: &str) -> String {
    key.replace('~', "~0").replace('/', "~1")
}
