//! Runs bytecode. It knows neither the syntax tree nor the schema.

mod dispatch;
mod general;
mod recorder;
mod recover;

use std::cell::OnceCell;
use std::sync::Arc;

use dispatch::dispatch;
use general::Machine;
pub(crate) use recorder::{Recorded, Recorder};

use crate::builtins::Fault;
use crate::bytecode::op::{Frame, Reached};
use crate::bytecode::{Chunk, Op};
use crate::data::{Answers, Cells, FarSlots, Input, Reader};
use crate::diagnostic::{Code, Error};
use crate::value::{Arena, Cell, Json, PathTable, Timestamp, Val, Value, ValueSet};

/// What a running expression asks of the resolution around it. `'a` is the life of the context.
pub(crate) trait Host<'a> {
    /// What loads the slots of the context, unless they are filled already.
    fn reader(&mut self) -> Option<&mut Reader<'a>>;
    fn view(&mut self) -> View<'_, 'a>;
    fn context(&self) -> Input<'a>;
    /// The result of the qualifier with this number among the chunk's symbols.
    fn qualifier(&mut self, number: u32) -> Result<bool, Error>;

    /// The value of the variable with this number among the chunk's symbols.
    fn variable(&mut self, _number: u32) -> Result<VariableValue<'a>, Error> {
        Err(no_variables())
    }

    /// The same, if it takes no work to tell and is no error.
    #[inline(always)]
    fn known_variable(&self, _number: u32) -> Option<&'a Json> {
        None
    }

    fn now(&mut self) -> Timestamp;

    fn resolving(&self) -> Resolving<'a> {
        Resolving::default()
    }
}

/// What ops read of a host without calling it.
#[derive(Default)]
pub(crate) struct View<'v, 'a> {
    pub slots: &'v [Cell<'a>],
    /// Those past the end of `slots`.
    pub far: Option<&'v FarSlots<'a>>,
    /// The qualifiers and recurring clauses whose results are known.
    pub answers: Option<&'v mut Answers>,
}

impl<'v, 'a> View<'v, 'a> {
    #[inline(always)]
    pub fn of(reader: &'v Reader<'a>, answers: Option<&'v mut Answers>) -> Self {
        Self { slots: reader.slots(), far: reader.far.as_deref(), answers }
    }
}

pub(crate) enum VariableValue<'a> {
    One(&'a Json),
    /// The entries that a query selected.
    List(Vec<&'a Json>),
}

pub(crate) fn no_variables() -> Error {
    Error::runtime(
        Code::UnknownVariable,
        "there is no package to read variables from",
        "evaluate in `Package::resolution`",
    )
}

/// For code that reads nothing of the request.
pub(crate) struct NoRequest;

impl Host<'static> for NoRequest {
    fn reader(&mut self) -> Option<&mut Reader<'static>> {
        None
    }

    fn view(&mut self) -> View<'_, 'static> {
        View::default()
    }

    fn context(&self) -> Input<'static> {
        Input::ABSENT
    }

    fn qualifier(&mut self, _: u32) -> Result<bool, Error> {
        Ok(false)
    }

    fn now(&mut self) -> Timestamp {
        std::time::UNIX_EPOCH.into()
    }
}

/// What `env.resolving` holds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Resolving<'a> {
    pub variable: Option<&'a str>,
    pub qualifier: Option<&'a str>,
}

/// Enough for nearly every expression, whose registers then need no allocation.
const INLINE_REGISTERS: usize = 4;

/// A [self-contained](Chunk::is_self_contained) condition, to be run on filled slots without setting
/// anything up.
pub(crate) struct QuickStart {
    first: Arc<Op>,
    /// The address of its paths if it needs no register, and then if it needs some. So one
    /// comparison tells whether slots are its own, whether they are plain, and how to start.
    paths: [usize; 2],
}

impl QuickStart {
    pub fn of(chunk: &Chunk) -> Self {
        let mut paths = [PathTable::NO_TABLE; 2];
        if chunk.is_self_contained {
            paths[usize::from(chunk.registers > 0)] = chunk.side.symbols.context.address();
        }
        Self { first: chunk.ops[0].clone(), paths }
    }

    /// `None` if it does not apply, or if an op has no answer. [`matches`] then starts again.
    #[inline(always)]
    pub fn matches(&self, chunk: &Chunk, cells: &Cells<'_>) -> Option<bool> {
        if let Some(slots) = cells.plain(self.paths[0]) {
            return run_on_slots(&self.first, chunk, slots).answer();
        }
        let (slots, registers) =
            (cells.plain(self.paths[1])?, &mut [Cell::Unset; INLINE_REGISTERS]);
        self.first.run(&mut Frame { slots, registers, chunk, reach: None }).answer()
    }
}

