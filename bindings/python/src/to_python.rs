//! Results as Python values.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use serde_json::Value as Json;
use wenn::Value;

pub type Converted<'py> = PyResult<Bound<'py, PyAny>>;

fn list<'py>(py: Python<'py>, items: impl Iterator<Item = Converted<'py>>) -> Converted<'py> {
    Ok(PyList::new(py, items.collect::<PyResult<Vec<_>>>()?)?.into_any())
}

pub fn dict<'py, K: IntoPyObject<'py>>(
    py: Python<'py>,
    mut members: impl Iterator<Item = PyResult<(K, Bound<'py, PyAny>)>>,
) -> Converted<'py> {
    let dict = PyDict::new(py);
    members.try_for_each(|member| member.and_then(|(key, value)| dict.set_item(key, value)))?;
    Ok(dict.into_any())
}

pub fn json<'py>(py: Python<'py>, value: &Json) -> Converted<'py> {
    match value {
        Json::Null => Ok(py.None().into_bound(py)),
        Json::Bool(flag) => flag.into_bound_py_any(py),
        Json::Number(number) => match number.as_i128() {
            Some(integer) => integer.into_bound_py_any(py),
            None => number.as_f64().into_bound_py_any(py),
        },
        Json::String(text) => text.into_bound_py_any(py),
        Json::Array(items) => list(py, items.iter().map(|item| json(py, item))),
        Json::Object(members) => {
            dict(py, members.iter().map(|(key, member)| Ok((key, json(py, member)?))))
        }
    }
}

/// Timestamps and durations become text, since Python's own types would drop nanoseconds.
pub fn value<'py>(py: Python<'py>, result: &Value) -> Converted<'py> {
    match result {
        Value::Bool(flag) => flag.into_bound_py_any(py),
        Value::Double(number) => number.into_bound_py_any(py),
        Value::List(items) => list(py, items.iter().map(|item| value(py, item))),
        Value::Map(members) => {
            dict(py, members.iter().map(|(key, member)| Ok((value(py, key)?, value(py, member)?))))
        }
        other => json(py, &other.to_json()),
    }
}
