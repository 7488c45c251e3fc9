//! Validates values against a package's schemas, formats included.

use std::sync::Arc;

use jsonschema::{PatternOptions, Registry, ValidationError, ValidationOptions};

use super::link::{Link, reference, uri_escaped};
use super::references::{is_cheap_to_explain, survey};
use super::{Documents, each_subschema, fast};
use crate::data::FastValidator;
use crate::diagnostic::{Code, Finding, Pointer, clip};
use crate::input::json_depth;
use crate::limits::MAX_NESTING;
use crate::value::{Json, Timestamp, preview};

impl Finding<Pointer> {
    fn of_whole(code: Code, message: &str, help: &str) -> Self {
        Self { code, place: String::new(), message: message.into(), help: help.into() }
    }

    fn of(code: Code, error: &ValidationError<'_>, help: String) -> Self {
        let mut message =
            error.masked_with(preview(error.instance().as_ref().into(), 60)).to_string();
        let lacks_offset = |text: &str| Timestamp::parse(&format!("{text}Z")).is_some();
        if message.ends_with("\"date-time\"") && error.instance().as_str().is_some_and(lacks_offset)
        {
            message.push_str(": its offset is missing, such as `Z` or `+01:00`");
        }
        Self {
            code,
            place: error.instance_path().to_string(),
            message: clip(&message, 300).into(),
            help,
        }
    }
}

pub(crate) fn options<'a>() -> ValidationOptions<'a> {
    // Only a pattern with look-around or back-references backtracks at all.
    let patterns = PatternOptions::fancy_regex().backtrack_limit(100_000);
    jsonschema::options().offline().should_validate_formats(true).with_pattern_options(patterns)
}

fn uri(document: usize) -> String {
    format!("wenn:///{document}.json")
}

/// Copies in which each `$ref` names its document by [`uri`] and its target by a JSON Pointer, so
/// that the crate follows it to the same place as the checker does.
fn with_links_spelled_out(documents: &Documents) -> Vec<Json> {
    let mut copies: Vec<_> = documents.all.iter().map(|document| document.json.clone()).collect();
    for Link { from, document, target, .. } in documents.links.values() {
        if let Some(reference) =
            copies[from.0].pointer_mut(&from.1).and_then(|schema| schema.get_mut("$ref"))
        {
            *reference = format!("{}#{}", uri(*document), uri_escaped(target)).into();
        }
    }
    for (number, (copy, document)) in copies.iter_mut().zip(&documents.all).enumerate() {
        let all = || each_subschema(&document.json);
        let is_dynamic =
            all().any(|(_, schema)| reference(schema).is_some() && schema.get("$ref").is_none());
        // An inner `$id` has done its work, unless it marks a change of draft or a dynamic scope.
        for (pointer, _) in
            all().skip(1).filter(|(_, schema)| !is_dynamic && schema.get("$schema").is_none())
        {
            copy.pointer_mut(&pointer)
                .and_then(Json::as_object_mut)
                .map(|schema| schema.remove("$id"));
        }
        if let Some(id) = copy.get_mut("$id").filter(|id| id.is_string()) {
            *id = uri(number).into();
        }
    }
    copies
}

/// The crate recurses once for each schema that it enters. This runs `work` where that much fits.
fn with_stack_for<T>(levels: usize, work: impl FnOnce() -> T) -> T {
    const FIT_ANY_STACK: usize = 100;
    const BYTES_A_LEVEL: usize = 32 * 1024;
    if levels <= FIT_ANY_STACK {
        return work();
    }
    stacker::grow((levels * BYTES_A_LEVEL).clamp(8 << 20, 512 << 20), work)
}

