//! Reads the entries of a catalog from a CSV file, and finds the cell that a finding is about.

use std::collections::HashSet;
use std::sync::Arc;

use super::catalog::MAX_BAD_LINES;
use super::entries::EntryFile;
use super::{Reader, overlay};
use crate::diagnostic::{Code, Diagnostic, Finding, Pointer, SourceFile, Span, quoted};
use crate::schema::{Documents, Schema};
use crate::table::csv::{self, CellFinding, CellPlace, Cells, Header, Hints, Survey, Types};
use crate::value::Json;

/// A CSV file as it is written.
#[derive(Debug)]
pub(crate) struct Sheet {
    header: Header,
    /// All of its text.
    file: Arc<SourceFile>,
    /// Each row's number, and its place in the file.
    rows: Vec<(usize, Span)>,
    /// For each entry, where its JSON starts and which of `rows` it is.
    entries: Vec<(usize, usize)>,
}

impl Sheet {
    /// `start` is that of the entry's JSON.
    pub fn place(&self, start: usize, finding: Finding<Pointer>) -> Diagnostic {
        let row = self.entries[self.entries.partition_point(|(other, _)| *other < start)].1;
        let column = self.header.column_at(&finding.place);
        self.place_in_row(row, column, finding)
    }

    fn place_in_row<P>(
        &self,
        row: usize,
        column: Option<usize>,
        finding: Finding<P>,
    ) -> Diagnostic {
        let (number, written) = self.rows[row];
        let cell =
            self.header.span_in_row(&self.file.text[written.range()], column.unwrap_or(usize::MAX));
        let span = Span { start: written.start + cell.start, end: written.start + cell.end };
        let place = match column {
            Some(column) => CellPlace { row: number, column }.to_string(),
            None => format!("row {number}"),
        };
        finding.at(span).in_file(&self.file).prefixed(&place)
    }

    fn place_cell(&self, finding: CellFinding) -> Diagnostic {
        match self.rows.binary_search_by_key(&finding.place.row, |(number, _)| *number) {
            Ok(row) => self.place_in_row(row, Some(finding.place.column), finding),
            Err(_) => in_header(finding, self.file.path.as_deref().unwrap_or_default()),
        }
    }
}

fn in_header(finding: CellFinding, path: &str) -> Diagnostic {
    let place = finding.place.to_string();
    Diagnostic::new(finding.code, finding.message, finding.help).prefixed(&place).at_path(path)
}

/// The entries of a sheet as JSON, end to end.
struct Converted {
    sheet: Sheet,
    text: String,
    ids: Vec<String>,
    diagnostics: Vec<Diagnostic>,
}

fn convert(path: &str, bytes: &[u8], hints: &Hints) -> Result<Converted, CellFinding> {
    let (header, mut chunks) = csv::open(bytes, usize::MAX, hints)?;
    let chunk = chunks.next().transpose()?.unwrap_or_default();
    let cells = Cells::parse(&header, chunk);
    let (types, mut findings) = Types::of(&header, &Survey::of(&cells))?;
    let table = cells.table(&types);
    let Some(id_column) = header.column_at("/id").or(table.is_empty().then_some(0)) else {
        let (place, help) = (header.place(), "add a column `id`, with a name for each entry");
        return Err(Finding::new(Code::MissingField, place, "this header has no `id`", help));
    };
    let (mut text, mut ids, mut entries) = (String::new(), Vec::new(), Vec::new());
    for row in 0..table.len() {
        let (errors, place) = (
            cells.errors_in(row, &types),
            CellPlace { row: cells.row_number(row), column: id_column },
        );
        match table.readable(row).map(|row| row.json) {
            _ if findings.len() >= MAX_BAD_LINES => break,
            Ok(ref json) if let Json::String(id) = &json["id"] => {
                entries.push((text.len(), row));
                ids.push(id.clone());
                text += &json.to_string();
            }
            Ok(_) => findings.push(Finding::new(
                Code::MissingField,
                place,
                "this row has no `id`",
                "give each entry a name",
            )),
            Err(error) if errors.is_empty() => {
                findings.push(Finding::new(
                    error.kind(),
                    place,
                    error.message(),
                    error.first().help(),
                ));
            }
            Err(_) => findings.extend(errors),
        }
    }
    drop(table);
    let (under_header, mut rows) = cells.into_text();
    let shift = header.text.len() as u32;
    rows.iter_mut()
        .for_each(|(_, span)| *span = Span { start: span.start + shift, end: span.end + shift });
    let file = SourceFile::new(Some(path.into()), format!("{}{under_header}", header.text));
    let sheet = Sheet { header, file, rows, entries };
    let diagnostics = findings.into_iter().map(|finding| sheet.place_cell(finding)).collect();
    Ok(Converted { sheet, text, ids, diagnostics })
}

