//! How cells write numbers, bools and dates.

use std::borrow::Cow;

use chrono::NaiveDate;

use crate::value::Val;

/// The other one of the two separates thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    pub const BOTH: [Self; 2] = [Self::Point, Self::Comma];

    pub fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }

    fn byte(self) -> u8 {
        if self == Self::Point { b'.' } else { b',' }
    }
}

/// Text that is a number under one decimal mark.
pub(super) struct Numeral<'t> {
    text: &'t str,
    mark: DecimalMark,
    pub is_grouped: bool,
    /// It has neither a fraction nor an exponent.
    pub is_whole: bool,
    /// The number says all that the text does. That is not so for `01067`, `+4930`, the code `12E3`, or more
    /// digits than a number holds.
    pub is_lossless: bool,
    /// Its value, if reading it gave that already.
    known: Option<Val<'static>>,
}

const POWERS_OF_TEN: [f64; 16] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

fn count_digits(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|byte| byte.is_ascii_digit()).count()
}

impl<'t> Numeral<'t> {
    #[inline(always)]
    pub fn read(text: &'t str, mark: DecimalMark) -> Option<Self> {
        Self::read_short(text, mark).or_else(|| Self::read_any(text, mark))
    }

    /// A few digits with at most one mark between them, in a loop that branches on nothing but their count.
    #[inline(always)]
    fn read_short(text: &'t str, mark: DecimalMark) -> Option<Self> {
        let bytes = Some(text.as_bytes())
            .filter(|bytes| (1..POWERS_OF_TEN.len()).contains(&bytes.len()))?;
        let (mut digits, mut others, mut other_at) = (0_u64, 0, 0);
        for (at, byte) in bytes.iter().enumerate() {
            let (digit, is_digit) = (u64::from(byte.wrapping_sub(b'0')), byte.is_ascii_digit());
            digits = std::hint::select_unpredictable(is_digit, digits * 10 + digit, digits);
            other_at = std::hint::select_unpredictable(is_digit, other_at, at);
            others += usize::from(!is_digit);
        }
        let (is_whole, places) = (others == 0, bytes.len() - 1 - other_at);
        let has_one_mark =
            (others == 1) & (other_at > 0) & (places > 0) & (bytes[other_at] == mark.byte());
        let has_leading_zero = (bytes[0] == b'0') & (bytes.len() > 1) & (other_at != 1);
        ((is_whole | has_one_mark) & !has_leading_zero).then(|| {
            // Both operands are exact, so the quotient is the nearest double.
            let value = if is_whole {
                Val::Int(digits as i64)
            } else {
                Val::Double(digits as f64 / POWERS_OF_TEN[places])
            };
            Self { text, mark, is_grouped: false, is_whole, is_lossless: true, known: Some(value) }
        })
    }

    #[inline(never)]
    fn read_any(text: &'t str, mark: DecimalMark) -> Option<Self> {
        const DIGITS_OF_A_DOUBLE: usize = 17;
        let bytes = text.as_bytes();
        let start = usize::from(matches!(bytes.first()?, b'-' | b'+'));
        let (first_group, mut groups) = (count_digits(&bytes[start..]), 0);
        let mut at = start + first_group;
        while bytes.get(at) == Some(&mark.other().byte()) {
            let is_group = (1..=3).contains(&first_group) && bytes[start] != b'0';
            (is_group && count_digits(&bytes[at + 1..]) == 3).then_some(())?;
            (at, groups) = (at + 4, groups + 1);
        }
        let has_fraction = bytes.get(at) == Some(&mark.byte());
        let fraction = if has_fraction { count_digits(&bytes[at + 1..]) } else { 0 };
        (if has_fraction { fraction > 0 } else { first_group > 0 }).then_some(())?;
        at += usize::from(has_fraction) + fraction;
        let has_signed_exponent = match &bytes[at..] {
            [] => None,
            [b'e' | b'E', exponent @ ..] => {
                let sign = usize::from(matches!(exponent.first()?, b'-' | b'+'));
                let digits = count_digits(&exponent[sign..]);
                (digits > 0 && sign + digits == exponent.len()).then_some(Some(sign == 1))?
            }
            _ => return None,
        };
        let is_whole = !has_fraction && has_signed_exponent.is_none();
        let mut numeral =
            Self { text, mark, is_grouped: groups > 0, is_whole, is_lossless: false, known: None };
        let fits = || match has_signed_exponent {
            None if at <= DIGITS_OF_A_DOUBLE => true,
            _ if is_whole => matches!(numeral.value(), Some(Val::Int(_))),
            _ => {
                let digits = text[..at].replace(|character: char| !character.is_ascii_digit(), "");
                let significant = digits.trim_matches('0').len();
                let number = numeral.value().and_then(Val::as_double);
                significant <= DIGITS_OF_A_DOUBLE
                    && number.is_some_and(|number| number != 0.0 || significant == 0)
            }
        };
        numeral.is_lossless = bytes[0] != b'+'
            && (first_group < 2 || bytes[start] != b'0')
            && (has_fraction || has_signed_exponent != Some(false))
            // Four groups of digits are as likely an IP address.
            && (has_fraction || groups != 3 || mark == DecimalMark::Point)
            && fits();
        Some(numeral)
    }

