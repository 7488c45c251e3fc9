//! Chooses among the entries of one batch, and writes the chosen ones as JSON Lines.

use serde_json::Value as Json;
use wenn::unstable::{Entries, Ranking, Sort, TableProgram, arisen_in, printable, quoted};
use wenn::{Error, Program, Resolution};

use crate::args::{Printing, Query};
use crate::inputs::Setting;
use crate::output::{Stop, is_plain_ascii, push_json_line};
use crate::records::split::Nesting;
use crate::records::{Batch, Outcome, Record, Rows};

/// With `--keep-going`, later failures are only counted.
pub(super) const MAX_FAILURES_SHOWN: usize = 10;

pub(super) struct Selector<'s> {
    pub program: &'s Program,
    pub on_rows: TableProgram,
    pub sort: Option<&'s Sort>,
    pub limit: usize,
    pub setting: &'s Setting<'s>,
    pub args: &'s Query,
}

pub(super) struct Selection {
    pub entries: usize,
    /// How many match, up to the failure that ends the query.
    pub count: usize,
    pub chosen: Chosen,
    pub failures: Vec<Failure>,
    /// The keys of a table's columns.
    pub columns: Vec<Vec<String>>,
    /// For a lone object that does not match, the pointer to an array of objects in it.
    pub wrapped: Option<String>,
}

pub(super) enum Chosen {
    Lines(Vec<u8>),
    Ranked(Ranking<Ranked>),
}

pub(super) struct Ranked {
    index: u32,
    pub line: Result<Vec<u8>, Error>,
}

pub(super) struct Failure {
    pub matches_before: usize,
    /// `None` for one that is only counted.
    pub stop: Option<Stop>,
}

impl Outcome for Result<Selection, Stop> {
    fn bytes(&self) -> usize {
        let Ok(selection) = self else { return 0 };
        size_of_val(&selection.failures[..])
            + match &selection.chosen {
                Chosen::Lines(lines) => lines.capacity(),
                Chosen::Ranked(ranking) => {
                    ranking.bytes(|ranked| ranked.line.as_ref().map_or(0, Vec::capacity))
                }
            }
    }
}

/// The positions in a batch that match, and those that fail. A sort key's error is known already.
struct Filtered {
    matching: Vec<u32>,
    failing: Vec<(u32, Option<Error>)>,
}

