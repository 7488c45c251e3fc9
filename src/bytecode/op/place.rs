//! Operands as types, so that an op can be compiled for the places in which its operands lie.

use super::Frame;
use crate::builtins::Shareable;
use crate::bytecode::{Operand, Register};
use crate::value::{Cell, Slot, Val};

pub(super) trait Place: Copy + Shareable {
    fn cell<'f, 'r>(self, frame: &'f Frame<'_, 'r>) -> Option<&'f Cell<'r>>;

    #[inline]
    fn value<'f, 'r>(self, frame: &'f Frame<'_, 'r>) -> Option<&'f Val<'r>> {
        self.cell(frame)?.value()
    }
}

#[derive(Clone, Copy)]
pub(super) struct ConstantNumber(pub u32);

impl Place for Slot {
    #[inline]
    fn cell<'f, 'r>(self, frame: &'f Frame<'_, 'r>) -> Option<&'f Cell<'r>> {
        frame.slots.get(self.index())
    }
}

impl Place for Register {
    #[inline]
    fn cell<'f, 'r>(self, frame: &'f Frame<'_, 'r>) -> Option<&'f Cell<'r>> {
        frame.registers.get(self as usize)
    }
}

impl Place for ConstantNumber {
    #[inline]
    fn cell<'f, 'r>(self, frame: &'f Frame<'_, 'r>) -> Option<&'f Cell<'r>> {
        frame.chunk.constants.cells().get(self.0 as usize)
    }
}

/// Any place, which is then told at run time.
impl Place for Operand {
    #[inline]
    fn cell<'f, 'r>(self, frame: &'f Frame<'_, 'r>) -> Option<&'f Cell<'r>> {
        with_places!(self as place => place.cell(frame))
    }
}

/// Compiles `$body` once for each [`Place`] of each operand.
macro_rules! with_places {
    (=> $body:expr) => { $body };
    ($operand:tt as $place:ident $(, $more:tt as $others:ident)* => $body:expr) => {
        match $operand {
            Operand::Slot($place) => with_places!($($more as $others),* => $body),
            Operand::Register($place) => with_places!($($more as $others),* => $body),
            Operand::Constant(number) => {
                let $place = $crate::bytecode::op::place::ConstantNumber(number);
                with_places!($($more as $others),* => $body)
            }
        }
    };
}
pub(super) use with_places;
