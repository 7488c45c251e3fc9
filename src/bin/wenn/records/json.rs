//! Streams JSON: lines, values one after another, or the items of an array.

use std::io::{self, Read};
use std::ops::Range;

use wenn::unstable::{Code, Transcoder, at_path, diagnostic, quoted, too_large};
use wenn::{Diagnostic, Limits};

use super::pipeline::in_order;
use super::seek::Seeker;
use super::source::{Bytes, Source};
use super::split::{Next, Splitter};
use super::{Batch, Consumer, Content, Outcome, Record};
use crate::output::{Stop, unreadable};

const READ_BYTES: usize = 1 << 18;
/// Bounds what a batch of tiny values, with large results, holds in memory.
const MAX_RECORDS_A_BATCH: usize = 4096;

/// Where a value lies in its batch, or why it could not be cut out.
type Place = Result<Range<usize>, Box<Diagnostic>>;

struct Piece {
    bytes: Vec<u8>,
    /// Each with the line that it starts on.
    records: Vec<(usize, Place)>,
}

struct LineCounter<'b> {
    bytes: &'b [u8],
    /// An offset, and the line that it is on.
    counted: usize,
    line: usize,
}

impl LineCounter<'_> {
    fn at(&mut self, offset: usize) -> usize {
        if offset > self.counted {
            self.line += memchr::memchr_iter(b'\n', &self.bytes[self.counted..offset]).count();
            self.counted = offset;
        }
        self.line
    }

    /// For a value that is known to end at its first line break, and so need not be searched again.
    fn at_whole_line(&mut self, value: &Range<usize>) -> usize {
        let line = self.at(value.start);
        (self.counted, self.line) = (value.end + 1, line + 1);
        line
    }
}

struct Reader {
    name: String,
    source: Bytes,
    scratch: Vec<u8>,
    /// With the pointer as it was given.
    seeker: Option<(Seeker, String)>,
    transcoder: Transcoder,
    splitter: Splitter,
    /// Decoded bytes that belong to no batch yet, and the line that they start on.
    pending: Vec<u8>,
    line: usize,
    needs_bytes: bool,
    is_complete: bool,
    is_skipping_line: bool,
    /// It ends the stream, after the values before it.
    failure: Option<Diagnostic>,
}

