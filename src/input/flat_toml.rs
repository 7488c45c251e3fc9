//! Turns the plainest TOML, as most catalog entries are written, straight into JSON text.
//!
//! It gives up on all that it is not sure of, and the TOML parser then has the last word.

/// Takes bare keys, one level of `[tables]`, and on one line: strings without escapes, plain
/// numbers, bools, and lists of those.
pub(crate) fn flat_toml_as_json(bytes: &[u8]) -> Option<String> {
    const MAX_KEYS: usize = 64;
    let text = std::str::from_utf8(bytes).ok()?;
    let mut json = String::with_capacity(text.len() + 16);
    json.push('{');
    // The keys of the root come first. From `table_start` on, they are those of the open table.
    let (mut keys, mut table_start) = (arrayvec::ArrayVec::<&str, MAX_KEYS>::new(), None);
    for line in text.lines().map(without_blanks) {
        if line.bytes().any(|byte| byte.is_ascii_control()) {
            return None;
        }
        if is_spent(line) {
            continue;
        }
        let header = line.strip_prefix('[');
        let (key, rest) = split_where(header.unwrap_or(line), |byte| {
            !byte.is_ascii_alphanumeric() && !b"_-".contains(&byte)
        });
        if let Some(start) = table_start.take_if(|_| header.is_some()) {
            keys.truncate(start);
            json.push('}');
        }
        if key.is_empty() || keys[table_start.unwrap_or(0)..].contains(&key) {
            return None;
        }
        keys.try_push(key).ok()?;
        json.extend([if json.ends_with('{') { "\"" } else { ",\"" }, key, "\":"]);
        let rest = if header.is_some() {
            table_start = Some(keys.len());
            json.push('{');
            rest.strip_prefix(']')?
        } else {
            value(without_blanks(without_blanks(rest).strip_prefix('=')?), &mut json)?
        };
        is_spent(without_blanks(rest)).then_some(())?;
    }
    json.push_str(if table_start.is_some() { "}}" } else { "}" });
    Some(json)
}

fn without_blanks(text: &str) -> &str {
    split_where(text, |byte| byte != b' ').1
}

fn is_spent(rest: &str) -> bool {
    rest.is_empty() || rest.starts_with('#')
}

fn split_where(text: &str, ends: impl Fn(u8) -> bool) -> (&str, &str) {
    text.split_at(text.bytes().position(ends).unwrap_or(text.len()))
}

/// Writes the value at the start of `text`, and gives what follows it.
fn value<'t>(text: &'t str, json: &mut String) -> Option<&'t str> {
    let Some(mut rest) = text.strip_prefix('[').map(without_blanks) else {
        return scalar(text, json);
    };
    json.push('[');
    while !rest.starts_with(']') {
        json.extend((!json.ends_with('[')).then_some(','));
        rest = without_blanks(scalar(rest, json)?);
        rest = if rest.starts_with(']') { rest } else { without_blanks(rest.strip_prefix(',')?) };
    }
    json.push(']');
    Some(&rest[1..])
}

fn scalar<'t>(text: &'t str, json: &mut String) -> Option<&'t str> {
    const DIGITS_THAT_FIT: usize = 18;
    if let Some(inner) = text.strip_prefix('"') {
        let (content, rest) = split_where(inner, |byte| byte == b'"' || byte == b'\\');
        json.extend(["\"", content, "\""]);
        return rest.strip_prefix('"');
    }
    let (word, rest) = split_where(text, |byte| b" ,]#".contains(&byte));
    let unsigned = word.strip_prefix('-').unwrap_or(word);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, "0"));
    let is_digits = |part: &str| {
        (1..=DIGITS_THAT_FIT).contains(&part.len())
            && part.bytes().all(|byte| byte.is_ascii_digit())
    };
    // JSON reads `-0` as a double, and TOML as an integer.
    let is_number = is_digits(whole)
        && is_digits(fraction)
        && (whole == "0" || !whole.starts_with('0'))
        && word != "-0";
    json.push_str(word);
    (is_number || matches!(word, "true" | "false")).then_some(rest)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::diagnostic::SourceFile;
    use crate::input::{json_from_str, parse_toml};

    #[test]
    fn whatever_it_takes_the_toml_parser_reads_alike() {
        let scalar =
            r#"("[a-c é#,\]\[{]{0,3}"|-?[0-9]{1,2}(\.[0-9]{0,2})?|true|false|"""|'a'|1e3|"\\n")"#;
        let line = format!(
            r"( ?[a-f.]{{1,2}} ?= ?({scalar}|\[ ?({scalar} ?,? ?){{0,2}}\])|\[[a-f]\]|)( #c|x|\r)?"
        );
        let documents =
            proptest::collection::vec(proptest::string::string_regex(&line).unwrap(), 0..4);
        let taken = std::cell::Cell::new(0);
        let mut runner = proptest::test_runner::TestRunner::new(ProptestConfig {
            cases: 6000,
            failure_persistence: None,
            ..Default::default()
        });
        let outcome = runner.run(&documents, |lines| {
            let text = lines.join("\n");
            if let Some(json) = super::flat_toml_as_json(text.as_bytes()) {
                taken.set(taken.get() + usize::from(json.len() > 2));
                let parsed =
                    parse_toml(&SourceFile::new(None, text)).map(|root| root.to_json().to_string());
                prop_assert_eq!(parsed.ok(), Some(json_from_str(&json).unwrap().to_string()));
            }
            Ok(())
        });
        outcome.unwrap();
        assert!(taken.get() > 300, "only {} were taken", taken.get());
    }
}
