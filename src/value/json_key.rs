//! Looks a key up in a JSON object.

use std::borrow::Borrow;
use std::cmp::Ordering;

use ref_cast::RefCast;

use super::{Json, same_bytes};

/// A `str` that compares and hashes exactly as `str` does, but inline. Most keys differ in
/// their first byte, and a call of `memcmp` would take far longer.
#[derive(PartialEq, Eq, Hash, RefCast)]
#[repr(transparent)]
struct Key(str);

impl Borrow<Key> for String {
    #[inline]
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
            _ => {
                std::hint::cold_path();
                let is_decided =
                    |(left, right): (&u8, &u8)| (left != right).then(|| left.cmp(right));
                match same_bytes(left, right) {
                    true => Ordering::Equal,
                    false => left
                        .iter()
                        .zip(right)
                        .find_map(is_decided)
                        .unwrap_or(left.len().cmp(&right.len())),
                }
            }
        }
    }
}

impl PartialOrd for Key {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[inline]
pub(crate) fn json_member<'a>(
    members: &'a serde_json::Map<String, Json>,
    key: &str,
) -> Option<&'a Json> {
    members.get(Key::ref_cast(key))
}

#[cfg(test)]
mod tests {
    use ref_cast::RefCast;

    #[test]
    fn keys_order_as_strings_do() {
        let texts = ["", "a", "a\0", "aa", "ab", "b", "Z", "é", "seats", "seats_used", "seatz"];
        for (left, right) in texts.iter().flat_map(|left| texts.map(|right| (*left, right))) {
            assert_eq!(
                super::Key::ref_cast(left).cmp(super::Key::ref_cast(right)),
                left.cmp(right)
            );
        }
    }
}
