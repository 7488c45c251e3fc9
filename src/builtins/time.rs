//! Comparing instants, and reading calendar fields in a time zone.

use std::ops::RangeInclusive;

use chrono::{FixedOffset, NaiveDateTime};
use chrono_tz::Tz;

use super::{Call, Fault, Matcher, Outcome};
use crate::diagnostic::{Code, Finding};
use crate::value::{Comparison, Kinds, Timestamp, Val, parse_duration};

#[inline]
pub(super) fn as_instant(value: Val<'_>) -> Option<Timestamp> {
    match value {
        Val::Timestamp(instant) => Some(instant),
        other => Timestamp::parse(other.as_str()?),
    }
}

/// A timestamp, or the instant that an RFC 3339 string names.
pub(crate) fn instant(value: Val<'_>) -> Result<Timestamp, Finding<()>> {
    as_instant(value).ok_or_else(|| {
        let text = value.as_str().filter(|text| text.len() < 40).unwrap_or_default();
        let mends = [
            ("is a date without a time", format!("{text}T00:00:00Z")),
            ("has no time zone", format!("{text}Z")),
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
    let help = "write it like \"90s\", \"1h30m\" or \"72h\"; the units are h, m, s, ms, us and ns";
    parse_duration(text).ok_or_else(|| {
        Finding::about_value(Code::InvalidTime, "is not a duration within 292 years", help)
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
    let mut window: RangeInclusive<i128> = i128::MIN..=i128::MAX;
    for (bound, comparison) in bounds.iter().zip(comparisons) {
        let (bound, start, end) =
            (as_instant(*bound)?.unix_nanos(), *window.start(), *window.end());
        window = match comparison {
            Comparison::Greater => bound + 1..=end,
            Comparison::GreaterOrEqual => bound..=end,
            Comparison::Less => start..=bound - 1,
            _ => start..=bound,
        };
    }
    Some(Matcher::Window(Box::new(window)))
}

pub(super) enum Zone {
    Named(Tz),
    Fixed(FixedOffset),
}

impl Zone {
    pub fn parse(text: &str) -> Result<Self, Finding<()>> {
        let fixed = || {
            let (hours, minutes) = text.strip_prefix(['+', '-']).unwrap_or(text).split_once(':')?;
            let (hours, minutes) = (
                hours.parse::<u8>().ok()?,
                minutes.parse::<u8>().ok().filter(|minutes| *minutes < 60)?,
            );
            let seconds = i32::from(hours) * 3600 + i32::from(minutes) * 60;
            FixedOffset::east_opt(if text.starts_with('-') { -seconds } else { seconds })
        };
        text.parse().ok().map(Self::Named).or_else(|| fixed().map(Self::Fixed)).ok_or_else(|| {
            Finding::about_value(
                Code::InvalidTime,
                "is not a time zone",
                "write it like \"Europe/Berlin\", \"UTC\" or \"+02:00\"",
            )
        })
    }
}

/// A field of a timestamp's date or time of day, in the zone of the second argument or in UTC.
pub(super) fn calendar_field<'a>(
    call: &Call<'a, '_>,
    field: fn(&NaiveDateTime) -> u32,
) -> Outcome<'a> {
    let utc = call.read(0, instant)?.to_chrono();
    let local = match call.args.get(1).map(|_| call.parse(1, Zone::parse)).transpose()? {
        None => utc.naive_utc(),
        Some(Zone::Named(zone)) => utc.with_timezone(&zone).naive_local(),
        Some(Zone::Fixed(offset)) => utc.with_timezone(&offset).naive_local(),
    };
    Ok(Val::Int(field(&local).into()))
}

/// As [`calendar_field`], but a duration has an answer too, which `of_nanos` gives.
pub(super) fn clock_field<'a>(
    call: &Call<'a, '_>,
    field: fn(&NaiveDateTime) -> u32,
    of_nanos: fn(i64) -> i64,
) -> Outcome<'a> {
    match call.args {
        [Val::Duration(nanos)] => Ok(Val::Int(of_nanos(*nanos))),
        [duration @ Val::Duration(_), _] => {
            Err(Fault::wrong_type("zone", 0, *duration, Kinds::TIMESTAMP))
        }
        _ => calendar_field(call, field),
    }
}
