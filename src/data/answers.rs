//! The answers that a resolution knows, for qualifiers and shared clauses by number.

/// Conditions with numbers below this have a bit in an [`AnswerMask`].
const MASKED: u32 = 128;

/// A set of conditions that are false, and a set that are true. The indexes are the high bit of a
/// condition's number, and then its answer.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct AnswerMask([[u64; 2]; 2]);

impl AnswerMask {
    pub fn has_room_for(number: u32) -> bool {
        number < MASKED
    }

    /// Adds a condition with an answer, if there is room for it.
    #[inline]
    pub fn insert(&mut self, number: u32, answer: bool) {
        if let Some(words) = self.0.get_mut(number as usize / 64) {
            let bit = 1 << (number % 64);
            words[usize::from(answer)] |= bit;
            words[usize::from(!answer)] &= !bit;
        }
    }
}

#[derive(Default)]
pub(crate) struct Answers {
    mask: AnswerMask,
    /// Those that have no bit, by their number less [`MASKED`].
    unmasked: Vec<Option<bool>>,
}

impl Answers {
    #[inline]
    pub fn get(&self, number: u32) -> Option<bool> {
        let Some([falses, trues]) = self.mask.0.get(number as usize / 64) else {
            return *self.unmasked.get((number - MASKED) as usize)?;
        };
        let bit = 1 << (number % 64);
        ((falses | trues) & bit != 0).then_some(trues & bit != 0)
    }

    #[inline]
    pub fn set(&mut self, number: u32, answer: bool) {
        let Some(index) = number.checked_sub(MASKED) else {
            return self.mask.insert(number, answer);
        };
        if index as usize >= self.unmasked.len() {
            self.unmasked.resize(index as usize + 1, None);
        }
        self.unmasked[index as usize] = Some(answer);
    }

    /// Whether any condition in `mask` is known to have the answer that it has there.
    #[inline]
    pub fn any_of(&self, mask: &AnswerMask) -> bool {
        let words = self.mask.0.as_flattened().iter().zip(mask.0.as_flattened());
        words.fold(0, |common, (known, asked)| common | known & asked) != 0
    }
}
