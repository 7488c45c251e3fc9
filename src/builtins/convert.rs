//! CEL's conversions between types.

use super::{Call, Outcome, time};
use crate::diagnostic::{Code, Finding};
use crate::value::{Timestamp, Val, format_duration};

fn converted<'a>(
    call: &Call<'a, '_>,
    result: Option<Val<'a>>,
    complaint: &'static str,
    help: &'static str,
) -> Outcome<'a> {
    call.read(0, |_| {
        result.ok_or_else(|| Finding::about_value(Code::InvalidConversion, complaint, help))
    })
}

pub(super) fn int<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    let result = match call.args[0] {
        // CEL excludes both ends, since a double there may have been rounded into range.
        Val::Double(number) => {
            (number > i64::MIN as f64 && number < i64::MAX as f64).then_some(number as i64)
        }
        Val::Str(text) => text.parse().ok(),
        Val::Timestamp(instant) => Some(instant.unix_seconds()),
        other => other.as_integer().and_then(|exact| exact.try_into().ok()),
    };
    converted(
        call,
        result.map(Val::Int),
        "does not convert to an int",
        "`int` takes digits, or a number within 64 bits",
    )
}

pub(super) fn uint<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    let result = match call.args[0] {
        Val::Double(number) => (number >= 0.0 && number < u64::MAX as f64).then_some(number as u64),
        Val::Str(text) => text.parse().ok(),
        other => other.as_integer().and_then(|exact| exact.try_into().ok()),
    };
    let help = "`uint` takes digits, or a number within 64 bits that is not negative";
    converted(call, result.map(Val::Uint), "does not convert to a uint", help)
}

pub(super) fn double<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    let result = call.args[0].as_double().or_else(|| call.text(0).parse().ok());
    converted(
        call,
        result.map(Val::Double),
        "does not convert to a double",
        "`double` takes text such as \"2.5\" or \"1e3\"",
    )
}

pub(super) fn bool<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    let result = match call.args[0] {
        Val::Bool(true) | Val::Str("1" | "t" | "T" | "true" | "True" | "TRUE") => Some(true),
        Val::Bool(false) | Val::Str("0" | "f" | "F" | "false" | "False" | "FALSE") => Some(false),
        _ => None,
    };
    converted(
        call,
        result.map(Val::Bool),
        "does not convert to a bool",
        "`bool` takes \"true\", \"false\", \"1\" or \"0\"",
    )
}

pub(super) fn string<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    match call.args[0] {
        Val::Bool(flag) => Ok(Val::Str(if flag { "true" } else { "false" })),
        Val::Int(number) => call.build_string(itoa::Buffer::new().format(number)),
        Val::Uint(number) => call.build_string(itoa::Buffer::new().format(number)),
        Val::Double(number) => call.build_string(&number.to_string()),
        Val::Timestamp(instant) => call.build_string(&instant.to_string()),
        Val::Duration(nanos) => call.build_string(&format_duration(nanos)),
        text => Ok(text),
    }
}

pub(super) fn timestamp<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    let instant = match call.args[0] {
        Val::Str(_) | Val::Timestamp(_) => call.read(0, time::instant)?.in_range(),
        seconds => seconds
            .as_whole()
            .and_then(|seconds| Timestamp::from_unix_nanos(seconds.checked_mul(1_000_000_000)?)),
    };
    let finding = || {
        Finding::about_value(
            Code::InvalidTime,
            "is no time in the years 1 to 9999",
            "a number counts whole seconds since 1970",
        )
    };
    call.read(0, |_| instant.map(Val::Timestamp).ok_or_else(finding))
}

pub(super) fn duration<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    match call.args[0] {
        Val::Str(_) => call.parse(0, time::duration).map(Val::Duration),
        duration => Ok(duration),
    }
}

pub(super) fn lower_ascii<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    recased(call, u8::is_ascii_uppercase, str::make_ascii_lowercase)
}

pub(super) fn upper_ascii<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    recased(call, u8::is_ascii_lowercase, str::make_ascii_uppercase)
}

/// Copies the text only if it changes.
fn recased<'a>(
    call: &Call<'a, '_>,
    changes: impl Fn(&u8) -> std::primitive::bool,
    change: impl Fn(&mut str),
) -> Outcome<'a> {
    if !call.text(0).as_bytes().iter().any(changes) {
        return Ok(call.args[0]);
    }
    let copy = call.arena.string(call.text(0))?;
    change(copy);
    Ok(Val::Str(copy))
}
