//! `Reducer`.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyType;
use serde_json::Value as Json;
use wenn_bindings_common::{self as common, recheck_options};

use crate::from_python::{is_text, text_as_json, whole};
use crate::program::{Keywords, Program, keywords};
use crate::reports::raised;
use crate::to_python::{self, Converted};

#[pyclass(frozen, module = "wenn")]
pub struct Reducer(common::Reducer);

#[pyfunction]
#[pyo3(signature = (source, **options))]
pub fn reducer(py: Python<'_>, source: &str, options: Option<&Keywords<'_>>) -> PyResult<Reducer> {
    common::Reducer::of_expression(source, as_map(options)?)
        .map(Reducer)
        .map_err(|error| raised(py, error))
}

impl Reducer {
    pub fn of_variable(
        py: Python<'_>,
        package: &wenn::Package,
        id: &str,
        options: Option<&Keywords<'_>>,
    ) -> PyResult<Self> {
        common::Reducer::of_variable(package, id, as_map(options)?)
            .map(Self)
            .map_err(|error| raised(py, error))
    }
}

fn as_map(options: Option<&Keywords<'_>>) -> PyResult<serde_json::Map<String, Json>> {
    Ok(keywords(options)?.as_object().cloned().unwrap_or_default())
}

/// The context, and the instant as text.
fn request(
    context: &Bound<'_, PyAny>,
    now: Option<&Bound<'_, PyAny>>,
) -> PyResult<(Json, Option<String>)> {
    let now = now.map(|now| whole(now, "now")).transpose()?;
    let now = now.map(|now| now.as_str().map_or_else(|| now.to_string(), String::from));
    Ok((if is_text(context) { text_as_json(context) } else { whole(context, "context") }?, now))
}

#[pymethods]
impl Reducer {
    #[pyo3(signature = (context, *, now = None))]
    fn reduce(
        &self,
        context: &Bound<'_, PyAny>,
        now: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<String> {
        let (known, now) = request(context, now)?;
        Ok(self
            .0
            .reduce(&known, now.as_deref())
            .map_err(|error| raised(context.py(), error))?
            .to_string())
    }

    #[pyo3(signature = (context, engine, *, now = None, exact = false))]
    fn sql<'py>(
        &self,
        context: &Bound<'py, PyAny>,
        engine: &str,
        now: Option<&Bound<'py, PyAny>>,
        exact: bool,
    ) -> Converted<'py> {
        static SQL: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let (py, (known, now)) = (context.py(), request(context, now)?);
        let sql =
            self.0.sql(&known, now.as_deref(), engine, exact).map_err(|error| raised(py, error))?;
        let params = sql
            .params()
            .iter()
            .map(|param| to_python::json(py, param))
            .collect::<PyResult<Vec<_>>>()?;
        let recheck = sql
            .recheck()
            .map(|core| Program { core: core.clone(), options: recheck_options(core) });
        SQL.import(py, "wenn._reports", "Sql")?.call1((
            sql.condition(),
            params,
            recheck,
            sql.order_by(),
            sql.limit(),
        ))
    }
}
