//! Replaces the fields of an entry that refer to other entries with what they refer to.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use super::schemas::Schemas;
use crate::diagnostic::{Code, Finding, Pointer, Suggester, quoted};
use crate::input::nests_too_deep;
use crate::limits::{Limits, MAX_NESTING, size_in_words};
use crate::package::read::{Entries, Entry};
use crate::schema::{CATALOG_REFERENCE, ReferenceTargets, address};
use crate::value::Json;

/// A part of a schema, and the document that it stands in.
type Part<'a> = (usize, &'a Json);

/// Why an entry cannot be expanded at all.
enum Refusal {
    EntryTooLarge,
    PackageTooLarge,
    TooDeep,
}

/// An expanded entry, and the levels of recursion that expanding it took.
type Expanded = (Rc<Json>, usize);

pub(super) struct Expander<'a> {
    schemas: &'a Schemas,
    written: &'a BTreeMap<String, Entries>,
    limits: &'a Limits,
    suggester: &'a Suggester,
    /// An id must be in only one of the catalogs that its field may refer to.
    pub refuses_ambiguity: bool,
    targets: ReferenceTargets,
    /// Entries that lead into no cycle, and so expand alike wherever they are met.
    finished: HashMap<(&'a str, &'a str), Expanded>,
    /// The entries being expanded. A reference back to one of them stays as written.
    open: Vec<(&'a str, &'a str)>,
    cycles_met: usize,
    deepest: usize,
    entry_bytes: usize,
    package_bytes: usize,
    /// Where the walk stands in the first entry, as a JSON Pointer.
    pointer: String,
    findings: Vec<Finding<Pointer>>,
}

impl<'a> Expander<'a> {
    pub fn new(
        schemas: &'a Schemas,
        written: &'a BTreeMap<String, Entries>,
        limits: &'a Limits,
        suggester: &'a Suggester,
    ) -> Self {
        let (targets, finished, open, pointer, findings) = Default::default();
        Self {
            schemas,
            written,
            limits,
            suggester,
            targets,
            finished,
            open,
            refuses_ambiguity: false,
            cycles_met: 0,
            deepest: 0,
            entry_bytes: 0,
            package_bytes: 0,
            pointer,
            findings,
        }
    }

    pub fn into_targets(self) -> ReferenceTargets {
        self.targets
    }

