//! Arithmetic, comparison, membership and indexing.

use super::{Builtin, Fault, Outcome, Settings};
use crate::diagnostic::{Code, Finding};
use crate::value::{Arena, Comparison, Kinds, Timestamp, Val, equal, sort_order};

/// All that makes a value out of other values alone. [`apply`](Self::apply) defines what each
/// means, for the VM and for constant folding alike.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Operator {
    /// Gives its one operand.
    Same,
    Compare(Comparison),
    In,
    Arithmetic(Arithmetic),
    Negate,
    Index,
    /// Whether `Index` would find something.
    HasMember,
    List,
    /// Takes keys and values in turn.
    Map,
    Call(&'static Builtin),
}

impl Operator {
    pub fn apply<'a>(
        self,
        operands: &[Val<'a>],
        arena: &'a Arena,
        settings: &Settings,
    ) -> Outcome<'a> {
        match self {
            Self::Same => Ok(operands[0]),
            Self::Compare(comparison) => comparison
                .apply(operands[0], operands[1])
                .map(Val::Bool)
                .ok_or_else(|| Fault::operands(comparison.symbol(), operands)),
            Self::In => is_in(&operands[0], &operands[1])
                .map(Val::Bool)
                .ok_or_else(|| Fault::wrong_type("in", 1, operands[1], Kinds::LIST | Kinds::MAP)),
            Self::Arithmetic(arithmetic) => arithmetic.apply(operands[0], operands[1], arena),
            Self::Negate => negate(operands[0]),
            Self::Index => index(operands[0], operands[1]),
            Self::HasMember => Ok(Val::Bool(operands[0].member(operands[1]).is_some())),
            Self::List => {
                Ok(Val::BuiltList(arena.slice(operands.len(), operands.iter().copied())?))
            }
            Self::Map => build_map(operands, arena),
            Self::Call(builtin) => builtin.call(operands, arena, settings),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Arithmetic {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
        }
    }

    /// The type of the result for two single types, if the checker lets the pair through.
    pub fn result(self, left: Kinds, right: Kinds) -> Option<Kinds> {
        use Arithmetic::{Add, Remainder, Subtract};
        match (self, left, right) {
            (_, Kinds::INT, Kinds::INT) | (_, Kinds::UINT, Kinds::UINT) => Some(left),
            (Remainder, Kinds::DOUBLE, Kinds::DOUBLE) => None,
            (_, Kinds::DOUBLE, other) | (_, other, Kinds::DOUBLE) => {
                other.overlaps(Kinds::NUMBER).then_some(Kinds::DOUBLE)
            }
            (Add, Kinds::STRING, Kinds::STRING) | (Add, Kinds::LIST, Kinds::LIST) => Some(left),
            (Add | Subtract, Kinds::TIMESTAMP | Kinds::DURATION, Kinds::DURATION) => Some(left),
            (Add, Kinds::DURATION, Kinds::TIMESTAMP) => Some(right),
            (Subtract, Kinds::TIMESTAMP, Kinds::TIMESTAMP) => Some(Kinds::DURATION),
            _ => None,
        }
    }

