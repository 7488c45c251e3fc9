//! The quick forms of instructions, which are all that the VM's loop reads.

use arrayvec::ArrayVec;

use super::{Branch, Operand, Output, Pc, Register};
use crate::builtins::operators::Arithmetic;
use crate::builtins::{Builtin, Matcher};
use crate::value::{Comparison, Kinds, Slot};

/// The most arguments that a function takes.
pub(crate) const MAX_ARGUMENTS: usize = 4;

/// A guess at how an [`Instruction`](super::Instruction) will be used. An op checks its operands,
/// and never fails: where it has no answer, the VM runs the instruction at the same address.
#[derive(Debug)]
#[repr(u8)]
pub(crate) enum Op {
    /// Equality with a constant string.
    IsText {
        subject: Operand,
        branch: Branch,
        text: Box<str>,
    },
    /// An int that is at most `span` above `first`.
    InRange {
        subject: Operand,
        branch: Branch,
        first: i64,
        span: u64,
    },
    /// An operator or function whose other operands are constant.
    Test {
        subject: Operand,
        branch: Branch,
        matcher: Matcher,
    },
    Compare {
        comparison: Comparison,
        left: Operand,
        right: Operand,
        branch: Branch,
    },
    In {
        item: Operand,
        container: Operand,
        branch: Branch,
    },
    IsTrue {
        subject: Operand,
        branch: Branch,
    },
    Has {
        slot: Slot,
        branch: Branch,
    },
    Qualifier {
        number: u32,
        branch: Branch,
    },
    Jump(Pc),
    /// Copies a value of one of these types.
    Move {
        kinds: Kinds,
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
