//! `lint` and `Package`.

use std::collections::HashMap;
use std::rc::Rc;

use napi::bindgen_prelude::{Function, Uint8Array};
use napi::{Either, Env};
use napi_derive::napi;
use serde_json::Value as Json;
use wenn_bindings_common::{self as common, Asked, Input, Units, diagnostics_json};

use crate::quick::Quick;
use crate::reply::{self, Reply, options, thrown};
use crate::wire::{Given, Wire};

#[napi]
pub fn lint(folder: String) -> String {
    diagnostics_json(&wenn::Package::lint(folder), Units::Utf16).to_string()
}

#[napi]
pub struct Package(common::Package, Rc<Quick>);

impl From<common::Package> for Package {
    fn from(package: common::Package) -> Self {
        let quick = Rc::new(Quick::new(package.core.clone()));
        Self(package, quick)
    }
}

impl Package {
    fn ask<T>(
        &self,
        context: &Given,
        asked: &Asked,
        question: impl FnOnce(&Input<'_>) -> Result<T, wenn::Error>,
    ) -> napi::Result<T> {
        let input = match context {
            Either::A(text) => Input::Text(text),
            Either::B(bytes) => {
                let mut slots = Box::new(self.0.core.slots());
                let whole = Wire::new(bytes, &self.1.known_keys).fill(&mut slots);
                if self.0.needs_whole_context(asked) {
                    Input::Both(slots, self.1.to_validate(whole))
                } else {
                    Input::Slots(slots)
                }
            }
        };
        question(&input).map_err(thrown)
    }
}

#[napi]
impl Package {
    #[napi]
    pub fn declared_keys(&self) -> Vec<String> {
        self.1.known_keys.clone()
    }

    /// A function that resolves whatever `shared` holds at the time, as [`Quick::resolve`] says.
    #[napi]
    pub fn bound_to<'env>(
        &self,
        env: &'env Env,
        shared: Uint8Array,
    ) -> napi::Result<Function<'env, (), Either<u32, String>>> {
        let quick = self.1.clone();
        env.create_function_from_closure("resolve", move |_| quick.resolve(&shared))
    }

    #[napi]
    pub fn numbered(&self, number: u32) -> Option<String> {
        self.1.replies.borrow().get(number as usize).cloned()
    }

    #[napi(factory)]
    pub fn load(folder: String) -> napi::Result<Self> {
        wenn::Package::read_files(folder)
            .and_then(common::Package::new)
            .map(Self::from)
            .map_err(thrown)
    }

    #[napi(factory)]
    pub fn from_files(files: HashMap<String, String>) -> napi::Result<Self> {
        common::Package::new(
            files.into_iter().map(|(path, text)| (path, text.into_bytes())).collect(),
        )
        .map(Self::from)
        .map_err(thrown)
    }

    #[napi]
    pub fn paths(&self) -> String {
        reply::paths(&self.0.core.paths(), |keys| self.0.core.path(keys))
    }

    #[napi]
    pub fn prove(&self, assertions: Vec<String>) -> napi::Result<String> {
        self.0.prove(None, &assertions).map(|proofs| Reply::of_json(&proofs)).map_err(thrown)
    }

    #[napi]
    pub fn prove_same(&self, new: &Package) -> napi::Result<String> {
        self.0.prove(Some(&new.0), &[]).map(|proofs| Reply::of_json(&proofs)).map_err(thrown)
    }

    #[napi]
    pub fn details(
        &self,
        key: Option<String>,
        context: Given,
        given: Option<Uint8Array>,
    ) -> napi::Result<String> {
        let asked = options(given)?;
        self.ask(&context, &asked, |input| self.0.details(key.as_deref(), input, &asked))
            .map(|found| Reply::of_json(&found))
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
        context: Given,
        given: Option<Uint8Array>,
    ) -> napi::Result<bool> {
        let asked = options(given)?;
        self.ask(&context, &asked, |input| self.0.qualifier(&id, input, &asked))
    }

    #[napi]
    pub fn variable(
        &self,
        id: String,
        context: Given,
        given: Option<Uint8Array>,
    ) -> napi::Result<String> {
        let asked = options(given)?;
        self.ask(&context, &asked, |input| self.0.variable(&id, input, &asked))
            .map(|value| Reply::of_json(&value))
    }

    /// `[qualifiers, variables, traces]`, without the ids, which the caller knows.
    #[napi]
    pub fn resolve(&self, context: Given, given: Option<Uint8Array>) -> napi::Result<String> {
        let asked = options(given)?;
        let resolved = self.ask(&context, &asked, |input| self.0.resolve(input, &asked))?;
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
        context: Given,
        given: Option<Uint8Array>,
    ) -> napi::Result<String> {
        let explain = if is_variable {
            common::Package::explain_variable
        } else {
            common::Package::explain_qualifier
        };
        let asked = options(given)?;
        let explained = self.ask(&context, &asked, |input| explain(&self.0, &id, input, &asked))?;
        Ok(Reply::of_json(&reply::explanation(&explained)))
    }
}

#[napi]
pub struct Watcher(common::Watcher);

#[napi]
impl Watcher {
    #[napi(constructor)]
    pub fn new(folder: String) -> napi::Result<Self> {
        common::Watcher::start(folder.as_ref()).map(Self).map_err(thrown)
    }

    #[napi]
    pub fn take(&self) -> napi::Result<Option<Package>> {
        Ok(self.0.take().map_err(thrown)?.map(Package::from))
    }

    #[napi]
    pub fn stop(&self) {
        self.0.stop();
    }
}
