//! Distinct strings, numbered in the order in which they were added.
//!
//! This is the one lookup by text: for ids, for the keys of objects, and for constant lists and maps.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::same_bytes;

/// Up to this many strings are found without hashing them.
const FEW: usize = u16::BITS as usize;

#[derive(Clone, Debug)]
pub(crate) struct Interner {
    texts: Vec<Box<str>>,
    /// While there are few: for each [`fingerprint`], a mask of the numbers that have it.
    by_fingerprint: [u16; 64],
    /// Once there are more: all numbers, by the hash of their text.
    by_hash: HashTable<u32>,
    state: RandomState,
}

/// Six bits that come from the length, the first byte and the last.
#[inline]
fn fingerprint(text: &[u8]) -> usize {
    let (Some(first), Some(last)) = (text.first(), text.last()) else { return 0 };
    (9 * text.len() + usize::from(*first) + 4 * usize::from(*last)) % 64
}

impl Default for Interner {
    fn default() -> Self {
        let (by_hash, state) = Default::default();
        Self { texts: Vec::new(), by_fingerprint: [0; 64], by_hash, state }
    }
}

impl Interner {
    #[inline(always)]
    pub fn number(&self, text: impl AsRef<[u8]>) -> Option<u32> {
        let text = text.as_ref();
        if self.texts.len() > FEW {
            return self.number_by_hash(text);
        }
        let mut candidates = self.by_fingerprint[fingerprint(text)];
        while candidates != 0 {
            let number = candidates.trailing_zeros();
            if self.has_text(number, text) {
                return Some(number);
            }
            candidates &= candidates - 1;
        }
        None
    }

    /// [`number`](Self::number), trying `expected` first.
    #[inline(always)]
    pub fn number_expecting(&self, text: &str, expected: u32) -> Option<u32> {
        if self.has_text(expected, text.as_bytes()) { Some(expected) } else { self.number(text) }
    }

    fn number_by_hash(&self, text: &[u8]) -> Option<u32> {
        self.by_hash.find(self.state.hash_one(text), |number| self.has_text(*number, text)).copied()
    }

    #[inline(always)]
    fn has_text(&self, number: u32, text: &[u8]) -> bool {
        matches!(self.texts.get(number as usize), Some(known) if same_bytes(known.as_bytes(), text))
    }

    pub fn text(&self, number: u32) -> &str {
        &self.texts[number as usize]
    }

    /// The number of `text`, which is added if it is new.
    pub fn add(&mut self, text: &str) -> u32 {
        if let Some(number) = self.number(text) {
            return number;
        }
        let number = self.texts.len();
        self.texts.push(text.into());
        if number < FEW {
            self.by_fingerprint[fingerprint(text.as_bytes())] |= 1 << number;
        } else {
            let hash = |number: &u32| self.state.hash_one(self.texts[*number as usize].as_bytes());
            for unhashed in self.by_hash.len() as u32..=number as u32 {
                self.by_hash.insert_unique(hash(&unhashed), unhashed, hash);
            }
        }
        number as u32
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.texts.iter().map(|text| &**text)
    }
}

impl<'a> FromIterator<&'a str> for Interner {
    fn from_iter<I: IntoIterator<Item = &'a str>>(texts: I) -> Self {
        let mut interner = Self::default();
        texts.into_iter().for_each(|text| _ = interner.add(text));
        interner
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_text_keeps_its_number_as_more_are_added() {
        let numbered = (0..40).map(|number| format!("a{number:02}z"));
        let texts: Vec<_> = [String::new()].into_iter().chain(numbered).collect();
        let mut interner = super::Interner::default();
        for (added, text) in (0..).zip(&texts) {
            assert_eq!([interner.add(text), interner.add(text)], [added; 2]);
            for (number, text) in (0..).zip(&texts) {
                assert_eq!(interner.number(text), (number <= added).then_some(number));
            }
        }
    }
}
