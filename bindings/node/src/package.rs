//! `lint`, `Package` and `Watcher`.

use std::collections::HashMap;
use std::rc::Rc;

use napi::bindgen_prelude::{Function, Uint8Array};
use napi::{Either, Env};
use napi_derive::napi;
use wenn_bindings_common::js;

use crate::{Context, Options, Reducer, either, given, or_throw};

#[napi]
pub fn lint(folder: String) -> String {
    js::lint(folder)
}

#[napi]
pub struct Package(Rc<js::Package>);

#[napi]
impl Package {
    #[napi(factory)]
    pub fn load(folder: String) -> napi::Result<Self> {
        or_throw(js::Package::load(folder)).map(|package| Self(package.into()))
    }

    #[napi(factory)]
    pub fn from_files(files: HashMap<String, String>) -> napi::Result<Self> {
        or_throw(js::Package::from_files(files)).map(|package| Self(package.into()))
    }

    #[napi]
    pub fn bound_to<'env>(
        &self,
        env: &'env Env,
        shared: Uint8Array,
    ) -> napi::Result<Function<'env, (), Either<u32, String>>> {
        let package = self.0.clone();
        env.create_function_from_closure("resolve", move |_| {
            either(package.resolve_quickly(&shared))
        })
    }

    #[napi]
    pub fn reducer(&self, variable: String, options: Options) -> napi::Result<Reducer> {
        or_throw(self.0.reducer(&variable, options.as_deref())).map(Reducer)
    }

    #[napi]
    pub fn numbered(&self, number: u32) -> Option<String> {
        self.0.numbered(number)
    }

    #[napi]
    pub fn declared_keys(&self) -> Vec<String> {
        self.0.declared_keys()
    }

    #[napi]
    pub fn paths(&self) -> String {
        self.0.paths()
    }

    #[napi]
    pub fn usage(&self, qualifiers: Vec<String>, variables: Vec<String>) -> String {
        self.0.usage(qualifiers, variables)
    }

    #[napi]
    pub fn version(&self) -> String {
        self.0.version()
    }

    #[napi]
    pub fn changed_flags(&self, new: &Package) -> Vec<String> {
        self.0.changed_flags(&new.0)
    }

    #[napi]
    pub fn take_exposures(&self, is_bulk: bool) -> String {
        self.0.take_exposures(is_bulk)
    }

    #[napi]
    pub fn has_schemas(&self) -> bool {
        self.0.has_schemas()
    }

    #[napi]
    pub fn qualifiers(&self) -> Vec<String> {
        self.0.qualifiers()
    }

    #[napi]
    pub fn variables(&self) -> Vec<String> {
        self.0.variables()
    }

    #[napi]
    pub fn lint(&self) -> String {
        self.0.lint()
    }

    #[napi]
    pub fn prove(&self, assertions: Vec<String>) -> napi::Result<String> {
        or_throw(self.0.prove(assertions))
    }

    #[napi]
    pub fn prove_same(&self, new: &Package) -> napi::Result<String> {
        or_throw(self.0.prove_same(&new.0))
    }

    #[napi]
    pub fn details(
        &self,
        key: Option<String>,
        context: Context,
        options: Options,
    ) -> napi::Result<String> {
        or_throw(self.0.details(key, given(&context), options.as_deref()))
    }

    #[napi]
    pub fn qualifier(&self, id: String, context: Context, options: Options) -> napi::Result<bool> {
        or_throw(self.0.qualifier(id, given(&context), options.as_deref()))
    }

    #[napi]
    pub fn variable(&self, id: String, context: Context, options: Options) -> napi::Result<String> {
        or_throw(self.0.variable(id, given(&context), options.as_deref()))
    }

    #[napi]
    pub fn resolve(&self, context: Context, options: Options) -> napi::Result<String> {
        or_throw(self.0.resolve(given(&context), options.as_deref()))
    }

    #[napi]
    pub fn explain(
        &self,
        is_variable: bool,
        id: String,
        context: Context,
        options: Options,
    ) -> napi::Result<String> {
        or_throw(self.0.explain(is_variable, id, given(&context), options.as_deref()))
    }
}

#[napi]
pub struct Watcher(wenn_bindings_common::Watcher);

#[napi]
impl Watcher {
    #[napi(constructor)]
    pub fn new(folder: String) -> napi::Result<Self> {
        or_throw(
            wenn_bindings_common::Watcher::start(folder.as_ref()).map(Self).map_err(js::thrown),
        )
    }

    #[napi]
    pub fn take(&self) -> napi::Result<Option<Package>> {
        Ok(or_throw(self.0.take().map_err(js::thrown))?
            .map(|package| Package(Rc::new(package.into()))))
    }

    #[napi]
    pub fn stop(&self) {
        self.0.stop();
    }
}
