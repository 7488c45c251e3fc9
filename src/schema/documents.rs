//! The schemas that can refer to each other, and where a `$ref` leads.

use std::collections::HashMap;

use percent_encoding::percent_decode_str;

use crate::value::Json;

#[derive(Debug)]
pub(crate) struct Document {
    /// The path within the package, such as `catalogs/plans.schema.json`.
    pub path: String,
    pub json: Json,
}

#[derive(Debug, Default)]
pub(crate) struct Documents {
    pub all: Vec<Document>,
    by_path: HashMap<String, usize>,
    by_id: HashMap<String, usize>,
}

/// Where a `$ref` leads.
#[derive(Clone, Copy)]
pub(crate) struct Referent<'a> {
    pub document: usize,
    pub schema: &'a Json,
    /// rototo follows no relative path when it replaces catalog references.
    pub by_relative_path: bool,
}

impl Documents {
    pub fn add(&mut self, document: Document) -> usize {
        let index = self.all.len();
        if let Some(id) = document.json.get("$id").and_then(Json::as_str) {
            self.by_id.entry(id.into()).or_insert(index);
        }
        self.by_path.insert(document.path.clone(), index);
        self.all.push(document);
        index
    }

    /// The document that the part of a `$ref` before `#` names, and whether by a relative path.
    pub fn find(&self, from: usize, uri: &str) -> Option<(usize, bool)> {
        if uri.is_empty() {
            return Some((from, false));
        }
        let path = percent_decode_str(uri).decode_utf8().ok()?;
        let named = path
            .strip_prefix("rototo://")
            .and_then(|path| self.by_path.get(path))
            .or_else(|| self.by_id.get(uri));
        if let Some(index) = named {
            return Some((*index, false));
        }
        let own = &self.all[from];
        let beside_id = || self.by_id.get(&beside(own.json.get("$id")?.as_str()?, uri));
        beside_id()
            .or_else(|| self.by_path.get(&beside(&own.path, &path)))
            .map(|index| (*index, true))
    }

    /// Follows a `$ref` whose fragment is a JSON Pointer. Nothing is ever fetched.
    pub fn resolve(&self, from: usize, reference: &str) -> Option<Referent<'_>> {
        let (uri, fragment) = reference.split_once('#').unwrap_or((reference, ""));
        let (document, by_relative_path) = self.find(from, uri)?;
        let schema =
            self.all[document].json.pointer(&percent_decode_str(fragment).decode_utf8().ok()?)?;
        Some(Referent { document, schema, by_relative_path })
    }
}

/// Joins a relative path to the folder of `file`.
fn beside(file: &str, relative: &str) -> String {
    let mut parts: Vec<&str> = file.split('/').collect();
    parts.pop();
    for part in relative.split('/') {
        match part {
            "." => {}
            ".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}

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
                    (
                        format!("/{keyword}/{}", name.replace('~', "~0").replace('/', "~1")),
                        member,
                        applies,
                    )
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
