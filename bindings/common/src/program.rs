//! Compiling and evaluating one expression.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;
use wenn::{Context, Diagnostic, Environment, Kind, Program, Resolution};

use crate::{BindingError, Input};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CompileOptions {
    pub schema: Option<Value>,
    #[serde(alias = "entrySchema")]
    pub entry_schema: Option<Value>,
    pub kind: Option<String>,
    #[serde(alias = "bucketHash")]
    pub bucket_hash: Option<String>,
    pub dialect: Option<String>,
    pub unchecked: bool,
}

impl CompileOptions {
    pub fn compile(&self, source: &str) -> Result<Program, BindingError> {
        Ok(self.environment()?.compile_as(self.kind()?, source)?)
    }

    pub fn check(&self, source: &str) -> Result<Vec<Diagnostic>, BindingError> {
        Ok(self.environment()?.check(self.kind()?, source))
    }

    fn kind(&self) -> Result<Kind, BindingError> {
        match self.kind.as_deref() {
            None | Some("expression") => Ok(Kind::Expression),
            Some("when") => Ok(Kind::When),
            Some("query") => Ok(Kind::Query),
            Some("trace") => Ok(Kind::Trace),
            Some(other) => Err(BindingError::Usage(format!(
                "the kind {other:?} is none of expression, when, query and trace"
            ))),
        }
    }

    pub(crate) fn environment(&self) -> Result<Environment, wenn::Error> {
        let mut environment =
            if self.unchecked { Environment::new().unchecked() } else { Environment::new() };
        if let Some(hash) = &self.bucket_hash {
            environment = environment.bucket_hash(hash.parse()?);
        }
        if let Some(dialect) = &self.dialect {
            environment = environment.dialect(dialect.parse()?);
        }
        let environment = self.schema.iter().try_fold(environment, Environment::schema)?;
        self.entry_schema.iter().try_fold(environment, Environment::entry_schema)
    }
}

/// What an expression may read besides the context.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Inputs {
    pub entry: Option<Value>,
    pub now: Option<String>,
    pub qualifiers: BTreeMap<String, bool>,
    pub resolving: BTreeMap<String, Option<String>>,
}

impl Inputs {
    pub fn evaluate(
        &self,
        program: &Program,
        context: &Input<'_>,
    ) -> Result<wenn::Value, wenn::Error> {
        self.within(program, context, |resolution| resolution.evaluate(program))?
    }

    pub fn explain(
        &self,
        program: &Program,
        context: &Input<'_>,
    ) -> Result<wenn::Explanation, wenn::Error> {
        self.within(program, context, |resolution| resolution.explain(program))
    }

    pub fn within<T>(
        &self,
        program: &Program,
        context: &Input<'_>,
        ask: impl FnOnce(&mut Resolution<'_, '_>) -> T,
    ) -> Result<T, wenn::Error> {
        let mut read = program.slots();
        let context: Context<'_> = match context {
            Input::Text(text) => read.read_json(text).map(|()| (&read).into())?,
            Input::Json(json) => json.into(),
            Input::Request(request) => request.as_ref().into(),
            Input::Slots(slots) | Input::Both(slots, _) => slots.as_ref().into(),
        };
        let resolving = |key: &str| self.resolving.get(key)?.as_deref();
        let mut resolution = Environment::new()
            .resolution(context)
            .with_resolving(resolving("variable"), resolving("qualifier"));
        if let Some(now) = &self.now {
            resolution = resolution.at(now.parse()?);
        }
        if let Some(entry) = &self.entry {
            resolution = resolution.with_entry(entry);
        }
        Ok(ask(&mut self
            .qualifiers
            .iter()
            .fold(resolution, |resolution, (id, result)| resolution.with_qualifier(id, *result))))
    }
}
