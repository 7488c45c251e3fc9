//! Comparing instants, and reading calendar fields in a time zone.

use std::cmp::Ordering;

use super::{Call, Matcher, Outcome};
use crate::diagnostic::{Code, Finding};
use crate::value::{Comparison, Timestamp, Val, parse_duration};

#[inline(always)]
pub(crate) fn as_instant(value: &Val<'_>) -> Option<Timestamp> {
    match value {
        Val::Timestamp(instant) => Some(*instant),
        other => Timestamp::parse(other.as_str()?),
    }
}

/// A timestamp, or the instant that an RFC 3339 string names.
pub(crate) fn instant(value: Val<'_>) -> Result<Timestamp, Finding<()>> {
    as_instant(&value).ok_or_else(|| {
        let text = value.as_str().filter(|text| text.len() < 40).unwrap_or_default();
        let mends = [
            ("is a date without a time", format!("{text}T00:00:00Z")),
            ("has no time zone: its offset is missing", format!("{text}Z")),
            ("is not an RFC 3339 time", text.replacen(' ', "T", 1)),
            ("is not an RFC 3339 time", text.replacen(' ', "T", 1) + "Z"),
        ];
        match mends.into_iter().find(|(_, mended)| Timestamp::parse(mended).is_some()) {
            Some((complaint, mended)) => {
                Finding::about_value(Code::InvalidTime, complaint, format!("write \"{mended}\""))
            }
            None => Finding::about_value(
                Code::InvalidTime,
                "is not an RFC 3339 time",
                "write it like \"2027-03-01T09:00:00Z\"",
            ),
        }
    })
}

pub(super) fn duration(text: &str) -> Result<i64, Finding<()>> {
    parse_duration(text).ok_or_else(|| {
        let short = Some(text).filter(|text| text.len() < 40).unwrap_or_default();
        let iso = format!("P{}", short.to_uppercase());
        let (complaint, help) = match parse_duration(&iso).filter(|_| short.ends_with(['d', 'w', 'D', 'W'])) {
            Some(nanos) => ("has a unit that only ISO 8601 knows", format!("write \"{iso}\" or \"{}h\"", nanos as f64 / 3.6e12)),
            None if short.starts_with('P') && short.split('T').next().is_some_and(|date| date.contains(['Y', 'M'])) => {
                ("has years or months, whose length varies", "count days, as in \"P30D\"; minutes follow a T, as in \"PT5M\"".into())
            }
            None => (
                "is not a duration within 292 years",
                "write it like \"90s\", \"1h30m\" or \"P14D\"; the units are h, m, s, ms, us and ns".into(),
            ),
        };
        Finding::about_value(Code::InvalidTime, complaint, help)
    })
}

/// Compares the first argument with each later one.
pub(super) fn in_order<'a>(call: &Call<'a, '_>, comparisons: &[Comparison]) -> Outcome<'a> {
    let subject = call.read(0, instant)?;
    for (index, comparison) in comparisons.iter().enumerate() {
        if !comparison.accepts(subject.cmp(&call.read(index + 1, instant)?)) {
            return Ok(Val::Bool(false));
        }
    }
    Ok(Val::Bool(true))
}

pub(super) fn prepare_order(bounds: &[Val<'_>], comparisons: &[Comparison]) -> Option<Matcher> {
    let (mut first, mut last) = (i128::MIN, i128::MAX);
    for (bound, comparison) in bounds.iter().zip(comparisons) {
        let bound = as_instant(bound)?.unix_nanos();
        let is_open = i128::from(!comparison.accepts(Ordering::Equal));
        match comparison.accepts(Ordering::Greater) {
            true => first = bound + is_open,
            false => last = bound - is_open,
        }
    }
    Some(Matcher::new(move |time| {
        let nanos = as_instant(time.value()?)?.unix_nanos();
        Some((first <= nanos) & (nanos <= last))
    }))
}
