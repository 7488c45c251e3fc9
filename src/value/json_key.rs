//! Looks a key up in a JSON object, without a call to `memcmp` for each key on the way.

use std::borrow::Borrow;
use std::cmp::Ordering;

use ref_cast::RefCast;

use super::{Json, same_bytes};

/// It sorts and hashes as `str` does. Its comparison is inlined, and mostly ends at the first byte.
#[derive(PartialEq, Eq, Hash, RefCast)]
#[repr(transparent)]
struct Key(str);

impl Borrow<Key> for String {
    #[inline(always)]
    fn borrow(&self) -> &Key {
        Key::ref_cast(self)
    }
}

impl Ord for Key {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        let (left, right) = (self.0.as_bytes(), other.0.as_bytes());
        match (left.first(), right.first()) {
            (Some(left), Some(right)) if left > right => Ordering::Greater,
            (Some(left), Some(right)) if left < right => Ordering::Less,
            _ if same_bytes(left, right) => Ordering::Equal,
            _ => left.cmp(right),
        }
    }
}

impl PartialOrd for Key {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[inline(never)]
pub(crate) fn json_member<'a>(
    members: &'a serde_json::Map<String, Json>,
    key: &str,
) -> Option<&'a Json> {
    json_member_inline(members, key)
}

/// For a loop that does little else.
#[inline(always)]
pub(crate) fn json_member_inline<'a>(
    members: &'a serde_json::Map<String, Json>,
    key: &str,
) -> Option<&'a Json> {
    members.get(Key::ref_cast(key))
}
