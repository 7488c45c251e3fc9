//! Cuts a stream into pieces of whole rows.

use std::io::Read;

use super::encoding::decode;
use super::header::{Header, Hints};
use super::{CellFinding, CellPlace, invalid};
use crate::diagnostic::{Code, Finding};
use crate::input::{Transcoder, as_utf8};
use crate::limits::{Limits, size_in_words};

/// Whole rows, not yet decoded.
#[derive(Clone, Default)]
pub struct Chunk {
    pub(super) bytes: Vec<u8>,
    /// The number of its first line.
    pub(super) row: usize,
    /// The file ends inside a quoted cell of the last row.
    pub(super) ends_in_quotes: bool,
    /// A byte-order mark has said that it is not Windows-1252.
    pub(super) is_unicode: bool,
}

impl Chunk {
    pub fn bytes(&self) -> usize {
        self.bytes.len()
    }
}

/// The rows under a header.
pub struct Chunks<R> {
    source: R,
    transcoder: Transcoder,
    chunk_bytes: usize,
    delimiter: u8,
    /// What has been read and not yet handed out, and the number of its first line.
    pending: Vec<u8>,
    row: usize,
    is_complete: bool,
}

/// Reads up to the end of the header. Each chunk will have about `chunk_bytes`.
pub fn open<R: Read>(
    source: R,
    chunk_bytes: usize,
    hints: &Hints,
) -> Result<(Header, Chunks<R>), CellFinding> {
    const SAMPLE_BYTES: usize = 1 << 18;
    let (transcoder, pending) = (Transcoder::default(), Vec::new());
    let mut chunks = Chunks {
        source,
        transcoder,
        chunk_bytes,
        delimiter: b',',
        pending,
        row: 1,
        is_complete: false,
    };
    chunks.fill(SAMPLE_BYTES)?;
    while !chunks.is_complete && memchr::memchr2(b'\n', b'\r', &chunks.pending).is_none() {
        chunks.grow()?;
    }
    refuse_other_formats(&chunks.pending)?;
    let last_line_end =
        memchr::memrchr2(b'\n', b'\r', &chunks.pending).filter(|_| !chunks.is_complete);
    let sample =
        chunks.pending[..last_line_end.map_or(chunks.pending.len(), |end| end + 1)].to_vec();
    let mut header = Header::find(&decode(sample, chunks.transcoder.has_mark()).0, hints)?;
    chunks.delimiter = header.delimiter;
    let top = chunks.take_rows(header.row);
    header.text = decode(top.bytes, top.is_unicode).0;
    Ok((header, chunks))
}

fn refuse_other_formats(start: &[u8]) -> Result<(), CellFinding> {
    let place = CellPlace { row: 1, column: 0 };
    if [&b"PK\x03\x04"[..], b"\xD0\xCF\x11\xE0"].iter().any(|magic| start.starts_with(magic)) {
        return Err(invalid(place, "this is a workbook or an archive", "save the sheet as CSV"));
    }
    match as_utf8(&start[..start.len().min(2)]) {
        Err(finding) if finding.place.start == 0 && start.iter().take(2).any(|byte| *byte == 0) => {
            Err(Finding::new(finding.code, place, finding.message, finding.help))
        }
        _ => Ok(()),
    }
}

impl<R: Read> Chunks<R> {
    fn here(&self) -> CellPlace {
        CellPlace { row: self.row, column: 0 }
    }

    fn fill(&mut self, wanted: usize) -> Result<(), CellFinding> {
        /// Whole blocks make the chunks the same on each reading of a file.
        const BLOCK_BYTES: usize = 1 << 16;
        let mut block = Vec::with_capacity(BLOCK_BYTES);
        self.pending.reserve(wanted.saturating_sub(self.pending.len()).min(1 << 20) + BLOCK_BYTES);
        while !self.is_complete && self.pending.len() < wanted {
            block.clear();
            let read = self.source.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut block);
            read.map_err(|error| {
                let (message, help) =
                    (format!("cannot read on: {error}"), "check that the file is whole");
                Finding::new(Code::Unreadable, self.here(), message, help)
            })?;
            self.is_complete = block.len() < BLOCK_BYTES;
            self.transcoder.push(&block, self.is_complete, &mut self.pending);
        }
        Ok(())
    }

    /// Doubling keeps the search for the end of a long row linear.
    fn grow(&mut self) -> Result<(), CellFinding> {
        let limit = Limits::default().json_bytes;
        if self.pending.len() > limit {
            let message = format!("this row is larger than {}", size_in_words(limit));
            let help = "look for a quote that is never closed, or shorten the row";
            return Err(Finding::new(Code::TooLarge, self.here(), message, help));
        }
        self.fill((self.pending.len() * 2).clamp(1, limit + 1))
    }

    /// Takes up to `limit` whole rows from the start of what is pending.
    fn take_rows(&mut self, limit: usize) -> Chunk {
        let (bytes, mut is_quoted, mut after_quotes) = (&self.pending, false, 0);
        let (mut end, mut rows) = (0, 0);
        for at in memchr::memchr3_iter(b'"', b'\n', b'\r', bytes) {
            match bytes[at] {
                b'"' if is_quoted => (is_quoted, after_quotes) = (false, at + 1),
                // A quote inside a cell that is not quoted is a plain character, as in `5" disk`.
                b'"' => {
                    is_quoted = at == after_quotes || at == end || bytes[at - 1] == self.delimiter
                }
                _ if is_quoted => {}
                b'\r' if bytes.get(at + 1).is_none_or(|next| *next == b'\n') => {}
                _ => (end, rows) = (at + 1, rows + 1),
            }
            if rows == limit {
                break;
            }
        }
        let takes_all = self.is_complete && rows < limit;
        let rest = self.pending.split_off(if takes_all { self.pending.len() } else { end });
        let (bytes, row) = (std::mem::replace(&mut self.pending, rest), self.row);
        self.row += rows;
        Chunk {
            bytes,
            row,
            ends_in_quotes: takes_all && is_quoted,
            is_unicode: self.transcoder.has_mark(),
        }
    }

    fn next_chunk(&mut self) -> Result<Chunk, CellFinding> {
        self.fill(self.chunk_bytes)?;
        loop {
            let chunk = self.take_rows(usize::MAX);
            if self.is_complete || !chunk.bytes.is_empty() {
                return Ok(chunk);
            }
            self.grow()?;
        }
    }
}

impl<R: Read> Iterator for Chunks<R> {
    type Item = Result<Chunk, CellFinding>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = (!self.is_complete || !self.pending.is_empty()).then(|| self.next_chunk())?;
        if next.is_err() {
            (self.is_complete, self.pending) = (true, Vec::new());
        }
        Some(next)
    }
}