    /// As JSON's reader would give it. `None` beyond the range of a double.
    #[inline]
    pub fn value(&self) -> Option<Val<'static>> {
        self.known.or_else(|| self.parse())
    }

    #[inline(never)]
    fn parse(&self) -> Option<Val<'static>> {
        let text = match (self.is_grouped, self.mark) {
            (false, DecimalMark::Point) => Cow::Borrowed(self.text),
            (false, DecimalMark::Comma) if self.is_whole => Cow::Borrowed(self.text),
            (_, mark) => {
                self.text.replace(char::from(mark.other().byte()), "").replace(',', ".").into()
            }
        };
        let whole = || text.parse().map(Val::Int).or_else(|_| text.parse().map(Val::Uint)).ok();
        let double =
            || text.parse().ok().filter(|number: &f64| number.is_finite()).map(Val::Double);
        self.is_whole.then(whole).flatten().or_else(double)
    }
}

/// `true` and `false` as programs write them, and the capitals that spreadsheets write in other languages.
#[inline]
pub(super) fn read_bool(text: &str) -> Option<bool> {
    match text {
        "true" | "TRUE" | "True" => Some(true),
        "false" | "FALSE" | "False" => Some(false),
        "WAHR" | "VRAI" | "VERDADERO" | "VERDADEIRO" | "VERO" | "WAAR" => Some(true),
        "FALSCH" | "FAUX" | "FALSO" | "ONWAAR" => Some(false),
        _ => None,
    }
}

/// For a column that a schema calls boolean.
pub(super) fn read_declared_bool(text: &str) -> Option<bool> {
    read_bool(text).or_else(|| match &*text.to_ascii_lowercase() {
        "true" | "1" | "t" | "y" | "yes" => Some(true),
        "false" | "0" | "f" | "n" | "no" => Some(false),
        _ => None,
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// A date that has its year last, such as `03/04/2027`.
pub(super) struct LocalDate {
    parts: [u32; 2],
    year: i32,
    /// Dots are only written with the day first.
    has_dots: bool,
    /// It has all four digits of its year, and no time after it.
    is_complete: bool,
}

impl LocalDate {
    pub fn read(text: &str) -> Option<Self> {
        let separator = *text.as_bytes().get(count_digits(text.as_bytes()))?;
        b"/.-".contains(&separator).then_some(())?;
        let mut parts = text.splitn(3, char::from(separator));
        let (first, second, rest) = (parts.next()?, parts.next()?, parts.next()?);
        let (year, time) = rest.split_once(' ').unwrap_or((rest, ""));
        // With a short year, dots and dashes are as likely a version or a code.
        let has_year = year.len() == 4 || (year.len() == 2 && separator == b'/');
        (first.len() <= 2 && second.len() <= 2 && has_year).then_some(())?;
        Some(Self {
            parts: [first.parse().ok()?, second.parse().ok()?],
            year: year.parse().ok()?,
            has_dots: separator == b'.',
            is_complete: year.len() == 4 && time.is_empty(),
        })
    }

    pub fn under(&self, order: DateOrder) -> Option<NaiveDate> {
        match (order, self.parts) {
            (DateOrder::MonthFirst, _) if self.has_dots => None,
            (DateOrder::DayFirst, [day, month]) | (DateOrder::MonthFirst, [month, day]) => {
                NaiveDate::from_ymd_opt(self.year, month, day)
            }
        }
    }

    pub fn is_ambiguous(&self) -> bool {
        let [day_first, month_first] =
            [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| self.under(order));
        day_first.zip(month_first).is_some_and(|(one, other)| one != other)
    }

    /// The one date that it can be, given its column's order if that is known.
    pub fn date(&self, order: Option<DateOrder>) -> Option<NaiveDate> {
        self.is_complete.then_some(())?;
        match order {
            Some(order) => self.under(order),
            None if self.is_ambiguous() => None,
            None => self.under(DateOrder::DayFirst).or(self.under(DateOrder::MonthFirst)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{DecimalMark, Numeral};

    #[test]
    fn a_short_numeral_is_read_as_any_other() {
        let (mut short, facts) = (0, |numeral: Numeral<'_>| {
            format!("{:?}", (numeral.value(), numeral.is_whole, numeral.is_lossless))
        });
        for code in 0..6_usize.pow(6) {
            let text: String = (0..6)
                .map(|place| ["", "0", "7", "3141", ".", ","][code / 6_usize.pow(place) % 6])
                .collect();
            for mark in DecimalMark::BOTH {
                if let Some(numeral) = Numeral::read_short(&text, mark) {
                    assert_eq!(
                        Some(facts(numeral)),
                        Numeral::read_any(&text, mark).map(facts),
                        "{text}"
                    );
                    short += 1;
                }
            }
        }
        assert!(short > 1000);
    }
}
