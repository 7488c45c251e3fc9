//! How an op hands over to the next.
//!
//! It calls the next op last of all, which an optimised build turns into a jump. Nothing rests on
//! that: ops only call forward, and only within a [block](super::BLOCK), so the stack stays shallow
//! in any build.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use super::{Frame, Op};
use crate::bytecode::Pc;

/// The address at which ops stopped running. The two lowest bits say why.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Reached(Pc);

impl Reached {
    /// With this bit clear, the other is a condition's answer.
    const UNFINISHED: Pc = 0b10;
    const STUCK: Pc = 0b11;

    #[inline(always)]
    pub fn at(pc: usize) -> Self {
        Self((pc as Pc) << 2 | Self::UNFINISHED)
    }

    /// The op there has no answer, and has changed nothing.
    #[inline(always)]
    pub fn stuck_at(pc: usize) -> Self {
        Self((pc as Pc) << 2 | Self::STUCK)
    }

    /// An address past the last op.
    pub(super) fn exit(pc: usize, answer: bool) -> Self {
        Self((pc as Pc) << 2 | Pc::from(answer))
    }

    #[inline(always)]
    pub fn is_stuck(self) -> bool {
        self.0 & 0b11 == Self::STUCK
    }

    #[inline(always)]
    pub fn pc(self) -> usize {
        (self.0 >> 2) as usize
    }

    #[inline(always)]
    pub fn answer(self) -> Option<bool> {
        (self.0 & Self::UNFINISHED == 0).then_some(self.0 & 1 == 1)
    }
}

/// What a program must be, and so all of its parts.
pub(super) trait Shared: Send + Sync + UnwindSafe + RefUnwindSafe + 'static {}

impl<T: Send + Sync + UnwindSafe + RefUnwindSafe + 'static> Shared for T {}

pub(super) trait Step: Shared {
    fn run(&self, frame: &mut Frame<'_, '_>) -> Reached;
}

/// Returns to the VM's loop.
impl Step for Reached {
    fn run(&self, _: &mut Frame<'_, '_>) -> Reached {
        *self
    }
}

/// Where an op goes with the outcome of its work.
pub(super) trait Exit: Shared {
    type Outcome;

    fn leave(&self, outcome: Self::Outcome, frame: &mut Frame<'_, '_>) -> Reached;
}

/// To the one op that can follow.
pub(super) struct Onward(pub Arc<Op>);

impl Exit for Onward {
    type Outcome = ();

    #[inline(always)]
    fn leave(&self, (): (), frame: &mut Frame<'_, '_>) -> Reached {
        self.0.run(frame)
    }
}

/// To an address, by way of the VM's loop unless its op can be called.
pub(super) struct Link(pub Option<Arc<Op>>, pub Reached);

impl Exit for Link {
    type Outcome = ();

    #[inline(always)]
    fn leave(&self, (): (), frame: &mut Frame<'_, '_>) -> Reached {
        match &self.0 {
            Some(op) => op.run(frame),
            None => self.1,
        }
    }
}

/// To one of two addresses.
pub(super) struct Exits {
    /// The parts of a [`Link`] for false and of one for true. Apart, they are quicker to pick from.
    pub ops: [Option<Arc<Op>>; 2],
    pub addresses: [Reached; 2],
    /// The answer that leads to `nearer` as a number, or a number that is no answer.
    pub leads_nearer: u8,
    pub nearer: Onward,
}

impl Exit for Exits {
    type Outcome = bool;

    /// The way to a further op is a real branch, so that the processor can guess the answer and start
    /// on that op. The last test picks its exit without a branch.
    #[inline(always)]
    fn leave(&self, answer: bool, frame: &mut Frame<'_, '_>) -> Reached {
        if u8::from(answer) == self.leads_nearer {
            return self.nearer.leave((), frame);
        }
        match &self.ops[usize::from(answer)] {
            Some(op) => op.run(frame),
            None => self.addresses[usize::from(answer)],
        }
    }
}

/// To one of two addresses on an answer, and onward without one.
impl Exit for ([Link; 2], Onward) {
    type Outcome = Option<bool>;

    #[inline(always)]
    fn leave(&self, answer: Option<bool>, frame: &mut Frame<'_, '_>) -> Reached {
        match answer {
            Some(true) => self.0[1].leave((), frame),
            Some(false) => self.0[0].leave((), frame),
            None => self.1.leave((), frame),
        }
    }
}

/// Back to the VM's loop.
pub(super) struct Returns;

impl Exit for Returns {
    type Outcome = Reached;

    #[inline(always)]
    fn leave(&self, reached: Reached, _: &mut Frame<'_, '_>) -> Reached {
        reached
    }
}

/// Where `work` gives `None`, it has changed nothing, and `otherwise` runs.
#[repr(C)]
pub(super) struct Attempt<W, X, S> {
    pub work: W,
    pub exit: X,
    pub otherwise: S,
}

impl<W, X: Exit, S: Step> Step for Attempt<W, X, S>
where
    W: Fn(&mut Frame<'_, '_>) -> Option<X::Outcome> + Shared,
{
    fn run(&self, frame: &mut Frame<'_, '_>) -> Reached {
        match (self.work)(frame) {
            Some(outcome) => self.exit.leave(outcome, frame),
            None => {
                std::hint::cold_path();
                self.otherwise.run(frame)
            }
        }
    }
}

impl Step for Box<dyn Step> {
    #[inline(always)]
    fn run(&self, frame: &mut Frame<'_, '_>) -> Reached {
        (**self).run(frame)
    }
}

impl Op {
    /// Tries `work` before all that the op did so far. It should take only the usual types and call no
    /// function, so that it has no registers to save.
    pub(super) fn prefer<X: Exit>(
        self,
        exit: X,
        work: impl Fn(&mut Frame<'_, '_>) -> Option<X::Outcome> + Shared,
    ) -> Self {
        Self { step: Box::new(Attempt { work, exit, otherwise: self.step }), ..self }
    }
}
