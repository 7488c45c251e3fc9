//! Validates values against a package's schemas, formats included.

use jsonschema::{PatternOptions, Registry, ValidationError, ValidationOptions};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::Documents;
use super::quick::QuickSchema;
use super::references::{Reach, survey};
use crate::diagnostic::{Code, clip};
use crate::input::json_depth;
use crate::limits::MAX_NESTING;
use crate::value::{Json, preview};

/// Something wrong at one place in a value or a schema.
#[derive(Debug)]
pub(crate) struct Violation {
    pub code: Code,
    /// A JSON Pointer to the place.
    pub pointer: String,
    pub message: String,
    pub help: String,
}

impl Violation {
    fn of(code: Code, error: &ValidationError<'_>, help: String) -> Self {
        let message = error.masked_with(preview(error.instance().as_ref().into(), 60)).to_string();
        Self {
            code,
            pointer: error.instance_path().to_string(),
            message: clip(&message, 300).into(),
            help,
        }
    }
}

pub(super) fn options<'a>() -> ValidationOptions<'a> {
    // Only a pattern with look-around or back-references backtracks at all.
    let patterns = PatternOptions::fancy_regex().backtrack_limit(100_000);
    jsonschema::options().offline().should_validate_formats(true).with_pattern_options(patterns)
}

fn uri(scheme: &str, path: &str) -> String {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
    format!("{scheme}{}", utf8_percent_encode(path, ESCAPED))
}

const OWN_SCHEME: &str = "wenn:///";

/// The crate recurses once for each schema that it enters. This runs `work` where that much fits.
fn with_stack_for<T: Send>(levels: usize, work: impl Fn() -> T + Sync) -> Option<T> {
    const FIT_ANY_STACK: usize = 100;
    const BYTES_A_LEVEL: usize = 32 * 1024;
    if levels <= FIT_ANY_STACK {
        return Some(work());
    }
    let roomy =
        std::thread::Builder::new().stack_size((levels * BYTES_A_LEVEL).clamp(8 << 20, 512 << 20));
    std::thread::scope(|scope| roomy.spawn_scoped(scope, &work).ok()?.join().ok())
}

/// A validator for each document, or what is wrong with the document.
pub(crate) fn validators(documents: &Documents) -> Vec<Result<Validator, Violation>> {
    let surveys: Vec<_> =
        (0..documents.all.len()).map(|document| survey(documents, document)).collect();
    // A schema can lead into any other, so each must allow for the widest.
    let reach = surveys.iter().flatten().fold(Reach::default(), |widest, reach| Reach {
        chain: widest.chain.max(reach.chain),
        expanded: widest.expanded.max(reach.expanded),
    });
    let unbuildable = |message: String| Violation {
        code: Code::InvalidSchema,
        pointer: String::new(),
        message,
        help: "check each `$id`, `$schema` and `$ref`".into(),
    };
    let sound = documents
        .all
        .iter()
        .zip(&surveys)
        .filter(|(_, survey)| survey.is_ok())
        .map(|(document, _)| document);
    let registry = sound
        .flat_map(|document| {
            [OWN_SCHEME, "rototo://"].map(|scheme| (uri(scheme, &document.path), &document.json))
        })
        .try_fold(Registry::new(), |registry, (uri, json)| registry.add(uri, json))
        .and_then(|registry| registry.prepare());
    let build = |path: &str, json: &Json| {
        // If one document spoils the registry, those that need no other can still be built.
        let options =
            registry.iter().fold(options(), |options, registry| options.with_registry(registry));
        let full = options.with_base_uri(uri(OWN_SCHEME, path)).build(json);
        let full = full.map_err(|error| {
            Violation::of(Code::InvalidSchema, &error, "make it valid JSON Schema".into())
        })?;
        Ok(Validator { full, quick: QuickSchema::new(json), reach })
    };
    let each = documents.all.iter().zip(surveys).map(|(document, survey)| {
        survey?;
        let levels =
            reach.chain.max(1) * json_depth(&document.json, MAX_NESTING).unwrap_or(MAX_NESTING);
        with_stack_for(levels * 4, || build(&document.path, &document.json))
            .unwrap_or_else(|| Err(unbuildable("the schema cannot be compiled".into())))
    });
    each.collect()
}

#[derive(Debug)]
pub(crate) struct Validator {
    quick: Option<QuickSchema>,
    full: jsonschema::Validator,
    reach: Reach,
}

impl Validator {
    #[inline]
    pub fn accepts(&self, value: &Json) -> bool {
        self.quick.as_ref().is_some_and(|quick| quick.accepts(value))
            || self.run(value, || self.full.is_valid(value)) == Some(true)
    }

    fn run<T: Send>(&self, value: &Json, work: impl Fn() -> T + Sync) -> Option<T> {
        with_stack_for((json_depth(value, MAX_NESTING)? + 1) * self.reach.chain, work)
    }

    /// Why a value is refused: at least one reason, at most `limit`.
    pub fn violations(&self, value: &Json, code: Code, limit: usize) -> Vec<Violation> {
        // Finding the reasons, unlike the verdict, visits a shared schema again on every use.
        const MAX_VISITS: f64 = 1e6;
        let whole = |code, message: &str| {
            vec![Violation {
                code,
                pointer: String::new(),
                message: message.into(),
                help: "compare it with the schema".into(),
            }]
        };
        let Some(depth) = json_depth(value, MAX_NESTING) else {
            return whole(Code::TooDeep, &format!("it nests more than {MAX_NESTING} levels deep"));
        };
        let is_affordable = self.quick.is_some()
            || (self.reach.expanded as f64).powi(depth as i32 + 1) <= MAX_VISITS.powi(2)
                && self.reach.expanded as f64 <= MAX_VISITS;
        let describe = |error: ValidationError<'_>| {
            Violation::of(code, &error, format!("the schema's rule is at {}", error.schema_path()))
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
