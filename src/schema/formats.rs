//! Quick tests for the usual formats. Each takes only the plain spellings, and never one that the
//! `jsonschema` crate refuses.

use wide::{u8x16, u64x2};

pub(super) fn quick_test(format: &str) -> Option<fn(&str) -> bool> {
    Some(match format {
        "date-time" => is_date_time,
        "date" => |text| is_date(text.as_bytes()),
        "ipv4" => is_ipv4,
        "uuid" => is_uuid,
        "email" => is_email,
        _ => return None,
    })
}

/// Whether two digits make a number up to `most`.
#[inline]
fn at_most(tens: u8, ones: u8, most: u8) -> Option<u8> {
    let [tens, ones] = [tens, ones].map(|digit| digit.wrapping_sub(b'0'));
    (tens < 10 && ones < 10).then(|| tens * 10 + ones).filter(|number| *number <= most)
}

fn is_date(text: &[u8]) -> bool {
    let mut midnight = *b"0000-00-00T00:00";
    text.len() == 10 && {
        midnight[..10].copy_from_slice(text);
        is_date_and_minute(&midnight)
    }
}

#[inline]
fn is_date_and_minute(text: &[u8; 16]) -> bool {
    let [bytes, least, most] =
        [*text, *b"0000-00-00T00:00", *b"9999-19-39T29:59"].map(u8x16::from_array);
    if bytes.max(least).min(most).simd_eq(bytes).to_bitmask() != 0xFFFF {
        return false;
    }
    // Two digits in one word compare as their number does.
    let pair = |at: usize| u16::from_be_bytes([text[at], text[at + 1]]) & 0x0F0F;
    let is_in_every_month = (1..=0x0208).contains(&pair(8)) & (1..=0x0102).contains(&pair(5));
    pair(11) < 0x0204 && (is_in_every_month || is_late_day(text))
}

