//! Instants and durations, and their text forms.

use std::fmt;
use std::str::FromStr;
use std::time::{SystemTime, UNIX_EPOCH};

use chrono::{DateTime, NaiveDate, Utc};

use crate::diagnostic::{Code, Error, quoted};

const NANOS_PER_SECOND: i128 = 1_000_000_000;

/// An instant, to the nanosecond. It parses from RFC 3339 and prints as RFC 3339 in UTC.
///
/// ```
/// let instant: wenn::Timestamp = "2027-03-01T10:00:00+01:00".parse()?;
/// assert_eq!(instant.to_string(), "2027-03-01T09:00:00Z");
/// # Ok::<(), wenn::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp {
    seconds: i64,
    nanos: u32,
}

impl Timestamp {
    /// The start of the year 1, and the end of the year 9999: the range of CEL's timestamps.
    pub(crate) const FIRST: Self = Self { seconds: -62_135_596_800, nanos: 0 };
    pub(crate) const LAST: Self = Self { seconds: 253_402_300_799, nanos: 999_999_999 };

    /// The system clock's time.
    pub fn now() -> Self {
        if cfg!(all(target_family = "wasm", target_os = "unknown")) {
            return super::clock::time_of_host();
        }
        SystemTime::now().into()
    }

    /// Nanoseconds since 1970-01-01T00:00:00Z, negative before it.
    #[inline]
    pub fn unix_nanos(self) -> i128 {
        i128::from(self.seconds) * NANOS_PER_SECOND + i128::from(self.nanos)
    }

    /// The instant that many nanoseconds after 1970, if it lies in the years 1 to 9999.
    pub fn from_unix_nanos(nanos: i128) -> Option<Self> {
        let seconds = i64::try_from(nanos.div_euclid(NANOS_PER_SECOND)).ok()?;
        Self { seconds, nanos: nanos.rem_euclid(NANOS_PER_SECOND) as u32 }.in_range()
    }

    pub(crate) fn subsecond_nanos(self) -> u32 {
        self.nanos
    }

    pub(crate) fn unix_seconds(self) -> i64 {
        self.seconds
    }

    /// `None` at about 292 years and more.
    #[inline]
    pub(crate) fn nanos_since(self, earlier: Self) -> Option<i64> {
        let whole =
            self.seconds.checked_sub(earlier.seconds)?.checked_mul(NANOS_PER_SECOND as i64)?;
        whole.checked_add(i64::from(self.nanos) - i64::from(earlier.nanos))
    }

    /// This instant moved by a duration, if the result lies in the years 1 to 9999.
    #[inline]
    pub(crate) fn plus(self, nanos: i64) -> Option<Self> {
        const SECOND: i64 = NANOS_PER_SECOND as i64;
        let fraction = i64::from(self.nanos) + nanos.rem_euclid(SECOND);
        let seconds = self.seconds + nanos.div_euclid(SECOND) + i64::from(fraction >= SECOND);
        Self { seconds, nanos: (fraction % SECOND) as u32 }.in_range()
    }

    #[inline]
    pub(crate) fn in_range(self) -> Option<Self> {
        (Self::FIRST.seconds..=Self::LAST.seconds).contains(&self.seconds).then_some(self)
    }

    #[inline(never)]
    pub(crate) fn parse(text: &str) -> Option<Self> {
        Self::parse_whole_second_in_utc(text.as_bytes()).or_else(|| Self::parse_any(text))
    }

    /// The form that nearly all times have, read without a search.
    fn parse_whole_second_in_utc(text: &[u8]) -> Option<Self> {
        let [_, _, _, _, b'-', _, _, b'-', _, _, b'T', _, _, b':', _, _, b':', _, _, b'Z'] = text
        else {
            return None;
        };
        let two_digits = |at: usize| {
            let [tens, ones] = [text[at], text[at + 1]].map(|byte| byte.wrapping_sub(b'0'));
            (tens.max(ones) < 10).then(|| u32::from(tens * 10 + ones))
        };
        let year = two_digits(0)? * 100 + two_digits(2)?;
        let date = NaiveDate::from_ymd_opt(year as i32, two_digits(5)?, two_digits(8)?)?;
        let time = date.and_hms_opt(two_digits(11)?, two_digits(14)?, two_digits(17)?)?;
        Some(Self { seconds: time.and_utc().timestamp(), nanos: 0 })
    }

    fn parse_any(text: &str) -> Option<Self> {
        // chrono also takes a space for the `T`, and a typographic minus.
        if !matches!(text.as_bytes().get(10), Some(b'T' | b't')) || !text.is_ascii() {
            return None;
        }
        let parsed = DateTime::parse_from_rfc3339(text).ok()?;
        // A leap second counts as the end of the second before it.
        Some(Self {
            seconds: parsed.timestamp(),
            nanos: parsed.timestamp_subsec_nanos().min(999_999_999),
        })
    }

