//! The cells of one chunk, and the table that they make.

use std::collections::BTreeMap;

use super::chunks::Chunk;
use super::encoding::{Charset, decode};
use super::header::Header;
use super::records::{Records, Row, written_cell};
use super::types::{CellType, Misfit, Types};
use super::{CellFinding, CellPlace, invalid, letters};
use crate::diagnostic::{Code, Diagnostic, Error, Finding, Phase, Span, counted};
use crate::table::column::{Column, Group, Members, Test};
use crate::table::verdicts::{ERROR, TRUE, each_wanted};
use crate::table::{Datum, Table};

pub struct Cells<'h> {
    pub(super) header: &'h Header,
    pub(super) charset: Charset,
    input: String,
    records: Records,
    /// By position, the rows that are malformed as a whole.
    flaws: BTreeMap<usize, CellFinding>,
}

impl<'h> Cells<'h> {
    pub fn parse(header: &'h Header, chunk: Chunk) -> Self {
        let (input, charset) = decode(chunk.bytes, chunk.is_unicode);
        let records = Records::parse(&input, header.delimiter, chunk.row, usize::MAX);
        let mut cells = Self { header, charset, input, records, flaws: BTreeMap::new() };
        let rows = cells.records.rows.iter().enumerate();
        cells.flaws = rows
            .filter_map(|(index, row)| Some((index, cells.flaw(row, chunk.ends_in_quotes)?)))
            .collect();
        cells
    }

    #[inline]
    fn flaw(&self, row: &Row, ends_in_quotes: bool) -> Option<CellFinding> {
        let (columns, cells) = (&self.header.columns, self.records.cells(row));
        let place = |column| CellPlace { row: row.number, column };
        let is_last = row.written.end == self.input.len();
        if is_last && ends_in_quotes {
            let help = "close the quote, or check that the file is whole";
            Some(invalid(place(row.width() - 1), "the file ends inside this quoted cell", help))
        } else if is_last && row.width() < columns.len() && !self.input.ends_with(['\n', '\r']) {
            let message = format!(
                "the file ends after {} of {}",
                row.width(),
                counted(columns.len(), "cell")
            );
            Some(invalid(place(row.width() - 1), message, "check that the file is whole"))
        } else if let Some(column) = (columns.len()..row.width())
            .find(|column| !self.records.cell(row, *column).trim().is_empty())
        {
            let help =
                "put a cell that holds the delimiter between quotes, or give the column a header";
            Some(invalid(place(column), "this cell lies beyond the last header", help))
        } else if columns.len() > 1
            && cells.clone().zip(columns).all(|(cell, heading)| {
                cell.trim_start_matches('\u{FEFF}').trim_ascii() == heading.name
            })
        {
            Some(invalid(place(0), "this row repeats the header", "remove it"))
        } else if self.charset == Charset::Damaged {
            let column =
                cells.clone().position(|cell| cell.contains(char::REPLACEMENT_CHARACTER))?;
            Some(Finding::new(
                Code::InvalidEncoding,
                place(column),
                "this is not valid Unicode, though the rest is",
                "save the file as UTF-8",
            ))
        } else {
            None
        }
    }

    /// The number that a spreadsheet shows for a row of the table.
    pub fn row_number(&self, row: usize) -> usize {
        self.records.rows[row].number
    }

    /// The cells of a column in the rows without a flaw, each with the number of its row.
    pub(super) fn column(&self, column: usize) -> impl Iterator<Item = (usize, &str)> {
        let rows = self.records.rows.iter().enumerate();
        rows.filter(|(index, _)| self.flaws.is_empty() || !self.flaws.contains_key(index))
            .map(move |(_, row)| (row.number, self.records.cell(row, column)))
    }

    pub(super) fn find(&self, is_it: impl Fn(&str) -> bool) -> Option<CellPlace> {
        let in_row = |row: &Row| {
            Some(CellPlace { row: row.number, column: self.records.cells(row).position(&is_it)? })
        };
        self.records.rows.iter().find_map(in_row)
    }

