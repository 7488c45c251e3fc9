//! Resolving a package.

use std::borrow::Cow;

use serde::Deserialize;
use serde_json::{Value, json};
use wenn::unstable::{PackageExt, Usage, Validating, mark_bulk, set_up};
use wenn::{Context, Diagnostic, Error, Explanation, Resolution};

use crate::{Input, exposures};

/// A package with its files, which linting and pickling need.
pub struct Package {
    pub core: wenn::Package,
    pub files: Vec<(String, Vec<u8>)>,
    /// `core`, keeping its exposures.
    listening: wenn::Package,
}

/// What to resolve, and how. Where neither list is given, that means everything.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Asked {
    pub qualifiers: Option<Vec<String>>,
    pub variables: Option<Vec<String>>,
    pub now: Option<String>,
    pub validate: Validate,
    /// The binding has a listener, and will call `take_exposures`.
    #[serde(rename = "_keepsExposures")]
    pub keeps_exposures: bool,
}

impl Asked {
    /// The qualifiers and the variables that are named, or else all.
    pub fn ids<'a>(&'a self, package: &'a wenn::Package) -> (Vec<&'a str>, Vec<&'a str>) {
        let named =
            |ids: &'a Option<Vec<String>>| ids.iter().flatten().map(String::as_str).collect();
        match (&self.qualifiers, &self.variables) {
            (None, None) => (package.qualifiers().collect(), package.variables().collect()),
            (qualifiers, variables) => (named(qualifiers), named(variables)),
        }
    }

    /// What the named ids ask of each slot. `None` if everything is to be resolved.
    pub fn usage(&self, package: &wenn::Package) -> Option<Vec<Usage>> {
        self.qualifiers.as_ref().or(self.variables.as_ref())?;
        let [qualifiers, variables] = [&self.qualifiers, &self.variables]
            .map(|ids| ids.iter().flatten().map(String::as_str).collect::<Vec<_>>());
        Some(package.usage(&qualifiers, &variables))
    }
}

/// Written as true, false or `"read-paths"`.
#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(try_from = "Value")]
pub enum Validate {
    #[default]
    Whole,
    ReadPaths,
    Off,
}

impl TryFrom<Value> for Validate {
    type Error = &'static str;

    fn try_from(value: Value) -> Result<Self, Self::Error> {
        match value {
            Value::Bool(is_on) => Ok(if is_on { Self::Whole } else { Self::Off }),
            _ if value == "read-paths" => Ok(Self::ReadPaths),
            _ => Err("`validate` is true, false or \"read-paths\""),
        }
    }
}

impl Validate {
    #[inline]
    pub fn apply<'p, 'c>(self, resolution: Resolution<'p, 'c>) -> Resolution<'p, 'c> {
        match self {
            Self::Whole => resolution,
            Self::ReadPaths => resolution.validating_read_paths(),
            Self::Off => resolution.without_validation(),
        }
    }
}

pub struct Resolved<'a> {
    pub qualifiers: Vec<(&'a str, bool)>,
    pub variables: Vec<(&'a str, Cow<'a, Value>)>,
    pub traces: Vec<Explanation>,
}

impl Package {
    pub fn new(files: Vec<(String, Vec<u8>)>) -> Result<Self, Error> {
        let core = wenn::Package::from_files(files.clone())?;
        Ok(Self { listening: core.clone().on_exposure(exposures::keep), core, files })
    }

    pub fn lint(&self) -> Vec<Diagnostic> {
        wenn::Package::lint_files(self.files.clone())
    }

    /// With `new`, that nothing changes. Otherwise the assertions, or without any, that nothing fails.
    pub fn prove(&self, new: Option<&Self>, assertions: &[String]) -> Result<Value, Error> {
        let proofs = match new {
            Some(new) => self.core.prove_same(&new.core),
            None if assertions.is_empty() => self.core.prove(),
            None => assertions
                .iter()
                .map(|assertion| self.core.prove_that(assertion))
                .collect::<Result<_, _>>()?,
        };
        Ok(proofs.iter().map(wenn::Proof::to_json).collect())
    }

