//! The fields of a date and of the time of day.

use chrono::{DateTime, Datelike};

use super::{Call, Fault, Outcome, Zone, time};
use crate::value::{Kinds, Timestamp, Val};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum CalendarField {
    Year,
    Month,
    Date,
    DayOfMonth,
    DayOfWeek,
    DayOfYear,
    Hours,
    Minutes,
    Seconds,
    Milliseconds,
}

impl CalendarField {
    #[inline(always)]
    pub fn of(self, instant: Timestamp, zone: &Zone) -> i64 {
        const DAY: u64 = 86_400;
        /// The first of January 1970.
        const THURSDAY: u64 = 4;
        let seconds = instant.unix_seconds() + i64::from(zone.offset_at(instant));
        // Division is quicker without a sign. Before 1970, the same moment of a later week will do.
        let moment = u64::try_from(seconds).unwrap_or_else(|_| {
            std::hint::cold_path();
            seconds.rem_euclid(7 * DAY as i64) as u64
        });
        match self {
            Self::DayOfWeek => ((moment / DAY + THURSDAY) % 7) as i64,
            Self::Hours => (moment / 3600 % 24) as i64,
            Self::Minutes => (moment / 60 % 60) as i64,
            Self::Seconds => (moment % 60) as i64,
            Self::Milliseconds => (instant.subsecond_nanos() / 1_000_000).into(),
            _ => self.of_date(seconds).into(),
        }
    }

    fn of_date(self, local_seconds: i64) -> u32 {
        let date = DateTime::from_timestamp(local_seconds, 0).unwrap_or_default().date_naive();
        match self {
            Self::Year => date.year().unsigned_abs(),
            Self::Month => date.month0(),
            Self::Date => date.day(),
            Self::DayOfMonth => date.day0(),
            _ => date.ordinal0(),
        }
    }

    /// The table lets only the fields of the time of day take a duration.
    fn of_duration(self, nanos: i64) -> i64 {
        match self {
            Self::Hours => nanos / 3_600_000_000_000,
            Self::Minutes => nanos / 60_000_000_000,
            Self::Seconds => nanos / 1_000_000_000,
            _ => nanos / 1_000_000 % 1000,
        }
    }

    /// In the zone of the second argument, or in UTC.
    pub(super) fn run<'a>(self, call: &Call<'a, '_>) -> Outcome<'a> {
        Ok(Val::Int(match call.args {
            [Val::Duration(nanos)] => self.of_duration(*nanos),
            [duration @ Val::Duration(_), _] => {
                return Err(Fault::wrong_type("zone", 0, *duration, Kinds::TIMESTAMP));
            }
            [_] => self.of(call.read(0, time::instant)?, &Zone::UTC),
            _ => self.of(call.read(0, time::instant)?, &call.parse(1, Zone::parse)?),
        }))
    }
}
