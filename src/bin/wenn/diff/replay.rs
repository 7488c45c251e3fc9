//! Replays recorded contexts through both versions.

use std::collections::BTreeSet;
use std::path::Path;

use serde::Serialize;
use serde_json::{Value as Json, json};
use wenn::unstable::csv::Hints;
use wenn::unstable::{PackageExt, ResolvedExt, counted, flags, preview, printable};
use wenn::{Error, Package, Resolution, Resolved};

use super::comment::{self, Row};
use super::print_moves;
use crate::args::Diff;
use crate::inputs::resolution;
use crate::output::{Output, Status, Stop};
use crate::prove::{OTHER_CONTENT, differing_fields, in_fields};
use crate::records::{self, Batch, Outcome, Stream};
use crate::resolve::{Sourced, in_brief};
use crate::unreached::Unreached;

const MAX_EXAMPLES: usize = 3;
/// Further kinds of change to one id are counted, but not told apart.
const MAX_TRANSITIONS: usize = 20;

/// How one qualifier or variable differs between the two packages.
#[derive(Clone, Serialize)]
struct Change<'a> {
    kind: &'static str,
    id: &'a str,
    /// `added`, `removed` or `changed`.
    status: &'static str,
    changed: usize,
    transitions: Vec<Transition>,
    examples: Vec<Json>,
    /// Its answer depends on the context, in one package at least.
    #[serde(skip)]
    has_rules: bool,
}

#[derive(Clone, Serialize)]
struct Transition {
    from: String,
    to: String,
    /// Where the values differ, if they read alike in brief.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    fields: BTreeSet<String>,
    count: usize,
}

impl Transition {
    fn of(before: &Answer<'_>, after: &Answer<'_>) -> Self {
        let (from, mut to, mut fields) = (before.in_brief(), after.in_brief(), BTreeSet::new());
        if let (true, Answer::Variable(old), Answer::Variable(new)) = (from == to, before, after) {
            let (old_value, new_value) = (old.value(), new.value());
            if old_value == new_value {
                let (old, new) = (old.origin(), new.origin());
                to += &format!(", by {} and not by {}", printable(&new), printable(&old));
            } else {
                to += OTHER_CONTENT;
                fields = differing_fields(&old_value, &new_value);
            }
        }
        Self { from, to, fields, count: 1 }
    }

    fn ends(&self) -> [String; 2] {
        [self.from.clone(), format!("{}{}", self.to, in_fields(&self.fields))]
    }
}

enum Answer<'p> {
    Absent,
    Qualifier(bool),
    Variable(Resolved<'p>),
    Failed(Error),
}

impl Answer<'_> {
    fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Qualifier(old), Self::Qualifier(new)) => old == new,
            (Self::Variable(old), Self::Variable(new)) => old.is_same_answer(new),
            (Self::Failed(old), Self::Failed(new)) => old.code() == new.code(),
            _ => false,
        }
    }

    fn in_brief(&self) -> String {
        match self {
            Self::Absent => "(absent)".into(),
            Self::Qualifier(answer) => answer.to_string(),
            Self::Variable(resolved) => in_brief(resolved),
            Self::Failed(error) => format!("error[{}]", error.code()),
        }
    }

    fn to_json(&self) -> Json {
        match self {
            Self::Absent => Json::Null,
            Self::Qualifier(answer) => json!({"value": answer}),
            Self::Variable(resolved) => json!(Sourced::from(resolved)),
            Self::Failed(error) => json!({"error": error.to_json()}),
        }
    }
}

impl Change<'_> {
    fn answer<'p: 'c, 'c>(
        &self,
        resolution: &mut Resolution<'p, 'c>,
        absent_if: &str,
    ) -> Answer<'p> {
        match self.kind {
            _ if self.status == absent_if => Answer::Absent,
            "qualifier" => {
                resolution.qualifier(self.id).map_or_else(Answer::Failed, Answer::Qualifier)
            }
            _ => resolution.variable(self.id).map_or_else(Answer::Failed, Answer::Variable),
        }
    }

    fn rows(&self, contexts: usize) -> impl Iterator<Item = Row> {
        self.transitions.iter().map(move |transition| {
            let ([from, to], count) = (transition.ends(), transition.count);
            let share = format!("{:.1}% of contexts", 100.0 * count as f64 / contexts as f64);
            Row {
                kind: self.kind.into(),
                id: self.id.into(),
                values: Some([from.clone(), to.clone()]),
                facts: Vec::new(),
                rules: Vec::new(),
                witness: vec![format!("  {from} -> {to}, for {}", counted(count, "context"))],
                share,
            }
        })
    }

    fn count(&mut self, transition: Transition, limit: usize) {
        match self
            .transitions
            .iter()
            .position(|own| own.from == transition.from && own.to == transition.to)
        {
            Some(known) => {
                self.transitions[known].count += transition.count;
                self.transitions[known].fields.extend(transition.fields);
            }
            None if self.transitions.len() < limit => self.transitions.push(transition),
            None => {}
        }
    }
}

