//! Flags as services ask for them: by key, with a default, and in OpenFeature's terms.

use serde::de::DeserializeOwned;
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::{Context, Package, Resolution, Resolved};
use crate::diagnostic::{Code, Error, Lacking, quoted};
use crate::package::read::Version;
use crate::package::run::{Contents, Exposing, Reason, Validation};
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
    version: Option<Version>,
    allocation_and_arm: Option<Box<[String; 2]>>,
}

impl<T> Details<T> {
    /// The details of a flag that could not be resolved.
    pub fn failed(default: T, error: Error) -> Self {
        Self {
            value: default,
            reason: "ERROR",
            variant: None,
            error: Some(error),
            version: None,
            allocation_and_arm: None,
        }
    }

    fn answered(value: T, reason: &'static str, variant: String, contents: &Contents) -> Self {
        let (variant, version) = (Some(variant), Some(contents.version));
        Self { value, reason, variant, error: None, version, allocation_and_arm: None }
    }

    /// The [version](Package::version) of the package that answered. It is absent only beside an error.
    pub fn version(&self) -> Option<String> {
        self.version.map(|version| version.to_string())
    }

    /// The id of the flag's allocation, if one of its arms gave the value.
    pub fn allocation(&self) -> Option<&str> {
        self.allocation_and_arm.as_ref().map(|names| &*names[0])
    }

    /// The name of that arm.
    pub fn arm(&self) -> Option<&str> {
        self.allocation_and_arm.as_ref().map(|names| &*names[1])
    }

    /// Those of `version`, `allocation` and `arm` that it has, as OpenFeature's flag metadata.
    pub fn metadata(&self) -> impl Iterator<Item = (&'static str, String)> {
        let names = self.allocation_and_arm.iter().flat_map(|names| names.iter().cloned());
        ["version", "allocation", "arm"].into_iter().zip(self.version().into_iter().chain(names))
    }
}

/// `{"value", "reason", "variant"}` and the metadata, or `{"value", "reason", "errorCode", "errorDetails"}`.
impl<T: Serialize> Serialize for Details<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("value", &self.value)?;
        map.serialize_entry("reason", self.reason)?;
        if let Some(variant) = &self.variant {
            map.serialize_entry("variant", variant)?;
        }
        self.metadata().try_for_each(|(key, text)| map.serialize_entry(key, &text))?;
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

    fn details<T: DeserializeOwned>(&self, contents: &Contents) -> Result<Details<T>, Error> {
        let reason = match self.0.reason() {
            Reason::Rule(_) | Reason::Query => "TARGETING_MATCH",
            Reason::Bucket(_, Some(_)) => "SPLIT",
            _ if self.0.variable.is_static() => "STATIC",
            _ => "DEFAULT",
        };
        let details =
            Details::answered(self.deserialize()?, reason, self.0.variant().text(), contents);
        Ok(Details {
            allocation_and_arm: self.0.allocation_and_arm(contents).map(Box::new),
            ..details
        })
    }
}

impl<'p: 'c, 'c> Resolution<'p, 'c> {
    /// The variable with this id or, failing that, the qualifier, as a `T`. On any error, the value is `default`.
    pub fn get<T: DeserializeOwned>(&mut self, key: &str, default: T) -> Details<T> {
        let details = match self.session_mut() {
            Some(session) if let Some(number) = session.contents.symbols.variables.number(key) => {
                let decision = session.resolve_variable(number);
                decision
                    .and_then(|decision| Resolved(decision).details(session.contents))
                    .inspect(|_| session.expose_variable(number))
            }
            Some(session) if session.contents.symbols.qualifiers.number(key).is_some() => {
                session.resolve_qualifier(key).and_then(|holds| {
                    let (reason, variant) =
                        if holds { ("TARGETING_MATCH", "rule-1") } else { ("DEFAULT", "default") };
                    let value = as_type(key, &holds.into())?;
                    session.expose_qualifier(key);
                    Ok(Details::answered(value, reason, variant.into(), session.contents))
                })
            }
            _ => Err(self.variable(key).expect_err("it has no such variable")),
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
        self.set_exposing(Exposing::Bulk);
        let all =
            variables.map(|variable| (&*variable.id, self.get(&variable.id, Json::Null))).collect();
        self.set_exposing(Exposing::OneFlag);
        all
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
