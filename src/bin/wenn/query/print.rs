//! Prints entries as JSON Lines, as CSV or as a table.
//!
//! The last two start with the names of all columns, so their entries wait in a temporary file.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::{BufRead, BufReader, BufWriter, Seek, Write};

use tempfile::SpooledTempFile;
use wenn::unstable::{json_from_str, members, printable};

use crate::args::Printing;
use crate::columns::Widths;
use crate::output::{Output, Stop};

const BYTES_KEPT_IN_MEMORY: usize = 1 << 20;

pub(super) struct Printer {
    printing: Printing,
    waiting: BufWriter<SpooledTempFile>,
    /// The position of each column, by its keys. Columns stand in the order in which they first came.
    columns: HashMap<Vec<String>, usize>,
    widths: Widths,
    csv: csv_core::Writer,
}

enum Cell<'j> {
    Text(String),
    /// A number, a bool, a list or an empty object, as it is written.
    Json(&'j str),
}

impl Printer {
    pub fn new(printing: Printing) -> Self {
        let waiting = BufWriter::new(SpooledTempFile::new(BYTES_KEPT_IN_MEMORY));
        Self {
            printing,
            waiting,
            columns: HashMap::new(),
            widths: Widths::default(),
            csv: csv_core::Writer::new(),
        }
    }

    fn column(&mut self, keys: &[String]) -> usize {
        self.columns.get(keys).copied().unwrap_or_else(|| {
            self.columns.insert(keys.into(), self.columns.len());
            self.columns.len() - 1
        })
    }

    /// Those of a table, which keep their order even where the first rows have empty cells.
    pub fn expect_columns(&mut self, columns: Vec<Vec<String>>) {
        columns.iter().for_each(|keys| _ = self.column(keys));
    }

    pub fn lines(&mut self, lines: &[u8], output: &mut Output) -> Result<(), Stop> {
        if self.printing == Printing::Jsonl {
            return output.bytes(lines);
        }
        for line in String::from_utf8_lossy(lines).lines() {
            each_cell(line, &mut Vec::new(), &mut |keys, cell| {
                let column = self.column(keys);
                if self.printing == Printing::Table {
                    self.widths.fit(column, &self.shown(cell, true));
                }
            });
        }
        self.waiting.write_all(lines).map_err(Stop::Write)
    }

    fn shown<'j>(&self, cell: Cell<'j>, is_terminal: bool) -> Cow<'j, str> {
        let text = match cell {
            Cell::Json(json) => return json.into(),
            Cell::Text(text) if self.printing == Printing::Csv => without_formula(text),
            Cell::Text(text) => text,
        };
        if is_terminal || self.printing == Printing::Table { printable(&text) } else { text }.into()
    }

    pub fn finish(mut self, output: &mut Output) -> Result<(), Stop> {
        if self.columns.is_empty() {
            return Ok(());
        }
        let mut header = vec![Cow::Borrowed(""); self.columns.len()];
        for (keys, column) in &self.columns {
            header[*column] = self.shown(Cell::Text(keys.join(".")), output.is_terminal);
        }
        header.iter().enumerate().for_each(|(column, name)| self.widths.fit(column, name));
        self.row(&header, output)?;
        let mut waiting =
            std::mem::replace(&mut self.waiting, BufWriter::new(SpooledTempFile::new(0)));
        waiting.rewind().map_err(Stop::Write)?;
        for line in BufReader::new(waiting.into_parts().0).lines() {
            let line = line.map_err(Stop::Write)?;
            let mut cells = vec![Cow::Borrowed(""); self.columns.len()];
            each_cell(&line, &mut Vec::new(), &mut |keys, cell| {
                cells[self.columns[keys]] = self.shown(cell, output.is_terminal)
            });
            self.row(&cells, output)?;
        }
        Ok(())
    }

    fn row(&mut self, cells: &[Cow<'_, str>], output: &mut Output) -> Result<(), Stop> {
        if self.printing == Printing::Table {
            return output.line(self.widths.line(cells));
        }
        // Room for doubling every byte, and for the quotes and the separator of each cell.
        let mut line = vec![0; cells.iter().map(|cell| 2 * cell.len() + 3).sum()];
        let mut length = 0;
        for (column, cell) in cells.iter().enumerate() {
            if column > 0 {
                length += self.csv.delimiter(&mut line[length..]).1;
            }
            length += self.csv.field(cell.as_bytes(), &mut line[length..]).2;
        }
        length += self.csv.terminator(&mut line[length..]).1;
        output.bytes(&line[..length])
    }
}

/// An apostrophe keeps a spreadsheet from running text that starts like a formula.
fn without_formula(text: String) -> String {
    let starts_formula = text.starts_with(['\t', '\r'])
        || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    if starts_formula { format!("'{text}") } else { text }
}

/// Visits the values of an object, and those of the objects in it. Null is an empty cell.
fn each_cell<'j>(
    object: &'j str,
    keys: &mut Vec<String>,
    visit: &mut impl FnMut(&[String], Cell<'j>),
) {
    for (key, json) in members(object) {
        keys.push(key);
        match json.as_bytes().first() {
            Some(b'{') if members(json).next().is_some() => each_cell(json, keys, visit),
            Some(b'"' | b'n') => {
                let text = json_from_str(json).unwrap_or_default();
                visit(keys, Cell::Text(text.as_str().unwrap_or_default().into()));
            }
            _ => visit(keys, Cell::Json(json)),
        }
        keys.pop();
    }
}