    pub(crate) fn to_chrono(self) -> DateTime<Utc> {
        DateTime::from_timestamp(self.seconds, self.nanos).unwrap_or_default()
    }
}

/// A time outside the years 1 to 9999 becomes the nearest one inside them.
impl From<SystemTime> for Timestamp {
    fn from(time: SystemTime) -> Self {
        match time.duration_since(UNIX_EPOCH) {
            Ok(after) => {
                let seconds = i64::try_from(after.as_secs()).unwrap_or(i64::MAX);
                Self { seconds, nanos: after.subsec_nanos() }.min(Self::LAST)
            }
            Err(before) => Self::from_unix_nanos(-(before.duration().as_nanos() as i128))
                .unwrap_or(Self::FIRST),
        }
    }
}

impl FromStr for Timestamp {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text).and_then(Self::in_range).ok_or_else(|| {
            let message = format!("{} is not an RFC 3339 time", quoted(text));
            Error::runtime(Code::InvalidTime, message, "write it like 2027-03-01T09:00:00Z")
        })
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "{}{}Z",
            self.to_chrono().format("%Y-%m-%dT%H:%M:%S"),
            fraction(self.nanos.into())
        )
    }
}

/// `.25` for a quarter of a second, and nothing for none.
fn fraction(nanos: u64) -> String {
    format!(".{nanos:09}").trim_end_matches('0').trim_end_matches('.').into()
}

pub(crate) fn format_duration(nanos: i64) -> String {
    let sign = if nanos < 0 { "-" } else { "" };
    let (size, second) = (nanos.unsigned_abs(), NANOS_PER_SECOND as u64);
    format!("{sign}{}{}s", size / second, fraction(size % second))
}

/// Reads CEL's durations, such as `90s`, `-1.5h` and `1h30m`, and ISO 8601's, as nanoseconds.
pub(crate) fn parse_duration(text: &str) -> Option<i64> {
    let rest = text.strip_prefix(['-', '+']).unwrap_or(text);
    if rest == "0" {
        return Some(0);
    }
    let total = match rest.strip_prefix('P') {
        Some(iso) => {
            let (days, time) =
                iso.split_once('T').map_or((iso, None), |(days, time)| (days, Some(time)));
            let in_days =
                if days.is_empty() && time.is_some() { 0 } else { sum(days, iso_day_nanos)? };
            in_days.checked_add(time.map_or(Some(0), |time| sum(time, iso_time_nanos))?)?
        }
        None => sum(rest, unit_nanos)?,
    };
    i64::try_from(if text.starts_with('-') { -total } else { total }).ok()
}

/// One or more numbers, each followed by its unit.
fn sum(mut rest: &str, unit_nanos: fn(&str) -> Option<i128>) -> Option<i128> {
    let in_number = |character: char| character.is_ascii_digit() || character == '.';
    let mut total: i128 = 0;
    loop {
        let (number, tail) = rest.split_at(rest.find(|character| !in_number(character))?);
        let (unit, tail) = tail.split_at(tail.find(in_number).unwrap_or(tail.len()));
        total = total.checked_add(scaled(number, unit_nanos(unit)?)?)?;
        rest = tail;
        if rest.is_empty() {
            return Some(total);
        }
    }
}

fn iso_day_nanos(unit: &str) -> Option<i128> {
    let days = match unit {
        "W" => 7,
        "D" => 1,
        _ => return None,
    };
    Some(days * 86_400 * NANOS_PER_SECOND)
}

fn iso_time_nanos(unit: &str) -> Option<i128> {
    match unit {
        "H" => unit_nanos("h"),
        "M" => unit_nanos("m"),
        "S" => unit_nanos("s"),
        _ => None,
    }
}

fn unit_nanos(unit: &str) -> Option<i128> {
    Some(match unit {
        "ns" => 1,
        "us" | "µs" | "μs" => 1_000,
        "ms" => 1_000_000,
        "s" => NANOS_PER_SECOND,
        "m" => 60 * NANOS_PER_SECOND,
        "h" => 3600 * NANOS_PER_SECOND,
        _ => return None,
    })
}

/// A decimal number times a unit, without the rounding of a double.
fn scaled(number: &str, unit: i128) -> Option<i128> {
    const SIGNIFICANT_DECIMALS: usize = 18;
    let (whole, decimals) = number.split_once('.').unwrap_or((number, ""));
    if decimals.contains('.') {
        return None;
    }
    let decimals = &decimals[..decimals.len().min(SIGNIFICANT_DECIMALS)];
    let digits: i128 = format!("{whole}{decimals}").parse().ok()?;
    Some(digits.checked_mul(unit)? / 10_i128.pow(decimals.len() as u32))
}