    /// The errors of its rows name their column. The caller names the row.
    pub fn table<'t>(&'t self, types: &Types) -> Table<'t> {
        let columns: Vec<_> = (0..self.header.columns.len()).collect();
        let root =
            Box::new(Group { members: self.members(&columns, 0, types), is_present: |_, _| true });
        let flaws = self.flaws.iter().map(|(row, flaw)| (*row, error_in_row(flaw.clone())));
        Table { rows: self.records.rows.len(), root, flaws: flaws.collect() }
    }

    /// `columns` have their first `depth` keys in common.
    fn members<'t>(&'t self, columns: &[usize], depth: usize, types: &Types) -> Members<'t> {
        let keys = |column: &usize| &self.header.columns[*column].keys;
        let mut by_key = BTreeMap::<_, Vec<_>>::new();
        columns
            .iter()
            .for_each(|column| by_key.entry(&keys(column)[depth]).or_default().push(*column));
        let mut groups = Vec::from_iter(by_key);
        groups.sort_by_key(|(_, group)| group[0]);
        let each = groups.into_iter().map(|(key, group)| {
            let column: Box<dyn Column> = match group[..] {
                [column] if keys(&column).len() == depth + 1 => {
                    Box::new(CellColumn { cells: self, column, cell_type: types.0[column] })
                }
                _ => Box::new(Group {
                    members: self.members(&group, depth + 1, types),
                    is_present: |_, members| members > 0,
                }),
            };
            (key.clone(), column)
        });
        each.collect()
    }

    /// All that keeps a row from being read.
    pub(crate) fn errors_in(&self, row: usize, types: &Types) -> Vec<CellFinding> {
        if let Some(flaw) = self.flaws.get(&row) {
            return vec![flaw.clone()];
        }
        let columns = types.0.iter().enumerate().map(|(column, cell_type)| CellColumn {
            cells: self,
            column,
            cell_type: *cell_type,
        });
        columns.filter_map(|column| Some(column.finding(row, column.read(row)?.err()?))).collect()
    }

    /// The decoded text, and where each row of the table is written in it.
    pub(crate) fn into_text(self) -> (String, Vec<(usize, Span)>) {
        let rows = self.records.rows.into_iter().map(|row| (row.number, row.written.into()));
        (self.input, rows.collect())
    }
}

impl Header {
    /// Where a cell is written in the text of its row.
    pub(crate) fn span_in_row(&self, row: &str, column: usize) -> Span {
        written_cell(row, self.delimiter, column).into()
    }
}

fn error_in_row(finding: CellFinding) -> Error {
    let diagnostic = Diagnostic::new(finding.code, finding.message, finding.help);
    Error::new(
        Phase::Runtime,
        diagnostic.prefixed(&format!("column {}", letters(finding.place.column))),
    )
}

struct CellColumn<'t> {
    cells: &'t Cells<'t>,
    column: usize,
    cell_type: CellType,
}

impl<'t> CellColumn<'t> {
    #[inline(always)]
    fn read(&self, row: usize) -> Option<Result<Datum<'t>, Misfit>> {
        let records = &self.cells.records;
        self.cell_type.read(
            Some(records.cell(&records.rows[row], self.column)).filter(|text| !text.is_empty())?,
        )
    }

    #[cold]
    fn finding(&self, row: usize, misfit: Misfit) -> CellFinding {
        let (Cells { records, header, .. }, column) = (self.cells, self.column);
        let row = &records.rows[row];
        misfit.at(
            CellPlace { row: row.number, column },
            &header.columns[column],
            records.cell(row, column),
        )
    }
}

impl Column for CellColumn<'_> {
    fn get(&self, row: usize) -> Option<Datum<'_>> {
        Some(self.read(row)?.unwrap_or_else(|misfit| {
            Datum::unreadable(error_in_row(self.finding(row, misfit)), None)
        }))
    }

    fn test(&self, test: &Test<'_>, wanted: &[u8]) -> Option<Vec<u8>> {
        test.is_short().then(|| {
            each_wanted(wanted, |row| match self.read(row) {
                None => test.on_missing(),
                Some(_) if let Test::Exists = test => TRUE,
                Some(Ok(Datum::Borrowed(value))) => test.on(value),
                Some(Ok(Datum::Owned(json))) => test.on((&json).into()),
                Some(_) => ERROR,
            })
        })
    }
}
