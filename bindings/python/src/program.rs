//! `compile`, `check` and `Program`.

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use wenn_bindings_common::{CompileOptions, Input, Inputs};

use crate::from_python::{fill, input, whole};
use crate::reports::{batch, diagnostics, explanation, raised};
use crate::tables::{self, Table};
use crate::to_python::{self, Converted};

pub type Keywords<'py> = Bound<'py, PyDict>;

/// Keyword arguments as JSON. One that is `None` counts as not given.
pub fn keywords(keywords: Option<&Keywords<'_>>) -> PyResult<serde_json::Value> {
    let given = keywords.into_iter().flatten().filter(|(_, value)| !value.is_none());
    given.map(|(name, value)| Ok((name.to_string(), whole(&value, &name.to_string())?))).collect()
}

pub fn bad_keyword(error: serde_json::Error) -> PyErr {
    PyTypeError::new_err(format!("bad keyword argument: {error}"))
}

#[pyfunction]
#[pyo3(signature = (source, **options))]
pub fn compile(py: Python<'_>, source: &str, options: Option<&Keywords<'_>>) -> PyResult<Program> {
    let options = keywords(options)?;
    let parsed: CompileOptions = serde_json::from_value(options.clone()).map_err(bad_keyword)?;
    Ok(Program { core: parsed.compile(source).map_err(|error| raised(py, error))?, options })
}

#[pyfunction]
#[pyo3(signature = (source, **options))]
pub fn check<'py>(
    py: Python<'py>,
    source: &str,
    options: Option<&Keywords<'py>>,
) -> Converted<'py> {
    let parsed: CompileOptions = serde_json::from_value(keywords(options)?).map_err(bad_keyword)?;
    diagnostics(py, &parsed.check(source).map_err(|error| raised(py, error))?)
}

#[pyclass(frozen, module = "wenn")]
pub struct Program {
    pub core: wenn::Program,
    /// What it was compiled with, for pickling.
    pub options: serde_json::Value,
}

fn inputs(given: Option<&Keywords<'_>>) -> PyResult<Inputs> {
    serde_json::from_value(keywords(given)?).map_err(bad_keyword)
}

#[pymethods]
impl Program {
    #[pyo3(signature = (context, **more))]
    fn evaluate<'py>(
        &self,
        context: &Bound<'py, PyAny>,
        more: Option<&Keywords<'py>>,
    ) -> Converted<'py> {
        let result = if more.is_none() && context.is_instance_of::<PyDict>() {
            let mut slots = self.core.slots();
            fill(&mut slots, context)?;
            self.core.evaluate(&slots)
        } else {
            inputs(more)?.evaluate(&self.core, &input(context, self.core.slots(), None)?)
        };
        to_python::value(context.py(), &result.map_err(|error| raised(context.py(), error))?)
    }

    #[pyo3(signature = (contexts, *, return_errors = false, **more))]
    fn evaluate_batch<'py>(
        &self,
        contexts: &Bound<'py, PyAny>,
        return_errors: bool,
        more: Option<&Keywords<'py>>,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let (py, mut inputs) = (contexts.py(), inputs(more)?);
        inputs.now.get_or_insert_with(|| wenn::Timestamp::now().to_string());
        let contexts = contexts.try_iter()?.collect::<PyResult<Vec<_>>>()?;
        let read: Vec<_> =
            contexts.iter().map(|context| input(context, self.core.slots(), None)).collect();
        let results = py.detach(|| {
            read.into_iter().map(|context| Ok(inputs.evaluate(&self.core, &context?))).collect()
        });
        batch(py, results, return_errors, |value| to_python::value(py, &value))
    }

    #[pyo3(signature = (data, context = None, **more))]
    fn evaluate_table<'py>(
        &self,
        data: &Bound<'py, PyAny>,
        context: Option<&Bound<'py, PyAny>>,
        more: Option<&Keywords<'py>>,
    ) -> PyResult<Table> {
        let mut inputs = inputs(more)?;
        inputs.now.get_or_insert_with(|| wenn::Timestamp::now().to_string());
        let reads_entry =
            self.core.paths().iter().any(|path| path.to_string().starts_with("entry"));
        let context = match (reads_entry || self.options["kind"] == "query", context) {
            (true, None) => Some(Input::Json(serde_json::Map::new().into())),
            (true, Some(context)) => Some(input(context, self.core.slots(), None)?),
            (false, None) => None,
            (false, Some(_)) => {
                return Err(PyTypeError::new_err(
                    "the rows are the contexts here: only a query takes `context`",
                ));
            }
        };
        tables::evaluate(&self.core, data, context, &inputs)
    }

    #[pyo3(signature = (context, **more))]
    fn explain<'py>(
        &self,
        context: &Bound<'py, PyAny>,
        more: Option<&Keywords<'py>>,
    ) -> Converted<'py> {
        let explained =
            inputs(more)?.explain(&self.core, &input(context, self.core.slots(), None)?);
        explanation(context.py(), &explained.map_err(|error| raised(context.py(), error))?)
    }

    #[getter]
    fn source(&self) -> &str {
        self.core.source()
    }

    #[getter]
    fn paths(&self) -> Vec<String> {
        self.core.paths().iter().map(ToString::to_string).collect()
    }

    #[getter]
    fn qualifiers(&self) -> Vec<&str> {
        self.core.qualifiers().collect()
    }

    fn __repr__(&self) -> String {
        format!("wenn.{:?}", self.core)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Converted<'py> {
        let arguments = (self.core.source(), to_python::json(py, &self.options)?);
        (py.import("wenn")?.getattr("_recompile")?, arguments).into_bound_py_any(py)
    }
}
