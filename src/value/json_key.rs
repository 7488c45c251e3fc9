//! Looks a key up in a JSON object, without a call to `memcmp` for each key on the way.

use std::borrow::Borrow;
use std::cmp::Ordering;

use ref_cast::RefCast;

use super::{Json, same_bytes};

/// It sorts and hashes as `str` does. Its comparison is inlined, and mostly ends at the first byte.
///
/// Each caller has a type of its own, since the map's search is inlined only where it has one caller.
#[derive(PartialEq, Eq, Hash, RefCast)]
#[repr(transparent)]
struct Key<const CALLER: u8>(str);

impl<const CALLER: u8> Borrow<Key<CALLER>> for String {
    #[inline(always)]
    fn borrow(&self) -> &Key<CALLER> {
        Key::ref_cast(self)
    }
}

impl<const CALLER: u8> Ord for Key<CALLER> {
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

impl<const CALLER: u8> PartialOrd for Key<CALLER> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[inline(never)]
pub(crate) fn json_member<'a>(
    members: &'a serde_json::Map<String, Json>,
    key: &str,
) -> Option<&'a Json> {
    members.get(Key::<0>::ref_cast(key))
}

/// For a loop that does little else.
#[inline(always)]
pub(crate) fn json_member_inline<'a>(
    members: &'a serde_json::Map<String, Json>,
    key: &str,
) -> Option<&'a Json> {
    members.get(Key::<1>::ref_cast(key))
}
