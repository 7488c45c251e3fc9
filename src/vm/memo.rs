//! Remembers values by number. It costs nothing to set up, however many numbers there are.

use std::collections::HashMap;

use arrayvec::ArrayVec;

/// Enough for a typical resolution, which then allocates nothing.
const INLINE: usize = 24;

pub(crate) struct Memo<T> {
    /// A bit for each number in use, modulo 64, so that most misses need no search.
    seen: u64,
    inline: ArrayVec<(u32, T), INLINE>,
    spilled: Option<Box<Spilled<T>>>,
}

type Spilled<T> = HashMap<u32, T, foldhash::fast::RandomState>;

impl<T> Memo<T> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { seen: 0, inline: ArrayVec::new(), spilled: None }
    }

    #[inline(always)]
    pub fn get(&self, number: u32) -> Option<&T> {
        if self.seen & (1 << (number % 64)) == 0 {
            return None;
        }
        let inline = self.inline.iter().find(|(own, _)| *own == number).map(|(_, value)| value);
        inline.or_else(|| self.spilled.as_ref()?.get(&number))
    }

    #[inline(always)]
    pub fn insert(&mut self, number: u32, value: T) {
        self.seen |= 1 << (number % 64);
        if self.inline.is_full() {
            self.spill(number, value);
        } else {
            self.inline.push((number, value));
        }
    }

    /// [`insert`](Self::insert), for a number that may have a value already.
    pub fn replace(&mut self, number: u32, value: T) {
        self.inline.retain(|(own, _)| *own != number);
        self.insert(number, value);
    }

    #[cold]
    fn spill(&mut self, number: u32, value: T) {
        self.spilled.get_or_insert_default().insert(number, value);
    }
}