/// What a run of contexts shows.
struct Tally<'a> {
    contexts: usize,
    /// Contexts for which something fails, alike, in both packages.
    failing_in_both: usize,
    /// Some rule has run to an answer, in one package or the other.
    has_compared: bool,
    changes: Vec<Change<'a>>,
    bad_lines: Vec<Error>,
    /// The rules of the new package that have won.
    winners: BTreeSet<(&'a str, usize)>,
}

fn unchanged<'a>(old: &'a Package, new: &'a Package) -> Vec<Change<'a>> {
    let packages = [old, new];
    let of_kind = |kind, old: BTreeSet<&'a str>, new: BTreeSet<&'a str>| -> Vec<_> {
        let status = |id| {
            if !old.contains(id) {
                "added"
            } else if !new.contains(id) {
                "removed"
            } else {
                "changed"
            }
        };
        old.union(&new)
            .map(|id| Change {
                kind,
                id,
                status: status(id),
                changed: 0,
                transitions: Vec::new(),
                examples: Vec::new(),
                has_rules: kind == "qualifier"
                    || packages.iter().any(|package| package.has_rules(id)),
            })
            .collect()
    };
    [
        of_kind("qualifier", old.qualifiers().collect(), new.qualifiers().collect()),
        of_kind("variable", old.variables().collect(), new.variables().collect()),
    ]
    .concat()
}

impl<'a> Tally<'a> {
    fn new(changes: Vec<Change<'a>>) -> Self {
        Self {
            contexts: 0,
            failing_in_both: 0,
            has_compared: false,
            changes,
            bad_lines: Vec::new(),
            winners: BTreeSet::new(),
        }
    }

    fn replay<'p: 'c, 'c>(
        &mut self,
        line: usize,
        context: &Json,
        [mut old, mut new]: [Resolution<'p, 'c>; 2],
    ) {
        let mut fails_in_both = false;
        for change in &mut self.changes {
            let (before, after) =
                (change.answer(&mut old, "added"), change.answer(&mut new, "removed"));
            let is_answer =
                |answer: &Answer<'_>| matches!(answer, Answer::Qualifier(_) | Answer::Variable(_));
            self.has_compared |= change.has_rules && (is_answer(&before) || is_answer(&after));
            if let Answer::Variable(resolved) = &after {
                self.winners.extend(resolved.rule().map(|rule| (change.id, rule)));
            }
            if before.is_same(&after) {
                fails_in_both |= matches!(before, Answer::Failed(_));
                continue;
            }
            change.changed += 1;
            // No limit within a run, so that the transitions that are kept have their full count.
            change.count(Transition::of(&before, &after), usize::MAX);
            if change.examples.len() < MAX_EXAMPLES {
                change.examples.push(json!({"line": line, "context": context, "old": before.to_json(), "new": after.to_json()}));
            }
        }
        self.contexts += 1;
        self.failing_in_both += usize::from(fails_in_both);
    }

    fn summary(&self) -> String {
        format!(
            "{} replayed, {}",
            counted(self.contexts, "context"),
            counted(self.changes.len(), "change")
        )
    }

    fn add(&mut self, later: Self) {
        self.contexts += later.contexts;
        self.winners.extend(later.winners);
        self.has_compared |= later.has_compared;
        self.failing_in_both += later.failing_in_both;
        for (own, later) in self.changes.iter_mut().zip(later.changes) {
            own.changed += later.changed;
            own.examples.extend(later.examples.into_iter().take(MAX_EXAMPLES - own.examples.len()));
            later
                .transitions
                .into_iter()
                .for_each(|transition| own.count(transition, MAX_TRANSITIONS));
        }
    }
}

impl Outcome for Tally<'_> {
    fn bytes(&self) -> usize {
        const BYTES_A_FINDING: usize = 500;
        (self.changes.len() + self.bad_lines.len()) * BYTES_A_FINDING
    }
}

