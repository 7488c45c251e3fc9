//! `Reducer`.

use serde::Deserialize;
use serde_json::Value as Json;

use super::Replied;
use super::reply::{Reply, options, thrown};
use crate::{BindingError, recheck_options};

pub struct Reducer(crate::Reducer);

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Request {
    /// An object, or JSON text.
    context: Json,
    now: Option<String>,
    engine: String,
    exact: bool,
}

impl Request {
    fn read(given: Option<&[u8]>) -> Replied<Self> {
        let mut request: Self = options(given)?;
        if let Json::String(text) = &request.context {
            let parsed = wenn::unstable::json_from_str(text);
            request.context = parsed.map_err(|error| {
                thrown(BindingError::Usage(format!("the context is no JSON: {error}")))
            })?;
        }
        Ok(request)
    }
}

impl Reducer {
    pub fn new(source: &str, given: Option<&[u8]>) -> Replied<Self> {
        crate::Reducer::of_expression(source, options(given)?).map(Self).map_err(thrown)
    }

    pub(super) fn of_variable(
        package: &wenn::Package,
        id: &str,
        given: Option<&[u8]>,
    ) -> Replied<Self> {
        crate::Reducer::of_variable(package, id, options(given)?).map(Self).map_err(thrown)
    }

    pub fn reduce(&self, given: Option<&[u8]>) -> Replied<String> {
        let Request { context, now, .. } = Request::read(given)?;
        Ok(self.0.reduce(&context, now.as_deref()).map_err(thrown)?.to_string())
    }

    pub fn sql(&self, given: Option<&[u8]>) -> Replied<String> {
        let Request { context, now, engine, exact } = Request::read(given)?;
        let sql = self.0.sql(&context, now.as_deref(), &engine, exact).map_err(thrown)?;
        let mut json = sql.to_json();
        json["options"] = sql.recheck().map(recheck_options).into();
        Ok(Reply::of_json(&json))
    }
}
