//! Turns the work of an instruction into an op, and links that to the ops that follow it.
//!
//! This is threaded code: an op ends by calling its successor, which an optimised build turns into a jump.

use std::hint::cold_path;

use super::{Frame, MAX_OPERANDS, Op, OpInfo, Stop};
use crate::builtins::Shareable;
use crate::bytecode::{Action, Branch, Instruction, Operand, Output, Pc, Register};
use crate::value::{Root, Val};

/// Ops call each other only forward, and within a block of so many addresses. In a debug build each
/// call takes a stack frame, so this bounds the stack.
const THREADED_BLOCK: Pc = 32;

/// Builds the op for the instruction at `pc`.
#[derive(Clone, Copy)]
pub(crate) struct OpBuilder<'a> {
    pub pc: Pc,
    pub instructions: &'a [Instruction],
    pub is_threaded: bool,
}

#[derive(Clone, Copy)]
struct Successor {
    pc: Pc,
    /// The same if the op there may be called, and otherwise past all ops.
    callable_pc: Pc,
}

impl Successor {
    #[inline(always)]
    fn run(&self, frame: &mut Frame<'_, '_>) -> Stop {
        match frame.ops.get(self.callable_pc as usize) {
            Some(op) => (op.code)(frame),
            None => Stop::At(self.pc),
        }
    }
}

impl OpBuilder<'_> {
    fn successor(self, pc: Pc) -> Successor {
        let own_guard = self.instructions[self.pc as usize].guard;
        // A jump under another guard is kept, since the VM may have to see that a chain is left there.
        let pc = match self.instructions.get(pc as usize) {
            Some(&Instruction {
                action: Action::Pass,
                output: Output::Jump(target),
                guard,
                ..
            }) if guard == own_guard => target,
            _ => pc,
        };
        let block_end =
            (self.pc + 1).next_multiple_of(THREADED_BLOCK).min(self.instructions.len() as Pc);
        let is_callable = self.is_threaded && (self.pc + 1..block_end).contains(&pc);
        Successor { pc, callable_pc: if is_callable { pc } else { Pc::MAX } }
    }

    fn op(self, name: &'static str, code: impl Fn(&mut Frame<'_, '_>) -> Stop + Shareable) -> Op {
        let Instruction { action, operands, .. } = &self.instructions[self.pc as usize];
        let probed = if let Action::Has(Root::Context, slot) = *action { Some(slot) } else { None };
        let read = operands.iter().filter_map(|(operand, _)| {
            if let Operand::Slot(slot) = *operand { Some(slot) } else { None }
        });
        let slots = read.chain(probed).take(MAX_OPERANDS).collect();
        Op { code: Box::new(code), info: Box::new(OpInfo { name, slots, needs_setup: false }) }
    }

    /// An op that goes on at one of `targets`. `work` gives the index of that target, or declines.
    pub(super) fn switch<const N: usize>(
        self,
        name: &'static str,
        targets: [Pc; N],
        work: impl Fn(&mut Frame<'_, '_>) -> Option<usize> + Shareable,
    ) -> Op {
        let (pc, successors) = (self.pc, targets.map(|target| self.successor(target)));
        // The way to the nearest op is a real branch, so that the processor can predict it and start on
        // that op early. The last test of a rule picks its exit without a branch.
        let nearest = (0..N).min_by_key(|index| successors[*index].pc).unwrap_or(0);
        let next = successors[nearest];
        let index_of_next =
            if (next.pc as usize) < self.instructions.len() { nearest as u8 } else { u8::MAX };
        self.op(name, move |frame| match work(frame) {
            Some(index) if N == 1 || index == usize::from(index_of_next) => next.run(frame),
            Some(index) => {
                cold_path();
                successors[index].run(frame)
            }
            None => {
                cold_path();
                Stop::Declined(pc)
            }
        })
    }

    pub(super) fn effect(
        self,
        name: &'static str,
        next: Pc,
        work: impl Fn(&mut Frame<'_, '_>) -> Option<()> + Shareable,
    ) -> Op {
        self.switch(name, [next], move |frame| work(frame).map(|()| 0))
    }

    pub(super) fn branch(
        self,
        name: &'static str,
        branch: Branch,
        test: impl Fn(&mut Frame<'_, '_>) -> Option<bool> + Shareable,
    ) -> Op {
        self.switch(name, [branch.on_false, branch.on_true], move |frame| {
            test(frame).map(usize::from)
        })
    }

    pub(super) fn assign(
        self,
        name: &'static str,
        to: Register,
        compute: impl for<'r> Fn(&mut Frame<'_, 'r>) -> Option<Val<'r>> + Shareable,
    ) -> Op {
        self.effect(name, self.pc + 1, move |frame| {
            let value = compute(frame)?;
            frame.set(to, value)
        })
    }

    pub fn jump(self, target: Pc) -> Op {
        self.effect("jump", target, |_| Some(()))
    }

    /// For an instruction that is always interpreted.
    pub fn declining(self, name: &'static str) -> Op {
        let pc = self.pc;
        self.op(name, move |_| Stop::Declined(pc)).needing_setup()
    }
}
