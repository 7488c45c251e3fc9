//! Sets of types, shared by the checker, the built-in table and run-time errors.

use std::ops::{BitAnd, BitOr};

use crate::diagnostic::one_of;

/// The types that a value may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Kinds(u16);

const NAMES: [&str; 10] =
    ["null", "bool", "int", "uint", "double", "string", "list", "map", "timestamp", "duration"];

impl Kinds {
    pub const NONE: Self = Self(0);
    pub const NULL: Self = Self(1);
    pub const BOOL: Self = Self(1 << 1);
    pub const INT: Self = Self(1 << 2);
    pub const UINT: Self = Self(1 << 3);
    pub const DOUBLE: Self = Self(1 << 4);
    pub const STRING: Self = Self(1 << 5);
    pub const LIST: Self = Self(1 << 6);
    pub const MAP: Self = Self(1 << 7);
    pub const TIMESTAMP: Self = Self(1 << 8);
    pub const DURATION: Self = Self(1 << 9);
    pub const ANY: Self = Self((1 << NAMES.len()) - 1);

    pub const INTEGER: Self = Self::INT.or(Self::UINT);
    pub const NUMBER: Self = Self::INTEGER.or(Self::DOUBLE);
    pub const MAP_KEY: Self = Self::INTEGER.or(Self::BOOL).or(Self::STRING);
    pub const ORDERED: Self = Self::MAP_KEY.or(Self::DOUBLE).or(Self::TIMESTAMP).or(Self::DURATION);

    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline]
    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    #[inline]
    pub fn is_within(self, other: Self) -> bool {
        self.without(other) == Self::NONE
    }

    #[inline]
    pub fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// These types, and all that can equal one of them: numbers compare across their types.
    pub fn comparable(self) -> Self {
        if self.overlaps(Self::NUMBER) { self | Self::NUMBER } else { self }
    }

    pub fn each(self) -> impl Iterator<Item = Self> + Clone {
        (0..NAMES.len()).map(|bit| Self(1 << bit)).filter(move |kind| self.overlaps(*kind))
    }

    /// The name of a single type.
    pub fn name(self) -> &'static str {
        NAMES.get(self.0.trailing_zeros() as usize).copied().unwrap_or("nothing")
    }

    /// One name for each type, with `number` and `integer` for their groups.
    pub fn names(self) -> Vec<&'static str> {
        if self == Self::ANY {
            return vec!["any"];
        }
        let groups = [(Self::NUMBER, "number"), (Self::INTEGER, "integer")];
        let group = groups.into_iter().find(|(group, _)| self & *group == *group);
        let rest = group.map_or(self, |(group, _)| self.without(group));
        let mut names: Vec<_> =
            group.map(|(_, name)| name).into_iter().chain(rest.each().map(Self::name)).collect();
        names.sort_by_key(|name| *name == "null");
        names
    }

    /// `a string`, `an integer or null`.
    pub fn in_words(self) -> String {
        one_of(self.names().into_iter().map(|name| match name {
            "null" => name.into(),
            "any" => "any value".into(),
            "int" | "integer" => format!("an {name}"),
            _ => format!("a {name}"),
        }))
    }
}

impl BitOr for Kinds {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.or(other)
    }
}

impl BitAnd for Kinds {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}
