//! What a variable resolved to.

use std::borrow::Cow;

use crate::package::run::{Decision, Reason};
use crate::value::Json;

/// A variable's value, borrowed from the package.
#[derive(Clone)]
pub struct Resolved<'p>(pub(crate) Decision<'p>);

impl<'p> Resolved<'p> {
    /// The value. Only a list that a query selected is a copy; [`entries`](Self::entries) avoids it.
    #[inline(always)]
    pub fn value(&self) -> Cow<'p, Json> {
        self.0.value()
    }

    /// The catalog entries in the value, each with its id. There are none in a literal.
    pub fn entries(&self) -> impl Iterator<Item = (&'p str, &'p Json)> {
        self.0.entries()
    }

    /// The position of the rule that won, from zero. `None` if the value comes from no rule.
    pub fn rule(&self) -> Option<usize> {
        if let Reason::Rule(index) = self.0.reason() { Some(index) } else { None }
    }

    /// The arm of an allocation that gave the value.
    pub fn arm(&self) -> Option<&'p str> {
        if let Reason::Bucket(_, arm) = self.0.reason() { arm } else { None }
    }

    /// Where the value came from, as rototo writes it: `{"kind": "literal"}`,
    /// `{"kind": "catalog", "catalog", "value"}` or `{"kind": "catalog_list", "catalog", "values"}`.
    /// The last kind is `catalog_array` where the type is spelled with `array`.
    pub fn source(&self) -> Json {
        self.0.variable.source(self.0.entry_ids(usize::MAX))
    }
}

impl std::fmt::Debug for Resolved<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Resolved")
            .field("value", &self.value())
            .field("reason", &self.0.reason())
            .finish()
    }
}
