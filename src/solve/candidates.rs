//! The values that a witness tries for one input, the most readable first.

use std::collections::HashSet;
use std::ops::Range;

use super::term::{Function, TermId, TermKind, owned};
use super::{Operand, Problem};
use crate::builtins::operators::Operator;
use crate::builtins::{Role, as_instant};
use crate::value::{Kinds, Timestamp, Val, Value};

const SECOND: i128 = 1_000_000_000;
const HOUR: i128 = 3600 * SECOND;
/// 2027-01-04T00:00:00Z, a Monday.
const USUAL_INSTANT: i128 = 1_799_020_800 * SECOND;
/// From 2000 to 2100.
const LIKELY_INSTANTS: Range<i128> = 946_684_800 * SECOND..4_102_444_800 * SECOND;
const LONGEST_TEXT: usize = 5000;

/// What the terms that depend on one input suggest for it.
#[derive(Default)]
pub(super) struct Hints {
    numbers: Vec<f64>,
    exact: Vec<Value>,
    texts: Vec<String>,
    /// Texts that fit a pattern or a format. They are among `texts` too.
    samples: Vec<String>,
    /// The constant arguments of calls, such as a suffix or a separator.
    suffixes: Vec<String>,
    instants: Vec<i128>,
    spans: Vec<i128>,
    pub sizes: Vec<usize>,
    reads_time: bool,
    pub reads_calendar: bool,
    pub has_buckets: bool,
}

impl Hints {
    pub fn note(&mut self, value: Val<'_>) {
        match value {
            Val::Str(text) => {
                self.instants.extend(
                    as_instant(&value)
                        .or_else(|| Timestamp::parse(&format!("{text}T00:00:00Z")))
                        .map(Timestamp::unix_nanos),
                );
                self.texts.push(text.into());
            }
            Val::Timestamp(instant) => self.instants.push(instant.unix_nanos()),
            Val::Duration(nanos) => self.spans.push(nanos.into()),
            _ => {
                self.numbers.extend(value.as_double());
                self.exact.push(owned(value));
            }
        }
    }

    /// The bounds themselves, and a second and a day to either side.
    fn instants(&self) -> Vec<i128> {
        let spans = || self.spans.iter().flat_map(|span| [*span, -span]).chain([0]);
        let bases = [USUAL_INSTANT]
            .into_iter()
            .chain(self.instants.iter().copied())
            .flat_map(|base| spans().rev().map(move |span| base + span));
        let bases: Vec<_> = bases.take(400).collect();
        let mut all: Vec<_> = [0, -SECOND, SECOND, -24 * HOUR, 24 * HOUR, -1, 1]
            .into_iter()
            .flat_map(|step| bases.iter().map(move |base| base + step))
            .collect();
        // Some bounds only mark where arithmetic overflows.
        all.sort_by_key(|instant| !LIKELY_INSTANTS.contains(instant));
        all
    }

    /// Each hour of a week around the bounds, each minute of an hour, and then hours across the years.
    fn calendar(&self) -> impl Iterator<Item = i128> + use<> {
        let bases: Vec<_> = [USUAL_INSTANT]
            .into_iter()
            .chain(self.instants.iter().copied())
            .take(12)
            .map(|base| base - base.rem_euclid(HOUR))
            .collect();
        let steps = (0..170)
            .chain(-170..0)
            .map(|hours| hours * HOUR)
            .chain((0..170 * 60).map(|minutes| minutes * 60 * SECOND));
        let near = bases.into_iter().flat_map(move |base| {
            steps.clone().map(move |step| base + step).take(if base == USUAL_INSTANT {
                usize::MAX
            } else {
                340
            })
        });
        near.chain((0..10_000).chain(-10_000..0).map(|step| USUAL_INSTANT + step * 5 * HOUR))
            .chain((0..60).map(|seconds| USUAL_INSTANT + seconds * SECOND))
    }