pub(super) fn run(
    args: &Diff,
    contexts: &Path,
    packages: &[Package; 2],
    output: &mut Output,
) -> Result<Status, Stop> {
    let (now, blank) = (args.instant.or_clock(), unchanged(&packages[0], &packages[1]));
    let work = |batch: Batch<'_>| {
        let mut tally = Tally::new(blank.clone());
        for record in batch.records() {
            let read = record.object("context").and_then(|context| {
                packages
                    .iter()
                    .try_for_each(|package| context.serves_all(package))
                    .map(|()| context.json)
            });
            match read {
                Ok(context) => tally.replay(
                    record.line,
                    &context,
                    packages.each_ref().map(|package| {
                        resolution(package, &context, now, args.no_validate).without_traces()
                    }),
                ),
                Err(error) => tally.bad_lines.push(record.blame(error)),
            }
        }
        tally
    };
    let (mut total, mut bad_lines) = (Tally::new(blank.clone()), 0);
    let hints = Hints::for_contexts(&packages.each_ref());
    let stream = Stream { path: contexts, reading: &args.reading, hints, needs_all_columns: true };
    records::process(&stream, output, work, |tally, output| {
        bad_lines += tally.bad_lines.len();
        for error in &tally.bad_lines {
            output.message(format_args!("error[{}]: {}", error.code(), error.message()));
        }
        total.add(tally);
        Ok(())
    })?;

    let is_blind =
        total.contexts == 0 || (!total.has_compared && blank.iter().any(|change| change.has_rules));
    if is_blind {
        let level = if args.exit_code { "error" } else { "warning" };
        let reason = match total.contexts {
            0 => "there was no context to replay",
            _ => "every rule fails on every context",
        };
        output.message(format_args!("{level}: {reason}, so nothing was compared but the ids"));
    }
    total.changes.retain(|change| change.changed > 0 || change.status != "changed");
    total.changes.iter_mut().for_each(|change| {
        change.transitions.sort_by_key(|transition| std::cmp::Reverse(transition.count))
    });
    let changed = packages[1].changed_rules(&packages[0]).into_iter();
    let unreached =
        Unreached::all(&packages[1], None, changed.filter(|rule| !total.winners.contains(rule)));
    let moves = flags::moves(&packages[0], &packages[1]);
    if output.is_json {
        output.json(&json!({"contexts": total.contexts, "unreached": unreached, "changes": total.changes, "failing_in_both": total.failing_in_both, "bad_lines": bad_lines, "moves": moves}))?;
    } else if let Some(reviewer) = &output.reviewer {
        let rows =
            Vec::from_iter(total.changes.iter().flat_map(|change| change.rows(total.contexts)));
        let text = comment::text(reviewer, packages, &rows, &moves, &total.summary());
        output.bytes(text.as_bytes())?;
    } else {
        print_moves(&moves, output)?;
        Unreached::print(&unreached, "changed, but wins for no context here", output)?;
        print(&total, output)?;
    }
    Ok(Status::failed_if(
        bad_lines > 0 || (args.exit_code && (is_blind || !total.changes.is_empty())),
    ))
}

fn print(total: &Tally<'_>, output: &mut Output) -> Result<(), Stop> {
    for change in &total.changes {
        let share = 100.0 * change.changed as f64 / total.contexts.max(1) as f64;
        output.line(format_args!(
            "{} {}: {} for {} ({share:.1}%)",
            change.kind,
            printable(change.id),
            change.status,
            counted(change.changed, "context")
        ))?;
        for transition in &change.transitions {
            let ([from, to], count) = (transition.ends(), transition.count);
            output.line(format_args!("  {count:>6}  {from} -> {to}"))?;
        }
        let others = change.changed
            - change.transitions.iter().map(|transition| transition.count).sum::<usize>();
        if others > 0 {
            output.line(format_args!("  {others:>6}  in other ways"))?;
        }
        for example in &change.examples {
            let label = format!("  line {}: ", example["line"]);
            output
                .line(format_args!("{label}{}", preview(&example["context"], 80 - label.len())))?;
        }
        output.line("")?;
    }
    if total.failing_in_both > 0 {
        output.line(format_args!(
            "Something fails in both packages for {}; `wenn resolve --contexts` shows what.",
            counted(total.failing_in_both, "context")
        ))?;
    }
    output.line(total.summary())
}
