//! CSV and TSV, as spreadsheets and programs save them.
//!
//! [`open`] finds the delimiter and the header, and cuts the rest into [`Chunk`]s of whole rows. Any thread
//! can parse a chunk into [`Cells`]. A [`Survey`] of all cells settles the [`Types`] of the columns, with
//! which cells become a [`Table`](super::Table).

mod cells;
mod chunks;
mod encoding;
mod header;
mod notation;
mod records;
mod survey;
mod types;

pub use cells::Cells;
pub use chunks::{Chunk, Chunks, open};
pub use header::{Header, Hints};
pub use survey::Survey;
pub use types::Types;

use crate::diagnostic::{Code, Diagnostic, Finding};

/// A place in a table. As in a spreadsheet, rows count from one, and empty rows count too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CellPlace {
    pub row: usize,
    /// From zero.
    pub column: usize,
}

impl std::fmt::Display for CellPlace {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "row {}, column {}", self.row, letters(self.column))
    }
}

pub type CellFinding = Finding<CellPlace>;

impl CellFinding {
    /// Names the file, the row and the column in the message.
    pub fn in_table(self, file: &str) -> Diagnostic {
        let place = format!("{} of {file}", self.place);
        Diagnostic::new(self.code, self.message, self.help).prefixed(&place)
    }
}

fn invalid(place: CellPlace, message: impl Into<String>, help: impl Into<String>) -> CellFinding {
    Finding::new(Code::InvalidTable, place, message, help)
}

/// A column as a spreadsheet names it: A to Z, then AA.
fn letters(column: usize) -> String {
    let before = if column < 26 { String::new() } else { letters(column / 26 - 1) };
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}
