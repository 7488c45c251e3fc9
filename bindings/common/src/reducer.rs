//! Reducing an expression or a variable, and printing SQL.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::{Map, Value, json};
use wenn::{Error, Reduced, Sql};

use crate::{BindingError, CompileOptions};

pub struct Reducer(wenn::Reducer);

#[derive(Default, Deserialize)]
#[serde(default)]
struct Options {
    unknown: Vec<String>,
    columns: BTreeMap<String, String>,
    #[serde(flatten)]
    others: Map<String, Value>,
}

fn bad_option(error: impl std::fmt::Display) -> BindingError {
    BindingError::Usage(format!("bad option: {error}"))
}

impl Reducer {
    /// The options are `unknown`, `columns` and those of `compile`.
    pub fn of_expression(source: &str, options: Map<String, Value>) -> Result<Self, BindingError> {
        Self::new(options, |unknown, others| {
            let compiling: CompileOptions =
                serde_json::from_value(others.into()).map_err(bad_option)?;
            Ok(compiling.environment()?.reducer(source, unknown)?)
        })
    }

    pub fn of_variable(
        package: &wenn::Package,
        id: &str,
        options: Map<String, Value>,
    ) -> Result<Self, BindingError> {
        Self::new(options, |unknown, others| match others.keys().next() {
            Some(other) => Err(bad_option(format!("`{other}` is neither `unknown` nor `columns`"))),
            None => Ok(package.reducer(id, unknown)?),
        })
    }

    fn new(
        options: Map<String, Value>,
        make: impl FnOnce(&[&str], Map<String, Value>) -> Result<wenn::Reducer, BindingError>,
    ) -> Result<Self, BindingError> {
        let Options { unknown, columns, others } =
            serde_json::from_value(options.into()).map_err(bad_option)?;
        let reducer = make(&Vec::from_iter(unknown.iter().map(String::as_str)), others)?;
        Ok(Self(
            columns.iter().try_fold(reducer, |reducer, (path, name)| reducer.column(path, name))?,
        ))
    }

    pub fn reduce(&self, context: &Value, now: Option<&str>) -> Result<Reduced, Error> {
        match now {
            Some(now) => self.0.reduce_at(context, now.parse()?),
            None => self.0.reduce(context),
        }
    }

    pub fn sql(
        &self,
        context: &Value,
        now: Option<&str>,
        engine: &str,
        is_exact: bool,
    ) -> Result<Sql, Error> {
        let sql = self.reduce(context, now)?.sql(engine.parse()?)?;
        if is_exact { sql.exact() } else { Ok(sql) }
    }
}

/// The options with which `compile` makes the same program of a recheck's source.
pub fn recheck_options(recheck: &wenn::Program) -> Value {
    let hash = wenn::unstable::bucket_hash_of(recheck).name();
    json!({"kind": "query", "dialect": "extended", "unchecked": true, "bucket_hash": hash})
}
