//! Flags as services ask for them: by key, with a default, and in OpenFeature's terms.

use serde::de::DeserializeOwned;
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::{Context, Package, Resolution, Resolved};
use crate::diagnostic::{Code, Error, Lacking, quoted};
use crate::package::run::{Reason, Validation};
use crate::value::Json;

/// A flag's value and how it came about. `docs/service.md` lists the reasons, variants and codes.
///
/// ```
/// let package = wenn::Package::load("examples/marketplace")?;
/// let context = serde_json::json!({"user": {"orgs": [{"plan": "team"}]}});
/// let paying = package.get("paying", &context, false);
/// assert_eq!((paying.value, paying.reason, paying.variant.as_deref()), (true, "TARGETING_MATCH", Some("rule-1")));
///
/// let seats = package.get("paying", &context, 5);
/// assert_eq!((seats.value, seats.error.unwrap().flag_code()), (5, "TYPE_MISMATCH"));
/// # Ok::<(), wenn::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Details<T> {
    /// The flag's value or, if there is an error, the caller's default.
    pub value: T,
    /// `STATIC`, `TARGETING_MATCH`, `SPLIT`, `DEFAULT` or `ERROR`.
    pub reason: &'static str,
    /// The entry's id, the arm, `rule-N` or `default`. It is absent only beside an error.
    pub variant: Option<String>,
    /// Why the value is the caller's default.
    pub error: Option<Error>,
}

impl<T> Details<T> {
    /// The details of a flag that could not be resolved.
    pub fn failed(default: T, error: Error) -> Self {
        Self { value: default, reason: "ERROR", variant: None, error: Some(error) }
    }
}

/// `{"value", "reason", "variant"}`, or `{"value", "reason", "errorCode", "errorDetails"}`.
impl<T: Serialize> Serialize for Details<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("value", &self.value)?;
        map.serialize_entry("reason", self.reason)?;
        if let Some(variant) = &self.variant {
            map.serialize_entry("variant", variant)?;
        }
        if let Some(error) = &self.error {
            map.serialize_entry("errorCode", error.flag_code())?;
            map.serialize_entry("errorDetails", error.message())?;
        }
        map.end()
    }
}

fn as_type<T: DeserializeOwned>(id: &str, value: &Json) -> Result<T, Error> {
    T::deserialize(value).map_err(|reason| {
        let message = format!("{} does not have the type that is asked for: {reason}", quoted(id));
        Error::runtime(Code::ValueMismatch, message, "ask for the type that its file declares")
    })
}

fn null_targeting_key() -> Error {
    Error::runtime(Code::MissingKey, "`context.targetingKey` is null", "send a targeting key")
        .for_lack_of(Lacking::TargetingKey)
}

impl Resolved<'_> {
    /// The value as a type of your own. A `number` is always a float, even where it is whole.
    pub fn deserialize<T: DeserializeOwned>(&self) -> Result<T, Error> {
        let value = self.value();
        match self.0.variable.is_number.then(|| value.as_f64()).flatten() {
            Some(number) => as_type(&self.0.variable.id, &number.into()),
            None => as_type(&self.0.variable.id, &value),
        }
    }

    fn details<T: DeserializeOwned>(&self) -> Result<Details<T>, Error> {
        let reason = match self.0.reason() {
            Reason::Rule(_) | Reason::Query => "TARGETING_MATCH",
            Reason::Bucket(_, Some(_)) => "SPLIT",
            _ if self.0.variable.is_static() => "STATIC",
            _ => "DEFAULT",
        };
        Ok(Details {
            value: self.deserialize()?,
            reason,
            variant: Some(self.0.variant().text()),
            error: None,
        })
    }
}

impl<'p: 'c, 'c> Resolution<'p, 'c> {
    /// The variable with this id or, failing that, the qualifier, as a `T`. On any error, the value is `default`.
    pub fn get<T: DeserializeOwned>(&mut self, key: &str, default: T) -> Details<T> {
        let symbols = self.contents().map(|contents| &contents.symbols);
        let number = symbols.and_then(|symbols| symbols.variables.number(key));
        let details = match (self.session_mut(), number) {
            (Some(session), Some(number)) => {
                session.resolve_variable(number).and_then(|decision| Resolved(decision).details())
            }
            _ if symbols.is_some_and(|symbols| symbols.qualifiers.number(key).is_some()) => {
                self.qualifier(key).and_then(|holds| {
                    let (reason, variant) =
                        if holds { ("TARGETING_MATCH", "rule-1") } else { ("DEFAULT", "default") };
                    let value = as_type(key, &holds.into())?;
                    Ok(Details { value, reason, variant: Some(variant.into()), error: None })
                })
            }
            _ => self.variable(key).and_then(|resolved| resolved.details()),
        };
        details.unwrap_or_else(|error| {
            let lacks_key =
                self.session_mut().is_some_and(|session| session.reads_null_targeting_key(key));
            let is_explained =
                lacks_key && matches!(error.kind(), Code::TypeMismatch | Code::InvalidContext);
            Details::failed(default, if is_explained { null_targeting_key() } else { error })
        })
    }

    /// Every variable, in byte order of id. One that fails has its error, and the value null.
    pub fn get_all(&mut self) -> Vec<(&'p str, Details<Json>)> {
        let variables = self.contents().into_iter().flat_map(|contents| &contents.variables);
        variables.map(|variable| (&*variable.id, self.get(&variable.id, Json::Null))).collect()
    }
}

impl Package {
    /// [`Resolution::get`] for one flag, validating only the paths that it reads.
    pub fn get<'c, T: DeserializeOwned>(
        &'c self,
        key: &str,
        context: impl Into<Context<'c>>,
        default: T,
    ) -> Details<T> {
        let mut resolution = self.resolution(context);
        if let Some(session) = resolution.session_mut() {
            (session.validation, session.keeps_traces) = (Validation::ReadPaths, false);
        }
        resolution.get(key, default)
    }
}
