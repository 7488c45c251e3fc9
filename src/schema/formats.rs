//! Quick tests for the usual formats. Each takes only the plain spellings, and never one that the
//! `jsonschema` crate refuses.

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
#[inline(always)]
fn at_most(tens: u8, ones: u8, most: u8) -> Option<u8> {
    let [tens, ones] = [tens, ones].map(|digit| digit.wrapping_sub(b'0'));
    (tens < 10 && ones < 10).then(|| tens * 10 + ones).filter(|number| *number <= most)
}

fn is_date(text: &[u8]) -> bool {
    const DAYS: [u8; 13] = [0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let &[c0, c1, y0, y1, b'-', m0, m1, b'-', d0, d1] = text else { return false };
    let parts = || {
        let (century, year, month) =
            (at_most(c0, c1, 99)?, at_most(y0, y1, 99)?, at_most(m0, m1, 12)?);
        let has_leap_day = month == 2 && (if year == 0 { century } else { year }).is_multiple_of(4);
        at_most(d0, d1, DAYS[usize::from(month)] + u8::from(has_leap_day))
    };
    parts().is_some_and(|day| day > 0)
}

fn is_date_time(text: &str) -> bool {
    let Some((date, &[b'T', h0, h1, b':', m0, m1, b':', s0, s1, ref rest @ ..])) =
        text.as_bytes().split_at_checked(10)
    else {
        return false;
    };
    let fraction = match rest {
        [b'.', digits @ ..] => {
            digits.iter().take(9).take_while(|digit| digit.is_ascii_digit()).count()
        }
        _ => 0,
    };
    let is_zone = match rest[fraction + usize::from(fraction > 0)..] {
        [b'Z'] => true,
        [b'+' | b'-', h0, h1, b':', m0, m1] => {
            at_most(h0, h1, 23).and(at_most(m0, m1, 59)).is_some()
        }
        _ => false,
    };
    is_zone
        && is_date(date)
        && at_most(h0, h1, 23).and(at_most(m0, m1, 59)).and(at_most(s0, s1, 59)).is_some()
}

/// It has no branch on a byte, since the dots fall differently in each address.
fn is_ipv4(text: &str) -> bool {
    let (mut dots, mut digits, mut number, mut is_bad) = (0, 0, 0_u32, text.len() > 15);
    for byte in text.bytes().take(15) {
        let (is_dot, digit) = (byte == b'.', u32::from(byte.wrapping_sub(b'0')));
        is_bad |=
            (is_dot & (digits == 0)) | (!is_dot & ((digit > 9) | ((digits > 0) & (number == 0))));
        number = number.wrapping_mul(10).wrapping_add(digit) * u32::from(!is_dot);
        (dots, digits) = (dots + u32::from(is_dot), (digits + 1) * u32::from(!is_dot));
        is_bad |= number > 255;
    }
    !is_bad && dots == 3 && digits > 0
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
    fn the_crate_takes_whatever_a_quick_test_takes() {
        let date = "(1900|2000|202[34]|0000)-(0[0-4]|1[0-3])-(0[01]|2[89]|3[0-2])";
        let time = format!(
            r"{date}T(09|23|24):(59|60):(00|59|60)(\.[0-9]{{0,10}})?(Z|[+-](00|23|24):(00|60)|)"
        );
        let shapes = [
            ("date", date),
            ("date-time", &time),
            ("ipv4", r"((0|1|01|25[56]|99|a|)\.){2,4}(0|7|255|300|)"),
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
