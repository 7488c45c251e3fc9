//! What a variable resolved to, and why.

use std::borrow::Cow;

use serde_json::json;

use super::contents::{Gives, Query, Variable};
use crate::package::check::Choice;
use crate::value::Json;
use crate::vm::VariableValue;

#[derive(Clone, Debug)]
pub(crate) struct Decision<'p> {
    pub variable: &'p Variable,
    pub reason: Reason<'p>,
    pub selection: Selection<'p>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Reason<'p> {
    Default,
    Rule(usize),
    Query,
    /// The unit's bucket, and the arm that holds it. In a gap, the value is the default.
    Bucket(u64, Option<&'p str>),
}

#[derive(Clone, Debug)]
pub(crate) enum Selection<'p> {
    Choice(&'p Choice),
    /// With the positions of the entries.
    Entries(&'p Query, Vec<u32>),
}

impl Variable {
    /// `{"kind": "literal"}` and its like, as rototo writes where a value came from.
    pub fn source(&self, entry_ids: Option<Json>) -> Json {
        match self.catalog.as_ref().map(|catalog| &catalog.id).zip(entry_ids) {
            None => json!({"kind": "literal"}),
            Some((catalog, ids @ Json::Array(_))) => {
                json!({"kind": if self.is_array { "catalog_array" } else { "catalog_list" }, "catalog": catalog, "values": ids})
            }
            Some((catalog, id)) => json!({"kind": "catalog", "catalog": catalog, "value": id}),
        }
    }
}

impl Query {
    fn entry(&self, row: u32) -> &Json {
        self.catalog.entry(row, self.gives == Gives::ExpandedList)
    }

    #[cold]
    #[inline(never)]
    fn value(&self, rows: &[u32]) -> Cow<'_, Json> {
        match self.gives {
            Gives::One => Cow::Borrowed(self.entry(rows[0])),
            _ => Cow::Owned(rows.iter().map(|row| self.entry(*row).clone()).collect()),
        }
    }
}

impl<'p> Decision<'p> {
    /// The same decision, put together anew. Where it meets one that was made in place, that one can
    /// then stay in registers.
    #[inline(always)]
    #[expect(clippy::needless_match, reason = "a move would copy it whole, through memory")]
    pub fn rebuilt(self) -> Self {
        let selection = match self.selection {
            Selection::Choice(choice) => Selection::Choice(choice),
            Selection::Entries(query, rows) => Selection::Entries(query, rows),
        };
        Self { variable: self.variable, reason: self.reason, selection }
    }

    /// The value, unless it is a list that a query selected.
    #[inline]
    pub fn borrowed(&self) -> Option<&'p Json> {
        match &self.selection {
            Selection::Choice(choice) => Some(&choice.value),
            Selection::Entries(query, rows) => {
                (query.gives == Gives::One).then(|| query.entry(rows[0]))
            }
        }
    }

    #[inline(always)]
    pub fn value(&self) -> Cow<'p, Json> {
        match &self.selection {
            Selection::Choice(choice) => Cow::Borrowed(&choice.value),
            Selection::Entries(query, rows) => query.value(rows),
        }
    }

    pub fn for_expressions(&self) -> VariableValue<'p> {
        self.borrowed().map_or_else(
            || VariableValue::List(self.entries().map(|(_, entry)| entry).collect()),
            VariableValue::One,
        )
    }

    pub fn entries(&self) -> impl Iterator<Item = (&'p str, &'p Json)> {
        let items =
            |json: &'p Json| json.as_array().map_or(std::slice::from_ref(json), Vec::as_slice);
        let (named, query, rows): (_, _, &[u32]) = match &self.selection {
            Selection::Choice(choice) => (
                choice.entry_ids.as_ref().map(|ids| items(ids).iter().zip(items(&choice.value))),
                None,
                &[],
            ),
            Selection::Entries(query, rows) => (None, Some(*query), rows),
        };
        let named =
            named.into_iter().flatten().map(|(id, entry)| (id.as_str().unwrap_or_default(), entry));
        named.chain(
            rows.iter()
                .filter_map(move |row| Some((query?.catalog.entry_id(*row), query?.entry(*row)))),
        )
    }

    /// The id, or a list of the first `most` ids, unless the value is a literal.
    pub fn entry_ids(&self, most: usize) -> Option<Json> {
        match &self.selection {
            Selection::Choice(choice) => choice.entry_ids.clone(),
            Selection::Entries(query, rows) => {
                let mut ids =
                    rows.iter().take(most).map(|row| Json::from(query.catalog.entry_id(*row)));
                if query.gives == Gives::One { ids.next() } else { Some(ids.collect()) }
            }
        }
    }

    /// `rule 2`, `arm control`, `query` or `default`.
    pub fn origin(&self) -> String {
        match self.reason {
            Reason::Rule(index) => format!("rule {}", index + 1),
            Reason::Query => "query".into(),
            Reason::Bucket(_, Some(arm)) => format!("arm {arm}"),
            Reason::Default | Reason::Bucket(_, None) => "default".into(),
        }
    }

    /// Compares without copying the result of a query.
    pub fn has_same_value(&self, other: &Self) -> bool {
        match (self.borrowed(), other.borrowed()) {
            (None, None) => self.entries().eq(other.entries()),
            _ => self.value() == other.value(),
        }
    }
}
