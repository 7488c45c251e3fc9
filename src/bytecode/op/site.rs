//! The place of an op in its chunk. Ops are made from the last to the first, so each can hold those
//! that it leads to.

use std::sync::{Arc, LazyLock};

use super::threading::{Attempt, Exit, Exits, Link, Onward, Shared, Step};
use super::{Frame, Op, Reached, Source};
use crate::bytecode::{Branch, Operand, Pc};
use crate::data::Reader;

/// Ops call each other only within a block of so many addresses.
pub(crate) const BLOCK: usize = 32;

/// Its methods make each kind of op.
#[derive(Clone, Copy)]
pub(crate) struct Site<'a> {
    pub pc: Pc,
    /// The ops after it, the last one first.
    pub later: &'a [Arc<Op>],
}

fn op_of(step: impl Step) -> Op {
    Op {
        step: Box::new(step),
        slots: 0,
        is_self_contained: true,
        is_loop: false,
        name: "",
        matcher: None,
    }
}

impl<'a> Site<'a> {
    pub(super) fn op<X: Exit>(
        self,
        (name, reads): (&'static str, &[Source]),
        exit: X,
        work: impl Fn(&mut Frame<'_, '_>) -> Option<X::Outcome> + Shared,
    ) -> Op {
        let slots = reads.iter().fold(0, |bits, source| match source.operand {
            Operand::Slot(slot) => bits | Reader::bit(slot),
            _ => bits,
        });
        let otherwise = Reached::stuck_at(self.pc as usize);
        Op { name, slots, ..op_of(Attempt { work, exit, otherwise }) }
    }

    /// Always leaves it to the VM's loop.
    pub fn stop(self, name: &'static str) -> Op {
        Op { name, ..op_of(Reached::stuck_at(self.pc as usize)) }.needing_host()
    }

    pub fn jump(self, target: Pc) -> Op {
        self.op(("jump", &[]), self.link(target), |_| Some(()))
    }

    /// The op at a later address of the same block.
    pub(super) fn in_block(self, target: Pc) -> Option<&'a Arc<Op>> {
        let [from, to] = [self.pc, target].map(|pc| pc as usize);
        let ahead = to.checked_sub(from).filter(|_| to / BLOCK == from / BLOCK)?;
        self.later.get(self.later.len().checked_sub(ahead)?)
    }

    pub(super) fn link(self, target: Pc) -> Link {
        let (to, end) = (target as usize, self.pc as usize + 1 + self.later.len());
        let reached = if to < end { Reached::at(to) } else { Reached::exit(to, to == end) };
        Link(self.in_block(target).filter(|op| !op.is_loop).cloned(), reached)
    }

    pub(super) fn onward_to(self, target: Pc) -> Onward {
        let Link(op, reached) = self.link(target);
        Onward(op.unwrap_or_else(|| Arc::new(op_of(reached))))
    }

    pub(super) fn onward(self) -> Onward {
        self.onward_to(self.pc + 1)
    }

    pub(super) fn links(self, branch: Branch) -> [Link; 2] {
        [false, true].map(|answer| self.link(branch.target(answer)))
    }

    pub(super) fn exits(self, branch: Branch) -> Exits {
        static NEVER_RUN: LazyLock<Arc<Op>> =
            LazyLock::new(|| Arc::new(op_of(Reached::stuck_at(0))));
        let (links, answer) = (self.links(branch), u8::from(branch.on_true < branch.on_false));
        let (leads_nearer, nearer) = match &links[usize::from(answer)].0 {
            Some(op) => (answer, op.clone()),
            None => (2, NEVER_RUN.clone()),
        };
        let addresses = links.each_ref().map(|link| link.1);
        Exits { ops: links.map(|link| link.0), addresses, leads_nearer, nearer: Onward(nearer) }
    }
}
