//! `check` and `Program`.

use super::reply::{self, Reply, options, thrown};
use super::wire::Wire;
use super::{Given, Replied, Short};
use crate::{CompileOptions, Input, Inputs, Units, diagnostics_json};

pub fn check(source: String, given: Option<&[u8]>) -> Replied<String> {
    let found = options::<CompileOptions>(given)?.check(&source).map_err(thrown)?;
    Ok(diagnostics_json(&found, Units::Utf16).to_string())
}

pub struct Program(wenn::Program);

#[inline]
fn answer(result: Result<wenn::Value, wenn::Error>) -> Replied<Short<bool>> {
    Ok(match result.map_err(thrown)? {
        wenn::Value::Bool(answer) => Short::Plain(answer),
        other => Short::Reply(Reply::of_value(&other)),
    })
}

impl Program {
    fn input<'a>(&'a self, context: Given<'a>) -> Input<'a> {
        match context {
            Given::Text(text) => Input::Text(text),
            Given::Bytes(bytes) => {
                let mut slots = Box::new(self.0.slots());
                Wire::new(bytes, &[]).fill(&mut slots);
                Input::Slots(slots)
            }
        }
    }
}

impl Program {
    pub fn new(source: String, given: Option<&[u8]>) -> Replied<Self> {
        options::<CompileOptions>(given)?.compile(&source).map(Self).map_err(thrown)
    }

    pub fn paths(&self) -> String {
        reply::paths(&self.0.paths(), |keys| self.0.path(keys))
    }

    pub fn qualifiers(&self) -> Vec<String> {
        self.0.qualifiers().map(String::from).collect()
    }

    #[inline]
    pub fn evaluate_quickly(&self, bytes: &[u8]) -> Replied<Short<bool>> {
        let mut slots = self.0.slots();
        Wire::new(bytes, &[]).opening().1.fill(&mut slots);
        answer(self.0.evaluate(&slots))
    }

    pub fn evaluate(&self, context: Given<'_>, given: Option<&[u8]>) -> Replied<Short<bool>> {
        answer(match (context, given) {
            (Given::Text(text), None) => {
                let mut slots = self.0.slots();
                slots.read_json(text).and_then(|()| self.0.evaluate(&slots))
            }
            (_, given) => options::<Inputs>(given)?.evaluate(&self.0, &self.input(context)),
        })
    }

    pub fn explain(&self, context: Given<'_>, given: Option<&[u8]>) -> Replied<String> {
        let explained =
            options::<Inputs>(given)?.explain(&self.0, &self.input(context)).map_err(thrown)?;
        Ok(Reply::of_json(&reply::explanation(&explained)))
    }
}
