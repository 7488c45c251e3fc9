//! The state of one run, and the VM's loop.

use smallvec::SmallVec;

use super::recover::Failure;
use super::{HoistedCell, Host, Recorder};
use crate::bytecode::op::{self, Frame, Scratch, Stop};
use crate::bytecode::{Chunk, Pc, Register};
use crate::data::{Answers, Input, SlotCache};
use crate::value::{Arena, Cell, Val};

/// Nearly every expression has no more, and its registers then need no allocation.
const INLINE_REGISTERS: usize = 12;

/// `'a` is the life of the context, and `'r` that of the run.
pub(super) struct Machine<'m, 'r, 'a> {
    pub chunk: &'r Chunk,
    pub host: &'m mut dyn Host<'a>,
    pub registers: &'m mut [Cell<'r>],
    pub scratch: &'m mut Scratch<'r>,
    pub hoisted: &'r [HoistedCell],
    pub recorder: Option<&'m mut Recorder>,
}

/// The memory that one run writes to, besides its arena.
pub(super) struct Memory<'r> {
    registers: [Cell<'r>; INLINE_REGISTERS],
    /// Takes the place of `registers` if a chunk has more.
    many_registers: Option<Box<[Cell<'r>]>>,
    scratch: Scratch<'r>,
}

impl<'r> Memory<'r> {
    #[inline(always)]
    pub fn new(chunk: &Chunk, arena: &'r Arena, entry: Input<'r>) -> Self {
        let count = chunk.registers as usize;
        let many_registers = (count > INLINE_REGISTERS).then(|| vec![Cell::Unset; count].into());
        let scratch = Scratch { arena, entry, kept: SmallVec::new(), fault: None };
        Self { registers: [Cell::Unset; _], many_registers, scratch }
    }

    #[inline(always)]
    pub fn parts(&mut self) -> (&mut [Cell<'r>], &mut Scratch<'r>) {
        (self.many_registers.as_deref_mut().unwrap_or(&mut self.registers), &mut self.scratch)
    }
}

/// Runs the ops from `pc` up to `end`, and loads each slot when an op first lacks it.
#[inline(always)]
pub(super) fn run_ops<'r, 'a: 'r>(
    chunk: &'r Chunk,
    (mut pc, end): (Pc, Pc),
    (slots, mut answers): (&mut SlotCache<'a>, Option<&mut Answers>),
    registers: &mut [Cell<'r>],
    scratch: &mut Scratch<'r>,
) -> Stop {
    let ops = &chunk.ops[..end as usize];
    loop {
        let (answers, scratch) = (answers.as_deref_mut(), Some(&mut *scratch));
        let stop = op::run(
            pc,
            &mut Frame { chunk, ops, slots: slots.cells(), registers, answers, scratch },
        );
        let Stop::Declined(declined) = stop else { return stop };
        if !slots.load_all(&ops[declined as usize].info.slots) {
            return stop;
        }
        pc = declined;
    }
}

impl<'r, 'a: 'r> Machine<'_, 'r, 'a> {
    /// Goes on from `stop` until control reaches `end` or a later address, and gives that address.
    pub fn run_until(&mut self, mut stop: Stop, end: Pc) -> Result<Pc, Failure> {
        loop {
            stop = match stop {
                Stop::At(exit) if exit >= end => return Ok(exit),
                Stop::At(pc) => {
                    run_ops(self.chunk, (pc, end), self.host.state(), self.registers, self.scratch)
                }
                Stop::Declined(pc) => {
                    Stop::At(self.interpret(pc).map_err(|cause| Failure { pc, cause })?)
                }
            };
        }
    }

    pub fn register(&self, register: Register) -> Val<'r> {
        *self.registers[register as usize].value().expect("a register is set before it is read")
    }
}
