//! Reads Python values: whole, or only along the paths in use.

use std::borrow::Cow;
use std::cell::Cell;

use pyo3::prelude::*;
use pyo3::types::{
    PyBool, PyBytes, PyDict, PyFloat, PyFrozenSet, PyInt, PyList, PyMapping, PyString, PyTuple,
};
use serde_json::Value as Json;
use wenn::unstable::{PackageExt, Usage, json_from_str};
use wenn::{HostData, Limits, Slots};
use wenn_bindings_common::Input;

use crate::reports::unreadable;

/// As for JSON text. It is also what stops a value that holds itself.
const MAX_DEPTH: usize = 127;

/// JSON text as it is, and anything else into `slots`. If the context is to be validated, `declared`
/// has the keys that the schemas name.
pub fn input<'a>(
    context: &'a Bound<'_, PyAny>,
    mut slots: Slots<'a>,
    declared: Option<&Py<PyFrozenSet>>,
) -> PyResult<Input<'a>> {
    if let Ok(text) = context.cast::<PyString>() {
        return Ok(match unicode(text)? {
            Cow::Borrowed(text) => Input::Text(text),
            Cow::Owned(_) => Input::Json(text_as_json(context)?),
        });
    }
    if let Ok(bytes) = context.cast::<PyBytes>() {
        let refuse = |_| {
            unreadable(context.py(), "the JSON text is not UTF-8", "decode it, and pass the string")
        };
        return std::str::from_utf8(bytes.as_bytes()).map(Input::Text).map_err(refuse);
    }
    if declared.is_none() {
        return fill(&mut slots, context).map(|()| Input::Slots(Box::new(slots)));
    }
    let reading = Reading { declared, met_other_mapping: Cell::new(false) };
    let whole = naming_the_place(context, "context", &reading, |data| data.to_json())?;
    // Such a mapping may answer for keys that it does not list, so rules must ask it directly.
    if reading.met_other_mapping.get() {
        return fill(&mut slots, context).map(|()| Input::Both(Box::new(slots), Some(whole)));
    }
    Ok(Input::Json(whole))
}

pub fn fill(slots: &mut Slots<'_>, context: &Bound<'_, PyAny>) -> PyResult<()> {
    naming_the_place(context, "context", &Reading::default(), |data| slots.fill(data))
}

pub fn filled<'p>(
    package: &'p wenn::Package,
    usage: &[Usage],
    context: &Bound<'_, PyAny>,
) -> PyResult<Slots<'p>> {
    naming_the_place(context, "context", &Reading::default(), |data| package.filled(usage, data))
}

pub fn is_text(context: &Bound<'_, PyAny>) -> bool {
    context.is_instance_of::<PyString>() || context.is_instance_of::<PyBytes>()
}

/// For what [`is_text`].
pub fn text_as_json(context: &Bound<'_, PyAny>) -> PyResult<Json> {
    let parsed = match context.cast::<PyString>() {
        Ok(text) => json_from_str(&unicode(text)?),
        Err(_) => serde_json::from_slice(context.extract()?),
    };
    parsed.map_err(|error| {
        unreadable(context.py(), &format!("the text is not JSON: {error}"), "correct it")
    })
}

/// Half of a surrogate pair becomes one U+FFFD, as it does in JSON text.
fn unicode<'a>(text: &'a Bound<'_, PyString>) -> PyResult<Cow<'a, str>> {
    text.to_str().map(Cow::Borrowed).or_else(|_| {
        let units = text.call_method1("encode", ("utf-16", "surrogatepass"))?;
        units.call_method1("decode", ("utf-16", "replace"))?.extract().map(Cow::Owned)
    })
}

pub fn whole(value: &Bound<'_, PyAny>, name: &str) -> PyResult<Json> {
    naming_the_place(value, name, &Reading::default(), |data| data.to_json())
}

/// Keeping track of the place costs more than reading, so only a second attempt does it.
fn naming_the_place<'r, 'py, T>(
    value: &Bound<'py, PyAny>,
    name: &str,
    reading: &'r Reading<'r>,
    mut read: impl FnMut(&Data<'r, 'py>) -> PyResult<T>,
) -> PyResult<T> {
    read(&Data { value: value.clone(), place: None, reading }).or_else(|error| {
        match error.is_instance_of::<pyo3::exceptions::PyException>(value.py()) {
            true => read(&Data { value: value.clone(), place: Some(name.into()), reading }),
            false => Err(error),
        }
    })
}

#[derive(Default)]
struct Reading<'r> {
    declared: Option<&'r Py<PyFrozenSet>>,
    /// A mapping other than a plain dict.
    met_other_mapping: Cell<bool>,
}

struct Data<'r, 'py> {
    value: Bound<'py, PyAny>,
    place: Option<String>,
    reading: &'r Reading<'r>,
}

