//! Equality and order, for all of wenn. Numbers compare by exact value across int, uint and double.

use std::cmp::Ordering;

use super::{Kinds, Val};

/// One of the six comparison operators. Its value has a bit for each order that it accepts: from
/// the lowest, less, equal and greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparison {
    Less = 0b001,
    Equal = 0b010,
    LessOrEqual = 0b011,
    Greater = 0b100,
    NotEqual = 0b101,
    GreaterOrEqual = 0b110,
}

impl Comparison {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
        }
    }

    pub fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::NotEqual)
    }

    /// The operator that gives the same answer with its operands exchanged.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            symmetric => symmetric,
        }
    }

    #[inline]
    pub fn accepts(self, order: Ordering) -> bool {
        self as u8 >> (order as i8 + 1) & 1 != 0
    }

    /// `None` if the two have no order between them. NaN is neither below nor above a number.
    pub fn apply(self, left: Val<'_>, right: Val<'_>) -> Option<bool> {
        if self.is_equality() {
            return Some(equal(left, right) == (self == Self::Equal));
        }
        match order(left, right) {
            Some(order) => Some(self.accepts(order)),
            None => left.as_double().and(right.as_double()).map(|_| false),
        }
    }

    /// [`apply`](Self::apply), with the usual pairs inlined.
    #[inline(always)]
    pub fn apply_to(self, left: &Val<'_>, right: &Val<'_>) -> Option<bool> {
        match left {
            Val::Str(text) if self.is_equality() => {
                Some(equals_text(right, text) == (self == Self::Equal))
            }
            _ => scalar_order(left, right)
                .map(|order| self.accepts(order))
                .or_else(|| self.apply(*left, *right)),
        }
    }
}

/// The part of [`order`] that takes a few machine instructions. Fast paths call it directly.
#[inline(always)]
pub(crate) fn scalar_order(left: &Val<'_>, right: &Val<'_>) -> Option<Ordering> {
    let exact_double = |int: &i64| i32::try_from(*int).ok().map(f64::from);
    if let (Val::Int(left), Val::Int(right)) = (left, right) {
        return Some(left.cmp(right));
    }
    std::hint::cold_path();
    match (left, right) {
        (Val::Double(left), Val::Double(right)) => left.partial_cmp(right),
        (Val::Int(left), Val::Double(right)) => exact_double(left)?.partial_cmp(right),
        (Val::Double(left), Val::Int(right)) => left.partial_cmp(&exact_double(right)?),
        (Val::Bool(left), Val::Bool(right)) => Some(left.cmp(right)),
        (Val::Duration(left), Val::Duration(right)) => Some(left.cmp(right)),
        (Val::Timestamp(left), Val::Timestamp(right)) => Some(left.cmp(right)),
        _ => None,
    }
}

/// The language's `<`.
fn order(left: Val<'_>, right: Val<'_>) -> Option<Ordering> {
    scalar_order(&left, &right).or_else(|| match (left, right) {
        (Val::Str(left), Val::Str(right)) => Some(left.cmp(right)),
        (Val::Double(left), right) => order_mixed(right.as_integer()?, left).map(Ordering::reverse),
        (left, Val::Double(right)) => order_mixed(left.as_integer()?, right),
        (left, right) => Some(left.as_integer()?.cmp(&right.as_integer()?)),
    })
}

fn order_mixed(integer: i128, double: f64) -> Option<Ordering> {
    // Rounding keeps a strict order. On a tie the double is whole and in range, so it converts exactly.
    Some((integer as f64).partial_cmp(&double)?.then_with(|| integer.cmp(&(double as i128))))
}

/// A total order for sorting scalars: by type with all numbers together, then by value with NaN
/// last. Lists tie with lists, and maps with maps.
pub(crate) fn sort_order(left: Val<'_>, right: Val<'_>) -> Ordering {
    let is_nan = |value: Val<'_>| value.as_double().is_some_and(f64::is_nan);
    order(left, right)
        .unwrap_or_else(|| type_order(left, right).then(is_nan(left).cmp(&is_nan(right))))
}

/// The first half of [`sort_order`].
pub(crate) fn type_order(left: Val<'_>, right: Val<'_>) -> Ordering {
    let name = |value: Val<'_>| value.kind().comparable().name();
    name(left).cmp(name(right))
}

/// The language's `==`. Values of different types are unequal.
#[inline]
pub(crate) fn equal(left: Val<'_>, right: Val<'_>) -> bool {
    match (left, right) {
        (Val::Str(text), other) => equals_text(&other, text),
        (Val::Null, Val::Null) => true,
        _ if is_container(left) => equal_containers(left, right),
        _ => order(left, right) == Some(Ordering::Equal),
    }
}

/// The part of [`equal`] for a string.
#[inline(always)]
pub(crate) fn equals_text(value: &Val<'_>, text: &str) -> bool {
    matches!(value, Val::Str(found) if same_bytes(found.as_bytes(), text.as_bytes()))
}

fn is_container(value: Val<'_>) -> bool {
    value.kind().overlaps(Kinds::LIST | Kinds::MAP)
}

/// Uses a work list, since a host can hand over a value of any depth.
fn equal_containers<'a>(left: Val<'a>, right: Val<'a>) -> bool {
    let mut pending = Vec::new();
    let mut next = Some((left, right));
    while let Some((left, right)) = next {
        let mut may_equal = |left: Val<'a>, right: Val<'a>| {
            let postponed = is_container(left);
            if postponed {
                pending.push((left, right));
            }
            postponed || equal(left, right)
        };
        let alike = if let (Some(left), Some(right)) = (left.as_list(), right.as_list()) {
            left.len() == right.len() && left.iter().zip(right.iter()).all(|(a, b)| may_equal(a, b))
        } else if let (Some(left), Some(right)) = (left.as_map(), right.as_map()) {
            left.len() == right.len()
                && left.iter().all(|(key, a)| right.get(key).is_some_and(|b| may_equal(a, b)))
        } else {
            false
        };
        if !alike {
            return false;
        }
        next = pending.pop();
    }
    true
}

/// `==` on bytes that compares up to 16 of them in registers, where `==` would call `memcmp`.
#[inline(always)]
pub(crate) fn same_bytes(left: &[u8], right: &[u8]) -> bool {
    #[inline(always)]
    fn same_ends<const N: usize>(left: &[u8], right: &[u8]) -> bool {
        let last = left.len() - N;
        (left[..N] == right[..N]) & (left[last..last + N] == right[last..last + N])
    }
    left.len() == right.len()
        && match left.len() {
            4..8 => same_ends::<4>(left, right),
            8..=16 => same_ends::<8>(left, right),
            2..4 => same_ends::<2>(left, right),
            0..2 => left.first() == right.first(),
            _ => left == right,
        }
}
