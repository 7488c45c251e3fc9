//! One value of a table, and the ways from it to JSON.

use serde::ser::{Error as _, Serialize, Serializer};

use crate::diagnostic::Error;
use crate::value::{Arena, Json, Val};

pub(crate) enum Datum<'t> {
    Borrowed(Val<'t>),
    Owned(Json),
    #[cfg_attr(not(feature = "arrow"), allow(dead_code))]
    List(Vec<Datum<'t>>),
    /// In the order of the table's columns.
    Map(Vec<(&'t str, Datum<'t>)>),
    Unreadable(Box<Unreadable>),
}

/// A value that JSON cannot hold, or a cell that does not fit its column. It fails the rules that read it.
pub(crate) struct Unreadable {
    pub error: Error,
    /// What stands for it when its row is printed. Without this, the row cannot be printed either.
    pub printed: Option<String>,
}

/// The keys that lead to an unreadable value, and why it is unreadable.
pub(crate) type Omission = (Vec<String>, Error);

impl<'t> Datum<'t> {
    pub fn unreadable(error: Error, printed: Option<String>) -> Self {
        Self::Unreadable(Box::new(Unreadable { error, printed }))
    }

    /// Fails if any part is unreadable.
    pub fn into_json(self) -> Result<Json, Error> {
        Ok(match self {
            Self::Borrowed(Val::Str(text)) => text.into(),
            Self::Borrowed(value) => json_of(value),
            Self::Owned(json) => json,
            Self::List(items) => {
                items.into_iter().map(Self::into_json).collect::<Result<_, _>>()?
            }
            Self::Map(members) => {
                let each = members.into_iter().map(|(key, value)| Ok((key, value.into_json()?)));
                each.collect::<Result<_, Error>>()?
            }
            Self::Unreadable(unreadable) => return Err(unreadable.error),
        })
    }

    /// Leaves out each member of a map that is unreadable, and notes it in `omitted`.
    pub fn into_readable_json(self, omitted: &mut Vec<Omission>) -> Result<Json, Error> {
        let Self::Map(members) = self else { return self.into_json() };
        let mut kept = serde_json::Map::new();
        for (key, member) in members {
            let earlier = omitted.len();
            match member.into_readable_json(omitted) {
                Ok(json) => drop(kept.insert(key.into(), json)),
                Err(error) => omitted.push((Vec::new(), error)),
            }
            omitted[earlier..].iter_mut().for_each(|(keys, _)| keys.insert(0, key.into()));
        }
        Ok(kept.into())
    }

    /// About its length as JSON text. It fails for a part that cannot be printed.
    pub fn printed_bytes(&self) -> Result<usize, Error> {
        const BYTES_PER_VALUE: usize = 2;
        Ok(BYTES_PER_VALUE
            + match self {
                Self::Borrowed(value) => value.as_str().map_or(0, str::len),
                Self::Owned(json) => json.as_str().map_or(0, str::len),
                Self::List(items) => items.iter().map(Self::printed_bytes).sum::<Result<_, _>>()?,
                Self::Map(members) => {
                    let each =
                        members.iter().map(|(key, value)| Ok(key.len() + value.printed_bytes()?));
                    each.sum::<Result<_, Error>>()?
                }
                Self::Unreadable(unreadable) => {
                    unreadable.printed.as_ref().ok_or_else(|| unreadable.error.clone())?.len()
                }
            })
    }
}

fn json_of(value: Val<'_>) -> Json {
    Arena::new(usize::MAX).to_owned(value).map_or(Json::Null, |value| value.to_json())
}

impl Serialize for Datum<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Borrowed(Val::Str(text)) => serializer.serialize_str(text),
            Self::Borrowed(value) => json_of(*value).serialize(serializer),
            Self::Owned(json) => json.serialize(serializer),
            Self::List(items) => serializer.collect_seq(items),
            Self::Map(members) => {
                serializer.collect_map(members.iter().map(|(key, value)| (key, value)))
            }
            Self::Unreadable(unreadable) => match &unreadable.printed {
                Some(text) => serializer.serialize_str(text),
                None => Err(S::Error::custom(unreadable.error.message())),
            },
        }
    }
}