impl Selector<'_> {
    pub fn none(&self) -> Chosen {
        self.sort.map_or(Chosen::Lines(Vec::new()), |sort| Chosen::Ranked(sort.ranking(self.limit)))
    }

    pub fn select(&self, batch: Batch<'_>) -> Result<Selection, Stop> {
        let mut resolution = self.setting.resolution();
        let Filtered { mut matching, mut failing } = match batch {
            Batch::Values(records) => self.filter_values(records, &mut resolution)?,
            Batch::Rows(rows) => self.filter_rows(rows, &mut resolution)?,
        };
        let (mut chosen, wrapped) =
            (self.none(), matching.is_empty().then(|| wrapped_array(batch)).flatten());
        match (&mut chosen, self.sort) {
            (Chosen::Ranked(ranking), Some(sort)) => {
                self.rank(sort, batch, &matching, ranking, &mut failing, &mut resolution)?
            }
            (Chosen::Lines(lines), _) => {
                let end = failing
                    .first()
                    .filter(|_| !self.args.keep_going)
                    .map_or(u32::MAX, |(index, _)| *index);
                matching.truncate(matching.partition_point(|index| *index < end));
                if !self.args.count {
                    matching = self.print(batch, &matching, lines, &mut failing)?;
                    lines.shrink_to_fit();
                }
            }
            (Chosen::Ranked(_), None) => {}
        }
        failing.sort_by_key(|(index, _)| *index);
        let failures = self.failures(batch, &matching, failing, &mut resolution)?;
        let columns = match batch {
            Batch::Rows(rows) if self.args.output != Printing::Jsonl => rows.table.column_keys(),
            _ => Vec::new(),
        };
        Ok(Selection {
            entries: batch.len(),
            count: matching.len(),
            chosen,
            failures,
            columns,
            wrapped,
        })
    }

    fn filter_values(
        &self,
        records: &[Record<'_>],
        resolution: &mut Resolution<'_, '_>,
    ) -> Result<Filtered, Error> {
        let (mut query, mut matching, mut failing) =
            (resolution.query(self.program)?, Vec::new(), Vec::new());
        for (index, record) in (0..).zip(records) {
            match record.object_text().map(|text| query.matches_json(text)) {
                Some(Ok(false)) => {}
                Some(Ok(true)) => matching.push(index),
                _ => failing.push((index, None)),
            }
        }
        Ok(Filtered { matching, failing })
    }

    fn filter_rows(
        &self,
        rows: Rows<'_>,
        resolution: &mut Resolution<'_, '_>,
    ) -> Result<Filtered, Error> {
        let verdicts = self.on_rows.verdicts(resolution, rows.table)?;
        Ok(Filtered {
            matching: verdicts.matching(),
            failing: verdicts.failing().map(|row| (row, None)).collect(),
        })
    }

    /// Gives the positions that it printed: no more than the limit, and none after a failure that ends the query.
    fn print(
        &self,
        batch: Batch<'_>,
        matching: &[u32],
        lines: &mut Vec<u8>,
        failing: &mut Vec<(u32, Option<Error>)>,
    ) -> Result<Vec<u32>, Stop> {
        let (mut printed, mut left, mut has_ended) = (Vec::new(), matching, false);
        while !left.is_empty() && printed.len() < self.limit && !has_ended {
            let next =
                left.split_off(..left.len().min(self.limit - printed.len())).unwrap_or_default();
            each_whole(batch, next, |index, record| {
                match (!has_ended).then(|| push_line(lines, record)) {
                    None => {}
                    Some(Ok(())) => printed.push(index),
                    Some(Err(error)) => {
                        failing.push((index, Some(error)));
                        has_ended = !self.args.keep_going;
                    }
                }
            })?;
        }
        Ok(printed)
    }

    fn rank(
        &self,
        sort: &Sort,
        batch: Batch<'_>,
        matching: &[u32],
        ranking: &mut Ranking<Ranked>,
        failing: &mut Vec<(u32, Option<Error>)>,
        resolution: &mut Resolution<'_, '_>,
    ) -> Result<(), Stop> {
        let keys = match batch {
            Batch::Rows(rows) => sort.keys(resolution, Entries::Rows(rows.table, matching))?,
            Batch::Values(records) => {
                let texts: Vec<_> = matching
                    .iter()
                    .filter_map(|index| records[*index as usize].object_text())
                    .collect();
                sort.keys(resolution, Entries::Texts(&texts))?
            }
        };
        for (index, keys) in matching.iter().copied().zip(keys) {
            let line = match batch {
                Batch::Rows(rows) => rows.number(index as usize),
                Batch::Values(records) => records[index as usize].line,
            };
            match keys {
                Ok(keys) => ranking.push(keys, line, Ranked { index, line: Ok(Vec::new()) }),
                Err(error) => failing.push((index, Some(error))),
            }
        }
        let mut leading: Vec<_> = ranking.leading().collect();
        leading.sort_unstable_by_key(|ranked| ranked.index);
        let (indexes, mut leading): (Vec<_>, _) =
            (leading.iter().map(|ranked| ranked.index).collect(), leading.into_iter());
        each_whole(batch, &indexes, |_, record| {
            let mut line = Vec::new();
            let line =
                push_line(&mut line, record).map(|()| line).map_err(|error| record.blame(error));
            leading.next().into_iter().zip([line]).for_each(|(ranked, line)| ranked.line = line);
        })
    }

    fn failures(
        &self,
        batch: Batch<'_>,
        matching: &[u32],
        failing: Vec<(u32, Option<Error>)>,
        resolution: &mut Resolution<'_, '_>,
    ) -> Result<Vec<Failure>, Stop> {
        let shown = if self.args.keep_going { MAX_FAILURES_SHOWN } else { 1 };
        let (indexes, mut stops): (Vec<_>, _) =
            (failing.iter().take(shown).map(|(index, _)| *index).collect(), Vec::new());
        each_whole(batch, &indexes, |_, record| {
            stops.push(self.reason(record, failing[stops.len()].1.clone(), resolution))
        })?;
        let mut stops = stops.into_iter();
        let each = failing.iter().map(|(index, _)| Failure {
            matches_before: matching.partition_point(|matched| matched < index),
            stop: stops.next().flatten(),
        });
        Ok(each.collect())
    }

    /// Reading the entry whole tells a bad entry from a rule that fails on a good one.
    fn reason(
        &self,
        record: Record<'_>,
        known: Option<Error>,
        resolution: &mut Resolution<'_, '_>,
    ) -> Option<Stop> {
        let entry = match record.as_row() {
            Some((table, row)) if known.is_none() => self.on_rows.failing_row(table, row),
            _ => record.object("entry").map(|entry| entry.json),
        };
        let entry = match entry {
            Ok(entry) => entry,
            Err(error) => return Some(Stop::BadInput(record.blame(error))),
        };
        let error = known.or_else(|| {
            resolution.query(self.program).and_then(|mut query| query.matches(&entry)).err()
        })?;
        Some(Stop::Failed(record.blame(match entry["id"].as_str() {
            Some(id) => arisen_in(format!("entry {}", quoted(id)), error),
            None => error,
        })))
    }
}

