//! The quick forms of instructions, which are all that the VM's loop reads.

use arrayvec::ArrayVec;

use super::{Branch, Cost, Operand, Output, Pc, Register};
use crate::builtins::operators::Arithmetic;
use crate::builtins::{Builtin, CalendarField, Matcher, Zone};
use crate::value::{Comparison, Slot};

/// The most arguments that a function takes.
pub(crate) const MAX_ARGUMENTS: usize = 4;

/// A [`Branch`] that knows which answer leads to the following op.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exits {
    pub branch: Branch,
    pub falls_through_on: Option<bool>,
}

/// A guess at how an [`Instruction`](super::Instruction) will be used. An op checks its operands,
/// and never fails: where it has no answer, the VM runs the instruction at the same address.
#[derive(Debug)]
#[repr(u8, align(32))]
pub(crate) enum Op {
    /// Equality with a constant string.
    IsText {
        subject: Operand,
        exits: Exits,
        text: Box<str>,
    },
    /// An int that is at most `span` above `first`.
    InRange {
        subject: Operand,
        exits: Exits,
        first: i64,
        span: u64,
    },
    /// An operator or function whose other operands are constant.
    Test {
        subject: Operand,
        exits: Exits,
        matcher: Matcher,
    },
    Compare {
        comparison: Comparison,
        left: Operand,
        right: Operand,
        exits: Exits,
    },
    In {
        item: Operand,
        container: Operand,
        exits: Exits,
    },
    IsTrue {
        subject: Operand,
        exits: Exits,
    },
    Has {
        slot: Slot,
        exits: Exits,
    },
    Qualifier {
        number: u32,
        exits: Exits,
    },
    Variable {
        number: u32,
        to: Register,
    },
    Recall {
        number: u32,
        branch: Branch,
    },
    Remember {
        number: u32,
        answer: bool,
        next: Pc,
    },
    /// Also takes the jump that follows it.
    Begin {
        range: Operand,
        to: Register,
        next: Pc,
    },
    Next {
        list: Register,
        steps: u32,
        branch: Branch,
    },
    Charge {
        on: Operand,
        cost: Cost,
    },
    /// An index that is a constant string.
    Field {
        of: Operand,
        key: Box<str>,
        to: Register,
    },
    HasField {
        of: Operand,
        key: Box<str>,
        exits: Exits,
    },
    Jump(Pc),
    Move {
        from: Operand,
        to: Register,
        next: Pc,
    },
    Compute {
        arithmetic: Arithmetic,
        left: Operand,
        right: Operand,
        to: Register,
    },
    Index {
        container: Operand,
        key: Operand,
        to: Register,
    },
    /// `timestamp` of a timestamp or of its text.
    Instant {
        of: Operand,
        to: Register,
    },
    /// A field of the date or the time of day.
    Calendar {
        of: Operand,
        to: Register,
        field: CalendarField,
        zone: Zone,
    },
    Size {
        of: Operand,
        to: Register,
    },
    Entry {
        slot: Slot,
        to: Register,
    },
    Now {
        to: Register,
    },
    Call {
        output: Output,
        builtin: &'static Builtin,
        args: Box<ArrayVec<Operand, MAX_ARGUMENTS>>,
    },
    /// Always runs the instruction.
    General,
}

impl Op {
    /// Whether it needs nothing but filled slots: no arena, clock, entry or qualifier.
    pub fn is_self_contained(&self) -> bool {
        !matches!(
            self,
            Self::Qualifier { .. }
                | Self::Variable { .. }
                | Self::Recall { .. }
                | Self::Remember { .. }
                | Self::Next { .. }
                | Self::Charge { .. }
                | Self::Entry { .. }
                | Self::Now { .. }
                | Self::Call { .. }
                | Self::General
        )
    }
}
