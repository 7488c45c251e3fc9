//! Strings that are likely to match a pattern or a format. Each is checked before it counts.

use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind};

const MAX_BYTES: usize = 300;
const MAX_DEVIATIONS: usize = 100;

pub(super) fn of_format(format: &str) -> Vec<String> {
    let sample = match format {
        "date-time" => "2027-01-04T09:00:00Z",
        "date" => "2027-01-04",
        "time" => "09:00:00Z",
        "duration" => "P1D",
        "email" | "idn-email" => "user1@example.com",
        "ipv4" => "192.0.2.1",
        "ipv6" => "2001:db8::1",
        "uuid" => "00000000-0000-4000-8000-000000000001",
        "uri" | "iri" => "https://example.com/1",
        _ => "example.com",
    };
    vec![sample.into()]
}

/// Each character that stands in a class gets its turn.
pub(super) fn of_glob(glob: &str) -> Vec<String> {
    let plain = |star: &str, turn: usize| {
        let parts = glob.split(['[', ']']).enumerate().map(|(index, part)| match index % 2 {
            0 => part.to_owned(),
            _ => part.chars().cycle().nth(turn).into_iter().collect(),
        });
        parts.collect::<String>().replace('?', "1").replace('*', star)
    };
    let turns = glob.split(['[', ']']).skip(1).step_by(2).map(str::len).max().unwrap_or(1);
    let turns = 0..turns.clamp(1, MAX_DEVIATIONS);
    turns.flat_map(|turn| ["", "1", "a/b"].map(|star| plain(star, turn))).collect()
}

/// Samples with more and more repeats, and then one for each alternative at each point of choice.
pub(super) fn of_regex(pattern: &str) -> Vec<String> {
    let Ok(parsed) = regex_syntax::parse(pattern) else { return Vec::new() };
    let sample = |extra_repeats, deviation| {
        let mut writer = Writer { extra_repeats, deviation, ..Writer::default() };
        writer.write(&parsed);
        writer
    };
    let mut all: Vec<_> = (0..4).map(|extra_repeats| sample(extra_repeats, None).text).collect();
    // One repeat more than the least reaches the optional parts too.
    for extra_repeats in [0, 1] {
        let points = sample(extra_repeats, None).alternatives.into_iter().enumerate();
        let deviations = points.flat_map(|(point, count)| (1..count).map(move |at| (point, at)));
        all.extend(deviations.take(MAX_DEVIATIONS).map(|at| sample(extra_repeats, Some(at)).text));
    }
    all
}

/// The characters of a class that are worth trying, the most readable first.
fn characters(class: &ClassUnicode) -> Vec<char> {
    const FEW: usize = 12;
    let ranges = || class.iter().map(|range| range.start()..=range.end());
    let readable = ['1', 'a', 'A', '-'].into_iter();
    let readable = readable.filter(|wanted| ranges().any(|range| range.contains(wanted)));
    let mut all: Vec<_> = readable.collect();
    let others: Vec<_> = match ranges().flatten().nth(FEW) {
        None => ranges().flatten().collect(),
        Some(_) => ranges().flat_map(|range| [*range.start(), *range.end()]).take(FEW).collect(),
    };
    for character in others {
        all.extend((!all.contains(&character)).then_some(character));
    }
    all
}

#[derive(Default)]
struct Writer {
    extra_repeats: u32,
    /// A point of choice, and the alternative to take there. Elsewhere it is the first.
    deviation: Option<(usize, usize)>,
    /// How many alternatives each point of choice so far has.
    alternatives: Vec<usize>,
    text: String,
}

impl Writer {
    fn choose<'c, T>(&mut self, choices: &'c [T]) -> Option<&'c T> {
        let here = self.deviation.filter(|(point, _)| *point == self.alternatives.len());
        self.alternatives.push(choices.len());
        choices.get(here.map_or(0, |(_, alternative)| alternative))
    }

    fn write(&mut self, pattern: &Hir) {
        match pattern.kind() {
            HirKind::Literal(literal) => self.text.push_str(&String::from_utf8_lossy(&literal.0)),
            HirKind::Class(Class::Unicode(class)) => {
                let chosen = self.choose(&characters(class)).copied();
                self.text.extend(chosen);
            }
            HirKind::Repetition(repetition) => {
                let repeats = repetition.min.saturating_add(self.extra_repeats);
                for _ in 0..repeats.min(repetition.max.unwrap_or(u32::MAX)) {
                    let before = self.text.len();
                    self.write(&repetition.sub);
                    if self.text.len() > MAX_BYTES || self.text.len() == before {
                        break;
                    }
                }
            }
            HirKind::Capture(group) => self.write(&group.sub),
            HirKind::Concat(parts) => parts.iter().for_each(|part| self.write(part)),
            HirKind::Alternation(choices) => {
                self.choose(choices).into_iter().for_each(|choice| self.write(choice))
            }
            _ => {}
        }
    }
}
