//! Ops: the fast paths of instructions, as closures.
//!
//! An op is made for one instruction, with its operands and constants built in. It may decline, for
//! a slot that is not loaded, an unusual type or an error. The VM then interprets the instruction, so
//! an op never has to say what went wrong.

mod branches;
mod builder;
mod frame;
mod loops;
mod place;
mod values;

use std::panic::{RefUnwindSafe, UnwindSafe};

use arrayvec::ArrayVec;
pub(crate) use builder::OpBuilder;
pub(crate) use frame::{Frame, Scratch};
pub(crate) use loops::{next_item, start_loop};

use super::Pc;
use crate::value::Slot;

/// The most operands that the op for any operator takes. No function has more parameters.
pub(crate) const MAX_OPERANDS: usize = 4;

type Code = dyn Fn(&mut Frame<'_, '_>) -> Stop + Send + Sync + UnwindSafe + RefUnwindSafe;

pub(crate) struct Op {
    code: Box<Code>,
    pub info: Box<OpInfo>,
}

pub(crate) struct OpInfo {
    /// What a listing calls the op.
    pub name: &'static str,
    /// The slots that it reads.
    pub slots: ArrayVec<Slot, MAX_OPERANDS>,
    /// It always declines in a frame without [`Scratch`].
    pub needs_setup: bool,
}

impl Op {
    fn needing_setup(mut self) -> Self {
        self.info.needs_setup = true;
        self
    }
}

/// Why control came back from ops to the VM.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stop {
    /// The run goes on at this address.
    At(Pc),
    /// The op at this address has no answer, and has changed nothing.
    Declined(Pc),
}

/// Runs from `pc` until an op declines, or control reaches an address past those of the frame.
#[inline(always)]
pub(crate) fn run(mut pc: Pc, frame: &mut Frame<'_, '_>) -> Stop {
    while let Some(op) = frame.ops.get(pc as usize) {
        match (op.code)(frame) {
            Stop::At(next) => pc = next,
            declined => return declined,
        }
    }
    Stop::At(pc)
}

impl std::fmt::Debug for Op {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(self.info.name)
    }
}
