//! All that a running op can read and write. `'r` is the life of one run, and of all that it builds.

use smallvec::SmallVec;

use super::Op;
use crate::builtins::Fault;
use crate::bytecode::{Chunk, Register};
use crate::data::{Answers, Input};
use crate::value::{Arena, Cell, Val};

/// An op declines if it needs a part that is absent.
pub(crate) struct Frame<'f, 'r> {
    pub chunk: &'r Chunk,
    /// The chunk's ops, or only those before an address at which the VM needs control back.
    pub ops: &'f [Op],
    pub slots: &'f [Cell<'r>],
    pub registers: &'f mut [Cell<'r>],
    pub answers: Option<&'f mut Answers>,
    pub scratch: Option<&'f mut Scratch<'r>>,
}

/// What only some ops need.
pub(crate) struct Scratch<'r> {
    pub arena: &'r Arena,
    pub entry: Input<'r>,
    /// The items that `map` and `filter` have kept so far, those of inner comprehensions last.
    pub kept: SmallVec<[Val<'r>; 16]>,
    /// Why the last op declined, if its operator has already worked that out.
    pub fault: Option<Box<Fault>>,
}

impl<'r> Frame<'_, 'r> {
    #[inline]
    pub(super) fn set(&mut self, register: Register, value: Val<'r>) -> Option<()> {
        *self.registers.get_mut(register as usize)? = Cell::Value(value);
        Some(())
    }

    #[inline]
    pub(super) fn scratch(&mut self) -> Option<&mut Scratch<'r>> {
        self.scratch.as_deref_mut()
    }
}
