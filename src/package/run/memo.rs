//! Remembers results by number. It costs the same to set up, however many there are.

use std::collections::HashMap;

use arrayvec::ArrayVec;

pub(super) struct Memo<T> {
    /// The first results, which need no allocation.
    few: ArrayVec<(u32, T), 4>,
    #[expect(clippy::box_collection, reason = "a resolution is moved, so it should be small")]
    more: Option<Box<HashMap<u32, T, foldhash::fast::RandomState>>>,
}

impl<T> Memo<T> {
    #[inline]
    pub fn new() -> Self {
        Self { few: ArrayVec::new(), more: None }
    }

    #[inline]
    pub fn get(&self, number: u32) -> Option<&T> {
        let among_few = self.few.iter().find(|(known, _)| *known == number);
        among_few.map(|(_, result)| result).or_else(|| self.more.as_ref()?.get(&number))
    }

    /// For a number that has no result yet.
    pub fn insert(&mut self, number: u32, result: T) {
        if let Err(full) = self.few.try_push((number, result)) {
            self.more.get_or_insert_default().insert(number, full.element().1);
        }
    }
}
