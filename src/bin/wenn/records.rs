//! Streams the JSON values of a file in batches, in constant memory, for work on all cores.

use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::mpsc::sync_channel;

use rayon::prelude::*;
use serde_json::Value as Json;
use wenn::unstable::{
    Code, Finding, SourceFile, Span, Transcoder, arisen_in, as_utf8, at_path, diagnostic,
    json_finding, json_from_str, runtime_error, too_large,
};
use wenn::{Diagnostic, Error, Limits};

use super::inputs::{not_an_object, open};
use super::output::{Stop, unreadable};
use super::split::{Next, Splitter};

const READ_BYTES: usize = 1 << 19;
/// Bounds what a batch of tiny values, with large results, holds in memory.
const MAX_RECORDS_A_BATCH: usize = 8192;

/// One value of a stream, not yet checked.
#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    pub file: &'a str,
    /// The line that it starts on, from one.
    pub line: usize,
    content: Result<&'a [u8], &'a Diagnostic>,
}

impl<'a> Record<'a> {
    fn error_in_text(&self, text: &str, finding: Finding) -> Error {
        runtime_error(finding.in_file(&SourceFile::from_line(
            self.file.into(),
            self.line - 1,
            text.into(),
        )))
    }

    pub fn text(&self) -> Result<&'a str, Error> {
        let bytes = self.content.map_err(|diagnostic| runtime_error(diagnostic.clone()))?;
        as_utf8(bytes)
            .map_err(|finding| self.error_in_text(&String::from_utf8_lossy(bytes), finding))
    }

    /// `what` names the object, should it be none.
    pub fn object(&self, what: &str) -> Result<Json, Error> {
        let text = self.text()?;
        let json = json_from_str(text)
            .map_err(|error| self.error_in_text(text, json_finding(text, &error)))?;
        if json.is_object() {
            return Ok(json);
        }
        let refusal = not_an_object(what, &json);
        Err(self.error_in_text(
            text,
            Finding::new(
                Code::InvalidContext,
                Span::new(0, text.len()),
                refusal.message(),
                refusal.help(),
            ),
        ))
    }

    /// Makes the message say which line it is about.
    pub fn blame(&self, error: Error) -> Error {
        arisen_in(format!("line {} of {}", self.line, self.file), error)
    }
}

/// Where a value lies in its batch, or why it could not be cut out.
type Place = Result<Range<usize>, Box<Diagnostic>>;

struct Batch {
    bytes: Vec<u8>,
    /// Each with the line that it starts on.
    records: Vec<(usize, Place)>,
}

struct Reader {
    name: String,
    source: Box<dyn Read + Send>,
    transcoder: Transcoder,
    splitter: Splitter,
    /// Decoded bytes that belong to no batch yet, and the line that they start on.
    pending: Vec<u8>,
    line: usize,
    needs_bytes: bool,
    is_complete: bool,
    is_skipping_line: bool,
}

impl Reader {
    fn fill(&mut self, scratch: &mut [u8]) -> io::Result<()> {
        // Waiting for a long value to double keeps the search for its end linear.
        let wanted = if self.pending.len() > READ_BYTES { self.pending.len() * 2 } else { 0 };
        loop {
            let count = match self.source.read(scratch) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                other => other?,
            };
            self.is_complete = count == 0;
            self.transcoder.push(&scratch[..count], self.is_complete, &mut self.pending);
            if self.is_complete || self.pending.len() >= wanted {
                return Ok(());
            }
        }
    }

    fn batch(&mut self) -> Batch {
        let limit = Limits::default().json_bytes;
        let (bytes, mut records) = (std::mem::take(&mut self.pending), Vec::new());
        let (mut at, mut counted) = (0, 0);
        let mut line_at = |offset: usize| {
            self.line += memchr::memchr_iter(b'\n', &bytes[counted..offset]).count();
            counted = offset;
            self.line
        };
        let oversized = || Err(Box::new(at_path(too_large("this value", limit), &self.name)));
        self.needs_bytes = true;
        while self.needs_bytes {
            if self.is_skipping_line {
                let newline = memchr::memchr(b'\n', &bytes[at..]);
                (at, self.is_skipping_line) =
                    (newline.map_or(bytes.len(), |length| at + length), newline.is_none());
            }
            match self.splitter.next(&bytes, at, self.is_complete) {
                Next::Value(range) => {
                    at = range.end;
                    records.push((
                        line_at(range.start),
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
                    records.push((line_at(offset), Err(Box::new(at_path(diagnostic, &self.name)))));
                    at = offset;
                }
                Next::Wait if bytes.len() - at > limit + 2 => {
                    let start = bytes.len() - bytes[at..].trim_ascii_start().len();
                    records.push((line_at(start), oversized()));
                    (at, self.is_skipping_line) = (bytes.len(), true);
                }
                Next::Wait => break,
            }
            self.needs_bytes = records.len() < MAX_RECORDS_A_BATCH;
        }
        line_at(at);
        self.pending = Vec::with_capacity(bytes.len() - at + READ_BYTES);
        self.pending.extend_from_slice(&bytes[at..]);
        Batch { bytes, records }
    }

    fn send_all(mut self, send: impl Fn(io::Result<Batch>) -> bool) {
        let mut scratch = vec![0; READ_BYTES];
        while !(self.is_complete && self.needs_bytes) {
            let filled = if self.needs_bytes { self.fill(&mut scratch) } else { Ok(()) };
            let has_failed = filled.is_err();
            if !send(filled.map(|()| self.batch())) || has_failed {
                return;
            }
        }
    }
}

/// Runs `work` on runs of records, on all cores, and hands the results to `take` in order.
/// `take` also gets the bytes of input that its result stands for.
pub(super) fn process<T: Send>(
    path: &Path,
    work: impl Fn(&[Record<'_>]) -> T + Sync,
    mut take: impl FnMut(T, usize) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let (name, source) = open(path)?;
    let (sender, batches) = sync_channel(2);
    let reader = Reader {
        name: name.clone(),
        source,
        transcoder: Transcoder::default(),
        splitter: Splitter::default(),
        pending: Vec::new(),
        line: 1,
        needs_bytes: true,
        is_complete: false,
        is_skipping_line: false,
    };
    // Never joined: when the command ends early, the thread may be waiting on a pipe.
    std::thread::Builder::new()
        .spawn(move || reader.send_all(|batch| sender.send(batch).is_ok()))
        .map_err(|error| unreadable(&name, &error))?;
    for batch in batches {
        let batch = batch.map_err(|error| unreadable(&name, &error))?;
        let each = batch.records.iter().map(|(line, place)| Record {
            file: &name,
            line: *line,
            content: place.as_ref().map(|range| &batch.bytes[range.clone()]).map_err(Box::as_ref),
        });
        let records: Vec<_> = each.collect();
        let run_length = records.len().div_ceil(rayon::current_num_threads() * 4).max(1);
        let results: Vec<T> = records.par_chunks(run_length).map(&work).collect();
        for (result, run) in results.into_iter().zip(records.chunks(run_length)) {
            take(result, run.iter().map(|record| record.content.map_or(0, <[u8]>::len) + 1).sum())?;
        }
    }
    Ok(())
}
