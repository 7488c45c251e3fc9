//! Ids, numbered in the order in which they were added.

use std::collections::HashMap;

#[derive(Clone, Debug, Default)]
pub(crate) struct Ids {
    in_order: Vec<Box<str>>,
    numbers: HashMap<Box<str>, u32, foldhash::fast::RandomState>,
}

impl Ids {
    #[inline]
    pub fn number(&self, id: &str) -> Option<u32> {
        self.numbers.get(id).copied()
    }

    pub fn id(&self, number: u32) -> &str {
        &self.in_order[number as usize]
    }

    /// The number of `id`, which is added if it is new.
    pub fn add(&mut self, id: &str) -> u32 {
        self.number(id).unwrap_or_else(|| {
            let number = self.in_order.len() as u32;
            self.numbers.insert(id.into(), number);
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