    fn root(&self, catalog: &str) -> Vec<Part<'a>> {
        let schema = self.schemas.catalogs.get(catalog);
        schema
            .map(|schema| (schema.document, &self.schemas.documents.all[schema.document].json))
            .into_iter()
            .collect()
    }

    pub fn has_references(&self, catalog: &str) -> bool {
        let (mut pending, mut seen) = (self.root(catalog), HashSet::new());
        while let Some(part) = pending.pop() {
            for (document, schema) in self.applicable(vec![part], &mut seen) {
                if schema.get(CATALOG_REFERENCE).is_some() {
                    return true;
                }
                let properties = schema
                    .get("properties")
                    .and_then(Json::as_object)
                    .into_iter()
                    .flat_map(|all| all.values());
                pending
                    .extend(properties.chain(schema.get("items")).map(|inner| (document, inner)));
            }
        }
        false
    }

    /// The entry as a query sees it, and what is wrong with its references.
    pub fn expand(&mut self, catalog: &'a str, entry: Entry<'a>) -> (Json, Vec<Finding<Pointer>>) {
        let is_exhausted = self.package_bytes > self.limits.package_reference_bytes;
        if is_exhausted {
            return (Json::Null, Vec::new());
        }
        (self.entry_bytes, self.open, self.pointer) = Default::default();
        let expanded = self
            .entry(catalog, entry, 0)
            .and_then(|json| if nests_too_deep(&json) { Err(Refusal::TooDeep) } else { Ok(json) });
        let json = expanded.unwrap_or_else(|refusal| {
            let (code, excess) = match refusal {
                Refusal::EntryTooLarge => (
                    Code::TooLarge,
                    format!(
                        "add more than {} to this entry",
                        size_in_words(self.limits.entry_reference_bytes)
                    ),
                ),
                Refusal::PackageTooLarge => (
                    Code::TooLarge,
                    format!(
                        "add more than {} to the package",
                        size_in_words(self.limits.package_reference_bytes)
                    ),
                ),
                Refusal::TooDeep => {
                    (Code::TooDeep, format!("lead {MAX_NESTING} or more levels deep"))
                }
            };
            let help = "refer to only the part that is needed, as in \"welcome#/subject\"".into();
            self.findings.push(Finding {
                code,
                place: String::new(),
                message: format!("catalog references {excess}"),
                help,
            });
            Json::Null
        });
        (json, std::mem::take(&mut self.findings))
    }

    fn entry(&mut self, catalog: &'a str, entry: Entry<'a>, depth: usize) -> Result<Json, Refusal> {
        let mut json = entry.json_with_id();
        self.open.push((catalog, entry.id));
        self.walk(&mut json, self.root(catalog), depth)?;
        self.open.pop();
        Ok(json)
    }

    /// All schemas that apply to one value, each once. As in rototo, a `$ref` hides its siblings,
    /// and one by relative path is not followed.
    fn applicable(&self, mut pending: Vec<Part<'a>>, seen: &mut HashSet<usize>) -> Vec<Part<'a>> {
        let mut found = Vec::new();
        pending.reverse();
        while let Some((document, schema)) = pending.pop() {
            if !seen.insert(address(schema)) {
                continue;
            }
            let referent = self.schemas.documents.resolve(schema);
            if let Some(referent) = referent.filter(|referent| !referent.by_relative_path) {
                pending.push((referent.document, referent.schema));
                continue;
            }
            found.push((document, schema));
            let branches = ["allOf", "anyOf", "oneOf"]
                .into_iter()
                .filter_map(|keyword| schema.get(keyword)?.as_array())
                .flatten();
            pending.extend(branches.rev().map(|branch| (document, branch)));
        }
        found
    }

    fn walk(
        &mut self,
        value: &mut Json,
        schemas: Vec<Part<'a>>,
        depth: usize,
    ) -> Result<(), Refusal> {
        self.reach(depth)?;
        let schemas = self.applicable(schemas, &mut HashSet::new());
        let mut complaint = None;
        for (_, schema) in &schemas {
            match self.locate(schema, value) {
                Some(Ok(target)) => return self.replace(value, schema, target, depth),
                Some(Err(unknown)) => complaint = Some(unknown),
                None => {}
            }
        }
        if let Some((code, message, help)) = complaint {
            self.complain(code, message, help);
        }
        let inner = |pick: &dyn Fn(&'a Json) -> Option<&'a Json>| {
            schemas
                .iter()
                .filter_map(|(document, schema)| Some((*document, pick(schema)?)))
                .collect()
        };
        match value {
            Json::Object(members) => members.iter_mut().try_for_each(|(key, member)| {
                self.descend(
                    key,
                    member,
                    inner(&|schema| schema.get("properties")?.get(key)),
                    depth,
                )
            }),
            Json::Array(items) => items.iter_mut().enumerate().try_for_each(|(index, item)| {
                self.descend(&index.to_string(), item, inner(&|schema| schema.get("items")), depth)
            }),
            _ => Ok(()),
        }
    }

    fn descend(
        &mut self,
        key: &str,
        value: &mut Json,
        schemas: Vec<Part<'a>>,
        depth: usize,
    ) -> Result<(), Refusal> {
        let length = self.pointer.len();
        if !schemas.is_empty() {
            self.pointer.push_str(&format!("/{}", key.replace('~', "~0").replace('/', "~1")));
            self.walk(value, schemas, depth + 1)?;
            self.pointer.truncate(length);
        }
        Ok(())
    }

    fn reach(&mut self, depth: usize) -> Result<(), Refusal> {
        self.deepest = self.deepest.max(depth);
        if depth < MAX_NESTING { Ok(()) } else { Err(Refusal::TooDeep) }
    }

    /// Only the first entry is reported on: every other one has its own turn.
    fn complain(&mut self, code: Code, message: String, help: String) {
        if self.open.len() == 1 {
            self.findings.push(Finding { code, place: self.pointer.clone(), message, help });
        }
    }

    /// What `value` refers to, if `schema` makes it a reference.
    fn locate(
        &self,
        schema: &'a Json,
        value: &Json,
    ) -> Option<Result<Target<'a>, (Code, String, String)>> {
        let (catalogs, id, pointer): (Vec<&str>, _, _) = match schema.get(CATALOG_REFERENCE)? {
            Json::Bool(true) => (
                vec![value.get("catalog")?.as_str()?],
                value.get("entry")?.as_str()?,
                value.get("pointer").and_then(Json::as_str),
            ),
            names => {
                let (id, pointer) = value
                    .as_str()?
                    .split_once('#')
                    .map_or((value.as_str()?, None), |(id, pointer)| (id, Some(pointer)));
                (catalog_names(names).collect(), id, pointer)
            }
        };
        let known: Vec<_> =
            catalogs.iter().filter_map(|name| self.written.get_key_value(*name)).collect();
        let found = known.iter().find_map(|(catalog, entries)| {
            Some(Target {
                catalog,
                entry: entries.find(id)?,
                pointer: pointer.unwrap_or_default().into(),
            })
        });
        if self.refuses_ambiguity
            && known.iter().filter(|(_, entries)| entries.find(id).is_some()).count() > 1
        {
            let message =
                format!("more than one of this field's catalogs has an entry {}", quoted(id));
            return Some(Err((Code::UnknownEntry, message, "rename one of those entries".into())));
        }
        if known.is_empty() {
            // A name in the schema is reported there.
            let help = self
                .suggester
                .hint(catalogs.first()?, self.written.keys().map(String::as_str))
                .unwrap_or_default();
            return value.is_object().then(|| {
                Err((
                    Code::UnknownCatalog,
                    format!("there is no catalog {}", quoted(catalogs[0])),
                    help,
                ))
            });
        }
        Some(found.ok_or_else(|| {
            let ids = known.iter().flat_map(|(_, entries)| entries.iter().map(|entry| entry.id));
            let help = self.suggester.hint(id, ids).unwrap_or_else(|| "add the entry".into());
            (
                Code::UnknownEntry,
                format!(
                    "there is no entry {} in {}",
                    quoted(id),
                    crate::diagnostic::one_of(catalogs.iter().map(|name| quoted(name)))
                ),
                help,
            )
        }))
    }

    fn replace(
        &mut self,
        value: &mut Json,
        schema: &'a Json,
        target: Target<'a>,
        depth: usize,
    ) -> Result<(), Refusal> {
        let is_cycle = self.open.contains(&(target.catalog, target.entry.id));
        self.note_target(schema, !is_cycle && target.pointer.is_empty());
        if is_cycle {
            self.cycles_met += 1;
            return Ok(());
        }
        let whole = self.expanded(&target, depth)?;
        match whole.pointer(&target.pointer) {
            Some(part) => {
                self.charge(part)?;
                *value = part.clone();
            }
            None if whole.is_null() => {}
            None => {
                let message = format!(
                    "the entry {} has nothing at {}",
                    quoted(target.entry.id),
                    quoted(&target.pointer)
                );
                self.complain(
                    Code::UnknownEntry,
                    message,
                    "after `#` comes a JSON Pointer, as in \"welcome#/subject\"".into(),
                );
            }
        }
        Ok(())
    }

    fn expanded(&mut self, target: &Target<'a>, depth: usize) -> Result<Rc<Json>, Refusal> {
        let key = (target.catalog, target.entry.id);
        if let Some((json, levels)) = self.finished.get(&key).cloned() {
            return self.reach(depth + levels).map(|()| json);
        }
        let (cycles_before, deepest_before) =
            (self.cycles_met, std::mem::replace(&mut self.deepest, depth));
        let bytes_before = self.entry_bytes;
        let json = Rc::new(self.entry(target.catalog, target.entry, depth)?);
        if self.cycles_met == cycles_before {
            // Its own references count against it in its own turn, whichever entry comes first.
            self.entry_bytes = bytes_before;
            self.finished.insert(key, (json.clone(), self.deepest - depth));
        } else {
            self.charge(&target.entry.json())?;
        }
        self.deepest = self.deepest.max(deepest_before);
        Ok(json)
    }

    fn charge(&mut self, copied: &Json) -> Result<(), Refusal> {
        let bytes = bytes_in(copied);
        self.entry_bytes += bytes;
        self.package_bytes += bytes;
        match (
            self.package_bytes > self.limits.package_reference_bytes,
            self.entry_bytes > self.limits.entry_reference_bytes,
        ) {
            (true, _) => Err(Refusal::PackageTooLarge),
            (_, true) => Err(Refusal::EntryTooLarge),
            _ => Ok(()),
        }
    }

    /// A field has the type of its catalogs' entries for as long as every use of it yields a whole one.
    fn note_target(&mut self, schema: &'a Json, is_whole_entry: bool) {
        let known = self.targets.entry(address(schema)).or_insert_with(|| {
            let documents = catalog_names(&schema[CATALOG_REFERENCE])
                .map(|name| Some(self.schemas.catalogs.get(name)?.document));
            documents.collect::<Option<Vec<_>>>().filter(|documents| !documents.is_empty())
        });
        known.take_if(|_| !is_whole_entry);
    }
}

struct Target<'a> {
    catalog: &'a str,
    entry: Entry<'a>,
    pointer: String,
}

fn catalog_names(names: &Json) -> impl Iterator<Item = &str> {
    names
        .as_array()
        .map_or(std::slice::from_ref(names), Vec::as_slice)
        .iter()
        .filter_map(Json::as_str)
}

/// About the memory that a copy takes.
fn bytes_in(json: &Json) -> usize {
    const BYTES_OF_A_MAP_NODE: usize = 640;
    size_of::<Json>()
        + match json {
            Json::String(text) => text.len(),
            Json::Array(items) => items.iter().map(bytes_in).sum(),
            Json::Object(members) => {
                BYTES_OF_A_MAP_NODE
                    + members
                        .iter()
                        .map(|(key, member)| key.len() + bytes_in(member))
                        .sum::<usize>()
            }
            _ => 0,
        }
}