    fn numbers(&self) -> Vec<Value> {
        let near = self.numbers.iter().flat_map(|number| {
            [
                number.floor(),
                number.floor() + 1.0,
                number.ceil() - 1.0,
                number.floor() + 0.5,
                number.ceil() - 0.5,
                *number,
                number * 2.0,
                (number / 2.0).floor(),
            ]
        });
        let mut sorted = self.numbers.clone();
        sorted.sort_by(f64::total_cmp);
        let between = sorted.windows(2).map(|pair| pair[0].midpoint(pair[1]));
        let usual = [1.0, 0.0, 2.0, 3.0, 10.0, 100.0, 1000.0, 1e6, -1.0, 0.5]
            .into_iter()
            .chain((4..10).map(f64::from));
        let (whole, others): (Vec<_>, Vec<_>) = usual
            .chain(near)
            .chain(between)
            .filter(|number| number.is_finite())
            .partition(|number| number.fract() == 0.0 && number.abs() < 9e15);
        let exact = self
            .exact
            .iter()
            .filter_map(|number| Val::from(number).as_integer())
            .flat_map(|number| [number, number + 1, number - 1])
            .chain([i64::MAX.into(), i64::MIN.into(), u64::MAX.into()]);
        let exact = exact.filter_map(|number| {
            i64::try_from(number).map(Value::Int).or(u64::try_from(number).map(Value::Uint)).ok()
        });
        let mut doubles: Vec<_> =
            others.into_iter().chain(whole.iter().copied()).chain([1e300, -1e300]).collect();
        doubles.sort_by_key(|number| (number.fract() == 0.0, number.to_string().len()));
        whole
            .into_iter()
            .map(|number| Value::Int(number as i64))
            .chain(exact)
            .chain(doubles.into_iter().map(Value::Double))
            .collect()
    }

    fn texts(&self) -> Vec<String> {
        let known = || self.texts.iter().cloned();
        let starts: Vec<_> = ["a".into()].into_iter().chain(known()).take(40).collect();
        let joined = starts.iter().flat_map(|start| {
            self.suffixes.iter().take(40).map(move |suffix| format!("{start}{suffix}"))
        });
        let mut all: Vec<String> =
            known().filter(|text| !text.is_empty()).chain(["other".into()]).chain(joined).collect();
        all.extend(self.suffixes.iter().take(20).flat_map(|first| {
            self.suffixes.iter().take(20).map(move |last| format!("{first}{last}"))
        }));
        all.extend(self.between_separators().chain(self.within_samples()));
        let variants: Vec<_> = all
            .iter()
            .take(2000)
            .flat_map(|text| {
                [format!("{text}a"), text.to_uppercase(), format!("{text} "), format!("a{text}")]
            })
            .collect();
        all.extend(variants.into_iter().chain(["", "0", "~", "1.0.0"].map(String::from)));
        all.extend(self.numbers().into_iter().take(60).map(|number| number.to_json().to_string()));
        for size in self
            .sizes
            .iter()
            .flat_map(|size| [*size, size + 1, size.saturating_sub(1)])
            .filter(|size| *size <= LONGEST_TEXT)
            .take(30)
        {
            for (start, end) in starts.iter().take(10).flat_map(|start| {
                self.suffixes
                    .iter()
                    .take(10)
                    .map(String::as_str)
                    .chain([""])
                    .map(move |end| (start, end))
            }) {
                all.push(format!(
                    "{start}{}{end}",
                    "a".repeat(size.saturating_sub(start.chars().count() + end.chars().count()))
                ));
            }
        }
        all
    }

    /// Each known text as the first, second, third or fourth part of a text that is split.
    fn between_separators(&self) -> impl Iterator<Item = String> {
        self.suffixes.iter().take(4).flat_map(move |separator| {
            self.texts.iter().take(100).flat_map(move |text| {
                let later = (1..4).map(move |parts| format!("x{separator}").repeat(parts) + text);
                later.chain(["x", "example.com"].map(|rest| format!("{text}{separator}{rest}")))
            })
        })
    }

    /// Each known text written over a part of each sample, and at either end of it.
    fn within_samples(&self) -> impl Iterator<Item = String> {
        let parts = || self.texts.iter().filter(|text| !self.samples.contains(text)).take(20);
        let mut seen = HashSet::new();
        let samples = self.samples.iter().filter(move |sample| seen.insert(sample.len()));
        samples.take(6).flat_map(move |sample| {
            parts().flat_map(move |part| {
                let last = sample.len().saturating_sub(part.len());
                let overlaid = (0..last.min(20)).chain([last]).filter_map(move |at| {
                    Some([sample.get(..at)?, part, sample.get(at + part.len()..)?].concat())
                });
                overlaid.chain([format!("{part}{sample}"), format!("{sample}{part}")])
            })
        })
    }

