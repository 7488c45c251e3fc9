//! Remembers results by number. It costs the same to set up, however many there are.

use std::collections::HashMap;

use arrayvec::ArrayVec;

use super::Seldom;
use crate::diagnostic::Error;

/// The conditions with numbers below this have a bit each.
const NEAR: usize = 128;
/// Results that need no allocation.
const FEW: usize = 4;

pub(crate) struct Memo<T>(Seldom<Option<Results<T>>>);

struct Results<T> {
    few: ArrayVec<(u32, T), FEW>,
    #[expect(clippy::box_collection, reason = "a resolution is moved, so it should be small")]
    many: Option<Box<HashMap<u32, T, foldhash::fast::RandomState>>>,
}

impl<T> Memo<T> {
    #[inline(always)]
    pub fn new() -> Self {
        Self(Seldom::default())
    }

    #[inline]
    pub fn get(&self, number: u32) -> Option<&T> {
        let Results { few, many } = self.0.as_ref()?;
        let among_few = || few.iter().rfind(|(own, _)| *own == number).map(|(_, result)| result);
        many.as_ref().and_then(|many| many.get(&number)).or_else(among_few)
    }

    /// Replaces any earlier result.
    #[inline]
    pub fn insert(&mut self, number: u32, result: T) {
        let Results { few, many } =
            self.0.get_or_insert_with(|| Results { few: ArrayVec::new(), many: None });
        match few.is_full() {
            true => drop(many.get_or_insert_default().insert(number, result)),
            false => few.push((number, result)),
        }
    }
}

type Answer = Result<bool, Error>;

/// For each answer, a set of conditions with numbers below [`NEAR`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct AnswerSets([[u64; 2]; 2]);

/// The number of a condition below [`NEAR`], as its place in a set.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Near {
    is_high: bool,
    bit: u64,
}

impl Near {
    #[inline(always)]
    pub fn of(number: u32) -> Option<Self> {
        ((number as usize) < NEAR).then(|| Self { is_high: number >= 64, bit: 1 << (number % 64) })
    }
}

impl AnswerSets {
    #[inline(always)]
    pub fn get(&self, near: Near) -> Option<bool> {
        let [falses, trues] = self.0[usize::from(near.is_high)];
        if trues & near.bit != 0 { Some(true) } else { (falses & near.bit != 0).then_some(false) }
    }

    #[inline(always)]
    pub fn set(&mut self, near: Near, answer: bool) {
        let words = &mut self.0[usize::from(near.is_high)];
        words[usize::from(answer)] |= near.bit;
        words[usize::from(!answer)] &= !near.bit;
    }

    #[inline(always)]
    pub fn includes(&self, other: &Self) -> bool {
        let ([[a, b], [c, d]], [[e, f], [g, h]]) = (self.0, other.0);
        !a & e | !b & f | !c & g | !d & h == 0
    }

    /// Whether some condition has the same answer in both.
    #[inline(always)]
    pub fn overlaps(&self, other: &Self) -> bool {
        let ([[a, b], [c, d]], [[e, f], [g, h]]) = (self.0, other.0);
        a & e | b & f != 0 || c & g | d & h != 0
    }
}

/// A memo for conditions.
pub(crate) struct Answers {
    pub sets: AnswerSets,
    /// Errors, and the answers of conditions that are not near.
    others: Memo<Answer>,
}

impl Answers {
    #[inline(always)]
    pub fn new() -> Self {
        Self { sets: AnswerSets::default(), others: Memo::new() }
    }

    /// A result that is no error.
    pub fn known(&self, number: u32) -> Option<bool> {
        match Near::of(number) {
            Some(near) => self.sets.get(near),
            None => self.others.get(number)?.as_ref().ok().copied(),
        }
    }

    #[inline]
    pub fn get(&self, number: u32) -> Option<Answer> {
        let at_hand = Near::of(number).and_then(|near| self.sets.get(near));
        at_hand.map(Ok).or_else(|| self.others.get(number).cloned())
    }

    /// Replaces any earlier result, unless this one is an error.
    #[inline]
    pub fn insert(&mut self, number: u32, answer: &Answer) {
        match (Near::of(number), answer) {
            (Some(near), Ok(answer)) => self.sets.set(near, *answer),
            _ => self.others.insert(number, answer.clone()),
        }
    }
}