fn each_whole(
    batch: Batch<'_>,
    indexes: &[u32],
    mut visit: impl FnMut(u32, Record<'_>),
) -> Result<(), Stop> {
    match batch {
        Batch::Rows(rows) => rows.each_whole(indexes, visit).map_err(Stop::BadInput),
        Batch::Values(records) => {
            indexes.iter().for_each(|index| visit(*index, records[*index as usize]));
            Ok(())
        }
    }
}

fn push_line(lines: &mut Vec<u8>, record: Record<'_>) -> Result<(), Error> {
    match record.as_row() {
        Some((table, row)) => push_json_line(lines, &table.printable(row)?),
        None => push_on_one_line(lines, record.object_text().unwrap_or_default().trim_ascii_end()),
    }
    Ok(())
}

/// Keeps an entry as it was written, except for what one line on a terminal cannot hold.
fn push_on_one_line(lines: &mut Vec<u8>, json: &str) {
    if is_plain_ascii(json.as_bytes()) {
        lines.extend_from_slice(json.as_bytes());
    } else {
        let (mut nesting, is_pretty) = (Nesting::default(), json.contains('\n'));
        let kept = json.bytes().filter(|byte| {
            nesting.take(*byte);
            nesting.is_in_string || !(byte.is_ascii_control() || (is_pretty && *byte == b' '))
        });
        lines.extend_from_slice(
            printable(&String::from_utf8_lossy(&kept.collect::<Vec<_>>())).as_bytes(),
        );
    }
    lines.push(b'\n');
}

fn wrapped_array(batch: Batch<'_>) -> Option<String> {
    fn pointer_in(json: &Json) -> Option<String> {
        if json.as_array().is_some_and(|items| items.first().is_some_and(Json::is_object)) {
            return Some(String::new());
        }
        json.as_object()?.iter().find_map(|(key, member)| {
            Some(format!("/{}{}", key.replace('~', "~0").replace('/', "~1"), pointer_in(member)?))
        })
    }
    let Batch::Values([only]) = batch else { return None };
    pointer_in(&only.object("entry").ok().filter(|_| only.line > 0)?.json)
}
