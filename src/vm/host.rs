//! What a running expression asks of the world around it.

use crate::bytecode::Symbols;
use crate::data::{Answers, Input, SlotCache};
use crate::diagnostic::{Code, Error, quoted};
use crate::value::{Clock, Json, Timestamp};

/// `'a` is the life of the context.
pub(crate) trait Host<'a> {
    /// The context's slots, and the known answers of qualifiers and shared clauses. Ops read both
    /// without calling the host.
    fn state(&mut self) -> (&mut SlotCache<'a>, Option<&mut Answers>);

    /// The result of the qualifier with this number among the chunk's symbols.
    fn qualifier(&mut self, number: u32) -> Result<bool, Error>;

    /// The value of the variable with this number among the chunk's symbols.
    fn variable(&mut self, _number: u32) -> Result<VariableValue<'a>, Error> {
        Err(no_variables())
    }

    fn now(&mut self) -> Timestamp;

    fn resolving(&self) -> Resolving<'a> {
        Resolving::default()
    }
}

pub(crate) enum VariableValue<'a> {
    One(&'a Json),
    /// The entries that a query selected.
    List(Vec<&'a Json>),
}

/// What `env.resolving` holds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Resolving<'a> {
    pub variable: Option<&'a str>,
    pub qualifier: Option<&'a str>,
}

/// The host of an expression outside any resolution.
pub(crate) struct Standalone<'a> {
    slots: SlotCache<'a>,
    symbols: &'a Symbols,
    clock: &'a Clock,
    now: Option<Timestamp>,
}

impl<'a> Standalone<'a> {
    #[inline(always)]
    pub fn new(symbols: &'a Symbols, context: Input<'a>, clock: &'a Clock) -> Self {
        Self { slots: SlotCache::new(&symbols.context, context), symbols, clock, now: None }
    }
}

impl<'a> Host<'a> for Standalone<'a> {
    #[inline]
    fn state(&mut self) -> (&mut SlotCache<'a>, Option<&mut Answers>) {
        (&mut self.slots, None)
    }

    fn qualifier(&mut self, number: u32) -> Result<bool, Error> {
        Err(no_result(self.symbols.qualifiers.text(number)))
    }

    fn now(&mut self) -> Timestamp {
        *self.now.get_or_insert_with(|| self.clock.read())
    }
}

pub(crate) fn no_result(qualifier: &str) -> Error {
    Error::runtime(
        Code::UnknownQualifier,
        format!("there is no result for the qualifier {}", quoted(qualifier)),
        "evaluate with a package that defines it, or supply its result",
    )
}

pub(crate) fn no_variables() -> Error {
    Error::runtime(
        Code::UnknownVariable,
        "there is no package to read variables from",
        "evaluate in `Package::resolution`",
    )
}
