//! Follows every `$ref` before the validator does, to find those that lead nowhere or too far.

use std::collections::{HashMap, HashSet};

use super::documents::{Applies, each_subschema, subschemas};
use super::{Documents, Violation, address};
use crate::diagnostic::{Code, quoted};
use crate::limits::MAX_NESTING;
use crate::value::Json;

/// Building a validator takes time quadratic in the length of a chain of references.
const MAX_REFERENTS: usize = 5000;
/// Schemas that apply to one value, each by way of the one before.
pub(super) const MAX_CHAIN: usize = 4 * MAX_NESTING;

/// How far the schemas of a document reach without stepping into the value.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reach {
    pub chain: usize,
    /// How many schemas apply to one value if each `$ref` is counted again on every use.
    pub expanded: usize,
}

pub(super) fn survey(documents: &Documents, document: usize) -> Result<Reach, Violation> {
    let mut survey = Survey { documents, known: HashMap::new() };
    let (mut widest, mut referents) = (Reach::default(), HashSet::new());
    let root = &documents.all[document].json;
    // The validator knows subschemas that carry an `$id` of their own, and the meta-schemas.
    let has_inner_ids = each_subschema(root).skip(1).any(|(_, inner)| inner.get("$id").is_some());
    for (pointer, schema) in each_subschema(root) {
        let problem = |code, message: String, help: &str| Violation {
            code,
            pointer: format!("{pointer}/$ref"),
            message,
            help: help.into(),
        };
        if let Some(reference) = schema.get("$ref").and_then(Json::as_str) {
            let (uri, fragment) = reference.split_once('#').unwrap_or((reference, ""));
            let is_anchor = !fragment.starts_with('/') && documents.find(document, uri).is_some();
            if documents.resolve(document, reference).is_none()
                && !is_anchor
                && !has_inner_ids
                && !uri.contains("://json-schema.org/")
            {
                let help = "a `$ref` can name a part of this schema or another schema of the package; nothing is fetched";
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
        let reach = survey.reach(document, schema, 0).ok_or_else(|| {
            let message = format!("`$ref`, `allOf` and their like chain more than {MAX_CHAIN} deep here, or form a circle");
            problem(Code::TooDeep, message, "a schema may refer to itself only from inside `properties` or `items`")
        })?;
        widest = Reach {
            chain: widest.chain.max(reach.chain),
            expanded: widest.expanded.max(reach.expanded),
        };
    }
    Ok(widest)
}

struct Survey<'a> {
    documents: &'a Documents,
    known: HashMap<usize, Reach>,
}

impl Survey<'_> {
    fn reach(&mut self, document: usize, schema: &Json, depth: usize) -> Option<Reach> {
        if let Some(known) = self.known.get(&address(schema)) {
            return Some(*known);
        }
        if depth > MAX_CHAIN {
            return None;
        }
        let in_place = subschemas(schema)
            .into_iter()
            .filter(|(_, _, applies)| *applies == Applies::ToSameValue);
        let referent = schema
            .get("$ref")
            .and_then(|reference| self.documents.resolve(document, reference.as_str()?));
        let mut reach = Reach { chain: 1, expanded: 1 };
        for (document, inner) in in_place
            .map(|(_, inner, _)| (document, inner))
            .chain(referent.map(|to| (to.document, to.schema)))
        {
            let inner = self.reach(document, inner, depth + 1)?;
            reach = Reach {
                chain: reach.chain.max(inner.chain + 1),
                expanded: reach.expanded.saturating_add(inner.expanded),
            };
        }
        self.known.insert(address(schema), reach);
        (reach.chain <= MAX_CHAIN).then_some(reach)
    }
}
