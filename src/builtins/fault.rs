//! Why an operation failed. A fault holds facts; its sentence is written only when someone reads it.

use std::borrow::Cow;
use std::fmt;

use crate::diagnostic::{Code, clip};
use crate::limits::size_in_words;
use crate::value::{Arena, Excess, Kinds, Val, Value};

/// Boxed, so that a `Result` of a value stays as small as the value.
#[derive(Clone, Debug)]
pub(crate) struct Fault(pub Box<Cause>);

#[derive(Clone, Debug)]
pub(crate) enum Cause {
    Operands { operator: &'static str, found: Vec<Found> },
    WrongType { user: &'static str, operand: usize, found: Found, wanted: Kinds },
    Rejected { operand: usize, found: Found, rejection: Rejection },
    NoMember { container: Found, key: Found },
    NotBool(Found),
    DivisionByZero,
    Overflow(Kinds),
    Excess(Excess),
}

/// Why a value of the right type cannot serve.
#[derive(Clone, Debug)]
pub(crate) struct Rejection {
    pub code: Code,
    /// Continues a sentence about the value: `is not an IP address`.
    pub complaint: Cow<'static, str>,
    pub help: Cow<'static, str>,
}

impl Rejection {
    pub fn new(
        code: Code,
        complaint: impl Into<Cow<'static, str>>,
        help: impl Into<Cow<'static, str>>,
    ) -> Self {
        Self { code, complaint: complaint.into(), help: help.into() }
    }

    pub fn of_operand(self, operand: usize, value: Val<'_>) -> Fault {
        Cause::Rejected { operand, found: value.into(), rejection: self }.into()
    }
}

/// As much of a value as a message shows.
#[derive(Clone, Debug)]
pub(crate) enum Found {
    Scalar(Value),
    List(usize),
    Map,
}

impl From<Val<'_>> for Found {
    fn from(value: Val<'_>) -> Self {
        match (value, value.as_list()) {
            (Val::Str(text), _) => Self::Scalar(Value::String(clip(text, 60).into())),
            (_, Some(list)) => Self::List(list.len()),
            _ if value.kind() == Kinds::MAP => Self::Map,
            _ => Self::Scalar(Arena::new(0).to_owned(value).unwrap_or(Value::Null)),
        }
    }
}

impl fmt::Display for Found {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scalar(value @ (Value::Null | Value::Timestamp(_) | Value::Duration(_))) => {
                value.fmt(formatter)
            }
            Self::Scalar(value) => write!(formatter, "the {} {value}", value.type_name()),
            Self::List(length) => {
                write!(formatter, "a list of {}", crate::diagnostic::counted(*length, "item"))
            }
            Self::Map => formatter.write_str("a map"),
        }
    }
}

impl From<Cause> for Fault {
    #[cold]
    fn from(cause: Cause) -> Self {
        Self(Box::new(cause))
    }
}

impl From<Excess> for Fault {
    fn from(excess: Excess) -> Self {
        Cause::Excess(excess).into()
    }
}

impl Fault {
    #[cold]
    pub fn operands(operator: &'static str, operands: &[Val<'_>]) -> Self {
        Cause::Operands {
            operator,
            found: operands.iter().map(|operand| (*operand).into()).collect(),
        }
        .into()
    }

    #[cold]
    pub fn wrong_type(user: &'static str, operand: usize, found: Val<'_>, wanted: Kinds) -> Self {
        Cause::WrongType { user, operand, found: found.into(), wanted }.into()
    }

    pub fn code(&self) -> Code {
        match &*self.0 {
            Cause::Operands { .. } | Cause::WrongType { .. } => Code::TypeMismatch,
            Cause::Rejected { rejection, .. } => rejection.code,
            Cause::NoMember { container: Found::List(_), .. } => Code::IndexOutOfRange,
            Cause::NoMember { .. } => Code::MissingKey,
            Cause::NotBool(_) => Code::NotBool,
            Cause::DivisionByZero => Code::DivisionByZero,
            Cause::Overflow(_) => Code::Overflow,
            Cause::Excess(Excess::Bytes { .. }) => Code::TooLarge,
            Cause::Excess(Excess::Depth) => Code::TooDeep,
        }
    }

    /// The operand to underline, if one is to blame.
    pub fn culprit(&self) -> Option<usize> {
        match &*self.0 {
            Cause::WrongType { operand, .. } | Cause::Rejected { operand, .. } => Some(*operand),
            _ => None,
        }
    }

    /// The message and the hint, given the quoted source of the operation and of its operands.
    pub fn describe(
        &self,
        whole: &str,
        operand: impl Fn(usize) -> String,
    ) -> (String, Cow<'static, str>) {
        const CONVERT: &str =
            "send the type that the rule expects, or convert with `int`, `double` or `string`";
        match &*self.0 {
            Cause::Operands { operator, found } => {
                let each = found
                    .iter()
                    .enumerate()
                    .map(|(index, found)| format!("{} ({found})", operand(index)));
                let listed = each.collect::<Vec<_>>().join(" and ");
                (format!("`{operator}` does not work on {listed}"), CONVERT.into())
            }
            Cause::WrongType { user, operand: index, found, wanted } => (
                format!("{} is {found}, but `{user}` needs {}", operand(*index), wanted.in_words()),
                CONVERT.into(),
            ),
            Cause::Rejected { operand: index, found, rejection } => (
                format!("{} is {found}, which {}", operand(*index), rejection.complaint),
                rejection.help.clone(),
            ),
            Cause::NoMember { container, key } => {
                let key = match key {
                    Found::Scalar(key) => key.to_string(),
                    other => other.to_string(),
                };
                let message = format!(
                    "{whole} is missing: {} is {container}, with nothing at {key}",
                    operand(0)
                );
                (message, "test for it first, with `has` or `present`".into())
            }
            Cause::NotBool(found) => (
                format!("{whole} is {found}, but a condition must be a bool"),
                "compare it with something".into(),
            ),
            Cause::DivisionByZero => (
                format!("{whole} divides by zero"),
                format!("test first that {} is not 0", operand(1)).into(),
            ),
            Cause::Overflow(kind) => {
                let help = if kind.overlaps(Kinds::INTEGER) {
                    "compute with `double(…)`, which has a wider range"
                } else {
                    "timestamps lie in the years 1 to 9999, and durations within 292 years"
                };
                (format!("{whole} is outside the range of {}", kind.in_words()), help.into())
            }
            Cause::Excess(Excess::Bytes { limit }) => (
                format!("{whole} builds more than {} of strings and lists", size_in_words(*limit)),
                "build less, or raise `Limits::built_bytes`".into(),
            ),
            Cause::Excess(Excess::Depth) => (
                format!("{whole} gives a value that nests too deeply"),
                "read the part that you need".into(),
            ),
        }
    }
}