    /// Ways to spell an id around a number: the text before it, its least width, and the text after it.
    pub fn id_shapes(&self) -> Vec<(String, usize, String)> {
        let around_digits = self.texts.iter().take(40).filter_map(|text| {
            let end = text.rfind(|character: char| character.is_ascii_digit())? + 1;
            let start =
                text[..end].trim_end_matches(|character: char| character.is_ascii_digit()).len();
            Some((text[..start].to_owned(), end - start, text[end..].to_owned()))
        });
        let starts = ["user-".into()]
            .into_iter()
            .chain(self.texts.iter().take(20).cloned())
            .chain([String::new()]);
        let ends = || [String::new()].into_iter().chain(self.suffixes.iter().take(10).cloned());
        starts
            .flat_map(|start| ends().map(move |end| (start.clone(), 0, end)))
            .chain(around_digits)
            .collect()
    }

    /// Every candidate but the ids for buckets.
    pub fn scalars(&self, is_now: bool) -> impl Iterator<Item = Value> + use<> {
        let times = self
            .instants()
            .into_iter()
            .chain(self.reads_calendar.then(|| self.calendar()).into_iter().flatten());
        let times = times
            .take(if is_now || self.reads_time { usize::MAX } else { 0 })
            .filter_map(Timestamp::from_unix_nanos);
        let times = times.map(move |time| {
            if is_now { Value::Timestamp(time) } else { Value::String(time.to_string()) }
        });
        let (texts, numbers) =
            (self.texts().into_iter().map(Value::String), self.numbers().into_iter());
        let mut others: Vec<_> = if self.numbers.is_empty() || !self.sizes.is_empty() {
            texts.chain(numbers).collect()
        } else {
            numbers.chain(texts).collect()
        };
        others.extend([Value::Bool(true), Value::Bool(false), Value::Null]);
        others.extend(self.reads_time.then(|| Value::String("0000-01-01T00:00:00Z".into())));
        others.extend(
            self.exact
                .iter()
                .filter(|value| Val::from(*value).kind().overlaps(Kinds::LIST | Kinds::MAP))
                .cloned(),
        );
        let mut seen = HashSet::new();
        others.retain(|value| !is_now && seen.insert(value.to_string()));
        times.chain(others)
    }
}

impl Problem<'_> {
    /// `terms` are an input and all that is derived from it.
    pub(super) fn hints(&self, terms: impl Iterator<Item = TermId>) -> Hints {
        let mut hints = Hints::default();
        for term in terms.map(|term| &self.terms[term]) {
            term.hints.iter().for_each(|hint| hints.note(hint.into()));
            hints
                .samples
                .extend(term.hints.iter().filter_map(|hint| hint.as_str()).map(String::from));
            let bounds = term.bounds.keys().map(|bound| bound.value());
            hints.reads_time |= term.possible == Kinds::TIMESTAMP;
            match &term.kind {
                TermKind::Derived(Function::Bucket(..), _) => hints.has_buckets = true,
                // The bounds of a version or an address are keys, whose texts are among the hints.
                TermKind::Derived(Function::View(_), operands)
                    if term.possible == Kinds::STRING
                        && self.possible(&operands[0]) != Kinds::TIMESTAMP => {}
                TermKind::Derived(Function::Apply(Operator::Call(builtin), _), operands) => {
                    match builtin.role {
                        Role::Size => {
                            hints.sizes.extend(bounds.filter_map(|bound| {
                                usize::try_from(bound.as_double()? as i64).ok()
                            }))
                        }
                        Role::Calendar(_) => hints.reads_calendar = true,
                        _ => {
                            let constants = || operands.iter().filter_map(Operand::as_constant);
                            hints
                                .suffixes
                                .extend(constants().filter_map(Val::as_str).map(String::from));
                            bounds.chain(constants()).for_each(|value| hints.note(value));
                        }
                    }
                }
                TermKind::Derived(Function::Apply(Operator::Arithmetic(_), _), operands) => {
                    let constants = operands.iter().filter_map(Operand::as_constant);
                    bounds.chain(constants).for_each(|value| hints.note(value));
                }
                _ => bounds.for_each(|bound| hints.note(bound)),
            }
        }
        hints
    }
}
