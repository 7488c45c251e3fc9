//! A fixed set of strings, made to be asked often.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::same_bytes;

#[derive(Debug)]
pub(crate) enum TextSet {
    /// A few strings of up to seven bytes, each packed into a word. All are compared at once,
    /// without a branch. Spare places repeat the first.
    Short([u64; FEW]),
    Hashed(HashTable<Box<str>>, RandomState),
}

const FEW: usize = 8;

/// The bytes of a string of up to seven, with its length in the top byte.
#[inline(always)]
fn packed(bytes: &[u8]) -> Option<u64> {
    let length = bytes.len();
    let content = match (bytes.first_chunk(), bytes.last_chunk()) {
        _ if length > 7 => return None,
        (Some(head), Some(tail)) => {
            let [head, tail] = [head, tail].map(|half| u64::from(u32::from_le_bytes(*half)));
            head | tail << (8 * (length - 4))
        }
        _ if length == 0 => 0,
        _ => u64::from_le_bytes([bytes[0], bytes[length / 2], bytes[length - 1], 0, 0, 0, 0, 0]),
    };
    Some(content | (length as u64) << 56)
}

impl TextSet {
    pub fn new(texts: &[&str]) -> Self {
        let words = texts.iter().take(FEW + 1).map(|text| packed(text.as_bytes()));
        if let Some(words) = words.collect::<Option<Vec<_>>>()
            && (1..=FEW).contains(&words.len())
        {
            return Self::Short(std::array::from_fn(|at| *words.get(at).unwrap_or(&words[0])));
        }
        let (mut table, state) =
            (HashTable::<Box<str>>::with_capacity(texts.len()), RandomState::default());
        for text in texts {
            let hash = |text: &str| state.hash_one(text);
            table
                .entry(hash(text), |own| **own == **text, |own| hash(own))
                .or_insert_with(|| (*text).into());
        }
        Self::Hashed(table, state)
    }

    #[inline(always)]
    pub fn contains(&self, text: &str) -> bool {
        match self {
            Self::Short(words) => packed(text.as_bytes())
                .is_some_and(|word| words.iter().fold(false, |found, own| found | (*own == word))),
            Self::Hashed(table, state) => table
                .find(state.hash_one(text), |own| same_bytes(own.as_bytes(), text.as_bytes()))
                .is_some(),
        }
    }
}
