//! One resolution of a package: one context, one instant, one memo of qualifier results.

use super::contents::Contents;
use super::decision::Selection;
use super::exposure::{Callbacks, Enrolments, Exposing};
use super::memo::Memo;
use super::reads::Usage;
use super::validation::{Validation, ValidationState, Whole};
use crate::bytecode::Chunk;
use crate::data::{Answers, Input, SlotCache};
use crate::diagnostic::Error;
use crate::explain::Explanation;
use crate::value::{Timestamp, Val};
use crate::vm::{self, Host, Resolving, VariableValue};

/// `'p` is the life of the package, and `'c` that of the context.
pub(crate) struct Session<'p, 'c> {
    pub contents: &'p Contents,
    pub(super) callbacks: &'p Callbacks,
    pub exposing: Exposing,
    pub(super) enrolments: Option<Box<Enrolments>>,
    pub now: Option<Timestamp>,
    pub validation: Validation,
    pub validated: ValidationState<'p, 'c>,
    pub traces: Vec<Explanation>,
    /// False where nobody will read the traces.
    pub keeps_traces: bool,
    pub(super) resolving: Resolving<'c>,
    pub(super) slots: SlotCache<'c>,
    pub(super) answers: Answers,
    failed_qualifiers: Memo<Error>,
    pub(super) selections: Memo<Result<Selection<'p>, Error>>,
    /// How many qualifiers and variables are being worked out, each for the one before.
    depth: u32,
}

impl<'p: 'c, 'c> Host<'c> for Session<'p, 'c> {
    #[inline]
    fn state(&mut self) -> (&mut SlotCache<'c>, Option<&mut Answers>) {
        (&mut self.slots, Some(&mut self.answers))
    }

    fn qualifier(&mut self, number: u32) -> Result<bool, Error> {
        if let Some(answer) = self.answers.get(number) {
            return Ok(answer);
        }
        if let Some(error) = self.failed_qualifiers.get(number) {
            return Err(error.clone());
        }
        let chunk = &self.contents.qualifiers[number as usize].chunk;
        self.one_level_down(|session| session.holds(chunk))
            .inspect(|answer| self.answers.set(number, *answer))
            .inspect_err(|error| self.failed_qualifiers.insert(number, error.clone()))
    }

    fn variable(&mut self, number: u32) -> Result<VariableValue<'c>, Error> {
        self.value_of(number)
    }

    fn now(&mut self) -> Timestamp {
        *self.now.get_or_insert_with(|| self.callbacks.clock.read())
    }

    fn resolving(&self) -> Resolving<'c> {
        self.resolving
    }
}

impl<'p: 'c, 'c> Session<'p, 'c> {
    #[inline(always)]
    pub fn new(
        contents: &'p Contents,
        callbacks: &'p Callbacks,
        input: Input<'c>,
        (accepted_by, whole): (u64, Option<Whole<'c>>),
    ) -> Self {
        Self {
            contents,
            callbacks,
            exposing: Exposing::OneFlag,
            enrolments: None,
            now: contents.symbols.reads_now.then(|| callbacks.clock.read()),
            validation: Validation::Whole,
            validated: ValidationState::new(accepted_by, whole),
            traces: Vec::new(),
            keeps_traces: true,
            slots: SlotCache::new(&contents.symbols.context, input),
            answers: Answers::default(),
            failed_qualifiers: Memo::new(),
            selections: Memo::new(),
            depth: 0,
            resolving: Resolving::default(),
        }
    }

    #[cold]
    pub fn reads_null_targeting_key(&mut self, flag: &str) -> bool {
        self.contents.symbols.context.find(["targetingKey"].into_iter()).is_some_and(|slot| {
            matches!(self.slots.value(slot), Some(Val::Null))
                && self.contents.usage_by_flag(flag)[slot.index()] == Usage::Value
        })
    }

    pub fn supply(&mut self, id: &str, result: bool) {
        if let Some(number) = self.contents.symbols.qualifiers.number(id) {
            self.answers.set(number, result);
        }
    }

    #[inline(always)]
    pub(super) fn holds(&mut self, condition: &Chunk) -> Result<bool, Error> {
        vm::try_matches(condition, self.slots.cells(), Some(&mut self.answers))
            .map_or_else(|| self.holds_with_setup(condition), Ok)
    }

    #[inline(never)]
    fn holds_with_setup(&mut self, condition: &Chunk) -> Result<bool, Error> {
        vm::matches(condition, self)
    }

    /// Runs `work`, on a new stack if a long chain of references has used this one up.
    #[inline]
    pub(super) fn one_level_down<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        const LEVELS_THAT_FIT_ANY_STACK: u32 = 8;
        self.depth += 1;
        let result = match self.depth {
            ..=LEVELS_THAT_FIT_ANY_STACK => work(self),
            _ => stacker::maybe_grow(256 << 10, 4 << 20, || work(self)),
        };
        self.depth -= 1;
        result
    }
}
