//! Streams the entries or contexts of a file in batches, in bounded memory, for work on all cores.

mod arrow_ipc;
mod csv;
mod json;
mod parquet;
mod pipeline;
mod seek;
mod source;
pub(super) mod split;

use std::path::Path;

use serde_json::Value as Json;
use wenn::unstable::csv::Hints;
use wenn::unstable::{
    Code, Finding, ReadableRow, SourceFile, Span, Table, arisen_in, as_utf8, json_finding,
    json_from_str, runtime_error,
};
use wenn::{Diagnostic, Error};

use self::source::Source;
use super::args::{Format, Reading};
use super::inputs::not_an_object;
use super::output::{Output, Stop};

/// A file, and how to read it.
pub(super) struct Stream<'a> {
    pub path: &'a Path,
    pub reading: &'a Reading,
    pub hints: Hints,
    /// Tables must have all their columns, and not only those that the hints call read.
    pub needs_all_columns: bool,
}

/// By its ending.
pub(super) fn is_table(path: &Path) -> bool {
    source::format_of_name(&path.to_string_lossy()).is_some()
}

/// The result of the work on one batch.
pub(super) trait Outcome: Send {
    /// About how much memory it holds. This bounds how far work may run ahead of its output.
    fn bytes(&self) -> usize;
}

/// What a reader of any format does with its batches.
struct Consumer<'c, T> {
    work: &'c (dyn Fn(Batch<'_>) -> T + Sync),
    take: &'c mut dyn FnMut(T, &mut Output) -> Result<(), Stop>,
    output: &'c mut Output,
}

/// Runs `work` on batches, on all cores, and hands the results to `take` in order. `work` may see a batch
/// more than once, so it must have no effects.
pub(super) fn process<T: Outcome>(
    stream: &Stream<'_>,
    output: &mut Output,
    work: impl Fn(Batch<'_>) -> T + Sync,
    mut take: impl FnMut(T, &mut Output) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let source = Source::open(stream.path, stream.reading.input)?;
    if stream.reading.at.is_some() && source.format != Format::Json {
        return Err(Stop::Usage("error: --at points into JSON, and this input is a table".into()));
    }
    output.progress = Some(source.progress.clone());
    let consumer = Consumer { work: &work, take: &mut take, output };
    let processed = match source.format {
        Format::Json => json::process(source, stream.reading.at.as_deref(), consumer),
        Format::Csv | Format::Tsv => csv::process(source, stream, consumer),
        Format::Parquet => parquet::process(source, stream, consumer),
        Format::Arrow => arrow_ipc::process(source, consumer),
    };
    output.progress.take().inspect(|progress| progress.finish_and_clear());
    processed
}

#[derive(Clone, Copy)]
pub(super) enum Batch<'a> {
    Values(&'a [Record<'a>]),
    Rows(Rows<'a>),
}

impl<'a> Batch<'a> {
    pub fn len(self) -> usize {
        match self {
            Self::Values(records) => records.len(),
            Self::Rows(rows) => rows.table.len(),
        }
    }

    pub fn records(self) -> impl Iterator<Item = Record<'a>> {
        (0..self.len()).map(move |index| match self {
            Self::Values(records) => records[index],
            Self::Rows(rows) => rows.record(rows.table, index, index),
        })
    }
}

/// Decodes all columns of some rows, and hands them over in order, in one or more tables.
type ReadWhole<'a> = dyn Fn(&[u32], &mut dyn FnMut(&Table<'_>)) -> Result<(), Error> + 'a;

#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    /// It may have only the columns that are read.
    pub table: &'a Table<'a>,
    file: &'a str,
    /// The number of each row in its file.
    number: &'a dyn Fn(usize) -> usize,
    read_whole: Option<&'a ReadWhole<'a>>,
}

impl<'a> Rows<'a> {
    fn record<'r>(self, table: &'r Table<'r>, index: usize, row: usize) -> Record<'r>
    where
        'a: 'r,
    {
        Record { file: self.file, line: self.number(row), content: Content::Row(table, index) }
    }

    pub fn number(self, row: usize) -> usize {
        (self.number)(row)
    }

