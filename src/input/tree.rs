//! Builds a `serde_json::Value` from text, with every key an ordinary key.
//!
//! serde_json's own builder gives one key a special meaning once any crate in the program turns on
//! its `raw_value` feature.

use std::borrow::Cow;
use std::fmt;
use std::sync::LazyLock;

use serde::de::{Deserialize, Deserializer, Error, MapAccess, SeqAccess, Visitor};

use crate::value::Json;

#[doc(hidden)]
pub fn json_from_str(text: &str) -> serde_json::Result<Json> {
    let parsed = serde_json::from_str(text).or_else(|error| match without_lone_surrogates(text) {
        Cow::Owned(mended) => serde_json::from_str(&mended),
        Cow::Borrowed(_) => Err(error),
    });
    parsed.map(|Plain(json)| json)
}

/// JavaScript writes half of a cut emoji as an escape such as `\ud83d`. That becomes U+FFFD, as in
/// its own `TextEncoder`. Every place in the text stays where it was.
pub(super) fn without_lone_surrogates(text: &str) -> Cow<'_, str> {
    let unit = |at: usize| u16::from_str_radix(text.get(at..at + 6)?.strip_prefix("\\u")?, 16).ok();
    let (mut mended, mut next) = (Cow::Borrowed(text), 0);
    for at in memchr::memchr_iter(b'\\', text.as_bytes()) {
        next = match (unit(at), unit(at + 6)) {
            _ if at < next => continue,
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => at + 12,
            (Some(0xD800..0xE000), _) => {
                mended.to_mut().replace_range(at + 2..at + 6, "fffd");
                at + 6
            }
            _ => at + 2,
        };
    }
    mended
}

struct Plain(Json);

impl<'de> Deserialize<'de> for Plain {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Builder).map(Self)
    }
}

/// With the `arbitrary_precision` feature, serde_json hands a number over as a map with this key.
const NUMBER_KEY: &str = "$serde_json::private::Number";
static NUMBERS_COME_AS_MAPS: LazyLock<bool> = LazyLock::new(|| {
    serde_json::from_str::<serde_json::Number>("1.50")
        .is_ok_and(|number| number.to_string() == "1.50")
});

struct Builder;

macro_rules! scalars {
    ($($method:ident($kind:ty))*) => {$(
        fn $method<E>(self, value: $kind) -> Result<Json, E> {
            Ok(value.into())
        }
    )*};
}

impl<'de> Visitor<'de> for Builder {
    type Value = Json;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("JSON")
    }

    scalars!(visit_bool(bool) visit_i64(i64) visit_u64(u64) visit_f64(f64) visit_str(&str));

    fn visit_unit<E>(self) -> Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Json, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose())
            .map(|item| item.map(|Plain(json)| json))
            .collect()
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Json, A::Error> {
        let mut object = serde_json::Map::new();
        while let Some((key, Plain(value))) = members.next_entry::<String, _>()? {
            if key == NUMBER_KEY && *NUMBERS_COME_AS_MAPS {
                return value
                    .as_str()
                    .unwrap_or_default()
                    .parse()
                    .map(Json::Number)
                    .map_err(Error::custom);
            }
            object.insert(key, value);
        }
        Ok(object.into())
    }
}
