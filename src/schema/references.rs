//! Follows every `$ref` before the validator does, to find those that lead nowhere or too far.

use std::collections::{HashMap, HashSet};

use super::link::reference;
use super::walk::{Applies, each_subschema, subschemas};
use super::{Documents, address};
use crate::diagnostic::{Code, Finding, Pointer, quoted};
use crate::limits::MAX_NESTING;
use crate::value::Json;

/// Building a validator takes time quadratic in the length of a chain of references.
const MAX_REFERENTS: usize = 5000;
/// Schemas that apply to one value, each by way of the one before.
pub(super) const MAX_CHAIN: usize = 4 * MAX_NESTING;

/// The longest chain of schemas that apply to one value.
pub(super) fn survey(documents: &Documents, document: usize) -> Result<usize, Finding<Pointer>> {
    let mut survey = Survey { documents, known: HashMap::new() };
    let (mut longest, mut referents) = (1, HashSet::new());
    let root = &documents.all[document].json;
    // A part with an `$id` of its own may never be used. The validator refuses only what it needs.
    let has_inner_ids = each_subschema(root).skip(1).any(|(_, inner)| inner.get("$id").is_some());
    for (pointer, schema) in each_subschema(root) {
        let problem = |code, message: String, help: &str| Finding {
            code,
            place: format!("{pointer}/$ref"),
            message,
            help: help.into(),
        };
        if let Some(reference) = schema.get("$ref").and_then(Json::as_str) {
            if documents.resolve(schema).is_none()
                && !has_inner_ids
                && !reference.contains("://json-schema.org/")
            {
                let help = "a `$ref` can name a part of this schema, or a file beside it; nothing is fetched";
                return Err(problem(
                    Code::InvalidSchema,
                    format!("{} leads nowhere", quoted(reference)),
                    help,
                ));
            }
            if referents.insert(reference) && referents.len() > MAX_REFERENTS {
                return Err(problem(
                    Code::TooLarge,
                    format!("the schema refers to more than {MAX_REFERENTS} others"),
                    "describe only what the rules read",
                ));
            }
        }
        let chain = survey.chain(schema, 0).ok_or_else(|| {
            let message = format!("`$ref`, `allOf` and their like chain more than {MAX_CHAIN} deep here, or form a circle");
            problem(Code::TooDeep, message, "a schema may refer to itself only from inside `properties` or `items`")
        })?;
        longest = chain.max(longest);
    }
    Ok(longest)
}

struct Survey<'a> {
    documents: &'a Documents,
    known: HashMap<usize, usize>,
}

impl Survey<'_> {
    fn chain(&mut self, schema: &Json, depth: usize) -> Option<usize> {
        if let Some(known) = self.known.get(&address(schema)) {
            return Some(*known);
        }
        if depth > MAX_CHAIN {
            return None;
        }
        let in_place = subschemas(schema)
            .into_iter()
            .filter(|(_, _, applies)| *applies == Applies::ToSameValue);
        let referent = schema.get("$ref").and_then(|_| self.documents.resolve(schema));
        let mut chain = 1;
        for inner in in_place.map(|(_, inner, _)| inner).chain(referent.map(|to| to.schema)) {
            chain = chain.max(self.chain(inner, depth + 1)? + 1);
        }
        self.known.insert(address(schema), chain);
        (chain <= MAX_CHAIN).then_some(chain)
    }
}

/// Whether the reasons for refusing a value can be listed at a cost in proportion to the value.
/// Unlike the verdict, that visits a shared schema again on every use. This counts such visits.
pub(super) fn is_cheap_to_explain(documents: &Documents, document: usize, value: &Json) -> bool {
    const FREE_VISITS: usize = 5000;
    const VISITS_A_VALUE: usize = 30;
    let (mut visits, mut values_met) = (0, HashSet::new());
    let mut pending = vec![(&documents.all[document].json, value)];
    while let Some((schema, value)) = pending.pop() {
        values_met.insert(address(value));
        visits += 1;
        if visits > FREE_VISITS + VISITS_A_VALUE * values_met.len() {
            return false;
        }
        match reference(schema).map(|_| documents.resolve(schema)) {
            Some(Some(referent)) => pending.push((referent.schema, value)),
            Some(None) => return false,
            None => {}
        }
        let members = value.as_object().into_iter().flatten();
        let named = members
            .clone()
            .filter_map(|(key, member)| Some((schema.get("properties")?.get(key)?, member)));
        pending.extend(named);
        for (_, inner, applies) in subschemas(schema) {
            match applies {
                Applies::ToSameValue => pending.push((inner, value)),
                Applies::ToAnyChild => {
                    let children = members
                        .clone()
                        .map(|(_, member)| member)
                        .chain(value.as_array().into_iter().flatten());
                    pending.extend(children.map(|child| (inner, child)));
                }
                Applies::ByName => {}
            }
        }
    }
    true
}
