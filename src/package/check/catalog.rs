//! Checks the entries of catalogs against their schemas, and follows their references.

use std::collections::BTreeMap;

use super::references::Expander;
use super::schemas::Schemas;
use super::state::State;
use crate::data::{Cells, FastValidator};
use crate::diagnostic::{Code, Finding, Pointer};
use crate::input::parse_toml;
use crate::package::read::{Entries, Entry, Sources};
use crate::schema::ReferenceTargets;
use crate::value::{Json, Kinds};

const MAX_FINDINGS_IN_ENTRY: usize = 10_000;
/// Finding a line's number reads its file up to there, and one slip often repeats on every line.
const MAX_LINES_REPORTED: usize = 100;

pub(crate) struct Catalogs {
    pub written: BTreeMap<String, Entries>,
    /// The entries with their references replaced, for the catalogs whose schemas have any.
    pub replaced: BTreeMap<String, Entries>,
    pub targets: ReferenceTargets,
}

impl Catalogs {
    /// The entries that could be read, each with its id and as a query sees it.
    pub(super) fn as_queried(&self, catalog: &str) -> impl Iterator<Item = (&str, Json)> {
        let entries = self.replaced.get(catalog).unwrap_or(&self.written[catalog]);
        entries.iter().filter(Entry::is_readable).map(|entry| (entry.id, entry.json_with_id()))
    }
}

pub(super) fn check(
    state: &mut State<'_>,
    written: BTreeMap<String, Entries>,
    schemas: &Schemas,
    sources: &Sources<'_>,
) -> Catalogs {
    let mut expander = Expander::new(schemas, &written, &sources.limits, state.suggester);
    expander.refuses_ambiguity = state.is_current;
    let mut reporter = Reporter { state, sources, lines_left: MAX_LINES_REPORTED };
    for (id, schema) in &schemas.catalogs {
        let (mut no_slots, fast) = (Cells::new(0), fast_validators(schema.validator.fast.as_ref()));
        for entry in written[id].iter().filter(Entry::is_readable) {
            let fast = fast[usize::from(entry.hides_id)].as_ref();
            if fast.is_some_and(|fast| no_slots.read_valid_json(fast, entry.text)) {
                continue;
            }
            let json = entry.json();
            if !schema.validator.accepts(&json) {
                reporter.report(entry, || {
                    schema.validator.findings(&json, Code::ValueMismatch, MAX_FINDINGS_IN_ENTRY)
                });
            }
        }
    }
    let mut replaced = BTreeMap::<_, Entries>::new();
    for (catalog, entries) in &written {
        if expander.has_references(catalog) {
            let expanded = replaced.entry(catalog.clone()).or_default();
            for entry in entries.iter() {
                let (json, findings) = expander.expand(catalog, entry);
                if !findings.is_empty() {
                    reporter.report(entry, || findings);
                }
                expanded.push(entry.id, "", json.to_string());
            }
        }
    }
    let targets = expander.into_targets();
    Catalogs { written, replaced, targets }
}

/// For an entry's text, and for a line whose `id` is no field of its entry.
fn fast_validators(plain: Option<&FastValidator>) -> [Option<FastValidator>; 2] {
    let mut for_lines =
        plain.filter(|fast| fast.fallback.is_none() && !fast.has_property("id")).cloned();
    for fast in for_lines.iter_mut() {
        fast.add_property("id", false, FastValidator::of_kinds(Kinds::STRING));
    }
    [plain.cloned(), for_lines]
}

struct Reporter<'r, 's> {
    state: &'r mut State<'s>,
    sources: &'r Sources<'r>,
    lines_left: usize,
}

impl Reporter<'_, '_> {
    /// Parses the entry again, since keeping the places of a million entries would cost more.
    fn report(&mut self, entry: Entry<'_>, findings: impl FnOnce() -> Vec<Finding<Pointer>>) {
        if entry.file.is_lines {
            if let Some(left) = self.lines_left.checked_sub(1) {
                self.lines_left = left;
                self.state
                    .diagnostics
                    .extend(entry.in_line(findings().into_iter().take(MAX_LINES_REPORTED)));
            }
            return;
        }
        let file = match self.sources.text(&entry.file.path) {
            Ok(file) => file,
            Err(unreadable) => return self.state.diagnostics.push(unreadable),
        };
        let root = parse_toml(&file);
        for finding in findings() {
            let span =
                root.as_ref().map(|root| root.span_of_pointer(&finding.place)).unwrap_or_default();
            self.state.diagnostics.push(finding.at(span).in_file(&file));
        }
    }
}
