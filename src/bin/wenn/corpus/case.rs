//! One case of a corpus file, and what it expects.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Deserialize;
use serde_json::Value as Json;
use wenn::unstable::{Form, equal, preview};
use wenn::{Error, Phase};

use crate::args::ConditionKind;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Case {
    #[serde(rename = "name")]
    _name: String,
    pub expr: Option<String>,
    predicates: Option<Json>,
    nested_predicates: Option<Json>,
    conditions: Option<Json>,
    pub qualifier: Option<String>,
    pub variable: Option<String>,
    pub package: Option<PathBuf>,
    pub files: Option<BTreeMap<String, String>>,
    pub kind: Option<ConditionKind>,
    #[serde(default = "empty_object")]
    pub context: Json,
    pub entry: Option<Json>,
    pub schema: Option<Json>,
    pub entry_schema: Option<Json>,
    pub now: Option<String>,
    #[serde(default)]
    pub qualifiers: BTreeMap<String, bool>,
    pub resolving: Option<Resolving>,
    pub bucket_hash: Option<String>,
    pub dialect: Option<String>,
    #[serde(default)]
    pub unchecked: bool,
    pub validate: Option<bool>,
    #[serde(default, deserialize_with = "null_is_a_value")]
    want: Option<Json>,
    #[serde(rename = "type")]
    type_name: Option<String>,
    error: Option<WantedPhase>,
    code: Option<String>,
    pub warnings: Option<Vec<String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Resolving {
    pub variable: Option<String>,
    pub qualifier: Option<String>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum WantedPhase {
    Compile,
    Runtime,
    Any,
}

fn empty_object() -> Json {
    Json::Object(Default::default())
}

fn null_is_a_value<'de, D: serde::Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<Json>, D::Error> {
    Json::deserialize(deserializer).map(Some)
}

/// What running a case gave.
pub(super) struct Got {
    pub value: Json,
    pub type_name: &'static str,
    /// The id or ids of the catalog entries in the value, which `want` may give instead.
    pub entries: Option<Json>,
}

impl Case {
    pub fn read(json: Json) -> Result<Self, String> {
        let case: Self = serde_json::from_value(json)
            .map_err(|error| format!("the case is malformed: {error}"))?;
        let subjects = [&case.expr, &case.qualifier, &case.variable].into_iter().flatten().count()
            + case.all_blocks().count();
        let names_id = case.qualifier.is_some() || case.variable.is_some();
        let is_for_expressions = case.schema.is_some()
            || case.entry_schema.is_some()
            || case.entry.is_some()
            || case.kind.is_some()
            || case.resolving.is_some()
            || case.bucket_hash.is_some()
            || case.dialect.is_some()
            || case.unchecked;
        let complaint = match (&case.want, case.error) {
            _ if subjects != 1 => {
                "needs exactly one of `expr`, `predicates`, `nested_predicates`, `conditions`, `qualifier` and `variable`"
            }
            _ if case.package.is_some() && case.files.is_some() => "has both `package` and `files`",
            _ if names_id && is_for_expressions => {
                "names a qualifier or variable, so its package alone decides schemas, hash and checks"
            }
            (None, None) => "has neither `want` nor `error`",
            (Some(_), Some(_)) => "has both `want` and `error`",
            (Some(_), _) if case.code.is_some() => "has a `code` without `error`",
            (None, _) if case.type_name.is_some() => "has a `type` without `want`",
            _ => return Ok(case),
        };
        Err(format!("the case {complaint}"))
    }

    fn all_blocks(&self) -> impl Iterator<Item = (Form, &Json)> {
        let each = [
            (Form::Predicate, &self.predicates),
            (Form::NestedPredicate, &self.nested_predicates),
            (Form::Condition, &self.conditions),
        ];
        each.into_iter().filter_map(|(form, blocks)| Some((form, blocks.as_ref()?)))
    }

    pub fn blocks(&self) -> Option<(Form, &Json)> {
        self.all_blocks().next()
    }

    pub fn judge(&self, outcome: Result<Got, Error>) -> Result<(), String> {
        let passes = match (&outcome, &self.want, self.error) {
            (Ok(got), Some(want), _) => {
                (is_same(&got.value, want) || got.entries.as_ref() == Some(want))
                    && self.type_name.as_ref().is_none_or(|name| name == got.type_name)
            }
            (Err(error), _, Some(phase)) => {
                let is_in_phase = matches!(
                    (phase, error.phase()),
                    (WantedPhase::Any, _)
                        | (WantedPhase::Compile, Phase::Compile)
                        | (WantedPhase::Runtime, Phase::Runtime)
                );
                is_in_phase
                    && self.code.as_ref().is_none_or(|code| {
                        error.diagnostics().iter().any(|diagnostic| diagnostic.code() == code)
                    })
            }
            _ => false,
        };
        if passes {
            return Ok(());
        }
        let shown = |json: &Json| preview(json, 200);
        let wanted = match (&self.want, self.error) {
            (Some(want), _) => shown(want),
            (_, Some(WantedPhase::Compile)) => "a compile error".into(),
            (_, Some(WantedPhase::Runtime)) => "a run-time error".into(),
            _ => "an error".into(),
        };
        let detail = self
            .type_name
            .as_ref()
            .or(self.code.as_ref())
            .map(|detail| format!(" ({detail})"))
            .unwrap_or_default();
        Err(match outcome {
            Ok(Got { entries: Some(ids), .. })
                if self
                    .want
                    .as_ref()
                    .is_none_or(|want| !want.is_object() && !want[0].is_object()) =>
            {
                format!("wanted {wanted}{detail}, got {}", shown(&ids))
            }
            Ok(got) => {
                format!("wanted {wanted}{detail}, got {} ({})", shown(&got.value), got.type_name)
            }
            Err(error) => format!(
                "wanted {wanted}{detail}, got a {} error:\n{error}",
                if error.phase() == Phase::Compile { "compile" } else { "run-time" }
            ),
        })
    }
}

/// Numbers compare by value, except that the two zeros of a double differ.
fn is_same(got: &Json, want: &Json) -> bool {
    match (got.as_f64(), want.as_f64()) {
        (Some(left), Some(right)) if got.is_f64() && want.is_f64() => {
            left.to_bits() == right.to_bits()
        }
        _ => equal(got, want),
    }
}