    /// The part of [`apply`](Self::apply) for ints, doubles and the usual pairs of times, where there is
    /// no error. Fast paths call it directly.
    #[inline(always)]
    pub fn on_scalars(self, left: &Val<'_>, right: &Val<'_>) -> Option<Val<'static>> {
        if let (Val::Int(left), Val::Int(right)) = (left, right) {
            return self.on_ints(*left, *right).map(Val::Int);
        }
        let (left, right) = match (*left, *right) {
            (Val::Double(left), Val::Double(right)) => (left, right),
            (Val::Int(left), Val::Double(right)) => (left as f64, right),
            (Val::Double(left), Val::Int(right)) => (left, right as f64),
            (Val::Timestamp(left), right) => return self.on_instant(left, right),
            _ => return None,
        };
        (self != Self::Remainder).then(|| Val::Double(self.on_doubles(left, right)))
    }

    #[inline]
    fn on_instant(self, left: Timestamp, right: Val<'_>) -> Option<Val<'static>> {
        match (self, right) {
            (Self::Subtract, Val::Timestamp(right)) => left.nanos_since(right).map(Val::Duration),
            (Self::Subtract, Val::Duration(nanos)) => {
                left.plus(nanos.checked_neg()?).map(Val::Timestamp)
            }
            (Self::Add, Val::Duration(nanos)) => left.plus(nanos).map(Val::Timestamp),
            _ => None,
        }
    }

    #[inline]
    fn on_ints(self, left: i64, right: i64) -> Option<i64> {
        match self {
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => left.checked_div(right),
            Self::Remainder => left.checked_rem(right),
        }
    }

    fn apply<'a>(self, left: Val<'a>, right: Val<'a>, arena: &'a Arena) -> Outcome<'a> {
        let result = if let (Self::Add, Val::Str(left), Val::Str(right)) = (self, left, right) {
            Some(Val::Str(arena.concat(left.len() + right.len(), [left, right])?))
        } else if let Some(scalar) = self.on_scalars(&left, &right) {
            Some(scalar)
        } else if let (Some(a), Some(b)) = (left.as_integer(), right.as_integer()) {
            Some(self.on_integers(a, b, matches!((left, right), (Val::Int(_), Val::Int(_))))?)
        } else if let (Some(a), Some(b)) = (left.as_double(), right.as_double()) {
            // CEL has no remainder of doubles. But `4.0` is a valid JSON Schema integer.
            let has_integer = left.kind() != right.kind() || (a.fract() == 0.0 && b.fract() == 0.0);
            (self != Self::Remainder || has_integer).then(|| Val::Double(self.on_doubles(a, b)))
        } else if self.result(left.kind(), right.kind()).is_some() {
            self.on_others(left, right, arena)?
        } else {
            None
        };
        result.ok_or_else(|| Fault::operands(self.symbol(), &[left, right]))
    }

    /// An int mixed with a uint gives a uint: JSON gives no say in which of the two a number is.
    fn on_integers(self, left: i128, right: i128, signed: bool) -> Outcome<'static> {
        let exact = match self {
            Self::Divide | Self::Remainder if right == 0 => {
                return Err(Fault::DivisionByZero.into());
            }
            Self::Add => Some(left + right),
            Self::Subtract => Some(left - right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => Some(left / right),
            Self::Remainder => Some(left % right),
        };
        if signed {
            in_range(exact.and_then(|exact| exact.try_into().ok()).map(Val::Int), Kinds::INT)
        } else {
            in_range(exact.and_then(|exact| exact.try_into().ok()).map(Val::Uint), Kinds::UINT)
        }
    }

    #[inline]
    fn on_doubles(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Remainder => left % right,
        }
    }

    fn on_others<'a>(
        self,
        left: Val<'a>,
        right: Val<'a>,
        arena: &'a Arena,
    ) -> Result<Option<Val<'a>>, Box<Fault>> {
        let nanos = |value| match value {
            Val::Timestamp(instant) => Some(instant.unix_nanos()),
            Val::Duration(nanos) => Some(i128::from(nanos)),
            _ => None,
        };
        Ok(if let (Some(left), Some(right)) = (left.as_list(), right.as_list()) {
            Some(Val::BuiltList(
                arena.slice(left.len() + right.len(), left.iter().chain(right.iter()))?,
            ))
        } else if let (Some(a), Some(b)) = (nanos(left), nanos(right)) {
            let total = if self == Self::Add { a + b } else { a - b };
            Some(if left.kind() == right.kind() {
                in_range(total.try_into().ok().map(Val::Duration), Kinds::DURATION)?
            } else {
                in_range(Timestamp::from_unix_nanos(total).map(Val::Timestamp), Kinds::TIMESTAMP)?
            })
        } else {
            None
        })
    }
}

fn in_range(result: Option<Val<'static>>, kind: Kinds) -> Outcome<'static> {
    result.ok_or_else(|| Fault::Overflow(kind).into())
}

pub(crate) const NEGATABLE: Kinds = Kinds::INT.or(Kinds::DOUBLE).or(Kinds::DURATION);

fn negate(value: Val<'_>) -> Outcome<'static> {
    match value {
        Val::Int(number) => in_range(number.checked_neg().map(Val::Int), Kinds::INT),
        Val::Uint(_) => in_range(None, Kinds::UINT),
        Val::Double(number) => Ok(Val::Double(-number)),
        Val::Duration(nanos) => in_range(nanos.checked_neg().map(Val::Duration), Kinds::DURATION),
        _ => Err(Fault::operands("-", &[value])),
    }
}

/// `None` unless the container is a list or a map.
#[inline]
pub(crate) fn is_in(item: &Val<'_>, container: &Val<'_>) -> Option<bool> {
    match container.as_list() {
        Some(list) => Some(list.contains(*item)),
        None => Some(container.as_map()?.get(*item).is_some()),
    }
}

fn index<'a>(container: Val<'a>, key: Val<'_>) -> Outcome<'a> {
    container.member(key).ok_or_else(|| match container.kind() {
        Kinds::LIST if !key.kind().overlaps(Kinds::NUMBER) => {
            Fault::operands("[]", &[container, key])
        }
        _ => Fault::NoMember { container: container.into(), key: key.into() }.into(),
    })
}

fn build_map<'a>(keys_and_values: &[Val<'a>], arena: &'a Arena) -> Outcome<'a> {
    let pairs = keys_and_values.chunks_exact(2).map(|pair| (pair[0], pair[1]));
    let members = arena.slice(pairs.len(), pairs)?;
    members.sort_by(|(left, _), (right, _)| sort_order(*left, *right));
    let reject = |complaint: &str, key: Val<'_>, help| {
        let complaint = format!("{complaint} {}", super::Found::from(key));
        Fault::unusable(
            0,
            Val::BuiltMap(&[]),
            Finding::about_value(Code::InvalidMapKey, complaint, help),
        )
    };
    if let Some((key, _)) = members.iter().find(|(key, _)| !key.kind().overlaps(Kinds::MAP_KEY)) {
        return Err(reject(
            "cannot have as a key",
            *key,
            "use a string, an int, a uint or a bool as a key",
        ));
    }
    if let Some(pair) = members.windows(2).find(|pair| equal(pair[0].0, pair[1].0)) {
        return Err(reject("repeats as a key", pair[0].0, "write each key once"));
    }
    Ok(Val::BuiltMap(members))
}
