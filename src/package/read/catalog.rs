//! Reads the entries of catalogs, from TOML files and from JSON Lines.

use super::entries::{Entries, Entry, EntryFile};
use super::model::SchemaPurpose;
use super::{Reader, overlay};
use crate::data::{Cells, FastValidator};
use crate::diagnostic::{Code, Diagnostic, Finding, Pointer, SourceFile, Span, quoted};
use crate::input::{json_finding, json_from_str, merge, parse_toml, span_of_pointer};
use crate::schema::each_subschema;
use crate::value::{Json, PathTable, Val};

/// A file of another format altogether would otherwise give one error for each line.
pub(super) const MAX_BAD_LINES: usize = 100;

impl Entry<'_> {
    /// Places findings in the line or the row that holds the entry.
    pub fn in_line(&self, findings: impl Iterator<Item = Finding<Pointer>>) -> Vec<Diagnostic> {
        if let Some(sheet) = &self.file.sheet {
            return findings.map(|finding| sheet.place(self.start, finding)).collect();
        }
        let lines_before =
            memchr::memchr_iter(b'\n', &self.file.text.as_bytes()[..self.start]).count();
        let line =
            SourceFile::from_line(self.file.path.to_string(), lines_before, self.text.into());
        let each = findings.map(|finding| {
            let span = span_of_pointer(self.text, &finding.place);
            finding.at(span).in_file(&line)
        });
        each.collect()
    }
}

impl Reader<'_> {
    pub(super) fn has_schema(&mut self, catalog: &str, path: &str) -> bool {
        let has_schema = self.model.catalogs.contains_key(catalog);
        if !has_schema && self.last_orphan.as_deref() != Some(catalog) {
            let message = "the entries in this folder have no schema, so they are not loaded";
            let help = format!("add `catalogs/{catalog}.schema.json`, or rename the folder");
            self.model
                .diagnostics
                .push(Diagnostic::new(Code::MisplacedFile, message, help).at_path(path));
            self.last_orphan = Some(catalog.into());
        }
        has_schema
    }

    /// `updates` are files that change the entry, in order. `read_ahead` is the JSON of its file.
    pub(super) fn entry(
        &mut self,
        catalog: &str,
        id: &str,
        path: &str,
        updates: &[String],
        read_ahead: Option<String>,
    ) {
        if !self.has_schema(catalog, path) {
            return;
        }
        // A copy can reuse memory that this thread has freed.
        let text = read_ahead.filter(|_| updates.is_empty()).map(|text| text.as_str().into());
        let text = text.unwrap_or_else(|| {
            let bytes = self.note(self.model.sources.bytes(path));
            let parsed = bytes.map(|bytes| parse_toml(&crate::input::decode(path, &bytes)?));
            let mut json =
                parsed.and_then(|root| self.note(root)).map_or(Json::Null, |root| root.to_json());
            for update in updates {
                self.toml(update, |_, root, _| merge(&mut json, root.to_json()));
            }
            json.to_string()
        });
        let path = updates.last().map_or(path, String::as_str);
        if let Some(entries) = self.model.catalogs.get_mut(catalog) {
            entries.push(id, path, text);
        }
    }

    pub(super) fn entry_lines(&mut self, catalog: &str, path: &str) {
        let text = self.has_schema(catalog, path).then(|| self.model.sources.long_text(path));
        let Some(text) = text.and_then(|text| self.note(text)) else { return };
        let hides_ids = !self.declares_id(catalog);
        let entries = self.model.catalogs.entry(catalog.into()).or_default();
        entries.hides_ids_of_lines = hides_ids;
        self.model.diagnostics.extend(read_lines(entries, path, &text));
        entries.end_file(EntryFile {
            path: path.into(),
            text: text.into(),
            is_lines: true,
            sheet: None,
        });
    }

    pub(super) fn schema_position(&self, catalog: &str) -> Option<usize> {
        let mut purposes = self.model.schemas.iter().map(|schema| &schema.purpose);
        purposes.position(|purpose| matches!(purpose, SchemaPurpose::Catalog(id) if id == catalog))
    }

    pub(super) fn declares_id(&self, catalog: &str) -> bool {
        self.schema_position(catalog)
            .is_some_and(|position| names_id(&self.model.schemas[position].document.json))
    }

    /// An entry replaces that of a package which its own extends. Within one package, a repeat is an error.
    pub(super) fn sort_entries(&mut self) {
        let (sources, mut repeats) = (&self.model.sources, Vec::new());
        for entries in self.model.catalogs.values_mut() {
            entries.sort(|kept, later| {
                let [kept_layer, later_layer] =
                    [kept, later].map(|entry| overlay::layer_of(sources, &entry.file.path));
                if kept_layer == later_layer && repeats.len() < MAX_BAD_LINES {
                    let message = format!(
                        "the id {} is already taken in {}",
                        quoted(later.id),
                        quoted(&kept.file.path)
                    );
                    let finding = Finding::new(
                        Code::InvalidId,
                        "/id".into(),
                        message,
                        "give each entry an id of its own",
                    );
                    repeats.extend(later.in_line([finding].into_iter()));
                }
                later_layer < kept_layer
            });
        }
        self.model.diagnostics.extend(repeats);
    }
}

/// Whether a schema speaks of an `id` in the entry itself, or in a part that it refers to.
fn names_id(root: &Json) -> bool {
    let is_about_entry =
        |pointer: &str| !pointer.contains("/properties/") && !pointer.contains("/items");
    let is_referred = |pointer: &str| {
        root.get("$ref").is_some() || root.get("allOf").is_some() || !pointer.contains("def")
    };
    each_subschema(root).filter(|(pointer, _)| is_about_entry(pointer) && is_referred(pointer)).any(
        |(_, schema)| {
            schema["properties"].get("id").is_some()
                || schema["required"].as_array().is_some_and(|keys| keys.contains(&"id".into()))
        },
    )
}

fn read_lines(entries: &mut Entries, path: &str, text: &str) -> Vec<Diagnostic> {
    let mut paths = PathTable::default();
    let slot = paths.declare(["id"].into_iter(), true);
    let (mut cells, filler) = (Cells::new(paths.len()), FastValidator::any().with_slots(&paths));
    let mut diagnostics = Vec::new();
    for (number, line) in text.lines().enumerate().filter(|(_, line)| !line.trim().is_empty()) {
        cells.clear();
        let is_json =
            !line.starts_with('\u{FEFF}') && cells.read_json(&filler, line, usize::MAX).is_ok();
        if let Some(Val::Str(id)) =
            cells.load(&paths, slot).filter(|id| is_json && id.as_str() != Some(""))
        {
            entries.push_line(id, line.as_ptr().addr() - text.as_ptr().addr(), line.len());
            continue;
        }
        let finding = match json_from_str(line) {
            Err(error) => json_finding(line, &error),
            Ok(_) => Finding::new(
                Code::MissingField,
                Span::new(0, line.len()),
                "this line is no object with a string as its `id`",
                "write one entry a line, as in {\"id\": \"basic\", \"price\": 5}",
            ),
        };
        diagnostics.push(finding.in_file(&SourceFile::from_line(path.into(), number, line.into())));
        if diagnostics.len() == MAX_BAD_LINES {
            break;
        }
    }
    diagnostics
}
