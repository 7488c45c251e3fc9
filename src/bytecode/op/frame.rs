//! All that a running op can read and write.

use crate::bytecode::{Chunk, Register};
use crate::data::{Answers, FarSlots, Input};
use crate::value::{Arena, Cell, Slot, Val};

/// `'r` is the life of this one run and of all that it builds.
pub(crate) struct Frame<'f, 'r> {
    pub slots: &'f [Cell<'r>],
    pub registers: &'f mut [Cell<'r>],
    pub chunk: &'r Chunk,
    /// Self-contained ops run without it.
    pub reach: Option<Reach<'f, 'r>>,
}

pub(crate) struct Reach<'f, 'r> {
    pub arena: &'r Arena,
    pub entry: &'f Input<'r>,
    /// The slots past the end of [`Frame::slots`].
    pub far: Option<&'f FarSlots<'r>>,
    pub answers: Option<&'f mut Answers>,
}

impl<'r> Frame<'_, 'r> {
    #[inline(always)]
    pub(super) fn slot(&self, slot: Slot) -> Option<&Cell<'r>> {
        self.slots.get(slot.index()).or_else(|| {
            std::hint::cold_path();
            self.reach.as_ref()?.far?.get(slot)
        })
    }

    #[inline(always)]
    pub(super) fn arena(&self) -> Option<&'r Arena> {
        Some(self.reach.as_ref()?.arena)
    }

    #[inline(always)]
    pub(super) fn answers(&mut self) -> Option<&mut Answers> {
        self.reach.as_mut()?.answers.as_deref_mut()
    }

    #[inline(always)]
    pub(super) fn take_steps(&self, steps: usize) -> Option<()> {
        self.arena()?.take_steps(steps, self.chunk.settings.limits.steps).ok()
    }

    /// A register past those that the run began with is left to the general instruction.
    ///
    /// Callers name the value's type where they can. Copying a value of unknown type just after it was
    /// written in parts stalls the processor.
    #[inline(always)]
    pub(super) fn put(&mut self, to: Register, value: Val<'r>) -> Option<()> {
        *self.registers.get_mut(to as usize)? = Cell::Value(value);
        Some(())
    }
}
