//! SQL text with values in it. A value becomes a parameter or a quoted literal, and never anything else.

use std::fmt::Write;

use super::Engine;
use super::columns::Type;
use crate::diagnostic::printable;
use crate::value::{Json, Value};

/// No name may hold this character, so it can mark the place of a value.
const PLACE: char = '\0';

#[derive(Clone, Debug, Default)]
pub(crate) struct Fragment {
    text: String,
    /// An int, a finite double or a string for each place.
    values: Vec<Value>,
}

impl Fragment {
    pub fn push(&mut self, sql: &str) {
        self.text.push_str(sql);
    }

    pub fn append(&mut self, other: &Self) {
        self.text.push_str(&other.text);
        self.values.extend_from_slice(&other.values);
    }

    pub fn len(&self) -> usize {
        self.text.len()
    }

    /// How deep its parentheses nest.
    pub fn nesting(&self) -> usize {
        let depths = self.text.bytes().scan(0_usize, |depth, byte| {
            *depth = (*depth + usize::from(byte == b'(')).saturating_sub(usize::from(byte == b')'));
            Some(*depth)
        });
        depths.max().unwrap_or(0)
    }

    pub fn value_count(&self) -> usize {
        self.values.len()
    }

    pub(super) fn name(engine: Engine, name: &str) -> Self {
        let quote = engine.quote_of_names();
        let mut text = String::with_capacity(name.len() + 2);
        text.push(quote);
        for character in name.chars() {
            text.extend(std::iter::repeat_n(character, 1 + usize::from(character == quote)));
        }
        text.push(quote);
        Self { text, values: Vec::new() }
    }

    /// `None` for a value that not every engine can hold.
    pub(super) fn value(engine: Engine, value: &Value) -> Option<(Self, Type)> {
        let value_type = match value {
            Value::Bool(flag) => {
                return Some((Self::filled(if *flag { "TRUE" } else { "FALSE" }, &[]), Type::Bool));
            }
            Value::Int(_) => Type::Int,
            Value::Double(number) if number.is_finite() => Type::Double,
            Value::String(text) if !text.contains('\0') => Type::Text,
            _ => return None,
        };
        let [before, after] = engine.cast(value_type);
        Some((
            Self { text: [before, "\0", after].concat(), values: vec![value.clone()] },
            value_type,
        ))
    }

    /// `template` with `{0}` and `{1}` replaced.
    pub fn filled(template: &str, operands: &[&Self]) -> Self {
        let room = template.len() + operands.iter().map(|operand| operand.len() * 2).sum::<usize>();
        let (mut filled, mut rest) =
            (Self { text: String::with_capacity(room), values: Vec::new() }, template);
        while let Some((before, after)) = rest.split_once('{') {
            filled.push(before);
            filled.append(operands[usize::from(after.starts_with('1'))]);
            rest = &after["0}".len()..];
        }
        filled.push(rest);
        filled
    }

    fn written(&self, mut write: impl FnMut(&mut String, usize, &Value)) -> String {
        let mut sql = String::with_capacity(self.text.len() + 4 * self.values.len());
        for (index, piece) in self.text.split(PLACE).enumerate() {
            index
                .checked_sub(1)
                .into_iter()
                .for_each(|place| write(&mut sql, place, &self.values[place]));
            sql.push_str(piece);
        }
        sql
    }

    pub fn with_parameters(&self, engine: Engine) -> (String, Vec<Json>) {
        let sql = self.written(|sql, place, _| match engine {
            Engine::Postgres => sql.extend(["$", itoa::Buffer::new().format(place + 1)]),
            _ => sql.push('?'),
        });
        (sql, self.values.iter().map(Value::to_json).collect())
    }

    /// It is also safe to show on a terminal.
    pub fn with_literals(&self, engine: Engine) -> String {
        self.written(|sql, _, value| match value {
            Value::String(text) => write_string(sql, text, engine),
            // Two minus signs would start a comment, and a cast binds more tightly than one.
            Value::Int(number) if *number < 0 => _ = write!(sql, "({number})"),
            // With an exponent, no engine takes it for a decimal of fewer digits.
            Value::Double(number) if engine == Engine::DuckDb => {
                let plain = format!("{number:?}");
                sql.extend([&*plain, if plain.contains('e') { "" } else { "e0" }]);
            }
            Value::Double(number) if number.is_sign_negative() => _ = write!(sql, "({number:?})"),
            other => _ = write!(sql, "{other}"),
        })
    }
}

/// A backslash is written by its code too, since settings of PostgreSQL change what it means in a literal.
fn write_string(sql: &mut String, text: &str, engine: Engine) {
    let is_plain = |character: char| match character {
        '\\' => engine != Engine::Postgres,
        ' '..='~' => true,
        _ => printable(character.encode_utf8(&mut [0; 4])).starts_with(character),
    };
    if text.chars().all(is_plain) {
        return sql.extend(["'", &text.replace('\'', "''"), "'"]);
    }
    let (mut pieces, function) =
        (Vec::new(), if engine == Engine::Sqlite { "char" } else { "chr" });
    for run in text.split_inclusive(|character| !is_plain(character)) {
        let odd = run.chars().next_back().filter(|last| !is_plain(*last));
        let plain = &run[..run.len() - odd.map_or(0, char::len_utf8)];
        pieces.extend((!plain.is_empty()).then(|| format!("'{}'", plain.replace('\'', "''"))));
        pieces.extend(odd.map(|odd| format!("{function}({})", u32::from(odd))));
    }
    // A long chain would nest deeper than an engine allows.
    while let [_, _, ..] = pieces[..] {
        pieces = pieces.chunks(50).map(|group| format!("({})", group.join(" || "))).collect();
    }
    sql.extend(pieces);
}
