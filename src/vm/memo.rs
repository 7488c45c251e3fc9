//! Remembers the results of qualifiers. It costs the same to set up, however many there are.

use std::collections::HashMap;

use arrayvec::ArrayVec;

use crate::diagnostic::Error;

/// The qualifiers with numbers below this have a byte each.
const NEAR: usize = 128;
/// Further results that need no allocation.
const FEW: usize = 6;

type Answer = Result<bool, Error>;

pub(crate) struct Answers {
    near: [Option<bool>; NEAR],
    few: ArrayVec<(u32, Answer), FEW>,
    many: Option<HashMap<u32, Answer, foldhash::fast::RandomState>>,
}

impl Answers {
    #[inline(always)]
    pub fn new() -> Self {
        Self { near: [None; NEAR], few: ArrayVec::new(), many: None }
    }

    /// A result that takes no search to find.
    #[inline(always)]
    pub fn at_hand(&self, number: u32) -> Option<bool> {
        *self.near.get(number as usize)?
    }

    #[inline]
    pub fn get(&self, number: u32) -> Option<Answer> {
        self.at_hand(number).map(Ok).or_else(|| {
            let among_few =
                self.few.iter().rfind(|(own, _)| *own == number).map(|(_, answer)| answer);
            self.many.as_ref().and_then(|many| many.get(&number)).or(among_few).cloned()
        })
    }

    /// Replaces any earlier result, unless this one is an error.
    #[inline]
    pub fn insert(&mut self, number: u32, answer: &Answer) {
        match (self.near.get_mut(number as usize), answer) {
            (Some(near), Ok(answer)) => *near = Some(*answer),
            _ if !self.few.is_full() => self.few.push((number, answer.clone())),
            _ => drop(self.many.get_or_insert_default().insert(number, answer.clone())),
        }
    }
}
