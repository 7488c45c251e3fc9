//! The VM's value: small, `Copy`, and borrowed from the input, the constants or the arena.

use super::{Json, Kinds, Timestamp, Value, equal, equals_text, json_member, sort_order};

type JsonObject = serde_json::Map<String, Json>;

/// Lists and maps have one variant for each place that they can live in, which keeps the type at
/// three words. [`List`] and [`Map`] hide the difference.
// With a whole word for its tag, a value is written and copied in aligned words.
#[derive(Clone, Copy, Debug)]
#[repr(u64)]
pub(crate) enum Val<'a> {
    Null,
    Bool(bool),
    Int(i64),
    Uint(u64),
    Double(f64),
    Str(&'a str),
    Timestamp(Timestamp),
    Duration(i64),
    BuiltList(&'a [Val<'a>]),
    JsonList(&'a [Json]),
    OwnedList(&'a [Value]),
    StringList(&'a [String]),
    BuiltMap(&'a [(Val<'a>, Val<'a>)]),
    JsonMap(&'a JsonObject),
    OwnedMap(&'a [(Value, Value)]),
}

impl<'a> Val<'a> {
    #[inline]
    pub fn kind(self) -> Kinds {
        match self {
            Self::Null => Kinds::NULL,
            Self::Bool(_) => Kinds::BOOL,
            Self::Int(_) => Kinds::INT,
            Self::Uint(_) => Kinds::UINT,
            Self::Double(_) => Kinds::DOUBLE,
            Self::Str(_) => Kinds::STRING,
            Self::Timestamp(_) => Kinds::TIMESTAMP,
            Self::Duration(_) => Kinds::DURATION,
            Self::BuiltList(_) | Self::JsonList(_) | Self::OwnedList(_) | Self::StringList(_) => {
                Kinds::LIST
            }
            Self::BuiltMap(_) | Self::JsonMap(_) | Self::OwnedMap(_) => Kinds::MAP,
        }
    }

    #[inline]
    pub fn as_str(self) -> Option<&'a str> {
        match self {
            Self::Str(text) => Some(text),
            _ => None,
        }
    }

    /// The exact value of an int or a uint.
    #[inline]
    pub fn as_integer(self) -> Option<i128> {
        match self {
            Self::Int(number) => Some(number.into()),
            Self::Uint(number) => Some(number.into()),
            _ => None,
        }
    }

    /// The exact value of an integer, or of a double without a fraction.
    #[inline]
    pub fn as_whole(self) -> Option<i128> {
        match self {
            Self::Double(number) if number.fract() == 0.0 && number.abs() < 1e38 => {
                Some(number as i128)
            }
            _ => self.as_integer(),
        }
    }

    /// The nearest double to any number.
    pub fn as_double(self) -> Option<f64> {
        match self {
            Self::Int(number) => Some(number as f64),
            Self::Uint(number) => Some(number as f64),
            Self::Double(number) => Some(number),
            _ => None,
        }
    }

    #[inline]
    pub fn as_list(self) -> Option<List<'a>> {
        use Val::{BuiltList, JsonList, OwnedList, StringList};
        matches!(self, BuiltList(_) | JsonList(_) | OwnedList(_) | StringList(_))
            .then_some(List(self))
    }

    pub fn as_map(self) -> Option<Map<'a>> {
        (self.kind() == Kinds::MAP).then_some(Map(self))
    }

    /// A map's value for a string key.
    #[inline]
    pub fn field(self, key: &str) -> Option<Val<'a>> {
        match self {
            Self::JsonMap(members) => json_member(members, key).map(Val::from),
            _ => self.as_map()?.get(Val::Str(key)),
        }
    }

    /// The code points of a string, the items of a list or the keys of a map.
    #[inline(always)]
    pub fn size(&self) -> Option<usize> {
        Some(match *self {
            Self::Str(text) => text.chars().count(),
            _ if let Some(list) = self.as_list() => list.len(),
            _ => self.as_map()?.len(),
        })
    }

    /// A map's value for a key, or a list's item at an index.
    #[inline(always)]
    pub fn member(self, key: Val<'_>) -> Option<Val<'a>> {
        if let Val::Str(key) = key {
            return self.field(key);
        }
        match self.as_list() {
            Some(list) => list.get(usize::try_from(key.as_whole()?).ok()?),
            None => self.as_map()?.get(key),
        }
    }
}

impl<'a> From<&'a Json> for Val<'a> {
    #[inline(always)]
    fn from(json: &'a Json) -> Self {
        match json {
            Json::Null => Self::Null,
            Json::Bool(flag) => Self::Bool(*flag),
            Json::Number(number) => number.into(),
            Json::String(text) => Self::Str(text),
            Json::Array(items) => Self::JsonList(items),
            Json::Object(members) => Self::JsonMap(members),
        }
    }
}

impl From<&serde_json::Number> for Val<'_> {
    #[inline]
    fn from(number: &serde_json::Number) -> Self {
        match (number.as_i64(), number.as_u64()) {
            (Some(int), _) => Self::Int(int),
            (None, Some(uint)) => Self::Uint(uint),
            (None, None) => Self::Double(number.as_f64().unwrap_or(f64::NAN)),
        }
    }
}

