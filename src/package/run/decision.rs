//! What a variable resolved to, and why.

use std::borrow::Cow;

use serde_json::json;

use super::contents::{Contents, Gives, Method, Outcome, Query, Variable};
use crate::package::check::Choice;
use crate::value::Json;
use crate::vm::VariableValue;

/// Stands in for a default that loading has made sure of.
static NO_VALUE: Choice = Choice { value: Json::Null, entry_ids: None };

#[derive(Clone, Debug)]
pub(crate) struct Decision<'p> {
    pub variable: &'p Variable,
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

/// Which of a variable's values it has. It is two words, so that it is returned in registers.
#[derive(Clone, Debug)]
pub(crate) enum Selection<'p> {
    Default,
    /// The value of the rule at this position.
    Rule(usize),
    /// The value of the arm that holds this bucket, or in a gap the default.
    Bucket(u64),
    Entries(Box<Entries<'p>>),
}

/// What a query selected.
#[derive(Clone, Debug)]
pub(crate) struct Entries<'p> {
    /// The position of the query's rule, if it is in one.
    pub rule: Option<usize>,
    pub query: &'p Query,
    pub rows: Vec<u32>,
}

/// OpenFeature's variant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Variant<'p> {
    /// An entry's id, or an arm.
    Named(&'p str),
    Rule(usize),
    Default,
}

impl<'p> Variant<'p> {
    fn name(self) -> Option<&'p str> {
        if let Self::Named(name) = self { Some(name) } else { None }
    }

    pub fn text(self) -> String {
        match self {
            Self::Named(name) => name.into(),
            Self::Rule(index) => ["rule-", itoa::Buffer::new().format(index + 1)].concat(),
            Self::Default => "default".into(),
        }
    }
}

/// Where a decision's value lies.
enum Content<'d, 'p> {
    Choice(&'p Choice),
    Entries(&'p Query, &'d [u32]),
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
    fn arm(&self, bucket: u64) -> Option<(&'p str, &'p Choice)> {
        let Method::Allocation { arms, values, .. } = &self.variable.method else { return None };
        let (arm, value) = arms
            .iter()
            .zip(values)
            .find(|(arm, _)| arm.buckets.iter().any(|range| range.contains(&bucket)))?;
        Some((&arm.name, value))
    }

    /// Their names, if an arm gave the value.
    #[inline]
    pub fn allocation_and_arm(&self, contents: &Contents) -> Option<[String; 2]> {
        let Selection::Bucket(bucket) = self.selection else { return None };
        let Method::Allocation { layer, allocation, .. } = self.variable.method else {
            return None;
        };
        let (arm, _) = self.arm(bucket)?;
        Some([contents.layers[layer].allocations[allocation].id.clone(), arm.into()])
    }

    #[inline]
    pub fn reason(&self) -> Reason<'p> {
        match self.selection {
            Selection::Default => Reason::Default,
            Selection::Rule(index) => Reason::Rule(index),
            Selection::Bucket(bucket) => {
                Reason::Bucket(bucket, self.arm(bucket).map(|(name, _)| name))
            }
            Selection::Entries(ref entries) => entries.rule.map_or(Reason::Query, Reason::Rule),
        }
    }

    #[inline(always)]
    fn content(&self) -> Content<'_, 'p> {
        if let (Selection::Default, Some(default)) = (&self.selection, &self.variable.default) {
            return Content::Choice(default);
        }
        std::hint::cold_path();
        let chosen = match &self.selection {
            Selection::Default => None,
            Selection::Rule(index) => match &self.variable.rules()[*index].outcome {
                Outcome::Choice(choice) => Some(choice),
                Outcome::Query(_) => None,
            },
            Selection::Bucket(bucket) => self.arm(*bucket).map(|(_, value)| value),
            Selection::Entries(entries) => return Content::Entries(entries.query, &entries.rows),
        };
        Content::Choice(chosen.or(self.variable.default.as_ref()).unwrap_or(&NO_VALUE))
    }

    /// The value, unless it is a list that a query selected.
    #[inline]
    pub fn borrowed(&self) -> Option<&'p Json> {
        match self.content() {
            Content::Choice(choice) => Some(&choice.value),
            Content::Entries(query, rows) => {
                (query.gives == Gives::One).then(|| query.entry(rows[0]))
            }
        }
    }

    #[inline(always)]
    pub fn value(&self) -> Cow<'p, Json> {
        match self.content() {
            Content::Choice(choice) => Cow::Borrowed(&choice.value),
            Content::Entries(query, rows) => query.value(rows),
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
        let (named, query, rows): (_, _, &[u32]) = match self.content() {
            Content::Choice(choice) => (
                choice.entry_ids.as_ref().map(|ids| items(ids).iter().zip(items(&choice.value))),
                None,
                &[],
            ),
            Content::Entries(query, rows) => (None, Some(query), rows),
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
        match self.content() {
            Content::Choice(choice) => choice.entry_ids.clone(),
            Content::Entries(query, rows) => {
                let mut ids =
                    rows.iter().take(most).map(|row| Json::from(query.catalog.entry_id(*row)));
                if query.gives == Gives::One { ids.next() } else { Some(ids.collect()) }
            }
        }
    }

    pub fn variant(&self) -> Variant<'p> {
        let entry_id = match self.content() {
            Content::Choice(choice) => choice.entry_id(),
            Content::Entries(query, rows) => {
                (query.gives == Gives::One).then(|| query.catalog.entry_id(rows[0]))
            }
        };
        match (entry_id, self.reason()) {
            (Some(name), _) | (None, Reason::Bucket(_, Some(name))) => Variant::Named(name),
            (None, Reason::Rule(index)) => Variant::Rule(index),
            (None, Reason::Query) => Variant::Rule(0),
            (None, Reason::Default | Reason::Bucket(_, None)) => Variant::Default,
        }
    }

    /// `rule 2`, `arm control`, `query` or `default`.
    pub fn origin(&self) -> String {
        match self.reason() {
            Reason::Rule(index) => format!("rule {}", index + 1),
            Reason::Query => "query".into(),
            Reason::Bucket(_, Some(arm)) => format!("arm {arm}"),
            Reason::Default | Reason::Bucket(_, None) => "default".into(),
        }
    }

    /// The same value, from the same entry or arm. It does not copy the result of a query.
    pub fn is_same_answer(&self, other: &Self) -> bool {
        self.variant().name() == other.variant().name()
            && match (self.borrowed(), other.borrowed()) {
                (None, None) => self.entries().eq(other.entries()),
                _ => self.value() == other.value(),
            }
    }
}
