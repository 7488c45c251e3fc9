//! Loads the entries of catalogs.

use std::collections::BTreeMap;

use super::layout::Role;
use super::load::Loader;
use super::references::Expander;
use super::schemas::Schemas;
use crate::diagnostic::{Code, Diagnostic, Finding};
use crate::input::parse_toml;
use crate::schema::{ReferenceTargets, Violation};
use crate::value::Json;

const MAX_VIOLATIONS_IN_ENTRY: usize = 10_000;

/// A catalog's entries as written, in byte order of id. One that does not parse is null.
pub(super) type Entries<'s> = Vec<Entry<'s>>;

pub(super) struct Entry<'s> {
    pub id: &'s str,
    pub json: Json,
    path: &'s str,
}

pub(super) fn find<'e, 's>(entries: &'e [Entry<'s>], id: &str) -> Option<&'e Entry<'s>> {
    entries.binary_search_by(|entry| entry.id.cmp(id)).ok().map(|index| &entries[index])
}

pub(super) struct Catalogs<'s> {
    pub written: BTreeMap<String, Entries<'s>>,
    /// The entries with their references replaced, for the catalogs whose schemas have any.
    pub replaced: BTreeMap<String, Vec<Json>>,
    pub targets: ReferenceTargets,
}

impl<'s> Loader<'s> {
    pub(super) fn catalogs(&mut self, schemas: &Schemas) -> Catalogs<'s> {
        let mut written: BTreeMap<String, Entries<'s>> =
            schemas.catalogs.keys().map(|id| (id.clone(), Vec::new())).collect();
        let mut last_orphan = None;
        for (role, path) in &self.sources.files {
            let Role::Entry { catalog, id } = role else { continue };
            let Some(entries) = written.get_mut(catalog) else {
                if last_orphan.replace(catalog) != Some(catalog) {
                    let help =
                        format!("add `catalogs/{catalog}.schema.json`, or rename the folder");
                    self.diagnostics.push(
                        Diagnostic::new(
                            Code::MisplacedFile,
                            "the entries in this folder have no schema, so they are not loaded",
                            help,
                        )
                        .at_path(path),
                    );
                }
                continue;
            };
            let root = self.note(self.sources.text(path).and_then(|file| parse_toml(&file)));
            let entry = Entry { id, json: root.map_or(Json::Null, |root| root.to_json()), path };
            if let Some(schema) = schemas.catalogs[catalog]
                .as_ref()
                .filter(|schema| !entry.json.is_null() && !schema.validator.accepts(&entry.json))
            {
                self.report_in_entry(
                    &entry,
                    schema.validator.violations(
                        &entry.json,
                        Code::ValueMismatch,
                        MAX_VIOLATIONS_IN_ENTRY,
                    ),
                );
            }
            entries.push(entry);
        }
        let (replaced, targets) = self.replace_references(schemas, &written);
        Catalogs { written, replaced, targets }
    }

    fn replace_references(
        &mut self,
        schemas: &Schemas,
        written: &BTreeMap<String, Entries<'s>>,
    ) -> (BTreeMap<String, Vec<Json>>, ReferenceTargets) {
        let mut expander = Expander::new(schemas, written, &self.sources.limits, self.suggester);
        let mut replaced = BTreeMap::new();
        for (catalog, entries) in written {
            if expander.has_references(catalog) {
                let each = entries.iter().map(|entry| {
                    let (json, violations) = expander.expand(catalog, entry);
                    self.report_in_entry(entry, violations);
                    json
                });
                replaced.insert(catalog.clone(), each.collect());
            }
        }
        (replaced, expander.into_targets())
    }

    /// Parses the file again, since keeping the places of a million entries would cost more.
    fn report_in_entry(&mut self, entry: &Entry<'_>, violations: Vec<Violation>) {
        let Some(file) =
            (!violations.is_empty()).then(|| self.note(self.sources.text(entry.path))).flatten()
        else {
            return;
        };
        let root = parse_toml(&file).ok();
        for Violation { code, pointer, message, help } in violations {
            let span = root.as_ref().map(|root| root.span_of_pointer(&pointer)).unwrap_or_default();
            self.diagnostics.push(Finding::new(code, span, message, help).in_file(&file));
        }
    }
}

/// Adds the `id` that a query sees.
pub(crate) fn with_id(mut entry: Json, id: &str) -> Json {
    if let Json::Object(members) = &mut entry {
        members.insert("id".into(), id.into());
    }
    entry
}
