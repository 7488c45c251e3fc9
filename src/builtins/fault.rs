//! Why an operation failed. A fault holds facts; its sentence is written only when someone reads it.

use std::borrow::Cow;
use std::fmt;

use crate::diagnostic::{Code, Error, Finding, Span, clip};
use crate::limits::size_in_words;
use crate::value::{Arena, Excess, Kinds, PathTable, Root, Slot, Val, Value, string_literal};

#[derive(Clone, Debug)]
pub(crate) enum Fault {
    Operands {
        operator: &'static str,
        found: Vec<Found>,
    },
    WrongType {
        user: &'static str,
        operand: usize,
        found: Found,
        wanted: Kinds,
    },
    /// An operand of the right type that cannot serve.
    Unusable {
        operand: usize,
        found: Found,
        finding: Finding<()>,
    },
    NoMember {
        container: Found,
        key: Found,
    },
    /// A path at `span` leads nowhere. `reached` is its longest start that exists, and holds `found`.
    NoPath {
        root: Root,
        slot: Slot,
        span: Span,
        reached: Slot,
        found: Found,
    },
    NotBool(Found),
    DivisionByZero,
    Overflow(Kinds),
    Excess(Excess),
    /// From a qualifier or a hoisted part, which know their own place.
    Passed(Error),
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

impl From<Excess> for Box<Fault> {
    #[cold]
    fn from(excess: Excess) -> Self {
        Fault::Excess(excess).into()
    }
}

impl From<Error> for Box<Fault> {
    #[cold]
    fn from(error: Error) -> Self {
        Fault::Passed(error).into()
    }
}

impl Fault {
    #[cold]
    pub fn operands(operator: &'static str, operands: &[Val<'_>]) -> Box<Self> {
        let found = operands.iter().map(|operand| (*operand).into()).collect();
        Self::Operands { operator, found }.into()
    }

    #[cold]
    pub fn wrong_type(
        user: &'static str,
        operand: usize,
        found: Val<'_>,
        wanted: Kinds,
    ) -> Box<Self> {
        Self::WrongType { user, operand, found: found.into(), wanted }.into()
    }

    #[cold]
    pub fn unusable(operand: usize, found: Val<'_>, finding: Finding<()>) -> Box<Self> {
        Self::Unusable { operand, found: found.into(), finding }.into()
    }

    pub fn code(&self) -> Code {
        match self {
            Self::Operands { .. } | Self::WrongType { .. } => Code::TypeMismatch,
            Self::Unusable { finding, .. } => finding.code,
            Self::NoMember { container: Found::List(_), .. } => Code::IndexOutOfRange,
            Self::NoMember { .. } | Self::NoPath { .. } => Code::MissingKey,
            Self::NotBool(_) => Code::NotBool,
            Self::DivisionByZero => Code::DivisionByZero,
            Self::Overflow(_) => Code::Overflow,
            Self::Excess(Excess::Bytes { .. } | Excess::Steps { .. }) => Code::TooLarge,
            Self::Excess(Excess::Depth) => Code::TooDeep,
            Self::Passed(error) => error.kind(),
        }
    }

    /// The operand to underline, if one is to blame.
    pub fn culprit(&self) -> Option<usize> {
        match self {
            Self::WrongType { operand, .. } | Self::Unusable { operand, .. } => Some(*operand),
            _ => None,
        }
    }

    /// The message and the hint, given the quoted source of the operation and of its operands.
    pub fn describe<'p>(
        &self,
        whole: &str,
        operand: impl Fn(usize) -> String,
        paths: impl Fn(Root) -> &'p PathTable,
    ) -> (String, Cow<'static, str>) {
        const CONVERT: &str =
            "send the type that the rule expects, or convert with `int`, `double` or `string`";
        let advice = |index: usize, found: &Found| {
            matches!(found, Found::Scalar(Value::Null)).then(|| {
                format!("test for null first: `{} != null && …`", operand(index).trim_matches('`'))
                    .into()
            })
        };
        match self {
            Self::Operands { operator, found } => {
                let help = found.iter().enumerate().find_map(|(index, found)| advice(index, found));
                let each = found
                    .iter()
                    .enumerate()
                    .map(|(index, found)| format!("{} ({found})", operand(index)));
                let listed = each.collect::<Vec<_>>().join(" and ");
                (format!("`{operator}` does not work on {listed}"), help.unwrap_or(CONVERT.into()))
            }
            Self::WrongType { user, operand: index, found, wanted } => (
                format!("{} is {found}, but `{user}` needs {}", operand(*index), wanted.in_words()),
                advice(*index, found).unwrap_or(CONVERT.into()),
            ),
            Self::Unusable { operand: index, found, finding } => (
                format!("{} is {found}, which {}", operand(*index), finding.message),
                finding.help.clone().into(),
            ),
            Self::NoMember { container, key } => {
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
            Self::NoPath { root, slot, reached, found, .. } => {
                let paths = paths(*root);
                let (path, start) = (paths.text(*root, *slot), paths.text(*root, *reached));
                let reason = match (found, paths.keys(*slot).get(paths.keys(*reached).len())) {
                    (_, None) => "it is read as a whole, but its slot was not set".into(),
                    (Found::Map, Some(key)) => {
                        format!("`{start}` has no key {}", string_literal(key))
                    }
                    (other, _) => format!("`{start}` is {other}, not a map"),
                };
                let help =
                    format!("add it to the {}, or test first with `has({path})`", root.name());
                (format!("`{path}` is missing: {reason}"), help.into())
            }
            Self::Passed(error) => (error.message().into(), error.first().help().to_owned().into()),
            Self::NotBool(found) => (
                format!("{whole} is {found}, but a condition must be a bool"),
                "compare it with something".into(),
            ),
            Self::DivisionByZero => (
                format!("{whole} divides by zero"),
                format!("test first that {} is not 0", operand(1)).into(),
            ),
            Self::Overflow(kind) => {
                let help = if kind.overlaps(Kinds::INTEGER) {
                    "compute with `double(…)`, which has a wider range"
                } else {
                    "timestamps lie in the years 1 to 9999, and durations within 292 years"
                };
                (format!("{whole} is outside the range of {}", kind.in_words()), help.into())
            }
            Self::Excess(Excess::Bytes { limit }) => (
                format!("{whole} builds more than {} of strings and lists", size_in_words(*limit)),
                "build less, or raise `Limits::built_bytes`".into(),
            ),
            Self::Excess(Excess::Steps { limit }) => (
                format!("the comprehensions around {whole} take more than {limit} steps"),
                "nest fewer of them or shorten their lists, or raise `Limits::steps`".into(),
            ),
            Self::Excess(Excess::Depth) => (
                format!("{whole} gives a value that nests too deeply"),
                "read the part that you need".into(),
            ),
        }
    }
}
