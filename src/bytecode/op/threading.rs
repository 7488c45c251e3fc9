//! How an op hands over to the next.
//!
//! It calls the next op last of all, which an optimised build turns into a jump. Nothing rests on
//! that: ops only call forward, and only within a window, so the stack stays shallow in any build.

use std::panic::{RefUnwindSafe, UnwindSafe};

use super::{Frame, Op, Source};
use crate::bytecode::{Branch, Operand, Pc};
use crate::data::Reader;

/// The most ops that run without returning to the VM's loop.
pub(crate) const WINDOW: usize = 32;

/// The address at which ops stopped running.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Reached(Pc);

impl Reached {
    const STUCK: Pc = 1 << 31;

    #[inline(always)]
    pub fn at(pc: usize) -> Self {
        Self(pc as Pc)
    }

    /// The op there has no answer, and has changed nothing.
    #[inline(always)]
    pub fn stuck_at(pc: usize) -> Self {
        Self(pc as Pc | Self::STUCK)
    }

    #[inline(always)]
    pub fn is_stuck(self) -> bool {
        self.0 & Self::STUCK != 0
    }

    #[inline(always)]
    pub fn pc(self) -> usize {
        (self.0 & !Self::STUCK) as usize
    }

    /// The answer, if this is past the end of a condition with so many ops.
    #[inline(always)]
    pub fn answer(self, ops: usize) -> Option<bool> {
        let past_end = (self.0 as usize).wrapping_sub(ops);
        (past_end < 2).then_some(past_end == 0)
    }
}

/// Runs from the first of these ops, which are at most a [`WINDOW`].
#[inline(always)]
pub(crate) fn run(ops: &[Op], frame: &mut Frame<'_, '_>) -> Option<Reached> {
    let (first, rest) = ops.split_first()?;
    Some(first.step.run(rest, frame))
}

pub(super) trait Step: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// `rest` are the ops that follow it in the window.
    fn run(&self, rest: &[Op], frame: &mut Frame<'_, '_>) -> Reached;
}

/// What an op does. `None` leaves it to its general instruction, and has changed nothing.
pub(super) trait Work:
    Fn(&mut Frame<'_, '_>) -> Option<Flow> + Send + Sync + UnwindSafe + RefUnwindSafe + 'static
{
}

impl<F> Work for F where
    F: Fn(&mut Frame<'_, '_>) -> Option<Flow> + Send + Sync + UnwindSafe + RefUnwindSafe + 'static
{
}

pub(super) enum Flow {
    Next,
    Jump(Jump),
    Stop(Reached),
}

#[derive(Clone, Copy)]
pub(super) struct Jump {
    /// The ops between this one and the target. For a jump backward, more than any window holds.
    skips: u32,
    target: Pc,
}

/// A [`Branch`] that knows which answer leads to the following op.
#[derive(Clone, Copy)]
pub(super) struct Exits {
    /// For false and for true.
    jumps: [Jump; 2],
    /// An answer as a number, or a number that is neither.
    falls_through_on: u8,
}

impl Exits {
    /// Falling through is a real branch. The processor can then guess the answer, and start on the
    /// next test while the data of this test is still on its way.
    #[inline(always)]
    pub fn on(&self, answer: bool) -> Option<Flow> {
        if self.falls_through_on == u8::from(answer) {
            return Some(Flow::Next);
        }
        Some(Flow::Jump(self.jumps[usize::from(answer)]))
    }
}

#[inline(always)]
fn follow(flow: Flow, pc: Pc, rest: &[Op], frame: &mut Frame<'_, '_>) -> Reached {
    // Each call is the very last thing that its arm does.
    match flow {
        Flow::Next => match rest.split_first() {
            Some((next, rest)) => next.step.run(rest, frame),
            None => Reached(pc + 1),
        },
        Flow::Jump(Jump { skips, target }) => match rest.get(skips as usize) {
            Some(next) => next.step.run(&rest[skips as usize + 1..], frame),
            None => Reached(target),
        },
        Flow::Stop(reached) => reached,
    }
}

#[derive(Clone, Copy)]
pub(super) struct Plain<W> {
    pc: Pc,
    work: W,
}

impl<W: Work> Step for Plain<W> {
    #[inline(never)]
    fn run(&self, rest: &[Op], frame: &mut Frame<'_, '_>) -> Reached {
        match (self.work)(frame) {
            Some(flow) => follow(flow, self.pc, rest, frame),
            None => Reached::stuck_at(self.pc as usize),
        }
    }
}

/// `usual` takes the usual types, and calls no function, so it has no registers to save.
#[repr(C)]
struct Tiered<U, W> {
    usual: U,
    other: Plain<W>,
}

impl<U: Work, W: Work> Step for Tiered<U, W> {
    fn run(&self, rest: &[Op], frame: &mut Frame<'_, '_>) -> Reached {
        match (self.usual)(frame) {
            Some(flow) => follow(flow, self.other.pc, rest, frame),
            None => {
                std::hint::cold_path();
                self.other.run(rest, frame)
            }
        }
    }
}

impl<W: Work> Plain<W> {
    pub fn after(self, usual: impl Work) -> Option<Box<dyn Step>> {
        Some(Box::new(Tiered { usual, other: self }))
    }

    pub fn alone(self) -> Box<dyn Step> {
        Box::new(self)
    }
}

/// The place of an op in its chunk. Its methods make each kind of op.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub pc: Pc,
    /// What follows runs the same code on either answer, so a branch would only be one more to guess.
    pub exits_alike: bool,
}

impl Site {
    pub(super) fn step<W: Work>(self, work: W) -> Plain<W> {
        Plain { pc: self.pc, work }
    }

    pub(super) fn op(self, name: &'static str, reads: &[Source], step: Box<dyn Step>) -> Op {
        let slots = reads.iter().fold(0, |bits, source| match source.operand {
            Operand::Slot(slot) => bits | Reader::bit(slot),
            _ => bits,
        });
        Op { step, slots, is_self_contained: true, name, matcher: None }
    }

    pub(super) fn jump_to(self, target: Pc) -> Jump {
        Jump { skips: target.checked_sub(self.pc + 1).unwrap_or(u32::MAX), target }
    }

    pub(super) fn exits(self, branch: Branch) -> Exits {
        let follows = |answer: &bool| branch.target(*answer) == self.pc + 1 && !self.exits_alike;
        Exits {
            jumps: [false, true].map(|answer| self.jump_to(branch.target(answer))),
            falls_through_on: [true, false].into_iter().find(follows).map_or(2, u8::from),
        }
    }

    /// Always runs the instruction.
    pub fn general(self) -> Op {
        self.op("general", &[], self.step(|_| None).alone()).needing_host()
    }

    /// Stands for an instruction that the VM's loop answers from what the host has at hand.
    pub fn supplied(self, name: &'static str) -> Op {
        Op { name, ..self.general() }
    }

    pub fn jump(self, target: Pc) -> Op {
        let jump = self.jump_to(target);
        self.op("jump", &[], self.step(move |_| Some(Flow::Jump(jump))).alone())
    }
}
