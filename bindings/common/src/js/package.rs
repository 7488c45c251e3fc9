//! `lint` and `Package`.

use std::collections::HashMap;

use serde_json::Value as Json;
use wenn::unstable::flags::changed_flags;

use super::quick::Quick;
use super::reply::{self, Reply, options, thrown};
use super::wire::Wire;
use super::{Given, Replied, Short};
use crate::{Asked, Input, Units, diagnostics_json};

pub fn lint(folder: String) -> String {
    diagnostics_json(&wenn::Package::lint(folder), Units::Utf16).to_string()
}

pub struct Package(crate::Package, Quick);

impl From<crate::Package> for Package {
    fn from(package: crate::Package) -> Self {
        let quick = Quick::new(package.core.clone());
        Self(package, quick)
    }
}

impl Package {
    fn ask<T>(
        &self,
        context: Given<'_>,
        asked: &Asked,
        question: impl FnOnce(&Input<'_>) -> Result<T, wenn::Error>,
    ) -> Replied<T> {
        let input = match context {
            Given::Text(text) => Input::Text(text),
            Given::Bytes(bytes) => {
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

impl Package {
    pub fn declared_keys(&self) -> Vec<String> {
        self.1.known_keys.clone()
    }

    /// Resolves the bytes that `callBound` writes, as [`Quick::resolve`] says.
    #[inline]
    pub fn resolve_quickly(&self, bytes: &[u8]) -> Replied<Short<u32>> {
        self.1.resolve(bytes)
    }

    pub fn numbered(&self, number: u32) -> Option<String> {
        self.1.replies.borrow().get(number as usize).cloned()
    }

    pub fn load(folder: String) -> Replied<Self> {
        wenn::Package::read_files(folder)
            .and_then(crate::Package::new)
            .map(Self::from)
            .map_err(thrown)
    }

    pub fn from_files(files: HashMap<String, String>) -> Replied<Self> {
        crate::Package::new(
            files.into_iter().map(|(path, text)| (path, text.into_bytes())).collect(),
        )
        .map(Self::from)
        .map_err(thrown)
    }

    pub fn paths(&self) -> String {
        reply::paths(&self.0.core.paths(), |keys| self.0.core.path(keys))
    }

    /// For each slot, a digit: 0 if these ids do not use it, 1 if they ask whether it exists, or else 2.
    pub fn usage(&self, qualifiers: Vec<String>, variables: Vec<String>) -> String {
        let asked =
            Asked { qualifiers: Some(qualifiers), variables: Some(variables), ..Asked::default() };
        let usage = asked.usage(&self.0.core).into_iter().flatten();
        usage.map(|usage| char::from(b'0' + usage as u8)).collect()
    }

    pub fn prove(&self, assertions: Vec<String>) -> Replied<String> {
        self.0.prove(None, &assertions).map(|proofs| Reply::of_json(&proofs)).map_err(thrown)
    }

    pub fn prove_same(&self, new: &Package) -> Replied<String> {
        self.0.prove(Some(&new.0), &[]).map(|proofs| Reply::of_json(&proofs)).map_err(thrown)
    }

    pub fn details(
        &self,
        key: Option<String>,
        context: Given<'_>,
        given: Option<&[u8]>,
    ) -> Replied<String> {
        let asked = options(given)?;
        self.ask(context, &asked, |input| self.0.details(key.as_deref(), input, &asked))
            .map(|found| Reply::of_json(&found))
    }

    pub fn reducer(&self, id: &str, given: Option<&[u8]>) -> Replied<super::Reducer> {
        super::Reducer::of_variable(&self.0.core, id, given)
    }

    pub fn version(&self) -> String {
        self.0.core.version()
    }

    pub fn changed_flags(&self, new: &Package) -> Vec<String> {
        changed_flags(&self.0.core, &new.0.core).into_iter().map(String::from).collect()
    }

    pub fn take_exposures(&self, is_bulk: bool) -> String {
        Reply::of_json(&crate::take_exposures(is_bulk))
    }

    pub fn has_schemas(&self) -> bool {
        self.0.needs_whole_context(&Asked::default())
    }

    pub fn qualifiers(&self) -> Vec<String> {
        self.0.core.qualifiers().map(String::from).collect()
    }

    pub fn variables(&self) -> Vec<String> {
        self.0.core.variables().map(String::from).collect()
    }

    pub fn lint(&self) -> String {
        diagnostics_json(&self.0.lint(), Units::Utf16).to_string()
    }

    pub fn qualifier(&self, id: String, context: Given<'_>, given: Option<&[u8]>) -> Replied<bool> {
        let asked = options(given)?;
        self.ask(context, &asked, |input| self.0.qualifier(&id, input, &asked))
    }

    pub fn variable(
        &self,
        id: String,
        context: Given<'_>,
        given: Option<&[u8]>,
    ) -> Replied<String> {
        let asked = options(given)?;
        self.ask(context, &asked, |input| self.0.variable(&id, input, &asked))
            .map(|value| Reply::of_json(&value))
    }

    /// `[qualifiers, variables, traces]`, without the ids, which the caller knows.
    pub fn resolve(&self, context: Given<'_>, given: Option<&[u8]>) -> Replied<String> {
        let asked = options(given)?;
        let resolved = self.ask(context, &asked, |input| self.0.resolve(input, &asked))?;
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

    pub fn explain(
        &self,
        is_variable: bool,
        id: String,
        context: Given<'_>,
        given: Option<&[u8]>,
    ) -> Replied<String> {
        let explain = if is_variable {
            crate::Package::explain_variable
        } else {
            crate::Package::explain_qualifier
        };
        let asked = options(given)?;
        let explained = self.ask(context, &asked, |input| explain(&self.0, &id, input, &asked))?;
        Ok(Reply::of_json(&reply::explanation(&explained)))
    }
}
