//! Ids, numbered in the order in which they were added.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::same_bytes;

#[derive(Clone, Debug, Default)]
pub(crate) struct Ids {
    in_order: Vec<Box<str>>,
    numbers: HashTable<(Box<str>, u32)>,
    state: RandomState,
}

impl Ids {
    /// It calls nothing for a short id, since a request may look up hundreds.
    #[inline]
    pub fn number(&self, id: &str) -> Option<u32> {
        let is_it = |(own, _): &(Box<str>, u32)| same_bytes(own.as_bytes(), id.as_bytes());
        self.numbers.find(self.state.hash_one(id), is_it).map(|(_, number)| *number)
    }

    pub fn id(&self, number: u32) -> &str {
        &self.in_order[number as usize]
    }

    /// The number of `id`, which is added if it is new.
    pub fn add(&mut self, id: &str) -> u32 {
        self.number(id).unwrap_or_else(|| {
            let number = self.in_order.len() as u32;
            let hash = |id: &str| self.state.hash_one(id);
            self.numbers.insert_unique(hash(id), (id.into(), number), |(own, _)| hash(own));
            self.in_order.push(id.into());
            number
        })
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.in_order.iter().map(|id| &**id)
    }
}

impl<'a> FromIterator<&'a str> for Ids {
    fn from_iter<I: IntoIterator<Item = &'a str>>(ids: I) -> Self {
        let mut all = Self::default();
        ids.into_iter().for_each(|id| _ = all.add(id));
        all
    }
}
