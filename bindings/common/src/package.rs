//! Resolving a package.

use std::borrow::Cow;

use serde::Deserialize;
use serde_json::Value;
use wenn::{Context, Diagnostic, Error, Explanation, Resolution};

use crate::Input;

/// A package with its files, which linting and pickling need.
pub struct Package {
    pub core: wenn::Package,
    pub files: Vec<(String, Vec<u8>)>,
}

/// What to resolve, and how. Where neither list is given, that means everything.
#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Asked {
    pub qualifiers: Option<Vec<String>>,
    pub variables: Option<Vec<String>>,
    pub now: Option<String>,
    pub validate: bool,
}

impl Default for Asked {
    fn default() -> Self {
        Self { qualifiers: None, variables: None, now: None, validate: true }
    }
}

pub struct Resolved<'a> {
    pub qualifiers: Vec<(&'a str, bool)>,
    pub variables: Vec<(&'a str, Cow<'a, Value>)>,
    pub traces: Vec<Explanation>,
}

impl Package {
    pub fn new(files: Vec<(String, Vec<u8>)>) -> Result<Self, Error> {
        Ok(Self { core: wenn::Package::from_files(files.clone())?, files })
    }

    pub fn lint(&self) -> Vec<Diagnostic> {
        wenn::Package::lint_files(self.files.clone())
    }

    /// Validation reads all of a context. Without it, the paths in use are enough.
    pub fn needs_whole_context(&self, asked: &Asked) -> bool {
        asked.validate && self.core.context_schemas().len() > 0
    }

    fn within<'p, T>(
        &'p self,
        context: &Input<'_>,
        asked: &Asked,
        ask: impl FnOnce(Resolution<'p, '_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (parsed, mut read);
        let data: Context<'_> = match context {
            Input::Text(text) if self.needs_whole_context(asked) => {
                parsed = self.core.parse_context(text)?;
                (&parsed).into()
            }
            Input::Text(text) => {
                read = self.core.slots();
                read.read_json(text)?;
                (&read).into()
            }
            Input::Json(json) => json.into(),
            Input::Slots(slots) | Input::Both(slots, _) => slots.as_ref().into(),
        };
        let mut resolution = self.core.resolution(data);
        if let Input::Both(_, whole) = context {
            resolution = wenn::unstable::validating(resolution, whole);
        }
        if let Some(now) = &asked.now {
            resolution = resolution.at(now.parse()?);
        }
        ask(if asked.validate { resolution } else { resolution.without_validation() })
    }

    pub fn resolve<'a>(
        &'a self,
        context: &Input<'_>,
        asked: &'a Asked,
    ) -> Result<Resolved<'a>, Error> {
        let named =
            |ids: &'a Option<Vec<String>>| ids.iter().flatten().map(String::as_str).collect();
        let (qualifiers, variables): (Vec<_>, Vec<_>) = match (&asked.qualifiers, &asked.variables)
        {
            (None, None) => (self.core.qualifiers().collect(), self.core.variables().collect()),
            (qualifiers, variables) => (named(qualifiers), named(variables)),
        };
        self.within(context, asked, |mut resolution| {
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
