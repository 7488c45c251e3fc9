//! What a schema demands of the value at one path, whatever lies beside it.

use std::sync::OnceLock;

use super::graph::kinds_of_type;
use super::walk::escaped;
use super::{Documents, Validator, address, fast};
use crate::data::FastValidator;
use crate::value::{Arena, Json, Kinds, Val};

/// A schema that takes longer to follow demands nothing further.
const MAX_VISITS: usize = 2000;
const MAX_DEPTH: usize = 200;

#[derive(Debug)]
pub(crate) enum PathSchema {
    All(Vec<PathSchema>),
    Any(Vec<PathSchema>),
    Schema(Box<Part>),
}

#[derive(Debug)]
pub(crate) struct Part {
    fast: Option<FastValidator>,
    document: usize,
    pointer: String,
    full: OnceLock<Option<Validator>>,
}

impl PathSchema {
    pub fn new(whole: &Validator, keys: &[&str]) -> Self {
        let mut search = Search { documents: &whole.documents, visits: 0 };
        search.at((whole.document, String::new()), keys, 0)
    }

    /// `whole` is the validator that this was made from.
    #[inline]
    pub fn accepts(&self, value: &Val<'_>, whole: &Validator) -> bool {
        let fast = if let Self::Schema(part) = self { part.fast.as_ref() } else { None };
        fast.is_some_and(|fast| fast.accepts(value)) || self.accepts_in_full(value, whole)
    }

    fn accepts_in_full(&self, value: &Val<'_>, whole: &Validator) -> bool {
        match self {
            Self::Schema(part) => part.refusal(value, whole).is_none(),
            Self::All(all) => all.iter().all(|schema| schema.accepts(value, whole)),
            Self::Any(any) => any.iter().any(|schema| schema.accepts(value, whole)),
        }
    }

    /// Why a value that it does not accept is refused.
    pub fn reason(&self, value: &Val<'_>, whole: &Validator) -> String {
        let reason = match self {
            Self::Schema(part) => part.refusal(value, whole),
            Self::All(parts) | Self::Any(parts) => parts
                .iter()
                .find(|part| !part.accepts(value, whole))
                .map(|part| part.reason(value, whole)),
        };
        reason.unwrap_or("the schema allows nothing here".into())
    }
}

impl Part {
    #[cold]
    fn refusal(&self, value: &Val<'_>, whole: &Validator) -> Option<String> {
        let validator =
            self.full.get_or_init(|| whole.of_part(self.document, &self.pointer)).as_ref()?;
        let Ok(json) = Arena::new(usize::MAX).to_owned(*value).map(|copy| copy.to_json()) else {
            return Some("it nests too deeply".into());
        };
        let findings = (!validator.accepts(&json))
            .then(|| validator.findings(&json, crate::diagnostic::Code::InvalidContext, 1))?;
        findings.into_iter().next().map(|finding| finding.message)
    }
}

struct Search<'a> {
    documents: &'a Documents,
    visits: usize,
}

impl Search<'_> {
    fn at(
        &mut self,
        (document, pointer): (usize, String),
        keys: &[&str],
        depth: usize,
    ) -> PathSchema {
        self.visits += 1;
        let schema = self.documents.all[document]
            .json
            .pointer(&pointer)
            .filter(|_| self.visits <= MAX_VISITS && depth <= MAX_DEPTH);
        let Some(schema) = schema else { return PathSchema::All(Vec::new()) };
        let Some((key, rest)) = keys.split_first() else {
            let fast = fast::fast_validator(self.documents, document, schema);
            return PathSchema::Schema(Box::new(Part {
                fast,
                document,
                pointer,
                full: OnceLock::new(),
            }));
        };
        let link = self.documents.links.get(&address(schema));
        let mut all = Vec::from_iter(
            link.map(|link| self.at((link.document, link.target.clone()), keys, depth + 1)),
        );
        if !link.is_some_and(|link| link.hides_siblings) {
            if *schema == false
                || kinds_of_type(&schema["type"]).is_some_and(|kinds| !kinds.overlaps(Kinds::MAP))
            {
                return PathSchema::Any(Vec::new());
            }
            let mut inside = |step: String, keys| {
                self.at((document, format!("{pointer}/{step}")), keys, depth + 1)
            };
            all.extend(places_of_member(schema, key).into_iter().map(|step| inside(step, rest)));
            for keyword in ["allOf", "anyOf", "oneOf"] {
                let Some(count) = schema[keyword].as_array().map(Vec::len) else { continue };
                let branches =
                    (0..count).map(|index| inside(format!("{keyword}/{index}"), keys)).collect();
                all.push(if keyword == "allOf" {
                    PathSchema::All(branches)
                } else {
                    PathSchema::Any(branches)
                });
            }
        }
        if all.len() == 1 { all.remove(0) } else { PathSchema::All(all) }
    }
}

/// The schemas inside this one that apply to a member, as JSON Pointers from it.
fn places_of_member(schema: &Json, key: &str) -> Vec<String> {
    let patterns = schema["patternProperties"].as_object().into_iter().flat_map(|all| all.keys());
    let tried: Vec<_> = patterns
        .map(|pattern| (pattern, regex::Regex::new(pattern).map(|regex| regex.is_match(key))))
        .collect();
    let matching = tried
        .iter()
        .filter(|(_, matches)| *matches == Ok(true))
        .map(|(pattern, _)| format!("patternProperties/{}", escaped(pattern)));
    let named = schema["properties"].get(key).map(|_| format!("properties/{}", escaped(key)));
    let mut places: Vec<_> = named.into_iter().chain(matching).collect();
    if places.is_empty() && tried.iter().all(|(_, matches)| matches.is_ok()) {
        places.extend(schema.get("additionalProperties").map(|_| "additionalProperties".into()));
    }
    places
}
