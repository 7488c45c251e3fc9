//! A [`Value`] from and as Rust's own types.

use serde::{Serialize, Serializer};

use super::{Arena, Json, Timestamp, Val, Value};

/// As [`Value::to_json`] gives it.
impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_json().serialize(serializer)
    }
}

macro_rules! from {
    ($($source:ty => $variant:ident,)*) => {$(
        impl From<$source> for Value {
            fn from(value: $source) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

from! {
    bool => Bool,
    i32 => Int,
    i64 => Int,
    u32 => Uint,
    u64 => Uint,
    f64 => Double,
    &str => String,
    String => String,
    Timestamp => Timestamp,
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

/// As an expression reads it. What nests too deeply for that becomes null.
impl From<&Json> for Value {
    fn from(json: &Json) -> Self {
        Arena::new(usize::MAX).to_owned(json.into()).unwrap_or(Self::Null)
    }
}

impl From<Value> for Json {
    fn from(value: Value) -> Self {
        value.to_json()
    }
}

/// Each gives `None` for a value of another type.
///
/// ```
/// let value = wenn::Value::from(vec![2, 3]);
/// assert_eq!(value.as_list().unwrap()[1].as_i64(), Some(3));
/// assert_eq!(serde_json::to_string(&value).unwrap(), "[2,3]");
/// ```
impl Value {
    /// A bool.
    pub fn as_bool(&self) -> Option<bool> {
        if let Self::Bool(flag) = self { Some(*flag) } else { None }
    }

    /// An int, or a uint that fits.
    pub fn as_i64(&self) -> Option<i64> {
        Val::from(self).as_integer()?.try_into().ok()
    }

    /// A uint, or an int that is not negative.
    pub fn as_u64(&self) -> Option<u64> {
        Val::from(self).as_integer()?.try_into().ok()
    }

    /// The nearest double to any number.
    pub fn as_f64(&self) -> Option<f64> {
        Val::from(self).as_double()
    }

    /// A string.
    #[inline]
    pub fn as_str(&self) -> Option<&str> {
        if let Self::String(text) = self { Some(text) } else { None }
    }

    /// The items of a list.
    pub fn as_list(&self) -> Option<&[Value]> {
        if let Self::List(items) = self { Some(items) } else { None }
    }

    /// The keys and values of a map, sorted by key.
    pub fn as_map(&self) -> Option<&[(Value, Value)]> {
        if let Self::Map(members) = self { Some(members) } else { None }
    }

    /// A timestamp.
    pub fn as_timestamp(&self) -> Option<Timestamp> {
        if let Self::Timestamp(instant) = self { Some(*instant) } else { None }
    }
}
