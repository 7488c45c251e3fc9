//! Looks a key up in a JSON object, reading as few of its other keys as it can.

use std::borrow::Borrow;
use std::cmp::Ordering;

use ref_cast::RefCast;

use super::{Json, same_bytes};

type Object = serde_json::Map<String, Json>;

/// The most keys that the standard B-tree holds in one node. Only speed rests on it.
const ONE_NODE: usize = 11;

macro_rules! key {
    ($(#[$doc:meta])* $name:ident $(<$caller:ident>)?, |$left:ident, $right:ident| $order:expr) => {
        $(#[$doc])*
        #[derive(PartialEq, Eq, Hash, RefCast)]
        #[repr(transparent)]
        struct $name$(<const $caller: u8>)?(str);

        impl$(<const $caller: u8>)? Borrow<$name$(<$caller>)?> for String {
            #[inline(always)]
            fn borrow(&self) -> &$name$(<$caller>)? {
                $name::ref_cast(self)
            }
        }

        impl$(<const $caller: u8>)? Ord for $name$(<$caller>)? {
            #[inline(always)]
            fn cmp(&self, other: &Self) -> Ordering {
                let ($left, $right) = (self.0.as_bytes(), other.0.as_bytes());
                $order
            }
        }

        impl$(<const $caller: u8>)? PartialOrd for $name$(<$caller>)? {
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }
    };
}

key! {
    /// It sorts and hashes as `str` does. Its comparison is inlined, and mostly ends at the first byte.
    Sorted, |left, right| match (left.first(), right.first()) {
        (Some(left), Some(right)) if left > right => Ordering::Greater,
        (Some(left), Some(right)) if left < right => Ordering::Less,
        _ if same_bytes(left, right) => Ordering::Equal,
        _ => left.cmp(right),
    }
}

key! {
    /// It has a search pass over every other key of a node. Their lengths lie in the node, so their
    /// text is seldom fetched. What it finds is right, but it may miss a key.
    ///
    /// Each caller has a type of its own, since the search is inlined only where it has one caller.
    Glance<CALLER>, |left, right| if same_bytes(left, right) { Ordering::Equal } else { Ordering::Greater }
}

#[inline(never)]
pub(crate) fn json_member<'a>(members: &'a Object, key: &str) -> Option<&'a Json> {
    json_member_inline::<0>(members, key)
}

/// For code that does little else. Each such place gives a number of its own.
#[inline(always)]
pub(crate) fn json_member_inline<'a, const CALLER: u8>(
    members: &'a Object,
    key: &str,
) -> Option<&'a Json> {
    if members.len() <= ONE_NODE
        && let Some(member) = members.get(Glance::<CALLER>::ref_cast(key))
    {
        return Some(member);
    }
    search(members, key)
}

#[inline(never)]
fn search<'a>(members: &'a Object, key: &str) -> Option<&'a Json> {
    members.get(Sorted::ref_cast(key))
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_key_is_found_as_an_object_grows_and_shrinks() {
        let keys: Vec<_> = (0..200)
            .map(|number| "k".repeat(number % 19) + &(number * 37 % 200).to_string())
            .collect();
        let mut members = super::Object::new();
        for key in keys.iter().chain(&keys) {
            if members.remove(key).is_none() {
                members.insert(key.clone(), key.as_str().into());
            }
            keys.iter()
                .for_each(|key| assert_eq!(super::json_member(&members, key), members.get(key)));
        }
    }
}
