//! A fixed set of strings, made to be asked often.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::same_bytes;

#[derive(Debug)]
pub(crate) enum TextSet {
    Few(FewTexts),
    /// So few that comparing their lengths is quicker than hashing.
    Listed(Box<[Box<str>]>),
    Hashed(HashTable<Box<str>>, RandomState),
}

const FEW: usize = 8;

/// A few strings of up to seven bytes, each packed into a word. Several are compared at once,
/// without a branch. Spare places repeat the first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FewTexts {
    words: [u64; FEW],
    /// A bit for each length that a member has.
    lengths: u64,
    count: usize,
}

impl FewTexts {
    #[inline(always)]
    pub fn contains(&self, text: &str) -> bool {
        let Some(word) = packed(text.as_bytes()) else { return false };
        let is_among = |at: usize| {
            let [a, b, c, d] =
                [self.words[at], self.words[at + 1], self.words[at + 2], self.words[at + 3]];
            (a == word) | (b == word) | (c == word) | (d == word)
        };
        if self.count > FEW / 2 { is_among(0) | is_among(FEW / 2) } else { is_among(0) }
    }

    #[inline(always)]
    pub fn contains_any(&self, texts: &[String]) -> bool {
        for text in texts {
            if self.lengths >> (text.len() % 64) & 1 == 1
                && let Some(word) = packed(text.as_bytes())
                && self.words.iter().take(self.count).any(|own| *own == word)
            {
                return true;
            }
        }
        false
    }
}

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
            return Self::Few(FewTexts {
                words: std::array::from_fn(|at| *words.get(at).unwrap_or(&words[0])),
                lengths: texts.iter().fold(0, |bits, text| bits | 1 << text.len()),
                count: words.len(),
            });
        }
        if texts.len() <= FEW / 2 {
            return Self::Listed(texts.iter().map(|text| (*text).into()).collect());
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
            Self::Few(texts) => texts.contains(text),
            Self::Listed(texts) => {
                texts.iter().any(|own| same_bytes(own.as_bytes(), text.as_bytes()))
            }
            Self::Hashed(table, state) => table
                .find(state.hash_one(text), |own| same_bytes(own.as_bytes(), text.as_bytes()))
                .is_some(),
        }
    }
}