impl Reader {
    fn fill(&mut self) -> io::Result<()> {
        // Waiting for a long value to double keeps the search for its end linear.
        let wanted = if self.pending.len() > READ_BYTES { self.pending.len() * 2 } else { 0 };
        loop {
            let count = match self.source.read(&mut self.scratch) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                other => other?,
            };
            self.is_complete = count == 0;
            self.transcoder.push(&self.scratch[..count], self.is_complete, &mut self.pending);
            if self.is_complete || self.pending.len() >= wanted {
                return Ok(());
            }
        }
    }

    fn piece(&mut self) -> Piece {
        let limit = Limits::default().json_bytes;
        let (bytes, mut records) = (std::mem::take(&mut self.pending), Vec::new());
        let (mut at, mut lines) = (0, LineCounter { bytes: &bytes, counted: 0, line: self.line });
        let oversized = || {
            let refusal = too_large("this value", limit);
            let help = "if it wraps an array of entries, point to that with --at";
            Err(Box::new(at_path(diagnostic(Code::TooLarge, refusal.message(), help), &self.name)))
        };
        self.needs_bytes = true;
        while self.needs_bytes {
            if self.is_skipping_line {
                let newline = memchr::memchr(b'\n', &bytes[at..]);
                (at, self.is_skipping_line) =
                    (newline.map_or(bytes.len(), |length| at + length), newline.is_none());
            }
            if let Some((seeker, pointer)) = &mut self.seeker
                && matches!(self.splitter, Splitter::AtStart | Splitter::Sequence)
            {
                let complaint = match seeker.find(&bytes[at..]) {
                    Ok(Some(length)) => {
                        (at, self.splitter) = (at + length, Splitter::BeforeFirstItem);
                        continue;
                    }
                    Ok(None) if self.is_complete && !seeker.is_complete() => {
                        Some("is in a document that ends too early")
                    }
                    Ok(None) => None,
                    Err(complaint) => Some(complaint),
                };
                if let Some(complaint) = complaint {
                    let message = format!("the pointer {} {complaint}", quoted(pointer));
                    let help = "give --at the keys that lead to the array, as in `/data/items`";
                    self.failure =
                        Some(at_path(diagnostic(Code::InvalidPointer, message, help), &self.name));
                }
                at = bytes.len();
                break;
            }
            match self.splitter.next(&bytes, at, self.is_complete) {
                Next::Line(range) if range.len() <= limit => {
                    at = range.end + 1;
                    records.push((lines.at_whole_line(&range), Ok(range)));
                }
                Next::Value(range) | Next::Line(range) => {
                    at = range.end;
                    records.push((
                        lines.at(range.start),
                        if range.len() > limit { oversized() } else { Ok(range) },
                    ));
                }
                Next::Skip(end) => at = end,
                Next::Broken(offset, cause) => {
                    let diagnostic = diagnostic(
                        Code::InvalidJson,
                        format!("invalid JSON: {cause}"),
                        "correct the array at this place",
                    );
                    records
                        .push((lines.at(offset), Err(Box::new(at_path(diagnostic, &self.name)))));
                    at = offset;
                }
                Next::Wait if bytes.len() - at > limit + 2 => {
                    let start = bytes.len() - bytes[at..].trim_ascii_start().len();
                    records.push((lines.at(start), oversized()));
                    (at, self.is_skipping_line) = (bytes.len(), true);
                }
                Next::Wait => break,
            }
            self.needs_bytes = records.len() < MAX_RECORDS_A_BATCH;
        }
        self.line = lines.at(at);
        self.pending = Vec::with_capacity(bytes.len() - at + READ_BYTES);
        self.pending.extend_from_slice(&bytes[at..]);
        Piece { bytes, records }
    }
}

impl Iterator for Reader {
    type Item = Result<Piece, Stop>;

    fn next(&mut self) -> Option<Self::Item> {
        let filled = match self.failure.take() {
            Some(failure) => Err(failure.into()),
            None if !self.needs_bytes => Ok(()),
            None if self.is_complete => return None,
            None => self.fill().map_err(|error| unreadable(&self.name, &error)),
        };
        if filled.is_err() {
            (self.is_complete, self.needs_bytes) = (true, true);
        }
        Some(filled.map(|()| self.piece()))
    }
}

pub(super) fn process<T: Outcome>(
    source: Source<'_>,
    pointer: Option<&str>,
    consumer: Consumer<'_, T>,
) -> Result<(), Stop> {
    let (file, work) = (&source.name, consumer.work);
    let reader = Reader {
        name: file.clone(),
        source: source.bytes,
        scratch: vec![0; READ_BYTES],
        seeker: pointer.map(|pointer| (Seeker::new(pointer), pointer.into())),
        transcoder: Transcoder::default(),
        splitter: Splitter::default(),
        pending: Vec::new(),
        line: 1,
        needs_bytes: true,
        is_complete: false,
        is_skipping_line: false,
        failure: None,
    };
    in_order(
        reader,
        |piece, emit| {
            let valid = match simdutf8::compat::from_utf8(&piece.bytes) {
                Ok(text) => text,
                Err(error) => {
                    std::str::from_utf8(&piece.bytes[..error.valid_up_to()]).unwrap_or_default()
                }
            };
            let each = piece.records.iter().map(|(line, place)| {
                let content = match place {
                    Ok(range) => valid
                        .get(range.clone())
                        .map_or(Content::Bytes(&piece.bytes[range.clone()]), Content::Text),
                    Err(diagnostic) => Content::Broken(diagnostic),
                };
                Record { file, line: *line, content }
            });
            emit(Ok(work(Batch::Values(&each.collect::<Vec<_>>()))));
        },
        T::bytes,
        |result| (consumer.take)(result, consumer.output),
    )
}
