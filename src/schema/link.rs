//! Resolves references as the specification says: by base URI, `$id`, anchor and JSON Pointer.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use jsonschema::{Draft, Uri, uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use super::walk::subschemas;
use super::{Documents, address};
use crate::diagnostic::Pointer;
use crate::value::Json;

#[derive(Debug)]
pub(super) struct Link {
    /// The document and the place of the schema that holds the reference.
    pub from: (usize, Pointer),
    pub document: usize,
    pub target: Pointer,
    pub by_relative_path: bool,
    /// Up to draft 7, the keywords beside a `$ref` count for nothing.
    pub hides_siblings: bool,
}

/// A schema with an address of its own: a document, or a part of one that has an `$id`.
struct Resource {
    document: usize,
    pointer: Pointer,
    base: Option<Arc<Uri<String>>>,
    draft: Draft,
}

/// Escapes all that cannot stand in the path or fragment of a URI.
pub(super) fn uri_escaped(text: &str) -> String {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    utf8_percent_encode(text, ESCAPED).to_string()
}

#[derive(Default)]
struct Index<'d> {
    resources: Vec<Resource>,
    /// The resource of each whole document.
    roots: Vec<usize>,
    /// Tools repeat an `$id`, so a URI can name several resources.
    by_uri: HashMap<String, Vec<usize>>,
    anchors: HashMap<(usize, &'d str), Pointer>,
    /// Each schema that holds a reference, with its resource and its place.
    references: Vec<(&'d Json, usize, Pointer)>,
    seen: HashSet<usize>,
}

/// The links of all references that lead somewhere, by the address of the schema that holds each.
pub(super) fn link(documents: &Documents) -> HashMap<usize, Link> {
    let mut index = Index::default();
    for (number, document) in documents.all.iter().enumerate() {
        let base = uri::from_str(&format!(
            "wenn:///{}",
            uri_escaped(document.path.trim_start_matches('/'))
        ))
        .ok();
        let draft = Draft::default().detect(&document.json);
        let root = index.add(Resource {
            document: number,
            pointer: Pointer::new(),
            base: base.map(Arc::new),
            draft,
        });
        index.roots.push(root);
        index.scan(&document.json, root, Pointer::new());
    }
    let mut links = HashMap::new();
    while let Some((schema, resource, pointer)) = index.references.pop() {
        let (Resource { document: from, draft, .. }, text) =
            (&index.resources[resource], reference(schema).unwrap_or_default());
        let (from, hides_siblings) = (*from, *draft <= Draft::Draft7);
        let (name, fragment) = text.split_once('#').unwrap_or((text, ""));
        let by_name = documents.find_by_name(from, name);
        let candidates = [
            index.resource_named(resource, name),
            by_name.map(|(document, _)| index.roots[document]),
        ];
        let found = candidates.into_iter().flatten().find_map(|holder| {
            let target = index.place_in(holder, fragment)?;
            Some((
                holder,
                documents.all[index.resources[holder].document].json.pointer(&target)?,
                target,
            ))
        });
        if let Some((holder, referent, target)) = found {
            // A pointer may lead under a keyword that no scan enters.
            index.scan(referent, holder, target.clone());
            let (document, by_relative_path) = (
                index.resources[holder].document,
                by_name.is_some_and(|(_, is_relative)| is_relative),
            );
            links.insert(
                address(schema),
                Link { from: (from, pointer), document, target, by_relative_path, hides_siblings },
            );
        }
    }
    links
}

/// A dynamic reference is linked to where it leads unless another schema overrides it.
pub(super) fn reference(schema: &Json) -> Option<&str> {
    ["$ref", "$dynamicRef", "$recursiveRef"]
        .into_iter()
        .find_map(|keyword| schema.get(keyword)?.as_str())
}

impl<'d> Index<'d> {
    fn add(&mut self, resource: Resource) -> usize {
        if let Some(base) = &resource.base {
            self.by_uri.entry(base.as_str().into()).or_default().push(self.resources.len());
        }
        self.resources.push(resource);
        self.resources.len() - 1
    }

    fn absolute(&self, resource: usize, name: &str) -> Option<Uri<String>> {
        uri::resolve_against(&Uri::borrow(self.resources[resource].base.as_ref()?), name).ok()
    }

    fn scan(&mut self, start: &'d Json, resource: usize, pointer: Pointer) {
        let mut pending = vec![(start, resource, pointer)];
        while let Some((schema, outer, pointer)) = pending.pop() {
            if !self.seen.insert(address(schema)) {
                continue;
            }
            let resource = self.identify(schema, outer, &pointer);
            if reference(schema).is_some() {
                self.references.push((schema, resource, pointer.clone()));
            }
            let inner = subschemas(schema).into_iter().rev();
            pending.extend(
                inner.map(|(step, inner, _)| (inner, resource, format!("{pointer}{step}"))),
            );
        }
    }

    /// Notes the names that a schema gives itself, and gives the resource that it belongs to.
    fn identify(&mut self, schema: &'d Json, outer: usize, pointer: &Pointer) -> usize {
        let text = |keyword: &str| schema.get(keyword).and_then(Json::as_str);
        let draft = self.resources[outer].draft.detect(schema);
        let is_hidden =
            draft <= Draft::Draft7 && schema.get("$ref").is_some() && !pointer.is_empty();
        let id = text(if draft == Draft::Draft4 { "id" } else { "$id" })
            .filter(|_| !is_hidden)
            .unwrap_or_default();
        let (name, old_anchor) = id.split_once('#').unwrap_or((id, ""));
        let mut resource = outer;
        if !name.is_empty() {
            let Resource { document, base, .. } = &self.resources[outer];
            let (document, base) =
                (*document, self.absolute(outer, name).map(Arc::new).or(base.clone()));
            resource = self.add(Resource { document, pointer: pointer.clone(), base, draft });
        }
        for anchor in
            [Some(old_anchor), text("$anchor"), text("$dynamicAnchor")].into_iter().flatten()
        {
            // A document answers to its path as well as to its `$id`.
            let root = self.roots[self.resources[outer].document];
            let is_whole = self.resources[resource].pointer.is_empty();
            for holder in [resource].into_iter().chain(is_whole.then_some(root)) {
                self.anchors.entry((holder, anchor)).or_insert_with(|| pointer.clone());
            }
        }
        resource
    }

    /// Of several with one URI, the nearest.
    fn resource_named(&self, from: usize, name: &str) -> Option<usize> {
        if name.is_empty() {
            return Some(from);
        }
        let named = self.by_uri.get(self.absolute(from, name)?.as_str())?;
        let document = self.resources[from].document;
        let in_document = named.partition_point(|other| self.resources[*other].document < document);
        let own =
            named.get(in_document).filter(|other| self.resources[**other].document == document);
        named.binary_search(&from).ok().map(|_| from).or(own.or(named.first()).copied())
    }

    fn place_in(&self, resource: usize, fragment: &str) -> Option<Pointer> {
        let fragment = percent_decode_str(fragment).decode_utf8().ok()?;
        if fragment.is_empty() || fragment.starts_with('/') {
            return Some(format!("{}{fragment}", self.resources[resource].pointer));
        }
        self.anchors.get(&(resource, &*fragment)).cloned()
    }
}
