//! Gives errors the meaning that CEL gives them, at no cost to a run that has none.
//!
//! `error && false` is false, so a failing term cannot end the run. Its error is set aside, the rest
//! of its chain runs, and the way by which the chain is left says whether the error still counts.

use super::Host;
use super::general::{Failed, Machine};
use crate::builtins::Fault;
use crate::builtins::operators::Operator;
use crate::bytecode::{Action, Chunk, GuardKind, Operand, Term};
use crate::diagnostic::{Error, Finding, Lacking, quoted};
use crate::value::Root;

/// A failed term whose chain is still running, and the guard around that chain.
struct SetAside<'r> {
    term: &'r Term,
    outer: Option<u32>,
    failed: Failed,
}

impl<'r, 'a: 'r, H: Host<'a> + ?Sized> Machine<'_, 'r, H> {
    /// Runs from `pc` to the end, and gives the exit that it took.
    #[inline(never)]
    pub fn finish(&mut self, pc: usize) -> Result<usize, Error> {
        let exit = self.run_until(pc, self.chunk.ops.len()).or_else(|failed| self.recover(failed));
        exit.map_err(|(pc, fault)| error(self.chunk, Some(pc), fault))
    }

    #[cold]
    fn recover(&mut self, first: Failed) -> Result<usize, Failed> {
        let mut set_aside = Vec::new();
        let mut outcome = Err(first);
        loop {
            let pc = match outcome {
                Err(failed) => {
                    if let Some(recorder) = &mut self.recorder {
                        recorder.note_error(error(self.chunk, Some(failed.0), failed.1.clone()));
                    }
                    let guard = self.chunk.side.instructions[failed.0].guard;
                    self.unwind(failed, guard, &mut set_aside)?
                }
                Ok(exit) => match set_aside.pop() {
                    None => return Ok(exit),
                    Some(SetAside { term, .. }) if exit == term.deciding_exit as usize => exit,
                    Some(SetAside { outer, failed, .. }) => {
                        self.unwind(failed, outer, &mut set_aside)?
                    }
                },
            };
            let end =
                set_aside.last().map_or(self.chunk.ops.len(), |open| open.term.chain_end as usize);
            outcome = self.run_until(pc, end);
        }
    }

    /// Finds the nearest chain that has another term to try, and gives that term's address.
    fn unwind(
        &mut self,
        mut failed: Failed,
        mut next: Option<u32>,
        set_aside: &mut Vec<SetAside<'r>>,
    ) -> Result<usize, Failed> {
        while let Some(guard) = next.map(|index| &self.chunk.side.guards[index as usize]) {
            match &guard.kind {
                GuardKind::AfterPath(slot, span) => {
                    if let Err(missing) = self.operand(Operand::Slot(*slot), *span) {
                        failed.1 = missing;
                    }
                }
                GuardKind::Term(term) => {
                    // Of several errors in one chain, the first is the one reported.
                    if let Some(earlier) = set_aside.pop_if(|open| open.term.chain == term.chain) {
                        failed = earlier.failed;
                    }
                    if let Some(next_term) = term.next_term {
                        set_aside.push(SetAside { term, outer: guard.outer, failed });
                        return Ok(next_term as usize);
                    }
                }
            }
            next = guard.outer;
        }
        Err(failed)
    }
}

/// Gives a fault its place: the instruction at `pc`, or else the whole chunk.
#[cold]
pub(super) fn error(chunk: &Chunk, pc: Option<usize>, fault: Box<Fault>) -> Error {
    if let Fault::Passed(error) = *fault {
        return error;
    }
    let side = chunk.side.clone();
    let lacking = match *fault {
        Fault::NoPath { root: Root::Entry, .. } => Lacking::PartOfEntry,
        Fault::NoPath { slot, .. }
            if side.symbols.context.find(["targetingKey"].into_iter()) == Some(slot) =>
        {
            Lacking::TargetingKey
        }
        _ => Lacking::Other,
    };
    Error::deferred(fault.code(), move || {
        let instruction = pc.map(|pc| &side.instructions[pc]);
        let whole = instruction.map_or(side.span, |instruction| instruction.span);
        let operand = |index: usize| match instruction {
            None => whole,
            Some(instruction) => match (instruction.action, instruction.operands.get(index)) {
                (Action::Apply(Operator::Map), _) => whole,
                (Action::InHoisted(_, list), None) => list,
                (_, found) => found.map_or(whole, |(_, span)| *span),
            },
        };
        let source = |span| quoted(side.snippet.slice(span));
        let (message, help) = fault.describe(
            &source(whole),
            |index| source(operand(index)),
            |root| side.symbols.paths(root),
        );
        let span = match *fault {
            Fault::NoPath { span, .. } => span,
            _ => fault.culprit().map_or(whole, operand),
        };
        Finding::new(fault.code(), span, message, help).in_snippet(&side.snippet)
    })
    .for_lack_of(lacking)
}
