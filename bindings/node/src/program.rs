//! `check` and `Program`.

use std::rc::Rc;

use napi::bindgen_prelude::{Function, Uint8Array};
use napi::{Either, Env};
use napi_derive::napi;
use wenn_bindings_common::js;

use crate::{Context, Options, either, given, or_throw};

#[napi]
pub fn check(source: String, options: Options) -> napi::Result<String> {
    or_throw(js::check(source, options.as_deref()))
}

#[napi]
pub struct Program(Rc<js::Program>);

#[napi]
impl Program {
    #[napi(constructor)]
    pub fn new(source: String, options: Options) -> napi::Result<Self> {
        or_throw(js::Program::new(source, options.as_deref())).map(|program| Self(program.into()))
    }

    #[napi]
    pub fn paths(&self) -> String {
        self.0.paths()
    }

    #[napi]
    pub fn qualifiers(&self) -> Vec<String> {
        self.0.qualifiers()
    }

    /// A function that evaluates whatever `shared` holds at the time. Having no receiver and no
    /// arguments, it is the cheapest kind to call.
    #[napi]
    pub fn bound_to<'env>(
        &self,
        env: &'env Env,
        shared: Uint8Array,
    ) -> napi::Result<Function<'env, (), Either<bool, String>>> {
        let program = self.0.clone();
        env.create_function_from_closure("evaluate", move |_| {
            either(program.evaluate_quickly(&shared))
        })
    }

    #[napi]
    pub fn evaluate(
        &self,
        context: Context,
        options: Options,
    ) -> napi::Result<Either<bool, String>> {
        either(self.0.evaluate(given(&context), options.as_deref()))
    }

    #[napi]
    pub fn explain(&self, context: Context, options: Options) -> napi::Result<String> {
        or_throw(self.0.explain(given(&context), options.as_deref()))
    }
}
