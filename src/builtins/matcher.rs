//! A function that gives a bool, with all arguments but the first prepared beforehand.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use crate::value::{Cell, Val};

/// The public types promise all of these, so the closures inside them must too.
pub(crate) trait Shareable: Send + Sync + UnwindSafe + RefUnwindSafe + 'static {}

impl<T: Send + Sync + UnwindSafe + RefUnwindSafe + 'static> Shareable for T {}

type Test = dyn Fn(&Cell<'_>) -> Option<bool> + Send + Sync + UnwindSafe + RefUnwindSafe;

/// A matcher only ever speeds things up. Where the plain call would fail, or the value is unusual,
/// it gives no answer and the plain call runs. So errors have a single source.
#[derive(Clone)]
pub(crate) struct Matcher(Arc<Test>);

impl Matcher {
    pub fn new(test: impl Fn(&Cell<'_>) -> Option<bool> + Shareable) -> Self {
        Self(Arc::new(test))
    }

    pub fn of_text(test: impl Fn(&str) -> Option<bool> + Shareable) -> Self {
        Self::new(
            move |subject| {
                if let Cell::Value(Val::Str(text)) = subject { test(text) } else { None }
            },
        )
    }

    #[inline]
    pub fn test(&self, subject: &Cell<'_>) -> Option<bool> {
        self.0(subject)
    }
}

impl std::fmt::Debug for Matcher {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("Matcher")
    }
}
