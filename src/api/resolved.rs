//! What a variable resolved to.

use std::borrow::Cow;

use crate::package::run::{Selection, source_json};
use crate::value::Json;

/// A variable's value, borrowed from the package.
#[derive(Clone, Debug)]
pub struct Resolved<'p> {
    pub(super) rule: Option<usize>,
    pub(super) selection: Selection<'p>,
}

impl<'p> Resolved<'p> {
    /// The value. Only the result of a query is a copy; [`entries`](Self::entries) avoids it.
    #[inline]
    pub fn value(&self) -> Cow<'p, Json> {
        match &self.selection {
            Selection::Choice(choice) => Cow::Borrowed(&choice.value),
            Selection::Entries(..) => {
                Cow::Owned(self.entries().map(|(_, entry)| entry.clone()).collect())
            }
        }
    }

    /// The catalog entries in the value, each with its id. There are none in a literal.
    pub fn entries(&self) -> impl Iterator<Item = (&'p str, &'p Json)> {
        let items =
            |json: &'p Json| json.as_array().map_or(std::slice::from_ref(json), Vec::as_slice);
        let (named, all, rows): (_, &'p [_], &[u32]) = match &self.selection {
            Selection::Choice(choice) => (
                choice.entries.as_ref().map(|(_, ids)| items(ids).iter().zip(items(&choice.value))),
                &[],
                &[],
            ),
            Selection::Entries(catalog, rows) => (None, &catalog.entries, rows),
        };
        let named =
            named.into_iter().flatten().map(|(id, entry)| (id.as_str().unwrap_or_default(), entry));
        named.chain(rows.iter().map(move |row| (&*all[*row as usize].0, &all[*row as usize].1)))
    }

    /// The position of the rule that won, from zero. `None` means the default.
    pub fn rule(&self) -> Option<usize> {
        self.rule
    }

    /// Where the value came from, as rototo writes it: `{"kind": "literal"}`,
    /// `{"kind": "catalog", "catalog", "value"}` or `{"kind": "catalog_list", "catalog", "values"}`.
    pub fn source(&self) -> Json {
        match &self.selection {
            Selection::Choice(choice) => choice.source(),
            Selection::Entries(catalog, _) => {
                source_json(Some((&catalog.id, self.entries().map(|(id, _)| id).collect())))
            }
        }
    }
}

impl Resolved<'_> {
    /// Compares without copying the result of a query.
    pub(crate) fn has_same_value(&self, other: &Self) -> bool {
        match (&self.selection, &other.selection) {
            (Selection::Entries(..), Selection::Entries(..)) => self.entries().eq(other.entries()),
            _ => self.value() == other.value(),
        }
    }
}
