//! Checks the entries of catalogs against their schemas, and follows their references.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::references::{Expander, with_id};
use super::schemas::Schemas;
use super::state::State;
use crate::diagnostic::{Code, Finding, Pointer};
use crate::input::parse_toml;
use crate::package::read::Sources;
use crate::package::read::model::Entry;
use crate::schema::ReferenceTargets;
use crate::value::Json;

const MAX_FINDINGS_IN_ENTRY: usize = 10_000;

pub(crate) struct Catalogs {
    pub written: BTreeMap<String, Vec<Entry>>,
    /// The entries with their references replaced, for the catalogs whose schemas have any.
    pub replaced: BTreeMap<String, Vec<Json>>,
    pub targets: ReferenceTargets,
}

impl Catalogs {
    /// The entries that could be read, each with its id and as a query sees it.
    pub(super) fn as_queried(&self, catalog: &str) -> impl Iterator<Item = (&str, Cow<'_, Json>)> {
        let replaced = self.replaced.get(catalog);
        let each =
            self.written[catalog].iter().enumerate().map(move |(row, Entry { id, json, .. })| {
                (
                    id.as_str(),
                    replaced.map_or_else(
                        || Cow::Owned(with_id(json.clone(), id)),
                        |all| Cow::Borrowed(&all[row]),
                    ),
                )
            });
        each.filter(|(_, entry)| !entry.is_null())
    }
}

pub(super) fn check(
    state: &mut State<'_>,
    written: BTreeMap<String, Vec<Entry>>,
    schemas: &Schemas,
    sources: &Sources<'_>,
) -> Catalogs {
    for (id, schema) in &schemas.catalogs {
        let entries = written[id].iter().filter(|entry| !entry.json.is_null());
        for entry in entries.filter(|entry| !schema.validator.accepts(&entry.json)) {
            let findings =
                schema.validator.findings(&entry.json, Code::ValueMismatch, MAX_FINDINGS_IN_ENTRY);
            report_in_entry(state, sources, entry, findings);
        }
    }
    let mut expander = Expander::new(schemas, &written, &sources.limits, state.suggester);
    let mut replaced = BTreeMap::new();
    for (catalog, entries) in &written {
        if expander.has_references(catalog) {
            let each = entries.iter().map(|entry| {
                let (json, findings) = expander.expand(catalog, entry);
                report_in_entry(state, sources, entry, findings);
                json
            });
            replaced.insert(catalog.clone(), each.collect());
        }
    }
    let targets = expander.into_targets();
    Catalogs { written, replaced, targets }
}

/// Parses the file again, since keeping the places of a million entries would cost more.
fn report_in_entry(
    state: &mut State<'_>,
    sources: &Sources<'_>,
    entry: &Entry,
    findings: Vec<Finding<Pointer>>,
) {
    if findings.is_empty() {
        return;
    }
    let file = match sources.text(&entry.path) {
        Ok(file) => file,
        Err(unreadable) => return state.diagnostics.push(unreadable),
    };
    let root = parse_toml(&file).ok();
    for finding in findings {
        let span =
            root.as_ref().map(|root| root.span_of_pointer(&finding.place)).unwrap_or_default();
        state.diagnostics.push(finding.at(span).in_file(&file));
    }
}
