//! Lets the library walk plain dicts and lists, so that it validates and reads them in one pass.

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString};
use serde::ser::{Error, Serialize, SerializeMap, Serializer};

/// Anything but JSON's own types is an error here, and takes the general way in `from_python`.
/// No Python code runs meanwhile, so nothing changes under the walk.
pub struct Plain<'a, 'py> {
    pub value: &'a Bound<'py, PyAny>,
    /// Keeps a value that holds itself, or one part many times, from taking long.
    pub budget: &'a std::cell::Cell<usize>,
    pub depth: usize,
}

impl Serialize for Plain<'_, '_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        const MAX_DEPTH: usize = 32;
        let (value, other) = (self.value, || S::Error::custom("not plain"));
        let (budget, depth) = (self.budget, self.depth + 1);
        let spend = |bytes: usize| {
            budget.get().checked_sub(bytes).map(|left| budget.set(left)).ok_or_else(other)
        };
        spend(16)?;
        if let Ok(text) = value.cast_exact::<PyString>() {
            let text = text.to_str().map_err(|_| other())?;
            spend(text.len()).and_then(|()| serializer.serialize_str(text))
        } else if let Ok(flag) = value.cast_exact::<PyBool>() {
            serializer.serialize_bool(flag.is_true())
        } else if value.is_exact_instance_of::<PyInt>() {
            serializer.serialize_i64(value.extract().map_err(|_| other())?)
        } else if let Ok(number) = value.cast_exact::<PyFloat>() {
            serializer.serialize_f64(
                Some(number.value()).filter(|number| number.is_finite()).ok_or_else(other)?,
            )
        } else if value.is_none() {
            serializer.serialize_unit()
        } else if let Some(dict) = value.cast_exact::<PyDict>().ok().filter(|_| depth < MAX_DEPTH) {
            let mut members = serializer.serialize_map(None)?;
            for (key, value) in dict {
                let key = key
                    .cast_exact::<PyString>()
                    .ok()
                    .and_then(|key| key.to_str().ok())
                    .ok_or_else(other)?;
                members.serialize_entry(key, &Plain { value: &value, budget, depth })?;
            }
            members.end()
        } else if let Some(list) = value.cast_exact::<PyList>().ok().filter(|_| depth < MAX_DEPTH) {
            let items: Vec<_> = list.iter().collect();
            serializer.collect_seq(items.iter().map(|value| Plain { value, budget, depth }))
        } else {
            Err(other())
        }
    }
}
