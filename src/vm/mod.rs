//! Runs bytecode. It knows neither the syntax tree nor the schema.
//!
//! `machine` is the loop: it runs ops, and hands any instruction whose op declines to `interpreter`.
//! `recover` decides what an error means for the `&&` and `||` around it.

mod host;
mod interpreter;
mod machine;
mod recorder;
mod recover;

use std::cell::OnceCell;

pub(crate) use host::{Host, Resolving, Standalone, VariableValue, no_result, no_variables};
use machine::{Machine, Memory, run_ops};
pub(crate) use recorder::{Recorded, Recorder};

use crate::builtins::Fault;
use crate::bytecode::op::{self, Frame, Stop};
use crate::bytecode::{Chunk, REGISTERS_WITHOUT_SETUP};
use crate::data::{Answers, Input};
use crate::diagnostic::Error;
use crate::value::{Arena, Cell, Val, Value, ValueSet};

/// Runs a condition on its slots and the known answers alone, which spares most conditions all set-up.
/// `None` if an op declines. [`matches`] then starts again.
#[inline(always)]
pub(crate) fn try_matches(
    chunk: &Chunk,
    slots: &[Cell<'_>],
    answers: Option<&mut Answers>,
) -> Option<bool> {
    chunk.runs_without_setup.then_some(())?;
    let registers = &mut [Cell::Unset; REGISTERS_WITHOUT_SETUP];
    match op::run(
        0,
        &mut Frame { chunk, ops: &chunk.ops, slots, answers, registers, scratch: None },
    ) {
        Stop::At(exit) => Some(exit == chunk.end()),
        Stop::Declined(_) => None,
    }
}

/// Runs a condition that has no entry.
#[inline(always)]
pub(crate) fn matches<'a>(chunk: &Chunk, host: &mut impl Host<'a>) -> Result<bool, Error> {
    if !chunk.is_condition || !chunk.hoisted.is_empty() {
        return Run::new(chunk).matches(host, None);
    }
    let arena = Arena::new(chunk.settings.limits.built_bytes);
    let mut memory = Memory::new(chunk, &arena, Input::ABSENT);
    let (registers, scratch) = memory.parts();
    let exit = match run_ops(chunk, (0, chunk.end()), host.state(), registers, scratch) {
        Stop::At(exit) => exit,
        declined => Machine { chunk, host, registers, scratch, hoisted: &[], recorder: None }
            .finish(declined)?,
    };
    Ok(exit == chunk.end())
}

/// The value of a part of a query that does not read the entry.
struct Hoisted {
    value: Value,
    /// For `in`.
    set: OnceCell<ValueSet>,
}

type HoistedCell = OnceCell<Result<Hoisted, Error>>;

/// A chunk within one resolution. It keeps the hoisted values from entry to entry.
pub(crate) struct Run<'c> {
    chunk: &'c Chunk,
    hoisted: Vec<HoistedCell>,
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
        self.with_value(host, entry, None, |value| match value {
            Val::Bool(answer) => Ok(answer),
            other => Err(Fault::NotBool(other.into()).into()),
        })
    }

    pub fn evaluate(
        &self,
        host: &mut dyn Host<'_>,
        entry: Option<Input<'_>>,
        recorder: Option<&mut Recorder>,
    ) -> Result<Value, Error> {
        let whole_budget = Arena::new(self.chunk.settings.limits.built_bytes);
        self.with_value(host, entry, recorder, |value| Ok(whole_budget.to_owned(value)?))
    }

    /// Hands the chunk's value to `take` while all that it borrows from is still there.
    pub fn with_value<T>(
        &self,
        host: &mut dyn Host<'_>,
        entry: Option<Input<'_>>,
        recorder: Option<&mut Recorder>,
        take: impl FnOnce(Val<'_>) -> Result<T, Box<Fault>>,
    ) -> Result<T, Error> {
        let (chunk, arena) = (self.chunk, Arena::new(self.chunk.settings.limits.built_bytes));
        let mut memory = Memory::new(chunk, &arena, entry.unwrap_or(Input::ABSENT));
        let (registers, scratch) = memory.parts();
        let mut machine =
            Machine { chunk, host, registers, scratch, hoisted: &self.hoisted, recorder };
        let exit = machine.finish(Stop::At(0))?;
        let value =
            if chunk.is_condition { Val::Bool(exit == chunk.end()) } else { machine.register(0) };
        take(value).map_err(|fault| recover::error(chunk, None, fault))
    }
}
