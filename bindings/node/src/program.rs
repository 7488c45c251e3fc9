//! `check` and `Program`.

use napi::bindgen_prelude::{Function, Uint8Array};
use napi::{Either, Env};
use napi_derive::napi;
use wenn_bindings_common::{CompileOptions, Input, Inputs, Units, diagnostics_json};

use crate::reply::{self, Reply, options, thrown};
use crate::wire::{Given, Wire};

#[napi]
pub fn check(source: String, given: Option<Uint8Array>) -> napi::Result<String> {
    let found = options::<CompileOptions>(given)?.check(&source).map_err(thrown)?;
    Ok(diagnostics_json(&found, Units::Utf16).to_string())
}

#[napi]
pub struct Program(wenn::Program);

#[inline]
fn answer(result: Result<wenn::Value, wenn::Error>) -> napi::Result<Either<bool, String>> {
    Ok(match result.map_err(thrown)? {
        wenn::Value::Bool(answer) => Either::A(answer),
        other => Either::B(Reply::of_value(&other)),
    })
}

impl Program {
    fn input<'a>(&'a self, context: &'a Given) -> Input<'a> {
        match context {
            Either::A(text) => Input::Text(text),
            Either::B(bytes) => {
                let mut slots = Box::new(self.0.slots());
                Wire::new(bytes, &[]).fill(&mut slots);
                Input::Slots(slots)
            }
        }
    }
}

#[napi]
impl Program {
    #[napi(constructor)]
    pub fn new(source: String, given: Option<Uint8Array>) -> napi::Result<Self> {
        options::<CompileOptions>(given)?.compile(&source).map(Self).map_err(thrown)
    }

    #[napi]
    pub fn paths(&self) -> String {
        reply::paths(&self.0.paths(), |keys| self.0.path(keys))
    }

    #[napi]
    pub fn qualifiers(&self) -> Vec<String> {
        self.0.qualifiers().map(String::from).collect()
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
            let mut slots = program.slots();
            Wire::new(&shared, &[]).fill(&mut slots);
            answer(program.evaluate(&slots))
        })
    }

    #[napi]
    pub fn evaluate(
        &self,
        context: Given,
        given: Option<Uint8Array>,
    ) -> napi::Result<Either<bool, String>> {
        answer(match (&context, given) {
            (Either::A(text), None) => {
                let mut slots = self.0.slots();
                slots.read_json(text).and_then(|()| self.0.evaluate(&slots))
            }
            (_, given) => options::<Inputs>(given)?.evaluate(&self.0, &self.input(&context)),
        })
    }

    #[napi]
    pub fn explain(&self, context: Given, given: Option<Uint8Array>) -> napi::Result<String> {
        let explained =
            options::<Inputs>(given)?.explain(&self.0, &self.input(&context)).map_err(thrown)?;
        Ok(Reply::of_json(&reply::explanation(&explained)))
    }
}