    /// Visits these rows, which must ascend, with all their columns.
    pub fn each_whole(
        self,
        rows: &[u32],
        mut visit: impl FnMut(u32, Record<'_>),
    ) -> Result<(), Error> {
        let Some(read_whole) = self.read_whole.filter(|_| !rows.is_empty()) else {
            rows.iter()
                .for_each(|row| visit(*row, self.record(self.table, *row as usize, *row as usize)));
            return Ok(());
        };
        let mut left = rows.iter();
        read_whole(rows, &mut |table| {
            for (index, row) in (0..table.len()).zip(&mut left) {
                visit(*row, self.record(table, index, *row as usize));
            }
        })
    }
}

/// One value of a stream or one row of a table, not yet checked.
#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    pub file: &'a str,
    /// The line that it starts on or the number of its row, from one.
    pub line: usize,
    content: Content<'a>,
}

#[derive(Clone, Copy)]
enum Content<'a> {
    Text(&'a str),
    /// Not known to be UTF-8.
    Bytes(&'a [u8]),
    /// Why no value could be cut out here.
    Broken(&'a Diagnostic),
    Row(&'a Table<'a>, usize),
}

impl<'a> Record<'a> {
    /// An entry that is a file of its own.
    pub fn of_file(file: &'a str, json: &'a str) -> Self {
        Self { file, line: 0, content: Content::Text(json) }
    }

    fn error_in_text(&self, text: &str, finding: Finding) -> Error {
        let file =
            SourceFile::from_line(self.file.into(), self.line.saturating_sub(1), text.into());
        runtime_error(finding.in_file(&file))
    }

    /// The text of a value that looks like an object.
    #[inline]
    pub fn object_text(&self) -> Option<&'a str> {
        let text = match self.content {
            Content::Text(text) => text,
            Content::Bytes(bytes) => std::str::from_utf8(bytes).ok()?,
            _ => return None,
        };
        text.starts_with('{').then_some(text)
    }

    pub fn as_row(&self) -> Option<(&'a Table<'a>, usize)> {
        if let Content::Row(table, row) = self.content { Some((table, row)) } else { None }
    }

    /// `what` names the object, should it be none.
    pub fn object(&self, what: &str) -> Result<ReadableRow, Error> {
        let bytes = match self.content {
            Content::Text(text) => text.as_bytes(),
            Content::Bytes(bytes) => bytes,
            Content::Broken(diagnostic) => return Err(runtime_error(diagnostic.clone())),
            Content::Row(table, row) => return table.readable(row),
        };
        let text = as_utf8(bytes)
            .map_err(|finding| self.error_in_text(&String::from_utf8_lossy(bytes), finding))?;
        let json: Json = json_from_str(text)
            .map_err(|error| self.error_in_text(text, json_finding(text, &error)))?;
        if json.is_object() {
            return Ok(json.into());
        }
        let (refusal, span) = (not_an_object(what, &json), Span::new(0, text.len()));
        let finding = Finding::new(Code::InvalidContext, span, refusal.message(), refusal.help());
        Err(self.error_in_text(text, finding))
    }

    /// Makes the message say which line or row it is about.
    pub fn blame(&self, error: Error) -> Error {
        match self.content {
            _ if self.line == 0 => error,
            Content::Row(..) => arisen_in(format!("row {} of {}", self.line, self.file), error),
            _ => arisen_in(format!("line {} of {}", self.line, self.file), error),
        }
    }
}

/// Objects with their lines, and about how much memory they take.
struct Objects(Vec<(usize, Result<Json, Error>)>);

impl Outcome for Objects {
    fn bytes(&self) -> usize {
        const BYTES_AN_OBJECT: usize = 1000;
        self.0.len() * BYTES_AN_OBJECT
    }
}

/// Hands each object of a file to `take`, with its line. `what` names it in messages.
pub(super) fn each_object(
    path: &Path,
    what: &str,
    output: &mut Output,
    mut take: impl FnMut(usize, Result<Json, Error>),
) -> Result<(), Stop> {
    let stream = Stream {
        path,
        reading: &Reading::default(),
        hints: Hints::default(),
        needs_all_columns: true,
    };
    let parse = |record: Record<'_>| (record.line, record.object(what).map(|object| object.json));
    process(
        &stream,
        output,
        |batch| Objects(batch.records().map(parse).collect()),
        |objects, _| {
            objects.0.into_iter().for_each(|(line, json)| take(line, json));
            Ok(())
        },
    )
}