/// A validator for each document, or what is wrong with the document.
pub(crate) fn validators(documents: &Arc<Documents>) -> Vec<Result<Validator, Finding<Pointer>>> {
    let surveys: Vec<_> =
        (0..documents.all.len()).map(|document| survey(documents, document)).collect();
    // A schema can lead into any other, so each must allow for the longest.
    let chain = surveys.iter().flatten().copied().max().unwrap_or(1);
    let renamed = with_links_spelled_out(documents);
    let mut sound = renamed.iter().enumerate().filter(|(document, _)| surveys[*document].is_ok());
    let registry = sound
        .try_fold(Registry::new(), |registry, (document, json)| registry.add(uri(document), json))
        .and_then(|registry| registry.prepare());
    let build = |document: usize| {
        // If one document spoils the registry, those that need no other can still be built.
        let options =
            registry.iter().fold(options(), |options, registry| options.with_registry(registry));
        let full = options.with_base_uri(uri(document)).build(&renamed[document]);
        let full = full.map_err(|error| {
            Finding::of(Code::InvalidSchema, &error, "make it valid JSON Schema".into())
        })?;
        Ok(Validator {
            full,
            fast: fast::fast_validator(documents, document, &documents.all[document].json),
            chain,
            documents: documents.clone(),
            document,
        })
    };
    let each = surveys.into_iter().enumerate().map(|(document, survey)| {
        survey?;
        let levels = 4 * chain * json_depth(&renamed[document], MAX_NESTING).unwrap_or(MAX_NESTING);
        with_stack_for(levels, || build(document))
    });
    each.collect()
}

#[derive(Debug)]
pub(crate) struct Validator {
    pub fast: Option<FastValidator>,
    full: jsonschema::Validator,
    /// The most schemas that apply to one value, each by way of the one before.
    chain: usize,
    pub documents: Arc<Documents>,
    pub document: usize,
}

impl Validator {
    #[inline]
    pub fn accepts(&self, value: &Json) -> bool {
        self.fast.as_ref().is_some_and(|fast| fast.accepts_json(value)) || self.full_accepts(value)
    }

    pub fn full_accepts(&self, value: &Json) -> bool {
        self.run(value, || self.full.is_valid(value)) == Some(true)
    }

    /// Whether both schemas, and all that they may refer to, are the same JSON.
    pub fn is_written_like(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|validator| {
            let Self { documents, document, .. } = validator;
            let leads_away = documents
                .links
                .values()
                .any(|link| link.from.0 == *document && link.document != *document);
            let reached =
                documents.all.iter().filter(|_| leads_away).map(|own| (&own.path, &own.json));
            (&documents.all[*document].json, reached.collect::<Vec<_>>())
        });
        own == others
    }

    /// A validator for one part of a document that this one leads to.
    pub(super) fn of_part(&self, document: usize, pointer: &str) -> Option<Self> {
        let (renamed, documents) =
            (with_links_spelled_out(&self.documents), self.documents.clone());
        let mut sound =
            renamed.iter().enumerate().filter(|(own, _)| survey(&documents, *own).is_ok());
        let registry = sound
            .try_fold(Registry::new(), |registry, (own, json)| registry.add(uri(own), json))
            .ok()?
            .prepare()
            .ok()?;
        let reference =
            serde_json::json!({"$ref": format!("{}#{}", uri(document), uri_escaped(pointer))});
        let full = with_stack_for(4 * self.chain * MAX_NESTING, || {
            options().with_registry(&registry).build(&reference)
        })
        .ok()?;
        Some(Self { full, fast: None, chain: self.chain + 1, documents, document })
    }

    fn run<T>(&self, value: &Json, work: impl FnOnce() -> T) -> Option<T> {
        Some(with_stack_for((json_depth(value, MAX_NESTING)? + 1) * self.chain, work))
    }

    /// Why a value is refused: at least one reason, at most `limit`.
    pub fn findings(&self, value: &Json, code: Code, limit: usize) -> Vec<Finding<Pointer>> {
        let whole = |code, message: &str| {
            vec![Finding::of_whole(code, message, "compare it with the schema")]
        };
        if json_depth(value, MAX_NESTING).is_none() {
            return whole(Code::TooDeep, &format!("it nests more than {MAX_NESTING} levels deep"));
        }
        let is_affordable =
            self.fast.is_some() || is_cheap_to_explain(&self.documents, self.document, value);
        let describe = |error: ValidationError<'_>| {
            Finding::of(code, &error, format!("the schema's rule is at {}", error.schema_path()))
        };
        let found = is_affordable.then(|| {
            self.run(value, || {
                self.full.iter_errors(value).take(limit).map(describe).collect::<Vec<_>>()
            })
        });
        found
            .flatten()
            .filter(|found| !found.is_empty())
            .unwrap_or_else(|| whole(code, "it does not fit the schema"))
    }
}
