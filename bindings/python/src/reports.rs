//! Errors, diagnostics and explanations, as the classes that `wenn/_reports.py` defines.

use pyo3::prelude::*;
use serde_json::{Value, json};
use wenn_bindings_common::{BindingError, Units, diagnostics_json};

use crate::to_python;

fn report<'py>(py: Python<'py>, maker: &str, data: &Value) -> PyResult<Bound<'py, PyAny>> {
    py.import("wenn._reports")?.call_method1(maker, (to_python::json(py, data)?,))
}

fn exception(py: Python<'_>, data: &Value) -> PyErr {
    report(py, "exception_from", data).map_or_else(|error| error, PyErr::from_value)
}

pub fn raised(py: Python<'_>, error: impl Into<BindingError>) -> PyErr {
    exception(py, &error.into().to_json(Units::CodePoints))
}

/// For a Python value that cannot be part of a context.
pub fn unreadable(py: Python<'_>, message: &str, help: &str) -> PyErr {
    exception(py, &json!({"unreadable": message, "help": help}))
}

pub fn diagnostics<'py>(
    py: Python<'py>,
    diagnostics: &[wenn::Diagnostic],
) -> PyResult<Bound<'py, PyAny>> {
    report(py, "diagnostics_from", &diagnostics_json(diagnostics, Units::CodePoints))
}

pub fn explanation<'py>(
    py: Python<'py>,
    explanation: &wenn::Explanation,
) -> PyResult<Bound<'py, PyAny>> {
    report(
        py,
        "explanation_from",
        &json!({"text": explanation.to_string(), "tree": explanation.to_json()}),
    )
}

/// The results of a batch. An error is raised, or else stands in the place of its result.
pub fn batch<'py, T>(
    py: Python<'py>,
    results: Vec<PyResult<Result<T, wenn::Error>>>,
    returns_errors: bool,
    convert: impl Fn(T) -> PyResult<Bound<'py, PyAny>>,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let each = results.into_iter().map(|result| {
        match result.and_then(|result| result.map_err(|error| raised(py, error))) {
            Ok(value) => convert(value),
            Err(error) if returns_errors => Ok(error.into_value(py).into_bound(py).into_any()),
            Err(error) => Err(error),
        }
    });
    each.collect()
}
