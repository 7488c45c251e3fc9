//! A provider for the `open-feature` crate.

use std::path::Path;

use async_trait::async_trait;
use open_feature::provider::{
    FeatureProvider, ProviderMetadata, ProviderStatus, ResolutionDetails,
};
use open_feature::{
    EvaluationContext, EvaluationContextFieldValue as Field, EvaluationError, EvaluationErrorCode,
    EvaluationReason, EvaluationResult, FlagMetadata, StructValue, Value,
};
use serde::de::DeserializeOwned;

use crate::package::run::Usage;
use crate::value::Json;
use crate::{Error, LivePackage, Package, Timestamp};

/// Answers OpenFeature's calls from a package. It needs the `openfeature` feature.
///
/// A nested field of the context is a `serde_json::Value` or a `StructValue`, given to `new_struct`.
/// The SDK has no events, and never asks for the status. Keep [`WennProvider::live`] to see whether an
/// edit has failed to load.
#[derive(Debug)]
pub struct WennProvider {
    source: Source,
    metadata: ProviderMetadata,
}

#[derive(Debug)]
enum Source {
    Fixed(Package),
    Live(LivePackage),
}

impl From<Package> for WennProvider {
    fn from(package: Package) -> Self {
        Self { source: Source::Fixed(package), metadata: ProviderMetadata::new("wenn") }
    }
}

impl From<LivePackage> for WennProvider {
    fn from(live: LivePackage) -> Self {
        Self { source: Source::Live(live), metadata: ProviderMetadata::new("wenn") }
    }
}

impl WennProvider {
    /// A provider that follows the edits to a package's folder.
    pub fn watch(folder: impl AsRef<Path>) -> Result<Self, Error> {
        LivePackage::watch(folder).map(Self::from)
    }

    /// The package that it follows, whose `error` says why an edit is not served. Take it before
    /// the provider goes to the SDK.
    pub fn live(&self) -> Option<LivePackage> {
        if let Source::Live(live) = &self.source { Some(live.clone()) } else { None }
    }

    fn resolve<T: DeserializeOwned + Default>(
        &self,
        key: &str,
        context: &EvaluationContext,
    ) -> EvaluationResult<ResolutionDetails<T>> {
        let get = |package: &Package| {
            Ok(package.get(key, &context_as_json(context, package, key)?, T::default()))
        };
        let details = match &self.source {
            Source::Fixed(package) => get(package),
            Source::Live(live) => get(&live.current()),
        }?;
        let values = details.metadata().map(|(key, text)| (key.into(), text.into())).collect();
        let reason = match (details.error, details.reason) {
            (Some(error), _) => return Err(failure(error.flag_code(), error.message())),
            (_, "STATIC") => EvaluationReason::Static,
            (_, "TARGETING_MATCH") => EvaluationReason::TargetingMatch,
            (_, "SPLIT") => EvaluationReason::Split,
            _ => EvaluationReason::Default,
        };
        Ok(ResolutionDetails {
            value: details.value,
            variant: details.variant,
            reason: Some(reason),
            flag_metadata: Some(FlagMetadata { values }),
        })
    }
}

fn failure(code: &str, message: &str) -> EvaluationError {
    use EvaluationErrorCode::*;
    let known = [FlagNotFound, TypeMismatch, InvalidContext, TargetingKeyMissing, ParseError]
        .into_iter()
        .find(|known| known.to_string() == code);
    EvaluationError { code: known.unwrap_or(General(code.into())), message: Some(message.into()) }
}

