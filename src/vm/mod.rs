//! Runs bytecode. It knows neither the syntax tree nor the schema.

mod cells;
mod failure;
mod machine;
mod memo;
mod reader;
mod recorder;
mod recover;
mod scan;

use std::cell::OnceCell;

pub(crate) use cells::{Cell, Cells, Owned};
use machine::Machine;
pub(crate) use memo::Memo;
pub(crate) use reader::{Input, Reader};
pub(crate) use recorder::{Recorded, Recorder};

use crate::bytecode::{Chunk, Op, Slot};
use crate::diagnostic::Error;
use crate::value::{Arena, Timestamp, Val, Value, ValueSet};

/// What a running expression asks of the resolution around it.
pub(crate) trait Host<'a> {
    fn context(&mut self) -> &mut Reader<'a>;
    /// The result of the qualifier with this number among the chunk's symbols.
    fn qualifier(&mut self, number: u32) -> Result<bool, Error>;
    fn now(&mut self) -> Timestamp;
    fn resolving(&self) -> Resolving<'a>;
}

/// What `env.resolving` holds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Resolving<'a> {
    pub variable: Option<&'a str>,
    pub qualifier: Option<&'a str>,
}

/// Runs fused tests on the context for as long as they answer, which for most conditions is to the
/// end. It needs no stack and no arena. Gives the address that it stopped at.
#[inline(always)]
pub(crate) fn run_tests(
    ops: &[Op],
    mut test: impl FnMut(Slot, &crate::builtins::Matcher) -> Option<bool>,
) -> usize {
    let mut pc = 0;
    while let Some(Op::Test { slot, branch, matcher }) = ops.get(pc) {
        match test(*slot, matcher) {
            // The last test picks its exit without a branch, which could not be predicted.
            Some(answer) if branch.on_true.min(branch.on_false) as usize >= ops.len() => {
                return branch.target(answer) as usize;
            }
            Some(true) => pc = branch.on_true as usize,
            Some(false) => {
                // Any other must branch, or each test would wait for the memory that the one before reads.
                std::hint::cold_path();
                pc = branch.on_false as usize;
            }
            None => return pc + 1,
        }
    }
    pc
}

/// The answer of a condition that has stopped at `pc`, if that is one of its two ends.
#[inline(always)]
pub(crate) fn answer_at(chunk: &Chunk, pc: usize) -> Option<bool> {
    (pc >= chunk.ops.len()).then_some(pc == chunk.ops.len())
}

/// Runs a condition that has no entry.
#[inline]
pub(crate) fn matches<'a>(chunk: &Chunk, host: &mut impl Host<'a>) -> Result<bool, Error> {
    let reader = host.context();
    let pc = run_tests(&chunk.ops, |slot, matcher| reader.test(slot, matcher));
    match chunk.ops.get(pc) {
        None => Ok(pc == chunk.ops.len()),
        // Many a rule is one qualifier and nothing else.
        Some(Op::Qualifier(number, branch)) if chunk.ops.len() == 1 => {
            Ok(branch.target(host.qualifier(*number)?) == 1)
        }
        Some(_) => Run::new(chunk).matches_from(pc, host, None),
    }
}

/// A chunk within one resolution. It keeps the hoisted values from entry to entry.
pub(crate) struct Run<'c> {
    chunk: &'c Chunk,
    hoisted: Vec<OnceCell<Result<Hoisted, Error>>>,
}

struct Hoisted {
    value: Value,
    set: OnceCell<ValueSet>,
}

impl<'c> Run<'c> {
    #[inline]
    pub fn new(chunk: &'c Chunk) -> Self {
        Self { chunk, hoisted: chunk.hoisted.iter().map(|_| OnceCell::new()).collect() }
    }

    pub fn matches(
        &self,
        host: &mut dyn Host<'_>,
        entry: Option<Input<'_>>,
    ) -> Result<bool, Error> {
        self.matches_from(0, host, entry)
    }

    pub fn matches_from(
        &self,
        pc: usize,
        host: &mut dyn Host<'_>,
        entry: Option<Input<'_>>,
    ) -> Result<bool, Error> {
        let arena = Arena::new(self.chunk.settings.limits.built_bytes);
        let mut machine = Machine::new(self, host, entry, &arena);
        machine
            .run(pc)
            .and_then(|result| machine.as_bool(result))
            .map_err(|failure| failure.into_error(self.chunk))
    }

    pub fn evaluate(
        &self,
        host: &mut dyn Host<'_>,
        entry: Option<Input<'_>>,
        recorder: Option<&mut Recorder>,
    ) -> Result<Value, Error> {
        let arena = Arena::new(self.chunk.settings.limits.built_bytes);
        let mut machine = Machine::new(self, host, entry, &arena);
        machine.recorder = recorder.map(|recorder| &mut *recorder);
        let result: Result<Val<'_>, _> = machine.run(0);
        result
            .and_then(|value| machine.to_owned(value))
            .map_err(|failure| failure.into_error(self.chunk))
    }
}
