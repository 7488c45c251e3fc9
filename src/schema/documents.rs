//! The schemas that can refer to each other, and where a `$ref` leads.

use std::collections::HashMap;
use std::sync::Arc;

use percent_encoding::percent_decode_str;

use super::link::{Link, link};
use super::normalise::normalise;
use super::{address, each_subschema};
use crate::diagnostic::SourceFile;
use crate::value::Json;

#[derive(Clone, Debug)]
pub(crate) struct Document {
    /// The path by which others refer to it, such as `catalogs/plans.schema.json`.
    pub path: String,
    /// In plain JSON Schema, whichever tool's extensions it was written with.
    pub json: Json,
    /// As it was written, if that is different.
    written: Option<Json>,
    pub file: Option<Arc<SourceFile>>,
    /// It was read only because another schema names its file.
    pub is_sibling: bool,
    /// Catalog references are replaced also behind a `$ref` that names a file by a relative path.
    pub follows_relative_paths: bool,
}

impl Document {
    pub fn new(path: String, written: Json, file: Option<Arc<SourceFile>>) -> Self {
        let json = normalise(written.clone());
        Self {
            path,
            written: (json != written).then_some(written),
            json,
            file,
            is_sibling: false,
            follows_relative_paths: false,
        }
    }

    pub fn written(&self) -> &Json {
        self.written.as_ref().unwrap_or(&self.json)
    }

    /// The files beside this one that its references may name.
    pub fn sibling_paths(&self) -> Vec<String> {
        let references =
            each_subschema(&self.json).filter_map(|(_, schema)| schema.get("$ref")?.as_str());
        let files = references.filter_map(|reference| {
            percent_decode_str(reference.split('#').next()?).decode_utf8().ok()
        });
        let relative =
            files.filter(|file| !file.is_empty() && !file.contains(':') && !file.starts_with('/'));
        relative.map(|file| beside(&self.path, &file)).collect()
    }
}

#[derive(Debug, Default)]
pub(crate) struct Documents {
    pub all: Vec<Document>,
    by_path: HashMap<String, usize>,
    by_id: HashMap<String, usize>,
    /// By the address of the schema that holds the reference.
    pub(super) links: HashMap<usize, Link>,
}

/// Where a `$ref` leads.
#[derive(Clone, Copy)]
pub(crate) struct Referent<'a> {
    pub document: usize,
    pub schema: &'a Json,
    /// rototo's older format follows no relative path when it replaces catalog references.
    pub by_relative_path: bool,
}

impl Documents {
    pub fn new(all: Vec<Document>) -> Self {
        let mut documents = Self { all, ..Self::default() };
        for (index, document) in documents.all.iter().enumerate() {
            if let Some(id) = document.written().get("$id").and_then(Json::as_str) {
                documents.by_id.entry(id.into()).or_insert(index);
            }
            documents.by_path.insert(document.path.clone(), index);
        }
        documents.links = link(&documents);
        documents
    }

    /// Follows the reference of a part of these documents. This is the one answer that the checker
    /// and both validators go by. Nothing is ever fetched.
    pub fn resolve(&self, schema: &Json) -> Option<Referent<'_>> {
        let Link { document, target, by_relative_path, .. } = self.links.get(&address(schema))?;
        let schema = self.all[*document].json.pointer(target)?;
        Some(Referent {
            document: *document,
            schema,
            by_relative_path: *by_relative_path && !self.all[*document].follows_relative_paths,
        })
    }

    pub fn hides_siblings(&self, schema: &Json) -> bool {
        self.links.get(&address(schema)).is_some_and(|link| link.hides_siblings)
    }

    /// The document that the part of a `$ref` before `#` names as rototo would read it, and whether
    /// by a relative path. This serves where the specification leads nowhere.
    pub(super) fn find_by_name(&self, from: usize, uri: &str) -> Option<(usize, bool)> {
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
            .map(|index| (*index, !own.follows_relative_paths))
    }

    /// Follows a `$ref` by name and JSON Pointer alone, as the [lenient reading](super::Schema::lenient) does.
    pub(super) fn resolve_by_name(&self, from: usize, reference: &str) -> Option<Referent<'_>> {
        let (uri, fragment) = reference.split_once('#').unwrap_or((reference, ""));
        let (document, by_relative_path) = self.find_by_name(from, uri)?;
        let named = Some(&self.all[document]).filter(|named| !named.is_sibling)?;
        let schema = named.written().pointer(&percent_decode_str(fragment).decode_utf8().ok()?)?;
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
