//! Remembers results by number. It costs the same to set up, however many there are.

use std::collections::HashMap;

use arrayvec::ArrayVec;

use crate::diagnostic::Error;

/// The conditions with numbers below this have a byte each.
pub(crate) const NEAR: usize = 128;
/// Results that need no allocation.
const FEW: usize = 4;

pub(crate) struct Memo<T> {
    few: ArrayVec<(u32, T), FEW>,
    #[expect(clippy::box_collection, reason = "a resolution is moved, so it should be small")]
    many: Option<Box<HashMap<u32, T, foldhash::fast::RandomState>>>,
}

impl<T> Memo<T> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { few: ArrayVec::new(), many: None }
    }

    #[inline]
    pub fn get(&self, number: u32) -> Option<&T> {
        let among_few =
            || self.few.iter().rfind(|(own, _)| *own == number).map(|(_, result)| result);
        self.many.as_ref().and_then(|many| many.get(&number)).or_else(among_few)
    }

    /// Replaces any earlier result.
    #[inline]
    pub fn insert(&mut self, number: u32, result: T) {
        match self.few.is_full() {
            true => drop(self.many.get_or_insert_default().insert(number, result)),
            false => self.few.push((number, result)),
        }
    }
}

type Answer = Result<bool, Error>;

/// For each answer, a set of conditions with numbers below [`NEAR`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct AnswerSets([u128; 2]);

impl AnswerSets {
    /// Leaves out a number that is too high.
    #[inline(always)]
    pub fn set(&mut self, number: u32, answer: bool) {
        let bit = 1_u128.checked_shl(number).unwrap_or(0);
        self.0[usize::from(answer)] |= bit;
        self.0[usize::from(!answer)] &= !bit;
    }

    #[inline(always)]
    pub fn contradicts(&self, other: &Self) -> bool {
        self.0[0] & other.0[1] | self.0[1] & other.0[0] != 0
    }
}

/// A memo for conditions.
pub(crate) struct Answers {
    near: [Option<bool>; NEAR],
    /// What `near` holds, in a form that tests many conditions at once.
    pub sets: AnswerSets,
    others: Memo<Answer>,
}

impl Answers {
    #[inline(always)]
    pub fn new() -> Self {
        Self { near: [None; NEAR], sets: AnswerSets::default(), others: Memo::new() }
    }

    /// A result that takes no search to find.
    #[inline(always)]
    fn at_hand(&self, number: u32) -> Option<bool> {
        *self.near.get(number as usize)?
    }

    /// A result that is no error.
    #[inline(always)]
    pub fn known(&self, number: u32) -> Option<bool> {
        self.near.get(number as usize).copied().unwrap_or_else(|| self.known_afar(number))
    }

    #[inline(never)]
    fn known_afar(&self, number: u32) -> Option<bool> {
        self.others.get(number)?.as_ref().ok().copied()
    }

    #[inline]
    pub fn get(&self, number: u32) -> Option<Answer> {
        self.at_hand(number).map(Ok).or_else(|| self.others.get(number).cloned())
    }

    /// Replaces any earlier result, unless this one is an error.
    #[inline]
    pub fn insert(&mut self, number: u32, answer: &Answer) {
        match (self.near.get_mut(number as usize), answer) {
            (Some(near), Ok(answer)) => {
                *near = Some(*answer);
                self.sets.set(number, *answer);
            }
            _ => self.others.insert(number, answer.clone()),
        }
    }
}
