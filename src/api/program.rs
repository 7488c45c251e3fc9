//! A compiled expression.

use std::fmt;
use std::sync::Arc;

use super::context::Source;
use super::environment::Clock;
use super::{Context, Path, Resolution, Slots};
use crate::bytecode::Symbols;
use crate::compile::Unit;
use crate::diagnostic::Error;
use crate::explain::Explanation;
use crate::value::{Json, Root, Value};
use crate::vm::{self, Input, Reader};

/// A compiled expression: immutable, cheap to clone, and usable from any thread.
///
/// Each call here is a resolution of its own. To supply qualifier results, an instant or an entry,
/// use a [`Resolution`].
///
/// ```
/// let program = wenn::Environment::new().compile("context.user.tier == 'premium'")?;
/// assert!(program.matches(&serde_json::json!({"user": {"tier": "premium"}}))?);
/// assert!(!program.matches_json(r#"{"user": {"tier": "free"}}"#)?);
/// assert_eq!(program.paths()[0].to_string(), "context.user.tier");
/// # Ok::<(), wenn::Error>(())
/// ```
#[derive(Clone)]
pub struct Program(Arc<Inner>);

struct Inner {
    unit: Unit,
    symbols: Arc<Symbols>,
    clock: Clock,
}

impl Program {
    pub(super) fn new(unit: Unit, symbols: Arc<Symbols>, clock: Clock) -> Self {
        Self(Arc::new(Inner { unit, symbols, clock }))
    }

    pub(crate) fn unit(&self) -> &Unit {
        &self.0.unit
    }

    pub(super) fn symbols(&self) -> &Symbols {
        &self.0.symbols
    }

    fn resolution<'c>(&self, context: Context<'c>) -> Resolution<'static, 'c> {
        Resolution::standalone(context, self.symbols().reads_now.then(|| self.0.clock.read()))
    }

    /// Whether the condition holds for a `&serde_json::Value` or for [`Slots`].
    #[inline]
    pub fn matches<'c>(&self, context: impl Into<Context<'c>>) -> Result<bool, Error> {
        match context.into().0 {
            Source::Json(json) => self.matches_value(json),
            Source::Slots(slots) => self.matches_slots(slots),
        }
    }

    fn matches_value(&self, json: &Json) -> Result<bool, Error> {
        let chunk = &self.unit().chunk;
        let mut reader = Reader::new(&self.symbols().context, Input::Json(json));
        let pc = vm::run_tests(&chunk.ops, |slot, matcher| reader.test_in_json(slot, matcher));
        vm::answer_at(chunk, pc).map_or_else(|| self.finish(json.into(), Some(reader), pc), Ok)
    }

    fn matches_slots(&self, slots: &Slots<'_>) -> Result<bool, Error> {
        let chunk = &self.unit().chunk;
        let mut pc = 0;
        if slots.belongs_to(self.symbols()) {
            pc = vm::run_tests(&chunk.ops, |slot, matcher| {
                slots.cells.test(&self.symbols().context, slot, matcher)
            });
        }
        vm::answer_at(chunk, pc).map_or_else(|| self.finish(slots.into(), None, pc), Ok)
    }

    /// Goes on from where the fused tests stopped.
    #[inline(never)]
    fn finish<'c>(
        &'c self,
        context: Context<'c>,
        reader: Option<Reader<'c>>,
        pc: usize,
    ) -> Result<bool, Error> {
        self.resolution(context).matches_from(self, reader, pc)
    }

    /// [`matches`](Self::matches) on JSON text. All of the text is checked, but only the paths in use are read.
    pub fn matches_json(&self, text: &str) -> Result<bool, Error> {
        let mut slots = self.slots();
        slots.read_json(text)?;
        self.matches_slots(&slots)
    }

    /// The expression's value, of whatever type.
    pub fn evaluate<'c>(&self, context: impl Into<Context<'c>>) -> Result<Value, Error> {
        let context = context.into();
        if self.unit().chunk.is_condition {
            self.matches(context).map(Value::Bool)
        } else {
            self.resolution(context).evaluate(self)
        }
    }

    /// Runs the expression and shows how it came to its value or its error.
    pub fn explain<'c>(&self, context: impl Into<Context<'c>>) -> Explanation {
        self.resolution(context.into()).explain(self)
    }

    /// Empty slots for this program's paths.
    #[inline]
    pub fn slots(&self) -> Slots<'_> {
        Slots::new(self.symbols(), &self.unit().chunk.settings.limits)
    }

    /// The paths that it reads: those of `context`, then those of `entry`.
    pub fn paths(&self) -> Vec<Path> {
        [Root::Context, Root::Entry]
            .into_iter()
            .flat_map(|root| Path::all(&self.0.symbols, root))
            .collect()
    }

    /// The path of `context` with these keys, if the program reads it or anything under it.
    pub fn path(&self, keys: &[&str]) -> Option<Path> {
        Path::find(&self.0.symbols, keys)
    }

    /// The ids of the qualifiers that it reads, in order of first appearance.
    pub fn qualifiers(&self) -> impl ExactSizeIterator<Item = &str> {
        self.symbols().qualifier_ids.iter().map(|id| &**id)
    }

    /// The text that it was compiled from.
    pub fn source(&self) -> &str {
        self.unit().source.snippet.text()
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Program").field(&self.source()).finish()
    }
}