/// A field that cannot be read is an error only if the flag reads it.
fn context_as_json(
    context: &EvaluationContext,
    package: &Package,
    flag: &str,
) -> EvaluationResult<Json> {
    let is_read = |key: &str| {
        let (contents, usage) = (package.contents(), package.contents().usage_by_flag(flag));
        let slot = contents.symbols.context.find([key].into_iter());
        usage[0] == Usage::Value || slot.is_some_and(|slot| usage[slot.index()] != Usage::None)
    };
    let fields = context.custom_fields.iter().filter_map(|(key, field)| {
        let json = match field {
            Field::Bool(flag) => Some((*flag).into()),
            Field::Int(number) => Some((*number).into()),
            Field::Float(number) => Some((*number).into()),
            Field::String(text) => Some(text.as_str().into()),
            Field::DateTime(time) => Timestamp::from_unix_nanos(time.unix_timestamp_nanos())
                .map(|time| time.to_string().into()),
            Field::Struct(any) => any
                .downcast_ref::<Json>()
                .cloned()
                .or_else(|| any.downcast_ref().map(struct_as_json)),
        };
        let refusal = || {
            failure(
                "INVALID_CONTEXT",
                &format!("the field `{key}` cannot be read; give a `serde_json::Value`"),
            )
        };
        json.map(|json| Ok((key.as_str(), json))).or_else(|| is_read(key).then(|| Err(refusal())))
    });
    fields
        .chain(context.targeting_key.iter().map(|key| Ok(("targetingKey", key.as_str().into()))))
        .collect()
}

fn struct_as_json(value: &StructValue) -> Json {
    fn as_json(value: &Value) -> Json {
        match value {
            Value::Bool(flag) => (*flag).into(),
            Value::Int(number) => (*number).into(),
            Value::Float(number) => (*number).into(),
            Value::String(text) => text.as_str().into(),
            Value::Array(items) => items.iter().map(as_json).collect(),
            Value::Struct(inner) => struct_as_json(inner),
        }
    }
    value.fields.iter().map(|(key, field)| (key.as_str(), as_json(field))).collect()
}

/// `None` for null, which the SDK has no value for.
fn from_json(json: Json) -> Option<Value> {
    Some(match json {
        Json::Null => return None,
        Json::Bool(flag) => Value::Bool(flag),
        Json::Number(number) => {
            number.as_i64().map(Value::Int).or(number.as_f64().map(Value::Float))?
        }
        Json::String(text) => Value::String(text),
        Json::Array(items) => Value::Array(items.into_iter().filter_map(from_json).collect()),
        Json::Object(members) => Value::Struct(StructValue {
            fields: members
                .into_iter()
                .filter_map(|(key, member)| Some((key, from_json(member)?)))
                .collect(),
        }),
    })
}

#[async_trait]
impl FeatureProvider for WennProvider {
    fn metadata(&self) -> &ProviderMetadata {
        &self.metadata
    }

    fn status(&self) -> ProviderStatus {
        if matches!(&self.source, Source::Live(live) if live.error().is_some()) {
            ProviderStatus::STALE
        } else {
            ProviderStatus::Ready
        }
    }

    async fn resolve_bool_value(
        &self,
        key: &str,
        context: &EvaluationContext,
    ) -> EvaluationResult<ResolutionDetails<bool>> {
        self.resolve(key, context)
    }

    async fn resolve_int_value(
        &self,
        key: &str,
        context: &EvaluationContext,
    ) -> EvaluationResult<ResolutionDetails<i64>> {
        self.resolve(key, context)
    }

    async fn resolve_float_value(
        &self,
        key: &str,
        context: &EvaluationContext,
    ) -> EvaluationResult<ResolutionDetails<f64>> {
        self.resolve(key, context)
    }

    async fn resolve_string_value(
        &self,
        key: &str,
        context: &EvaluationContext,
    ) -> EvaluationResult<ResolutionDetails<String>> {
        self.resolve(key, context)
    }

    /// A struct cannot be a list, so a list comes as its field `items`.
    async fn resolve_struct_value(
        &self,
        key: &str,
        context: &EvaluationContext,
    ) -> EvaluationResult<ResolutionDetails<StructValue>> {
        let ResolutionDetails { value, variant, reason, flag_metadata } =
            self.resolve(key, context)?;
        let value = match from_json(value) {
            Some(Value::Struct(value)) => value,
            Some(list @ Value::Array(_)) => StructValue { fields: [("items".into(), list)].into() },
            _ => {
                return Err(failure(
                    "TYPE_MISMATCH",
                    &format!("`{key}` is neither an object nor a list"),
                ));
            }
        };
        Ok(ResolutionDetails { value, variant, reason, flag_metadata })
    }
}
