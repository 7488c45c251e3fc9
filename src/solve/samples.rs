//! Strings that are likely to match a pattern or a format. Each is checked before it counts.

use regex_syntax::hir::{Class, Hir, HirKind};

const MAX_BYTES: usize = 300;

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

pub(super) fn of_glob(glob: &str) -> Vec<String> {
    let plain = |star: &str| {
        let parts = glob.split(['[', ']']).enumerate().map(|(index, part)| {
            if index % 2 == 0 { part } else { &part[..part.ceil_char_boundary(1)] }
        });
        parts.collect::<String>().replace('?', "1").replace('*', star)
    };
    ["", "1", "a/b"].map(plain).into()
}

pub(super) fn of_regex(pattern: &str) -> Vec<String> {
    let Ok(parsed) = regex_syntax::parse(pattern) else { return Vec::new() };
    let each = (0..4).map(|variant| {
        let mut sample = String::new();
        write(&parsed, variant, &mut sample);
        sample
    });
    each.collect()
}

/// `variant` picks among alternatives, and says how often to repeat beyond the least.
fn write(pattern: &Hir, variant: usize, sample: &mut String) {
    match pattern.kind() {
        HirKind::Literal(literal) => sample.push_str(&String::from_utf8_lossy(&literal.0)),
        HirKind::Class(Class::Unicode(class)) => {
            let holds = |character: &char| {
                class.iter().any(|range| (range.start()..=range.end()).contains(character))
            };
            sample.extend(
                ['1', 'a', 'A', '-']
                    .into_iter()
                    .find(holds)
                    .or(class.iter().next().map(|range| range.start())),
            );
        }
        HirKind::Repetition(repetition) => {
            for _ in 0..repetition
                .min
                .saturating_add(variant as u32)
                .min(repetition.max.unwrap_or(u32::MAX))
            {
                let before = sample.len();
                write(&repetition.sub, variant, sample);
                if sample.len() > MAX_BYTES || sample.len() == before {
                    break;
                }
            }
        }
        HirKind::Capture(group) => write(&group.sub, variant, sample),
        HirKind::Concat(parts) => parts.iter().for_each(|part| write(part, variant, sample)),
        HirKind::Alternation(choices) => write(&choices[variant % choices.len()], variant, sample),
        _ => {}
    }
}
