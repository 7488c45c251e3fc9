//! Gives errors the meaning that CEL gives them, at no cost to a run that has none.
//!
//! `error && false` is false, so a failing term cannot end the run. Its error is set aside, the rest
//! of its chain runs, and the way by which the chain is left says whether the error still counts.

use smallvec::SmallVec;

use super::machine::Machine;
use crate::builtins::Fault;
use crate::builtins::operators::Operator;
use crate::bytecode::op::Stop;
use crate::bytecode::{Action, Chunk, GuardKind, Operand, Pc, Term};
use crate::diagnostic::{Error, Finding, Lacking, Span, quoted};
use crate::value::{Root, Slot};

/// The instruction at `pc` has failed.
#[derive(Clone)]
pub(super) struct Failure {
    pub pc: Pc,
    pub cause: Cause,
}

#[derive(Clone)]
pub(super) enum Cause {
    Fault(Box<Fault>),
    /// The usual failure, and one that is often absorbed. Its details are found only if it is not.
    MissingPath(Root, Slot, Span),
}

impl<F: Into<Box<Fault>>> From<F> for Cause {
    fn from(fault: F) -> Self {
        Self::Fault(fault.into())
    }
}

/// A failed term whose chain is still running, and the guard around that chain.
struct SetAside<'r> {
    term: &'r Term,
    outer: Option<u32>,
    failure: Failure,
}

/// The innermost chain comes last.
type OpenChains<'r> = SmallVec<[SetAside<'r>; 2]>;

impl<'r, 'a: 'r> Machine<'_, 'r, 'a> {
    /// Goes on from `stop` to the end, and gives the exit that the run took.
    pub fn finish(&mut self, stop: Stop) -> Result<Pc, Error> {
        let exit = self.run_until(stop, self.chunk.end()).or_else(|failure| self.absorb(failure));
        exit.map_err(|failure| self.error(failure))
    }

    fn absorb(&mut self, first: Failure) -> Result<Pc, Failure> {
        let mut set_aside = OpenChains::new();
        let mut outcome = Err(first);
        loop {
            let pc = match outcome {
                Err(failure) => {
                    if let Some(recorder) = self.recorder.take() {
                        recorder.note_error(self.error(failure.clone()));
                        self.recorder = Some(recorder);
                    }
                    let guard = self.chunk.side.instructions[failure.pc as usize].guard;
                    self.unwind(failure, guard, &mut set_aside)?
                }
                Ok(exit) => match set_aside.pop() {
                    None => return Ok(exit),
                    Some(SetAside { term, .. }) if exit == term.deciding_exit => exit,
                    Some(SetAside { outer, failure, .. }) => {
                        self.unwind(failure, outer, &mut set_aside)?
                    }
                },
            };
            let end = set_aside.last().map_or(self.chunk.end(), |open| open.term.chain_end);
            outcome = self.run_until(Stop::At(pc), end);
        }
    }

    #[cold]
    fn error(&mut self, Failure { pc, cause }: Failure) -> Error {
        let fault = match cause {
            Cause::Fault(fault) => fault,
            Cause::MissingPath(root, slot, span) => {
                let (reached, found) =
                    self.input(root).nearest(self.chunk.side.symbols.paths(root), slot);
                Fault::NoPath { root, slot, span, reached, found }.into()
            }
        };
        error(self.chunk, Some(pc), fault)
    }

    /// Finds the nearest chain that has another term to try, and gives that term's address.
    fn unwind(
        &mut self,
        mut failure: Failure,
        mut next: Option<u32>,
        set_aside: &mut OpenChains<'r>,
    ) -> Result<Pc, Failure> {
        while let Some(guard) = next.map(|index| &self.chunk.side.guards[index as usize]) {
            match &guard.kind {
                GuardKind::AfterPath(slot, span) => {
                    if let Err(missing) = self.operand(Operand::Slot(*slot), *span) {
                        failure.cause = missing;
                    }
                }
                GuardKind::Term(term) => {
                    // Of several errors in one chain, the first is the one reported.
                    if set_aside.last().is_some_and(|open| open.term.chain == term.chain)
                        && let Some(earlier) = set_aside.pop()
                    {
                        failure = earlier.failure;
                    }
                    if let Some(next_term) = term.next_term {
                        set_aside.push(SetAside { term, outer: guard.outer, failure });
                        return Ok(next_term);
                    }
                }
            }
            next = guard.outer;
        }
        Err(failure)
    }
}

/// Gives a fault its place: the instruction at `pc`, or else the whole chunk.
#[cold]
pub(super) fn error(chunk: &Chunk, pc: Option<Pc>, fault: Box<Fault>) -> Error {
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
        Fault::NoMember { .. } => Lacking::Member,
        _ => Lacking::Other,
    };
    Error::deferred(fault.code(), move || {
        let instruction = pc.map(|pc| &side.instructions[pc as usize]);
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
