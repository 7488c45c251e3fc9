//! Splits text into rows and cells, without knowing what they mean.

use std::ops::Range;

use csv_core::{ReadFieldResult, ReadRecordResult, Reader, ReaderBuilder};

/// The rows of a text that have anything in them.
pub(super) struct Records {
    /// The cells without their quotes, end to end.
    text: String,
    /// Where each cell ends, from the start of its row.
    ends: Vec<usize>,
    pub rows: Vec<Row>,
}

pub(super) struct Row {
    /// As a spreadsheet shows it.
    pub number: usize,
    /// Where it is written in the input.
    pub written: Range<usize>,
    start: usize,
    cells: Range<usize>,
}

impl Row {
    pub fn width(&self) -> usize {
        self.cells.len()
    }
}

fn reader(delimiter: u8) -> Reader {
    ReaderBuilder::new().delimiter(delimiter).build()
}

impl Records {
    /// Reads at most `limit` rows. `number` is that of the first line.
    pub fn parse(input: &str, delimiter: u8, mut number: usize, limit: usize) -> Self {
        let (input, mut reader) = (input.as_bytes(), reader(delimiter));
        let (mut text, mut ends, mut rows) = (vec![0; input.len() + 1], vec![0; 1024], Vec::new());
        let (mut read, mut written, mut ended) = (0, 0, 0);
        while rows.len() < limit {
            // The reader would pass over empty lines without counting them.
            while let Some(byte @ (b'\r' | b'\n')) = input.get(read) {
                number += usize::from(*byte == b'\r' || read == 0 || input[read - 1] != b'\r');
                read += 1;
            }
            let (from, start, first_cell) = (read, written, ended);
            loop {
                let (result, took, gave, closed) =
                    reader.read_record(&input[read..], &mut text[written..], &mut ends[ended..]);
                (read, written, ended) = (read + took, written + gave, ended + closed);
                match result {
                    ReadRecordResult::InputEmpty => {}
                    ReadRecordResult::OutputEndsFull => ends.resize(ends.len() * 2, 0),
                    _ => break,
                }
            }
            if ended == first_cell {
                break;
            }
            if !text[start..written].iter().all(u8::is_ascii_whitespace) {
                rows.push(Row { number, written: from..read, start, cells: first_cell..ended });
            }
            number += 1;
        }
        text.truncate(written);
        // Only ASCII was taken out.
        Self { text: String::from_utf8(text).unwrap_or_default(), ends, rows }
    }

    /// Empty beyond the end of the row.
    #[inline]
    pub fn cell(&self, row: &Row, column: usize) -> &str {
        let ends = &self.ends[row.cells.clone()];
        let Some(end) = ends.get(column) else { return "" };
        let start = column.checked_sub(1).map_or(0, |before| ends[before]);
        self.text.get(row.start + start..row.start + end).unwrap_or_default()
    }

    pub fn cells<'r>(&'r self, row: &'r Row) -> impl Iterator<Item = &'r str> + Clone {
        (0..row.width()).map(move |column| self.cell(row, column))
    }
}

/// Where a cell is written in the text of its row. Beyond the last cell, that is all of the row.
pub(super) fn written_cell(row: &str, delimiter: u8, column: usize) -> Range<usize> {
    let row = row.trim_end_matches(['\r', '\n']).as_bytes();
    let (mut reader, mut unquoted, mut start) = (reader(delimiter), vec![0; row.len() + 1], 0);
    for index in 0..=column.min(row.len()) {
        let (result, took, _) = reader.read_field(&row[start..], &mut unquoted);
        match result {
            ReadFieldResult::Field { record_end: false } if index < column => start += took,
            ReadFieldResult::Field { record_end: false } => return start..start + took - 1,
            _ if index == column => return start..row.len(),
            _ => break,
        }
    }
    0..row.len()
}