/// Runs ops for as long as they need nothing else, not even a register.
#[inline(always)]
pub(crate) fn run_on_slots<'r>(op: &Op, chunk: &'r Chunk, slots: &[Cell<'r>]) -> Reached {
    op.run(&mut Frame { slots, registers: &mut [], chunk, reach: None })
}

/// Runs a condition that has no entry. It may start at `pc`, which it is known to reach with its registers unset.
#[inline]
pub(crate) fn matches<'a, H: Host<'a> + ?Sized>(
    chunk: &Chunk,
    pc: usize,
    host: &mut H,
) -> Result<bool, Error> {
    if chunk.is_condition && chunk.hoisted.is_empty() {
        run_condition(chunk, pc, host, &Surroundings { entry: Input::ABSENT, hoisted: &[] })
    } else {
        Run::new(chunk).matches(host, None)
    }
}

#[inline(always)]
fn run_condition<'a, H: Host<'a> + ?Sized>(
    chunk: &Chunk,
    pc: usize,
    host: &mut H,
    around: &Surroundings<'_>,
) -> Result<bool, Error> {
    let (arena, end) = (Arena::new(chunk.settings.limits.built_bytes), chunk.ops.len());
    let mut registers = [Cell::Unset; INLINE_REGISTERS];
    let pc = dispatch(chunk, pc, &mut registers, host, (&arena, &around.entry));
    if pc >= end {
        return Ok(pc == end);
    }
    Machine::new(chunk, host, &registers, &arena, around).finish(pc).map(|exit| exit == end)
}

/// What a query reads besides the context.
struct Surroundings<'r> {
    entry: Input<'r>,
    hoisted: &'r [OnceCell<Result<Hoisted, Error>>],
}

struct Hoisted {
    value: Value,
    set: OnceCell<ValueSet>,
}

/// A chunk within one resolution. It keeps the hoisted values from entry to entry.
pub(crate) struct Run<'c> {
    chunk: &'c Chunk,
    hoisted: Vec<OnceCell<Result<Hoisted, Error>>>,
}

impl<'c> Run<'c> {
    #[inline]
    pub fn new(chunk: &'c Chunk) -> Self {
        Self { chunk, hoisted: chunk.hoisted.iter().map(|_| OnceCell::new()).collect() }
    }

    fn around<'r>(&'r self, entry: Option<Input<'r>>) -> Surroundings<'r> {
        Surroundings { entry: entry.unwrap_or(Input::ABSENT), hoisted: &self.hoisted }
    }

    #[inline(never)]
    pub fn matches<'a, H: Host<'a> + ?Sized>(
        &self,
        host: &mut H,
        entry: Option<Input<'_>>,
    ) -> Result<bool, Error> {
        if self.chunk.is_condition {
            return run_condition(self.chunk, 0, host, &self.around(entry));
        }
        self.with_value(host, entry, None, |value| match value {
            Val::Bool(answer) => Ok(answer),
            other => Err(Fault::NotBool(other.into()).into()),
        })
    }

    pub fn evaluate<'a, H: Host<'a> + ?Sized>(
        &self,
        host: &mut H,
        entry: Option<Input<'_>>,
        recorder: Option<&mut Recorder>,
    ) -> Result<Value, Error> {
        let whole_budget = Arena::new(self.chunk.settings.limits.built_bytes);
        self.with_value(host, entry, recorder, |value| Ok(whole_budget.to_owned(value)?))
    }

    /// Hands the chunk's value to `take` while all that it borrows from is still there.
    pub fn with_value<'a, H: Host<'a> + ?Sized, T>(
        &self,
        host: &mut H,
        entry: Option<Input<'_>>,
        recorder: Option<&mut Recorder>,
        take: impl FnOnce(Val<'_>) -> Result<T, Box<Fault>>,
    ) -> Result<T, Error> {
        let (chunk, around) = (self.chunk, self.around(entry));
        let arena = Arena::new(chunk.settings.limits.built_bytes);
        let mut registers = [Cell::Unset; INLINE_REGISTERS];
        let pc = dispatch(chunk, 0, &mut registers, host, (&arena, &around.entry));
        let mut machine = Machine::new(chunk, host, &registers, &arena, &around);
        machine.recorder = recorder;
        let exit = machine.finish(pc)?;
        let value = if chunk.is_condition {
            Val::Bool(exit == chunk.ops.len())
        } else {
            machine.register(0)
        };
        take(value).map_err(|fault| recover::error(chunk, None, fault))
    }
}
