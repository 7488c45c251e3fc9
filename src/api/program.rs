//! A compiled expression.

use std::fmt;
use std::sync::Arc;

use super::context::{Source, foreign_slots};
use super::{Context, Path, Request, Resolution, Slots};
use crate::bytecode::Symbols;
use crate::compile::Unit;
use crate::data::Input;
use crate::diagnostic::Error;
use crate::explain::Explanation;
use crate::value::{Clock, Root, Value};
use crate::vm::{self, Standalone};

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

    #[inline]
    pub(crate) fn unit(&self) -> &Unit {
        &self.0.unit
    }

    #[inline]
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
            Source::Json(json) => self.matches_input(Input::Json(json)),
            Source::Slots(slots) | Source::Request(Request { slots, .. }) => {
                self.matches_slots(slots)
            }
        }
    }

    #[inline(always)]
    fn matches_slots(&self, slots: &Slots<'_>) -> Result<bool, Error> {
        if !slots.belongs_to(self.symbols()) {
            return Err(foreign_slots());
        }
        let answer =
            slots.cells.direct().and_then(|cells| vm::try_matches(&self.unit().chunk, cells, None));
        answer.map_or_else(|| self.matches_input(Input::Cells(&slots.cells)), Ok)
    }

    #[inline(never)]
    fn matches_input(&self, context: Input<'_>) -> Result<bool, Error> {
        vm::matches(
            &self.unit().chunk,
            &mut Standalone::new(self.symbols(), context, &self.0.clock),
        )
    }

    /// [`matches`](Self::matches) on JSON text. All of the text is checked, but only the paths in use are read.
    pub fn matches_json(&self, text: &str) -> Result<bool, Error> {
        let mut slots = self.slots();
        slots.read_json_into_empty(text)?;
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
    #[inline(always)]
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
        self.symbols().qualifiers.iter()
    }

    /// The text that it was compiled from.
    pub fn source(&self) -> &str {
        self.unit().tree.snippet.text()
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Program").field(&self.source()).finish()
    }
}