impl<'py> Data<'_, 'py> {
    fn inner(&self, value: Bound<'py, PyAny>, step: impl FnOnce() -> String) -> Self {
        const MAX_PLACE_BYTES: usize = 100;
        let place = self
            .place
            .clone()
            .map(|place| if place.len() < MAX_PLACE_BYTES { place + &step() } else { place });
        Self { value, place, reading: self.reading }
    }

    fn refuse(&self, complaint: &str, help: &str) -> PyErr {
        unreadable(
            self.value.py(),
            &format!("`{}` {complaint}", self.place.as_deref().unwrap_or_default().escape_debug()),
            help,
        )
    }

    /// What `_objects.py` makes of a value that is no plain JSON value.
    fn plain(&self) -> PyResult<Option<Self>> {
        let py = self.value.py();
        let plain = py
            .import("wenn._objects")?
            .call_method1("plain", (&self.value, self.reading.declared))?;
        Ok((!plain.is(py.NotImplemented())).then(|| self.inner(plain, String::new)))
    }

    fn as_mapping(&self, depth: usize) -> PyResult<Option<Bound<'py, PyMapping>>> {
        if let Ok(mapping) = self.value.cast::<PyMapping>() {
            return Ok(Some(mapping.clone()));
        }
        let may_be_one = depth < MAX_DEPTH && !self.value.is_exact_instance_of::<PyList>();
        self.plain()?.filter(|_| may_be_one).map_or(Ok(None), |plain| plain.as_mapping(depth + 1))
    }

    fn convert(&self, depth: usize, bytes_left: &mut usize) -> PyResult<Json> {
        /// About what the least value takes as JSON text.
        const BYTES_PER_VALUE: usize = 4;
        let value = &self.value;
        let text = value.cast::<PyString>().ok().map(unicode).transpose()?;
        *bytes_left = bytes_left
            .checked_sub(BYTES_PER_VALUE + text.as_deref().map_or(0, str::len))
            .ok_or_else(|| self.refuse("makes the value too large", "pass less than 16 MiB"))?;
        if let Some(text) = text {
            Ok(text.into())
        } else if let Ok(flag) = value.cast::<PyBool>() {
            Ok(flag.is_true().into())
        } else if value.is_instance_of::<PyInt>() {
            let integer = value
                .extract::<i64>()
                .map(Json::from)
                .or_else(|_| value.extract::<u64>().map(Json::from));
            integer.map_err(|_| {
                self.refuse("is an integer beyond 64 bits", "pass it as a string or a float")
            })
        } else if let Ok(number) = value.cast::<PyFloat>() {
            serde_json::Number::from_f64(number.value())
                .map(Json::from)
                .ok_or_else(|| self.refuse("is not a finite number", "pass None, or leave it out"))
        } else if value.is_none() {
            Ok(Json::Null)
        } else if depth == MAX_DEPTH {
            Err(self.refuse(
                "holds itself, or nests 128 or more levels deep",
                "pass a tree of modest depth",
            ))
        } else {
            self.convert_other(depth + 1, bytes_left)
        }
    }

    fn convert_other(&self, depth: usize, bytes_left: &mut usize) -> PyResult<Json> {
        let mut member = |key: Bound<'py, PyAny>, value| {
            let key = key.cast::<PyString>().map_err(|_| {
                self.refuse("has a key that is no string", "convert the keys with `str`")
            })?;
            let key = unicode(key)?.into_owned();
            let json = self.inner(value, || format!(".{key}")).convert(depth, bytes_left)?;
            Ok((key, json))
        };
        let is_plain = |dict: &&Bound<'py, PyDict>| dict.is_exact_instance_of::<PyDict>();
        if let Some(dict) = self.value.cast::<PyDict>().ok().filter(is_plain) {
            // A copy, since reading a value can run code that changes the original.
            return dict.copy()?.iter().map(|(key, value)| member(key, value)).collect();
        }
        if self.value.is_exact_instance_of::<PyList>()
            || self.value.is_exact_instance_of::<PyTuple>()
        {
            let items = self.value.try_iter()?.enumerate();
            return items
                .map(|(index, item)| {
                    self.inner(item?, || format!("[{index}]")).convert(depth, bytes_left)
                })
                .collect();
        }
        if let Ok(mapping) = self.value.cast::<PyMapping>() {
            self.reading.met_other_mapping.set(true);
            return mapping
                .try_iter()?
                .map(|key| key.and_then(|key| member(key.clone(), mapping.get_item(key)?)))
                .collect();
        }
        match self.plain()? {
            Some(plain)
                if plain.value.cast::<PyMapping>().is_ok()
                    || plain.value.is_exact_instance_of::<PyList>() =>
            {
                plain.convert_other(depth, bytes_left)
            }
            Some(plain) => plain.convert(depth, bytes_left),
            None if self.value.hasattr("tzinfo")? => Err(self.refuse(
                "is a datetime without a time zone",
                "give it one, as in `datetime.now(timezone.utc)`",
            )),
            None => {
                let complaint = format!(
                    "has the type {}, which a context cannot hold",
                    self.value.get_type().name()?
                );
                Err(self.refuse(&complaint, "use None, bool, int, float, str, datetime, a list, a set, a mapping, a dataclass or a pydantic model"))
            }
        }
    }
}

impl HostData for Data<'_, '_> {
    type Error = PyErr;

    fn is_map(&self) -> PyResult<bool> {
        Ok(self.value.is_instance_of::<PyDict>() || self.as_mapping(0)?.is_some())
    }

    fn member(&self, key: &str) -> PyResult<Option<Self>> {
        let found = match self.value.cast_exact::<PyDict>() {
            Ok(dict) => dict.get_item(key)?,
            Err(_) => match self.as_mapping(0)? {
                Some(mapping) if mapping.contains(key)? => Some(mapping.get_item(key)?),
                _ => None,
            },
        };
        Ok(found.map(|value| self.inner(value, || format!(".{key}"))))
    }

    fn to_json(&self) -> PyResult<Json> {
        self.convert(0, &mut Limits::default().json_bytes)
    }
}