impl Reader<'_> {
    pub(super) fn read_sheets(&mut self) {
        let sheets = std::mem::take(&mut self.sheets);
        let documents = self.model.schemas.iter().filter(|_| !sheets.is_empty());
        let documents = Documents::new(documents.map(|schema| schema.document.clone()).collect());
        for (catalog, path) in sheets {
            let bytes = self.has_schema(&catalog, &path).then(|| self.model.sources.bytes(&path));
            let Some(bytes) = bytes.and_then(|bytes| self.note(bytes)) else { continue };
            let schema =
                self.schema_position(&catalog).map(|root| Arc::new(Schema::of(&documents, root)));
            let hints =
                Hints { schemas: Vec::from_iter(schema), has_ids: true, ..Hints::default() };
            let converted =
                convert(&path, &bytes, &hints).map_err(|finding| in_header(finding, &path));
            match self.is_source_of_others(&catalog, &path, &converted) {
                Some(warning) => self.model.diagnostics.push(warning),
                None => self
                    .note(converted)
                    .into_iter()
                    .for_each(|converted| self.add_sheet(&catalog, &path, converted)),
            }
        }
    }

    /// A package may keep the spreadsheet from which its other entries were made.
    fn is_source_of_others(
        &self,
        catalog: &str,
        path: &str,
        converted: &Result<Converted, Diagnostic>,
    ) -> Option<Diagnostic> {
        let layer = |path: &str| overlay::layer_of(&self.model.sources, path);
        let beside = self.model.catalogs[catalog]
            .iter()
            .filter(|entry| layer(&entry.file.path) == layer(path));
        let taken: HashSet<_> = beside.map(|entry| entry.id).collect();
        let reason = match converted {
            _ if taken.is_empty() => return None,
            Err(error) => error.message().into(),
            Ok(Converted { ids, .. }) => {
                format!(
                    "another file has the entry {}",
                    quoted(ids.iter().find(|id| taken.contains(id.as_str()))?)
                )
            }
        };
        let help = "keep each entry in one file, or move this one out of the folder";
        Some(
            Diagnostic::new(
                Code::MisplacedFile,
                format!("this file is not loaded: {reason}"),
                help,
            )
            .at_path(path),
        )
    }

    fn add_sheet(
        &mut self,
        catalog: &str,
        path: &str,
        Converted { sheet, text, ids, diagnostics }: Converted,
    ) {
        self.model.diagnostics.extend(diagnostics);
        let hides_ids = !self.declares_id(catalog);
        let entries = self.model.catalogs.entry(catalog.into()).or_default();
        entries.hides_ids_of_lines = hides_ids;
        let starts = || sheet.entries.iter().map(|(start, _)| *start);
        for ((id, start), end) in ids.iter().zip(starts()).zip(starts().skip(1).chain([text.len()]))
        {
            entries.push_line(id, start, end - start);
        }
        entries.end_file(EntryFile {
            path: path.into(),
            text: text.into(),
            is_lines: true,
            sheet: Some(Box::new(sheet)),
        });
    }
}
