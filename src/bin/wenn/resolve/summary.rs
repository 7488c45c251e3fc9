//! A file of contexts, answered with how many get each value or error.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use serde_json::{Value as Json, json};
use wenn::unstable::{ResolvedExt, counted, printable};
use wenn::{Error, Resolved};

use super::{Asked, in_brief};
use crate::columns::table;
use crate::output::{Output, Status, Stop};
use crate::records::{self, Batch, Outcome, Record};

const MAX_UNREAD_SHOWN: usize = 10;

#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Answer {
    Bool(bool),
    /// The JSON of its entries' ids, or else of the value.
    Value(String),
    /// By code.
    Failure(&'static str),
}

struct Count<'a> {
    contexts: usize,
    /// What the first of them got. A qualifier needs no example.
    first: Option<Result<Resolved<'a>, Error>>,
}

struct Tally<'a> {
    contexts: usize,
    /// For each qualifier and then each variable.
    flags: Vec<HashMap<Answer, Count<'a>, foldhash::fast::RandomState>>,
    /// Lines that hold no context.
    unread: Vec<Error>,
}

impl Outcome for Tally<'_> {
    fn bytes(&self) -> usize {
        const BYTES_AN_ANSWER: usize = 200;
        (self.flags.iter().map(HashMap::len).sum::<usize>() + self.unread.len()) * BYTES_AN_ANSWER
    }
}

impl<'a> Tally<'a> {
    fn count(
        &mut self,
        flag: usize,
        answer: Answer,
        contexts: usize,
        first: impl FnOnce() -> Option<Result<Resolved<'a>, Error>>,
    ) {
        self.flags[flag]
            .entry(answer)
            .or_insert_with(|| Count { contexts: 0, first: first() })
            .contexts += contexts;
    }
}

impl<'a> Asked<'a> {
    fn empty_tally(&self) -> Tally<'a> {
        let flags = self.qualifiers.iter().chain(&self.variables).map(|_| HashMap::default());
        Tally { contexts: 0, flags: flags.collect(), unread: Vec::new() }
    }

    fn tally(&self, record: Record<'_>, tally: &mut Tally<'a>) {
        let context = match record.object("context") {
            Ok(context) => context,
            Err(error) => return tally.unread.push(record.blame(error)),
        };
        let mut resolution = self.resolution(&context.json).without_traces();
        tally.contexts += 1;
        for (flag, id) in self.qualifiers.iter().enumerate() {
            let result = context.qualifier(self.package, &mut resolution, id);
            let answer = result
                .as_ref()
                .map_or_else(|error| Answer::Failure(error.code()), |answer| Answer::Bool(*answer));
            tally.count(flag, answer, 1, || result.err().map(|error| Err(record.blame(error))));
        }
        for (flag, id) in (self.qualifiers.len()..).zip(&self.variables) {
            let result = context.variable(self.package, &mut resolution, id);
            let answer = match &result {
                Ok(resolved) => Answer::Value(
                    resolved
                        .entry_ids()
                        .map_or_else(|| resolved.value().to_string(), |ids| ids.to_string()),
                ),
                Err(error) => Answer::Failure(error.code()),
            };
            tally.count(flag, answer, 1, || Some(result.map_err(|error| record.blame(error))));
        }
    }

    pub fn summarise(&self, path: &Path, output: &mut Output) -> Result<Status, Stop> {
        let work = |batch: Batch<'_>| {
            let mut tally = self.empty_tally();
            batch.records().for_each(|record| self.tally(record, &mut tally));
            tally
        };
        let (mut total, mut unread) = (self.empty_tally(), 0);
        records::process(&self.contexts(path), output, work, |tally, output| {
            for error in tally.unread.iter().take(MAX_UNREAD_SHOWN.saturating_sub(unread)) {
                output.message(format_args!("error[{}]: {}", error.code(), error.message()));
            }
            (total.contexts, unread) =
                (total.contexts + tally.contexts, unread + tally.unread.len());
            for (flag, answers) in tally.flags.into_iter().enumerate() {
                answers.into_iter().for_each(|(answer, count)| {
                    total.count(flag, answer, count.contexts, || count.first)
                });
            }
            Ok(())
        })?;
        let has_failed = unread > 0
            || total
                .flags
                .iter()
                .flat_map(HashMap::keys)
                .any(|answer| matches!(answer, Answer::Failure(_)));
        let each =
            self.qualifiers.iter().chain(&self.variables).zip(total.flags).map(|(id, answers)| {
                let mut answers = Vec::from_iter(answers);
                answers.sort_by_cached_key(|(answer, count)| {
                    (Reverse(count.contexts), answer.clone())
                });
                (*id, answers)
            });
        let flags: Vec<_> = each.collect();
        let (qualifiers, variables) = flags.split_at(self.qualifiers.len());
        if output.is_json {
            output.json(&json!({"contexts": total.contexts, "bad_lines": unread, "qualifiers": in_json(qualifiers), "variables": in_json(variables)}))?;
        } else {
            print(qualifiers, variables, (total.contexts, unread), output)?;
        }
        Ok(Status::failed_if(has_failed))
    }
}

/// A flag's id, and its answers from the most frequent down.
type Flag<'a> = (&'a str, Vec<(Answer, Count<'a>)>);

fn in_json<'a>(flags: &[Flag<'a>]) -> BTreeMap<&'a str, Vec<Json>> {
    let described = |(answer, Count { contexts, first }): &(Answer, Count<'_>)| match first {
        Some(Ok(resolved)) => {
            json!({"value": resolved.value(), "source": resolved.source(), "count": contexts})
        }
        Some(Err(error)) => json!({"error": error.to_json(), "count": contexts}),
        None => json!({"value": *answer == Answer::Bool(true), "count": contexts}),
    };
    flags.iter().map(|(id, answers)| (*id, answers.iter().map(described).collect())).collect()
}

fn print(
    qualifiers: &[Flag<'_>],
    variables: &[Flag<'_>],
    (contexts, unread): (usize, usize),
    output: &mut Output,
) -> Result<(), Stop> {
    let mut sections = Vec::new();
    for (heading, flags) in [("QUALIFIER", qualifiers), ("VARIABLE", variables)] {
        let each = flags.iter().flat_map(|(id, answers)| {
            answers.iter().map(move |(answer, count)| {
                let value = match &count.first {
                    Some(Ok(resolved)) => in_brief(resolved),
                    Some(Err(error)) => format!("error[{}]", error.code()),
                    None => (*answer == Answer::Bool(true)).to_string(),
                };
                let share = 100.0 * count.contexts as f64 / contexts as f64;
                [printable(id), value, count.contexts.to_string(), format!("{share:.1}%")]
            })
        });
        sections.extend(table([heading, "VALUE", "CONTEXTS", "SHARE"], &each.collect::<Vec<_>>()));
    }
    let unread = Some(unread)
        .filter(|unread| *unread > 0)
        .map(|unread| format!(", and {unread} that could not be read"));
    sections.push(format!("{}{}", counted(contexts, "context"), unread.unwrap_or_default()));
    output.line(sections.join("\n\n"))?;
    for (id, answers) in qualifiers.iter().chain(variables) {
        for error in answers.iter().filter_map(|(_, count)| count.first.as_ref()?.as_ref().err()) {
            output.message(format_args!(
                "error[{}]: {}, first at {}",
                error.code(),
                printable(id),
                error.message()
            ));
        }
    }
    Ok(())
}
