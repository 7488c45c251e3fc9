//! `check` and `Program`.

use napi::Either;
use napi_derive::napi;
use wenn_bindings_common::{CompileOptions, Input, Inputs, Units, diagnostics_json};

use crate::reply::{self, Reply, options, thrown};

#[napi]
pub fn check(source: String, given: Option<String>) -> napi::Result<String> {
    let found = options::<CompileOptions>(given.as_deref())?.check(&source).map_err(thrown)?;
    Ok(diagnostics_json(&found, Units::Utf16).to_string())
}

#[napi]
pub struct Program(wenn::Program);

#[napi]
impl Program {
    #[napi(constructor)]
    pub fn new(source: String, given: Option<String>) -> napi::Result<Self> {
        options::<CompileOptions>(given.as_deref())?.compile(&source).map(Self).map_err(thrown)
    }

    #[napi]
    pub fn paths(&self) -> String {
        reply::paths(&self.0.paths())
    }

    #[napi]
    pub fn qualifiers(&self) -> Vec<String> {
        self.0.qualifiers().map(String::from).collect()
    }

    #[napi]
    pub fn evaluate(
        &self,
        context: String,
        given: Option<String>,
    ) -> napi::Result<Either<bool, String>> {
        let result = if given.is_none() {
            let mut slots = self.0.slots();
            slots.read_json(&context).and_then(|()| self.0.evaluate(&slots))
        } else {
            options::<Inputs>(given.as_deref())?.evaluate(&self.0, &Input::Text(&context))
        };
        Ok(match result.map_err(thrown)? {
            wenn::Value::Bool(answer) => Either::A(answer),
            other => Either::B(Reply::of_value(&other)),
        })
    }

    #[napi]
    pub fn explain(&self, context: String, given: Option<String>) -> napi::Result<String> {
        let explained = options::<Inputs>(given.as_deref())?
            .explain(&self.0, &Input::Text(&context))
            .map_err(thrown)?;
        Ok(Reply::of_json(&reply::explanation(&explained)))
    }
}