    /// Validation reads all of a context. Without it, the paths in use are enough.
    pub fn needs_whole_context(&self, asked: &Asked) -> bool {
        asked.validate == Validate::Whole && self.core.context_schemas().len() > 0
    }

    pub fn within<'p, T>(
        &'p self,
        context: &Input<'_>,
        asked: &Asked,
        ask: impl FnOnce(Resolution<'p, '_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (parsed, mut read);
        let data: Context<'_> = match context {
            Input::Text(text) if self.needs_whole_context(asked) => {
                parsed = self.core.read_json(text)?;
                (&parsed).into()
            }
            Input::Text(text) => {
                read = self.core.slots();
                read.read_json(text)?;
                (&read).into()
            }
            Input::Json(json) => json.into(),
            Input::Request(request) => request.as_ref().into(),
            Input::Slots(slots) | Input::Both(slots, _) => slots.as_ref().into(),
        };
        let mut resolution =
            (if asked.keeps_exposures { &self.listening } else { &self.core }).resolution(data);
        if let Input::Both(_, whole) = context {
            set_up(&mut resolution, Validating::Whole(whole.as_ref()), true);
        }
        if let Some(now) = &asked.now {
            resolution = resolution.at(now.parse()?);
        }
        match asked.keeps_exposures {
            true => exposures::kept_unless_failed(|| ask(asked.validate.apply(resolution))),
            false => ask(asked.validate.apply(resolution)),
        }
    }

    pub fn resolve<'a>(
        &'a self,
        context: &Input<'_>,
        asked: &'a Asked,
    ) -> Result<Resolved<'a>, Error> {
        let (qualifiers, variables) = asked.ids(&self.core);
        self.within(context, asked, |mut resolution| {
            if asked.qualifiers.is_none() && asked.variables.is_none() {
                mark_bulk(&mut resolution);
            }
            Ok(Resolved {
                qualifiers: qualifiers
                    .into_iter()
                    .map(|id| Ok((id, resolution.qualifier(id)?)))
                    .collect::<Result<_, Error>>()?,
                variables: variables
                    .into_iter()
                    .map(|id| Ok((id, resolution.variable(id)?.value())))
                    .collect::<Result<_, Error>>()?,
                traces: resolution.traces().to_vec(),
            })
        })
    }

    pub fn qualifier(&self, id: &str, context: &Input<'_>, asked: &Asked) -> Result<bool, Error> {
        self.within(context, asked, |resolution| resolution.without_traces().qualifier(id))
    }

    pub fn variable(
        &self,
        id: &str,
        context: &Input<'_>,
        asked: &Asked,
    ) -> Result<Cow<'_, Value>, Error> {
        self.within(context, asked, |resolution| {
            Ok(resolution.without_traces().variable(id)?.value())
        })
    }

    /// The details of one flag or, without a key, of every variable by id.
    pub fn details(
        &self,
        key: Option<&str>,
        context: &Input<'_>,
        asked: &Asked,
    ) -> Result<Value, Error> {
        self.within(context, asked, |resolution| {
            let mut resolution = resolution.without_traces();
            Ok(match key {
                Some(key) => json!(resolution.get(key, Value::Null)),
                None => resolution
                    .get_all()
                    .into_iter()
                    .map(|(id, details)| (id, json!(details)))
                    .collect(),
            })
        })
    }

    pub fn explain_qualifier(
        &self,
        id: &str,
        context: &Input<'_>,
        asked: &Asked,
    ) -> Result<Explanation, Error> {
        self.within(context, asked, |mut resolution| resolution.explain_qualifier(id))
    }

    pub fn explain_variable(
        &self,
        id: &str,
        context: &Input<'_>,
        asked: &Asked,
    ) -> Result<Explanation, Error> {
        self.within(context, asked, |mut resolution| resolution.explain_variable(id))
    }
}
