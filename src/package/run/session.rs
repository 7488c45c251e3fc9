//! One resolution of a package: one context, one instant, one memo of qualifier results.

use super::contents::Contents;
use super::decision::Decision;
use super::validation::{Validation, Verdicts, Whole};
use crate::bytecode::Chunk;
use crate::data::{Answers, Input, Memo, Reader, Seldom};
use crate::diagnostic::Error;
use crate::explain::Explanation;
use crate::value::{Clock, Json, Timestamp};
use crate::vm::{self, Host, Resolving, VariableValue, View};

/// `'p` is the life of the package, and `'c` that of the context.
pub(crate) struct Session<'p, 'c> {
    pub contents: &'p Contents,
    clock: &'p Clock,
    pub now: Option<Timestamp>,
    pub validation: Validation,
    pub verdicts: Verdicts<'p, 'c>,
    pub traces: Seldom<Vec<Explanation>>,
    /// False where nobody will read the traces.
    pub keeps_traces: bool,
    pub(super) resolving: Resolving<'c>,
    pub(super) reader: Reader<'c>,
    pub(super) answers: Answers,
    pub(super) decisions: Memo<Result<Decision<'p>, Error>>,
    /// How many qualifiers and variables are being worked out, each for the one before.
    depth: u32,
    /// How many rules have had to run from their start.
    slow_starts: u32,
}

impl<'p: 'c, 'c> Host<'c> for Session<'p, 'c> {
    #[inline(always)]
    fn reader(&mut self) -> Option<&mut Reader<'c>> {
        Some(&mut self.reader)
    }

    #[inline(always)]
    fn view(&mut self) -> View<'_, 'c> {
        View::of(&self.reader, Some(&mut self.answers))
    }

    fn context(&self) -> Input<'c> {
        self.reader.input
    }

    fn qualifier(&mut self, number: u32) -> Result<bool, Error> {
        self.answers.get(number).unwrap_or_else(|| {
            let chunk = &self.contents.qualifiers[number as usize].chunk;
            let answer = self.one_level_down(|session| session.holds(chunk));
            self.answers.insert(number, &answer);
            answer
        })
    }

    fn variable(&mut self, number: u32) -> Result<VariableValue<'c>, Error> {
        self.value_of(number)
    }

    #[inline(always)]
    fn known_variable(&self, number: u32) -> Option<&'c Json> {
        self.decisions.get(number)?.as_ref().ok()?.borrowed()
    }

    fn now(&mut self) -> Timestamp {
        *self.now.get_or_insert_with(|| self.clock.read())
    }

    fn resolving(&self) -> Resolving<'c> {
        self.resolving
    }
}

impl<'p: 'c, 'c> Session<'p, 'c> {
    #[inline(always)]
    pub fn new(
        contents: &'p Contents,
        clock: &'p Clock,
        input: Input<'c>,
        (accepted_by, whole): (u64, Option<Whole<'c>>),
    ) -> Self {
        Self {
            contents,
            clock,
            now: contents.symbols.reads_now.then(|| clock.read()),
            validation: Validation::Whole,
            verdicts: Verdicts::new(accepted_by, whole),
            traces: Seldom::default(),
            keeps_traces: true,
            reader: Reader::new(&contents.symbols.context, input),
            answers: Answers::new(),
            decisions: Memo::new(),
            depth: 0,
            slow_starts: 0,
            resolving: Resolving::default(),
        }
    }

    pub fn supply(&mut self, id: &str, result: bool) {
        if let Some(number) = self.contents.symbols.qualifiers.number(id) {
            self.answers.insert(number, &Ok(result));
        }
    }

    #[inline(always)]
    pub(super) fn holds(&mut self, condition: &Chunk) -> Result<bool, Error> {
        self.holds_from(condition, 0)
    }

    /// The one copy of the VM's loop that a package runs on.
    #[inline(never)]
    pub(super) fn holds_from(&mut self, condition: &Chunk, pc: usize) -> Result<bool, Error> {
        vm::matches(condition, pc, self)
    }

    /// Once the slow starts have cost about as much as all cheap clauses would, it runs those. Most
    /// further rules are then ruled out, or get a head start.
    #[inline(always)]
    pub(super) fn count_slow_start(&mut self) {
        const CLAUSES_FOR_A_START: usize = 8;
        self.slow_starts = self.slow_starts.saturating_add(1);
        if self.slow_starts as usize == 2 + self.contents.cheap_clauses.len() / CLAUSES_FOR_A_START
        {
            self.run_cheap_clauses();
        }
    }

    /// One that has no quick answer is left to the rule that needs it.
    #[inline(never)]
    fn run_cheap_clauses(&mut self) {
        for (near, chunk) in &self.contents.cheap_clauses {
            if let (None, Some(op)) = (self.answers.sets.get(*near), chunk.ops.first()) {
                self.reader.fetch_near(op.slots);
                let answer = vm::run_on_slots(op, chunk, self.reader.slots()).answer();
                answer.into_iter().for_each(|answer| self.answers.sets.set(*near, answer));
            }
        }
    }

    /// Runs `work`, on a new stack if a long chain of references has used this one up.
    #[inline(always)]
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