#[cold]
fn is_late_day(text: &[u8; 16]) -> bool {
    const DAYS: [u8; 13] = [0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let number = |at: usize| (text[at] & 15) * 10 + (text[at + 1] & 15);
    let (month, day) = (number(5), number(8));
    let is_leap_day =
        || (month, day) == (2, 29) && number(if number(2) == 0 { 0 } else { 2 }).is_multiple_of(4);
    DAYS.get(usize::from(month)).is_some_and(|days| (1..=*days).contains(&day)) || is_leap_day()
}

fn is_date_time(text: &str) -> bool {
    let Some((start, &[b':', b'0'..=b'5', b'0'..=b'9', ref rest @ ..])) =
        text.as_bytes().split_first_chunk()
    else {
        return false;
    };
    (rest == b"Z" || is_fraction_and_zone(rest)) && is_date_and_minute(start)
}

#[inline(never)]
fn is_fraction_and_zone(rest: &[u8]) -> bool {
    let fraction = match rest {
        [b'.', digits @ ..] => {
            digits.iter().take(9).take_while(|digit| digit.is_ascii_digit()).count()
        }
        _ => 0,
    };
    match rest[fraction + usize::from(fraction > 0)..] {
        [b'Z'] => true,
        [b'+' | b'-', h0, h1, b':', m0, m1] => {
            at_most(h0, h1, 23).and(at_most(m0, m1, 59)).is_some()
        }
        _ => false,
    }
}

/// It has no branch on a byte, since the dots fall differently in each address. Each mask has a bit for each byte.
fn is_ipv4(text: &str) -> bool {
    // Put together from words, since reading bytes that were just copied stalls the processor.
    let (text, word) = (text.as_bytes(), |bytes: &[u8; 8]| u64::from_le_bytes(*bytes));
    let halves = match (text, text.first_chunk().zip(text.last_chunk())) {
        (&[a, b, c, d, e, f, g], _) => [word(&[a, b, c, d, e, f, g, 0]), 0],
        (_, Some((first, last))) if text.len() < 16 => {
            [word(first), word(last) >> 8 >> (8 * (15 - text.len()))]
        }
        _ => return false,
    };
    let bytes: u8x16 = wide::bytemuck::cast(u64x2::from_array(halves.map(u64::to_le)));
    let from = |least: u8| bytes.max(u8x16::splat(least)).simd_eq(bytes).to_bitmask();
    let (dots, digits) =
        (bytes.simd_eq(u8x16::splat(b'.')).to_bitmask(), from(b'0') & !from(b'9' + 1));
    let (firsts, has_second) = (digits & !(digits << 1), digits & digits >> 1);
    let has_third = has_second & digits >> 2;
    let is_above_255 =
        from(b'3') | from(b'2') & (from(b'6') >> 1 | from(b'5') >> 1 & from(b'6') >> 2);
    let faults = firsts & has_second & !from(b'1') | has_third & (digits >> 3 | is_above_255);
    dots | digits == (1 << text.len()) - 1
        && faults == 0
        && (dots.count_ones(), firsts.count_ones()) == (3, 4)
}

fn is_uuid(text: &str) -> bool {
    let fits = |(at, byte): (usize, u8)| {
        if matches!(at, 8 | 13 | 18 | 23) { byte == b'-' } else { byte.is_ascii_hexdigit() }
    };
    text.len() == 36 && text.bytes().enumerate().all(fits)
}

fn is_email(text: &str) -> bool {
    let is_words = |part: &str, marks: &[u8]| {
        let is_word = |word: &[u8]| !word.is_empty() && word.iter().all(u8::is_ascii_alphanumeric);
        part.len() < 64 && part.as_bytes().split(|byte| marks.contains(byte)).all(is_word)
    };
    text.split_once('@')
        .is_some_and(|(name, host)| is_words(name, b".-_+") && is_words(host, b".-"))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::strategy::ValueTree;

    #[test]
    fn addresses_and_dates_are_taken_exactly_when_they_parse() {
        for part in (0..1100)
            .map(|number| number.to_string())
            .chain(["", "00", "01", "010", "1.", "/", ":", "é"].map(String::from))
        {
            for layout in ["P.1.22.255", "255.255.P.255", "0.0.0.P", "P.P.P.P", "1.P.3"] {
                let text = layout.replace('P', &part);
                assert_eq!(
                    super::is_ipv4(&text),
                    text.parse::<std::net::Ipv4Addr>().is_ok(),
                    "{text}"
                );
            }
        }
        for (year, month_and_day) in [1900, 2000, 2023, 2024]
            .into_iter()
            .flat_map(|year| (0..2100).map(move |rest| (year, rest)))
        {
            let (month, day) = (month_and_day / 100, month_and_day % 100);
            let text = format!("{year}-{month:02}-{day:02}");
            assert_eq!(
                super::is_date(text.as_bytes()),
                chrono::NaiveDate::from_ymd_opt(year, month, day).is_some(),
                "{text}"
            );
        }
    }

    #[test]
    fn the_crate_takes_whatever_a_quick_test_takes() {
        let date = "(1900|2000|202[34]|0000)-(0[0-4]|1[0-3])-(0[01]|2[89]|3[0-2])";
        let time = format!(
            r"{date}T(09|23|24):(59|60):(00|59|60)(\.[0-9]{{0,10}})?(Z|[+-](00|23|24):(00|60)|)"
        );
        let shapes = [
            ("date", date),
            ("date-time", &time),
            ("ipv4", r"((0|1|01|[12][456][569]|99|1000|a|)\.){2,4}(0|7|255|300|)"),
            ("uuid", "[0-9aF]{8}(-[0-9a-g]{4}){3}-[0-9a-f]{11,12}"),
            ("email", "[a1.+_-]{0,3}@[a1.-]{0,4}"),
        ];
        let mut runner = proptest::test_runner::TestRunner::deterministic();
        for (format, shape) in shapes {
            let validator = crate::schema::validate::options()
                .build(&serde_json::json!({"format": format}))
                .unwrap();
            let (texts, quick) = (
                proptest::string::string_regex(shape).unwrap(),
                super::quick_test(format).unwrap(),
            );
            let taken: Vec<_> = (0..3000)
                .map(|_| texts.new_tree(&mut runner).unwrap().current())
                .filter(|text| quick(text))
                .collect();
            assert!(taken.len() > 20, "{format}: {}", taken.len());
            taken
                .into_iter()
                .for_each(|text| assert!(validator.is_valid(&text.as_str().into()), "{text}"));
        }
    }
}