impl<'a> From<&'a Value> for Val<'a> {
    #[inline]
    fn from(value: &'a Value) -> Self {
        match value {
            Value::Null => Self::Null,
            Value::Bool(flag) => Self::Bool(*flag),
            Value::Int(number) => Self::Int(*number),
            Value::Uint(number) => Self::Uint(*number),
            Value::Double(number) => Self::Double(*number),
            Value::String(text) => Self::Str(text),
            Value::List(items) => Self::OwnedList(items),
            Value::Map(members) => Self::OwnedMap(members),
            Value::Timestamp(instant) => Self::Timestamp(*instant),
            Value::Duration(nanos) => Self::Duration(*nanos),
        }
    }
}

/// A value that is known to be a list.
#[derive(Clone, Copy)]
pub(crate) struct List<'a>(Val<'a>);

impl<'a> List<'a> {
    #[inline]
    pub fn len(self) -> usize {
        match self.0 {
            Val::BuiltList(items) => items.len(),
            Val::JsonList(items) => items.len(),
            Val::OwnedList(items) => items.len(),
            Val::StringList(items) => items.len(),
            _ => 0,
        }
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Option<Val<'a>> {
        match self.0 {
            Val::BuiltList(items) => items.get(index).copied(),
            Val::JsonList(items) => items.get(index).map(Val::from),
            Val::OwnedList(items) => items.get(index).map(Val::from),
            Val::StringList(items) => items.get(index).map(|text| Val::Str(text)),
            _ => None,
        }
    }

    pub fn iter(self) -> impl ExactSizeIterator<Item = Val<'a>> + Clone {
        (0..self.len()).map(move |index| self.get(index).unwrap_or(Val::Null))
    }

    #[inline]
    pub fn contains(self, wanted: Val<'_>) -> bool {
        match wanted {
            Val::Str(text) => self.any_text(|item| equals_text(&Val::Str(item), text)),
            _ => self.iter().any(|item| equal(wanted, item)),
        }
    }

    /// Whether any item is a string that passes `test`. It tells the kinds of list apart once, and not
    /// for each item.
    #[inline(always)]
    pub fn any_text(self, test: impl Fn(&str) -> bool) -> bool {
        match self.0 {
            Val::StringList(items) => items.iter().any(|text| test(text)),
            Val::JsonList(items) => items.iter().filter_map(Json::as_str).any(test),
            Val::BuiltList(items) => items.iter().filter_map(|item| item.as_str()).any(test),
            Val::OwnedList(items) => items.iter().filter_map(Value::as_str).any(test),
            _ => false,
        }
    }
}

/// A value that is known to be a map.
#[derive(Clone, Copy)]
pub(crate) struct Map<'a>(Val<'a>);

impl<'a> Map<'a> {
    pub fn len(self) -> usize {
        match self.0 {
            Val::BuiltMap(members) => members.len(),
            Val::JsonMap(members) => members.len(),
            Val::OwnedMap(members) => members.len(),
            _ => 0,
        }
    }

    pub fn get(self, key: Val<'_>) -> Option<Val<'a>> {
        match self.0 {
            Val::BuiltMap(members) => {
                let index = members.binary_search_by(|(found, _)| sort_order(*found, key)).ok()?;
                Some(members[index].1)
            }
            Val::JsonMap(members) => json_member(members, key.as_str()?).map(Val::from),
            Val::OwnedMap(members) => {
                let index = members.binary_search_by(|(found, _)| sort_order(found.into(), key));
                Some((&members[index.ok()?].1).into())
            }
            _ => None,
        }
    }

    pub fn iter(self) -> impl Iterator<Item = (Val<'a>, Val<'a>)> {
        let (built, json, owned): (&[_], _, &[_]) = match self.0 {
            Val::BuiltMap(members) => (members, None, &[]),
            Val::JsonMap(members) => (&[], Some(members), &[]),
            Val::OwnedMap(members) => (&[], None, members),
            _ => (&[], None, &[]),
        };
        let json = json.into_iter().flatten().map(|(key, value)| (Val::Str(key), value.into()));
        let owned = owned.iter().map(|(key, value): &(Value, Value)| (key.into(), value.into()));
        built.iter().copied().chain(json).chain(owned)
    }
}
