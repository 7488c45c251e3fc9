//! Streams CSV. The type of a column depends on all its cells, so the rows are surveyed before any result counts.

use std::sync::atomic::{AtomicBool, Ordering};

use wenn::unstable::csv::{CellFinding, Cells, Chunk, Header, Hints, Survey, Types, open};

use super::pipeline::in_order;
use super::source::Source;
use super::{Batch, Consumer, Outcome, Rows, Stream};
use crate::args::Format;
use crate::output::{Stop, unreadable};

const CHUNK_BYTES: usize = 1 << 17;
/// A pipe cannot be read twice, so it is typed by this much of its start.
const SURVEYED_BYTES_OF_A_PIPE: usize = 16 << 20;
/// How much of the results may wait for the survey to end.
const HELD_BYTES: usize = 8 << 20;

type Chunks = Box<dyn Iterator<Item = Result<Chunk, Stop>> + Send>;

pub(super) fn process<T: Outcome>(
    source: Source<'_>,
    stream: &Stream<'_>,
    consumer: Consumer<'_, T>,
) -> Result<(), Stop> {
    let Source { name, bytes, progress, path, format, .. } = source;
    let mut hints: Hints = stream.hints.clone();
    hints.has_tabs = format == Format::Tsv;
    let chunks_of = |bytes| -> Result<(Header, Chunks), Stop> {
        let (header, chunks) =
            open(bytes, CHUNK_BYTES, &hints).map_err(|finding| finding.in_table(&name))?;
        let name = name.clone();
        Ok((
            header,
            Box::new(
                chunks.map(move |chunk| Ok(chunk.map_err(|finding| finding.in_table(&name))?)),
            ),
        ))
    };
    let (header, mut chunks) = chunks_of(bytes)?;
    let (mut start, mut start_bytes) = (Vec::new(), 0);
    while start_bytes < if path.is_some() { 1 } else { SURVEYED_BYTES_OF_A_PIPE }
        && let Some(chunk) = chunks.next().transpose()?
    {
        start_bytes += chunk.bytes();
        start.push(chunk);
    }
    let file = File { name: &name, header: &header, work: consumer.work };
    let (guess, _) = file
        .types(&Survey::of(&Cells::parse(&header, start.first().cloned().unwrap_or_default())))?;
    let (surveyed, rest_of_pipe): (Chunks, _) = match path {
        Some(_) => (Box::new(std::mem::take(&mut start).into_iter().map(Ok).chain(chunks)), None),
        None => (Box::new(start.clone().into_iter().map(Ok)), Some(chunks)),
    };
    let FirstPass { survey, mut results, chunks: count } = file.survey(surveyed, &guess)?;
    let (types, warnings) = file.types(&survey)?;
    consumer
        .output
        .diagnostics(&Vec::from_iter(warnings.into_iter().map(|warning| warning.in_table(&name))));
    if types != guess {
        results.clear();
    }
    let done = results.len();
    results.into_iter().try_for_each(|result| (consumer.take)(result, consumer.output))?;
    let all: Chunks = match (path, rest_of_pipe) {
        (Some(path), _) if done < count || count == 0 => {
            chunks_of(Source::reopen(path, &progress).map_err(|error| unreadable(&name, &error))?)?
                .1
        }
        (_, Some(rest)) => Box::new(start.into_iter().map(Ok).chain(rest)),
        _ => return Ok(()),
    };
    // A file without rows still has columns to tell of.
    let all = all.chain((count == 0).then(|| Ok(Chunk::default())));
    in_order(
        all.skip(done),
        |chunk, emit| _ = emit(Ok(file.work_on(&Cells::parse(&header, chunk), &types))),
        T::bytes,
        |result| (consumer.take)(result, consumer.output),
    )
}

struct File<'f, T> {
    name: &'f str,
    header: &'f Header,
    work: &'f (dyn Fn(Batch<'_>) -> T + Sync),
}

struct FirstPass<T> {
    survey: Survey,
    chunks: usize,
    /// Those of the first chunks, under the guessed types.
    results: Vec<T>,
}

impl<T: Outcome> File<'_, T> {
    fn types(&self, survey: &Survey) -> Result<(Types, Vec<CellFinding>), Stop> {
        Ok(Types::of(self.header, survey).map_err(|finding| finding.in_table(self.name))?)
    }

    fn work_on(&self, cells: &Cells<'_>, types: &Types) -> T {
        let (table, number) = (&cells.table(types), &|row| cells.row_number(row));
        (self.work)(Batch::Rows(Rows { table, file: self.name, number, read_whole: None }))
    }

    /// Also does the work, for as long as its results are small. If the guess holds, no second pass is needed.
    fn survey(&self, chunks: Chunks, guess: &Types) -> Result<FirstPass<T>, Stop> {
        let mut pass = FirstPass { survey: Survey::default(), chunks: 0, results: Vec::new() };
        let (has_room, mut held_bytes) = (AtomicBool::new(true), 0);
        in_order(
            chunks,
            |chunk, emit| {
                let cells = Cells::parse(self.header, chunk);
                let result = has_room.load(Ordering::Relaxed).then(|| self.work_on(&cells, guess));
                emit(Ok((Survey::of(&cells), result)));
            },
            |_| 0,
            |(survey, result)| {
                pass.survey.append(survey);
                pass.chunks += 1;
                if let Some(result) = result.filter(|_| held_bytes <= HELD_BYTES) {
                    held_bytes += result.bytes() + size_of::<T>();
                    pass.results.push(result);
                }
                has_room.store(held_bytes <= HELD_BYTES, Ordering::Relaxed);
                Ok(())
            },
        )?;
        Ok(pass)
    }
}
