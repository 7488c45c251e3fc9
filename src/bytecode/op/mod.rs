//! The quick forms of instructions, as threaded code: each op ends by jumping straight to the next.
//!
//! An op is compiled once for each place that its operands can lie in, so it decodes nothing.

mod branching;
mod computing;
mod frame;
mod leaf;
mod looping;
mod site;
mod source;
mod threading;

use std::sync::Arc;

pub(crate) use computing::Target;
pub(crate) use frame::{Frame, Reach};
pub(crate) use leaf::{Bound, Leaf, LeafTest};
pub(crate) use looping::Sieve;
pub(crate) use site::{BLOCK, Site};
pub(crate) use source::Source;
pub(crate) use threading::Reached;

use crate::builtins::Matcher;

/// The most arguments that a function takes.
pub(crate) const MAX_ARGUMENTS: usize = 4;

/// A guess at how an [`Instruction`](super::Instruction) will be used. An op checks its operands,
/// and never fails: where it has no answer, the VM runs the instruction at the same address.
pub(crate) struct Op {
    step: Box<dyn threading::Step>,
    /// The [bits](crate::data::Reader::bit) of the slots that it reads.
    pub slots: u32,
    /// It needs nothing but filled slots: no arena, clock, entry or qualifier.
    pub is_self_contained: bool,
    /// It runs the body of a comprehension, which must then return to it.
    is_loop: bool,
    /// What a listing calls it.
    pub name: &'static str,
    /// The prepared test, if it is one.
    pub matcher: Option<Arc<Matcher>>,
}

impl Op {
    /// Runs it, and those that it leads to.
    #[inline(always)]
    pub fn run(&self, frame: &mut Frame<'_, '_>) -> Reached {
        self.step.run(frame)
    }

    fn needing_host(self) -> Self {
        Self { is_self_contained: false, ..self }
    }
}

impl std::fmt::Debug for Op {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(self.name)
    }
}
