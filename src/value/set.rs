//! Hashing under the language's equality, and the sets built on it.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::{List, Val, equal};
use crate::limits::MAX_NESTING;

/// Equal values hash alike: `1`, `1u` and `1.0` do, and so do maps in any order.
pub(crate) fn hash_of(value: Val<'_>, state: &RandomState) -> u64 {
    hash_to_depth(value, state, MAX_NESTING)
}

fn hash_to_depth(value: Val<'_>, state: &RandomState, levels: usize) -> u64 {
    let mut hasher = state.build_hasher();
    let inner = |value| if levels == 0 { 0 } else { hash_to_depth(value, state, levels - 1) };
    if let Some(list) = value.as_list() {
        list.iter().for_each(|item| hasher.write_u64(inner(item)));
    } else if let Some(map) = value.as_map() {
        let members = map.iter().map(|(key, member)| state.hash_one((inner(key), inner(member))));
        hasher.write_u64(members.fold(0, u64::wrapping_add));
    } else if let Some(whole) = value.as_whole() {
        hasher.write_i128(whole);
    } else {
        match value {
            Val::Str(text) => hasher.write(text.as_bytes()),
            Val::Bool(flag) => hasher.write_u8(flag.into()),
            Val::Double(number) => hasher.write_u64(number.to_bits()),
            Val::Timestamp(instant) => instant.hash(&mut hasher),
            Val::Duration(nanos) => hasher.write_i64(nanos),
            _ => {}
        }
    }
    hasher.finish()
}

/// An index over the items of one list, which the caller keeps and passes back in.
#[derive(Debug)]
pub(crate) struct ValueSet {
    positions: HashTable<usize>,
    state: RandomState,
}

impl ValueSet {
    pub fn of(list: List<'_>) -> Self {
        let mut set =
            Self { positions: HashTable::with_capacity(list.len()), state: RandomState::default() };
        // What holds a NaN equals nothing, so copies of it would pile up under one hash.
        for (position, item) in list.iter().enumerate().filter(|(_, item)| equal(*item, *item)) {
            if !set.contains(list, item) {
                let rehash = |position: &usize| {
                    list.get(*position).map_or(0, |item| hash_of(item, &set.state))
                };
                set.positions.insert_unique(hash_of(item, &set.state), position, rehash);
            }
        }
        set
    }

    pub fn contains(&self, list: List<'_>, wanted: Val<'_>) -> bool {
        self.position(list, wanted).is_some()
    }

    pub fn position(&self, list: List<'_>, wanted: Val<'_>) -> Option<usize> {
        let is_wanted =
            |position: &usize| list.get(*position).is_some_and(|item| equal(item, wanted));
        self.positions.find(hash_of(wanted, &self.state), is_wanted).copied()
    }
}
