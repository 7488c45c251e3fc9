//! One resolution of a package: one context, one instant, one memo of qualifier results.

use super::contents::Contents;
use super::decision::Decision;
use crate::bytecode::Chunk;
use crate::data::{Input, Reader};
use crate::diagnostic::{Code, Error, quoted};
use crate::explain::Explanation;
use crate::value::{Cell, Clock, Json, Slot, Timestamp};
use crate::vm::{self, Answers, Host, Memo, Resolving, VariableValue};

/// `'p` is the life of the package, and `'c` that of the context.
pub(crate) struct Session<'p, 'c> {
    pub contents: &'p Contents,
    clock: &'p Clock,
    pub now: Option<Timestamp>,
    pub validates: bool,
    /// What validation looks at, if not the context itself.
    pub validated_in_place: Option<&'c Json>,
    /// `None` where nobody will read them.
    pub traces: Option<Vec<Explanation>>,
    pub(super) resolving: Resolving<'c>,
    reader: Reader<'c>,
    answers: Answers,
    pub(super) decisions: Memo<Result<Decision<'p>, Error>>,
    /// How many qualifiers and variables are being worked out, each for the one before.
    depth: u32,
    /// A bit for each of the first 64 context schemas that has accepted the context.
    accepted_by: u64,
}

impl<'p: 'c, 'c> Host<'c> for Session<'p, 'c> {
    #[inline(always)]
    fn fetch(&mut self, slot: Slot) {
        self.reader.fetch(slot);
    }

    #[inline(always)]
    fn peek(&self, slot: Slot) -> &Cell<'c> {
        self.reader.peek(slot)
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

    #[inline(always)]
    fn known_qualifier(&self, number: u32) -> Option<bool> {
        self.answers.at_hand(number)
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
    pub fn new(contents: &'p Contents, clock: &'p Clock, input: Input<'c>) -> Self {
        Self {
            contents,
            clock,
            now: contents.symbols.reads_now.then(|| clock.read()),
            validates: true,
            validated_in_place: None,
            traces: Some(Vec::new()),
            reader: Reader::new(&contents.symbols.context, input),
            answers: Answers::new(),
            decisions: Memo::new(),
            depth: 0,
            resolving: Resolving::default(),
            accepted_by: 0,
        }
    }

    pub fn supply(&mut self, id: &str, result: bool) {
        if let Some(number) = self.contents.symbols.qualifiers.number(id) {
            self.answers.insert(number, &Ok(result));
        }
    }

    /// The one copy of the VM's loop that a package runs on.
    #[inline(never)]
    pub(super) fn holds(&mut self, condition: &Chunk) -> Result<bool, Error> {
        vm::matches(condition, self)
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

    pub fn validate_for_any(&mut self) -> Result<(), Error> {
        let all: smallvec::SmallVec<[usize; 8]> = (0..self.contents.contexts.len()).collect();
        self.validate(&all)
    }

    /// Requires the context to be valid for one of these schemas, unless there are none.
    #[inline]
    pub(super) fn validate(&mut self, schemas: &[usize]) -> Result<(), Error> {
        if !self.validates || schemas.is_empty() {
            return Ok(());
        }
        let bit = |schema: usize| if schema < 64 { 1 << schema } else { 0 };
        if schemas.iter().any(|schema| self.accepted_by & bit(*schema) != 0) {
            return Ok(());
        }
        let Input::Json(context) = self.validated_in_place.map_or(self.reader.input, Input::Json)
        else {
            return Err(Error::runtime(
                Code::InvalidContext,
                "slots cannot be validated against a schema",
                "resolve with `without_validation`, or pass the whole context",
            ));
        };
        match schemas
            .iter()
            .find(|schema| self.contents.contexts[**schema].validator.accepts(context))
        {
            Some(schema) => self.accepted_by |= bit(*schema),
            None => return Err(self.refusal(schemas, context)),
        }
        Ok(())
    }

    #[cold]
    fn refusal(&self, schemas: &[usize], context: &Json) -> Error {
        const REASONS_A_SCHEMA: usize = 3;
        let each = schemas.iter().map(|schema| {
            let schema = &self.contents.contexts[*schema];
            let findings = schema
                .validator
                .findings(context, Code::InvalidContext, REASONS_A_SCHEMA)
                .into_iter();
            let reasons = findings.map(|finding| {
                let keys: Vec<_> = crate::builtins::pointer::segments(&finding.place)
                    .into_iter()
                    .flatten()
                    .collect();
                format!(
                    "{}: {}",
                    quoted(&crate::value::path_text("context", keys.iter().map(|key| &**key))),
                    finding.message
                )
            });
            format!("{} ({})", quoted(&schema.id), reasons.collect::<Vec<_>>().join("; "))
        });
        let message =
            format!("the context does not fit the schema {}", crate::diagnostic::one_of(each));
        Error::runtime(
            Code::InvalidContext,
            message,
            "correct the context or the schema, or turn validation off",
        )
    }
}
