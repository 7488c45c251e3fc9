//! Values: the owned [`Value`] of results and constants, and the borrowed [`Val`] that the VM runs on.

mod arena;
mod borrowed;
mod cell;
mod clock;
mod compare;
mod constant_text;
mod conversions;
mod interner;
mod json_key;
mod kinds;
mod path;
mod path_table;
mod set;
mod time;

use std::fmt::{self, Write};

pub(crate) use arena::{Arena, Excess};
pub(crate) use borrowed::{List, Val};
pub(crate) use cell::Cell;
pub(crate) use clock::Clock;
pub use clock::set_time_of_host;
pub(crate) use compare::{
    Comparison, equal, equals_text, same_bytes, scalar_order, sort_order, type_order,
};
pub(crate) use constant_text::{ShortText, with_constant_text};
pub(crate) use interner::Interner;
pub(crate) use json_key::json_member;
pub(crate) use kinds::Kinds;
pub(crate) use path::{Root, path_text};
pub(crate) use path_table::{PathTable, Slot};
pub(crate) use serde_json::Value as Json;
pub(crate) use set::{ValueSet, hash_of};
pub use time::Timestamp;
pub(crate) use time::{format_duration, parse_duration};

use crate::diagnostic::printable;

/// What an expression gives. `Display` writes it as an expression that gives it back.
///
/// ```
/// use wenn::{Environment, Kind, Value};
///
/// let program = Environment::new().compile_as(Kind::Expression, "[context.seats * 2]")?;
/// let value = program.evaluate(&serde_json::json!({"seats": 4}))?;
/// assert_eq!(value, Value::List(vec![Value::Int(8)]));
/// assert_eq!(value.to_json(), serde_json::json!([8]));
/// # Ok::<(), wenn::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// `null`.
    Null,
    /// `true` or `false`.
    Bool(bool),
    /// A signed 64-bit integer.
    Int(i64),
    /// An unsigned 64-bit integer.
    Uint(u64),
    /// A 64-bit floating-point number.
    Double(f64),
    /// Unicode text.
    String(String),
    /// Values in order.
    List(Vec<Value>),
    /// Keys with their values, sorted by key. A key is a bool, an int, a uint or a string.
    Map(Vec<(Value, Value)>),
    /// An instant.
    Timestamp(Timestamp),
    /// A signed span of time, in nanoseconds.
    Duration(i64),
}

impl Value {
    /// The name of the value's type in the language: `bool`, `int`, `list` and so on.
    pub fn type_name(&self) -> &'static str {
        Val::from(self).kind().name()
    }

    /// The value as JSON. What JSON lacks becomes a string: `"NaN"`, `"Infinity"`, `"-Infinity"`,
    /// RFC 3339 for a timestamp, `"1.5s"` for a duration, and a map key that is no string.
    pub fn to_json(&self) -> Json {
        match self {
            Self::Null => Json::Null,
            Self::Bool(flag) => (*flag).into(),
            Self::Int(number) => (*number).into(),
            Self::Uint(number) => (*number).into(),
            Self::Double(number) if number.is_finite() => (*number).into(),
            Self::Double(number) => ryu_js::Buffer::new().format(*number).into(),
            Self::String(text) => text.as_str().into(),
            Self::List(items) => items.iter().map(Self::to_json).collect(),
            Self::Map(members) => {
                members.iter().map(|(key, value)| (key.key_text(), value.to_json())).collect()
            }
            Self::Timestamp(instant) => instant.to_string().into(),
            Self::Duration(nanos) => format_duration(*nanos).into(),
        }
    }

    fn key_text(&self) -> String {
        match self {
            Self::String(text) => text.clone(),
            other => other.to_json().to_string(),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        write_source(&mut text, self.into(), usize::MAX)?;
        formatter.write_str(&text)
    }
}

/// A string literal for `text`, safe to show on a terminal.
pub(crate) fn string_literal(text: &str) -> String {
    printable(&Json::from(text).to_string())
}

/// The start of a value's source form, at a cost that does not depend on the value's size.
pub(crate) fn preview(value: Val<'_>, characters: usize) -> String {
    let mut text = String::new();
    // An error here only means that enough was written.
    let _ = write_source(&mut text, value, characters * 4);
    crate::diagnostic::clip(&text, characters).into_owned()
}

fn write_source(out: &mut String, value: Val<'_>, max_bytes: usize) -> fmt::Result {
    if out.len() > max_bytes {
        return Err(fmt::Error);
    }
    if let Some(list) = value.as_list() {
        out.push('[');
        for (index, item) in list.iter().enumerate() {
            out.push_str(if index == 0 { "" } else { ", " });
            write_source(out, item, max_bytes)?;
        }
        return out.write_char(']');
    }
    if let Some(map) = value.as_map() {
        out.push('{');
        for (index, (key, member)) in map.iter().enumerate() {
            out.push_str(if index == 0 { "" } else { ", " });
            write_source(out, key, max_bytes)?;
            out.push_str(": ");
            write_source(out, member, max_bytes)?;
        }
        return out.write_char('}');
    }
    match value {
        Val::Bool(flag) => write!(out, "{flag}"),
        Val::Int(number) => write!(out, "{number}"),
        Val::Uint(number) => write!(out, "{number}u"),
        Val::Double(number) if number.is_finite() => write!(out, "{number:?}"),
        Val::Double(number) => write!(out, "double(\"{}\")", ryu_js::Buffer::new().format(number)),
        Val::Str(text) => {
            out.write_str(&string_literal(&text[..text.ceil_char_boundary(max_bytes)]))
        }
        Val::Timestamp(instant) => write!(out, "timestamp(\"{instant}\")"),
        Val::Duration(nanos) => write!(out, "duration(\"{}\")", format_duration(nanos)),
        _ => out.write_str("null"),
    }
}
