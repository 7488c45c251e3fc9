//! `lint` and `Package`.

use std::collections::HashMap;

use napi::Either;
use napi_derive::napi;
use serde_json::Value as Json;
use wenn::unstable::PackageExt;
use wenn_bindings_common::{self as common, Asked, Input, Units, diagnostics_json};

use crate::reply::{self, Reply, options, thrown};

#[napi]
pub fn lint(folder: String) -> String {
    diagnostics_json(&wenn::Package::lint(folder), Units::Utf16).to_string()
}

#[napi]
pub struct Package(common::Package);

/// A pair has the paths in use, and then the whole context for validation.
type ContextText = Either<String, Vec<String>>;

impl Package {
    fn input<'a>(&'a self, context: &'a ContextText) -> napi::Result<Input<'a>> {
        let (in_use, whole) = match context {
            Either::A(text) => return Ok(Input::Text(text)),
            Either::B(pair) => pair
                .first()
                .zip(pair.last())
                .ok_or_else(|| napi::Error::from_reason("no context"))?,
        };
        let mut slots = Box::new(self.0.core.slots());
        slots.read_json(in_use).map_err(thrown)?;
        Ok(Input::Both(slots, self.0.core.parse_context(whole).map_err(thrown)?))
    }
}

#[napi]
impl Package {
    #[napi]
    pub fn declared_keys(&self) -> Vec<String> {
        self.0.core.declared_keys()
    }

    #[napi(factory)]
    pub fn load(folder: String) -> napi::Result<Self> {
        wenn::Package::read_files(folder).and_then(common::Package::new).map(Self).map_err(thrown)
    }

    #[napi(factory)]
    pub fn from_files(files: HashMap<String, String>) -> napi::Result<Self> {
        common::Package::new(
            files.into_iter().map(|(path, text)| (path, text.into_bytes())).collect(),
        )
        .map(Self)
        .map_err(thrown)
    }

    #[napi]
    pub fn paths(&self) -> String {
        reply::paths(&self.0.core.paths())
    }

    #[napi]
    pub fn has_schemas(&self) -> bool {
        self.0.needs_whole_context(&Asked::default())
    }

    #[napi]
    pub fn qualifiers(&self) -> Vec<String> {
        self.0.core.qualifiers().map(String::from).collect()
    }

    #[napi]
    pub fn variables(&self) -> Vec<String> {
        self.0.core.variables().map(String::from).collect()
    }

    #[napi]
    pub fn lint(&self) -> String {
        diagnostics_json(&self.0.lint(), Units::Utf16).to_string()
    }

    #[napi]
    pub fn qualifier(
        &self,
        id: String,
        context: ContextText,
        given: Option<String>,
    ) -> napi::Result<bool> {
        self.0.qualifier(&id, &self.input(&context)?, &options(given.as_deref())?).map_err(thrown)
    }

    #[napi]
    pub fn variable(
        &self,
        id: String,
        context: ContextText,
        given: Option<String>,
    ) -> napi::Result<String> {
        self.0
            .variable(&id, &self.input(&context)?, &options(given.as_deref())?)
            .map(|value| Reply::of_json(&value))
            .map_err(thrown)
    }

    /// `[qualifiers, variables, traces]`, without the ids, which the caller knows.
    #[napi]
    pub fn resolve(&self, context: ContextText, given: Option<String>) -> napi::Result<String> {
        let asked = options(given.as_deref())?;
        let resolved = self.0.resolve(&self.input(&context)?, &asked).map_err(thrown)?;
        let mut reply = Reply::default();
        reply.raw("[\"");
        resolved
            .qualifiers
            .iter()
            .for_each(|(_, answer)| reply.raw(if *answer { "1" } else { "0" }));
        reply.raw("\",[");
        for (index, (_, value)) in resolved.variables.iter().enumerate() {
            reply.raw(if index == 0 { "" } else { "," });
            reply.json_at(|| vec![1.into(), index.into()], value);
        }
        reply.raw("],");
        reply.json_at(
            || vec![2.into()],
            &resolved.traces.iter().map(reply::explanation).collect::<Json>(),
        );
        reply.raw("]");
        Ok(reply.finish())
    }

    #[napi]
    pub fn explain(
        &self,
        is_variable: bool,
        id: String,
        context: ContextText,
        given: Option<String>,
    ) -> napi::Result<String> {
        let explain = if is_variable {
            common::Package::explain_variable
        } else {
            common::Package::explain_qualifier
        };
        let explained = explain(&self.0, &id, &self.input(&context)?, &options(given.as_deref())?)
            .map_err(thrown)?;
        Ok(Reply::of_json(&reply::explanation(&explained)))
    }
}
