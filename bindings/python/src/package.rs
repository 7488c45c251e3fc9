//! `Package` and `lint`.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFrozenSet};
use wenn::unstable::flags::changed_flags;
use wenn::unstable::{PackageExt, Usage};
use wenn_bindings_common::{self as common, Asked, Input, Resolved};

use crate::from_python::{filled, input, is_text};
use crate::plain::Plain;
use crate::program::{Keywords, bad_keyword, keywords};
use crate::reducer::Reducer;
use crate::reports::{batch, diagnostics, explanation, raised};
use crate::tables::{self, Table};
use crate::to_python::{self, Converted};

#[pyfunction]
pub fn lint(py: Python<'_>, folder: PathBuf) -> Converted<'_> {
    diagnostics(py, &py.detach(|| wenn::Package::lint(folder)))
}

#[pyclass(frozen, module = "wenn")]
pub struct Package {
    loaded: Arc<common::Package>,
    /// The keys that its schemas name.
    declared_keys: Py<PyFrozenSet>,
    on_exposure: Option<Py<PyAny>>,
}

#[derive(FromPyObject)]
enum Content {
    Text(String),
    Bytes(Vec<u8>),
}

fn asked(options: Option<&Keywords<'_>>) -> PyResult<Asked> {
    options.map_or(Ok(Asked::default()), |_| {
        serde_json::from_value(keywords(options)?).map_err(bad_keyword)
    })
}

fn resolution<'py>(py: Python<'py>, resolved: Resolved<'_>) -> Converted<'py> {
    let qualifiers = to_python::dict(
        py,
        resolved.qualifiers.iter().map(|(id, answer)| Ok((id, answer.into_bound_py_any(py)?))),
    )?;
    let variables = to_python::dict(
        py,
        resolved.variables.iter().map(|(id, value)| Ok((id, to_python::json(py, value)?))),
    )?;
    let traces =
        resolved.traces.iter().map(|trace| explanation(py, trace)).collect::<PyResult<Vec<_>>>()?;
    py.import("wenn._reports")?.call_method1("Resolution", (qualifiers, variables, traces))
}

impl Package {
    fn new(py: Python<'_>, loaded: Result<common::Package, wenn::Error>) -> PyResult<Self> {
        let loaded = loaded.map_err(|error| raised(py, error))?;
        let declared = PyFrozenSet::new(py, loaded.core.declared_keys())?.unbind();
        Ok(Self { loaded: loaded.into(), declared_keys: declared, on_exposure: None })
    }

    fn asked(&self, options: Option<&Keywords<'_>>) -> PyResult<Asked> {
        Ok(Asked { keeps_exposures: self.on_exposure.is_some(), ..asked(options)? })
    }

    /// Hands the listener the exposures that led to `answer`.
    fn exposed<T>(&self, py: Python<'_>, is_bulk: bool, answer: T) -> PyResult<T> {
        if let Some(listener) = &self.on_exposure {
            let exposures = to_python::json(py, &common::take_exposures(is_bulk))?;
            py.import("wenn._flags")?.call_method1("expose", (listener, exposures))?;
        }
        Ok(answer)
    }

    fn input<'a>(&'a self, context: &'a Bound<'_, PyAny>, asked: &Asked) -> PyResult<Input<'a>> {
        if self.loaded.needs_whole_context(asked) && context.is_exact_instance_of::<PyDict>() {
            let budget = &(1 << 20).into();
            if let Ok(request) = self.loaded.core.read(&Plain { value: context, budget, depth: 0 })
            {
                return Ok(Input::Request(Box::new(request)));
            }
        }
        input(
            context,
            self.loaded.core.slots(),
            self.loaded.needs_whole_context(asked).then_some(&self.declared_keys),
        )
    }

    /// If some value cannot be read, it tries again with only the paths in `usage`.
    fn input_for<'a>(
        &'a self,
        context: &'a Bound<'_, PyAny>,
        asked: &Asked,
        usage: impl FnOnce(&wenn::Package) -> Option<Vec<Usage>>,
    ) -> PyResult<Input<'a>> {
        self.input(context, asked).or_else(|error| {
            let may_retry = error.is_instance_of::<PyException>(context.py())
                && !self.loaded.needs_whole_context(asked)
                && !is_text(context);
            let usage = may_retry.then(|| usage(&self.loaded.core)).flatten().ok_or(error)?;
            filled(&self.loaded.core, &usage, context).map(|slots| Input::Slots(Box::new(slots)))
        })
    }

    fn ask<T>(
        &self,
        context: &Bound<'_, PyAny>,
        asked: &Asked,
        usage: impl FnOnce(&wenn::Package) -> Option<Vec<Usage>>,
        question: impl FnOnce(&Input<'_>) -> Result<T, wenn::Error>,
    ) -> PyResult<T> {
        let (py, answer) = (context.py(), question(&self.input_for(context, asked, usage)?));
        self.exposed(py, false, answer.map_err(|error| raised(py, error))?)
    }
}

#[pymethods]
impl Package {
    #[staticmethod]
    fn load(py: Python<'_>, folder: PathBuf) -> PyResult<Self> {
        Self::new(py, py.detach(|| common::Package::new(wenn::Package::read_files(folder)?)))
    }

    #[staticmethod]
    fn from_files(py: Python<'_>, files: BTreeMap<String, Content>) -> PyResult<Self> {
        let files = files.into_iter().map(|(path, content)| match content {
            Content::Text(text) => (path, text.into_bytes()),
            Content::Bytes(bytes) => (path, bytes),
        });
        Self::new(py, py.detach(|| common::Package::new(files.collect())))
    }

    #[getter]
    fn qualifiers(&self) -> Vec<&str> {
        self.loaded.core.qualifiers().collect()
    }

    #[getter]
    fn variables(&self) -> Vec<&str> {
        self.loaded.core.variables().collect()
    }

    fn lint<'py>(&self, py: Python<'py>) -> Converted<'py> {
        diagnostics(py, &py.detach(|| self.loaded.lint()))
    }

    #[pyo3(signature = (id, context, **options))]
    fn qualifier(
        &self,
        id: &str,
        context: &Bound<'_, PyAny>,
        options: Option<&Keywords<'_>>,
    ) -> PyResult<bool> {
        let asked = self.asked(options)?;
        self.ask(
            context,
            &asked,
            |core| Some(core.usage(&[id], &[])),
            |context| self.loaded.qualifier(id, context, &asked),
        )
    }

    #[pyo3(signature = (id, context, **options))]
    fn variable<'py>(
        &self,
        id: &str,
        context: &Bound<'py, PyAny>,
        options: Option<&Keywords<'py>>,
    ) -> Converted<'py> {
        let asked = self.asked(options)?;
        to_python::json(
            context.py(),
            &*self.ask(
                context,
                &asked,
                |core| Some(core.usage(&[], &[id])),
                |context| self.loaded.variable(id, context, &asked),
            )?,
        )
    }

    #[pyo3(signature = (context, **options))]
    fn resolve<'py>(
        &self,
        context: &Bound<'py, PyAny>,
        options: Option<&Keywords<'py>>,
    ) -> Converted<'py> {
        let asked = self.asked(options)?;
        resolution(
            context.py(),
            self.ask(
                context,
                &asked,
                |core| asked.usage(core),
                |context| self.loaded.resolve(context, &asked),
            )?,
        )
    }

    #[pyo3(signature = (contexts, *, return_errors = false, **options))]
    fn resolve_batch<'py>(
        &self,
        contexts: &Bound<'py, PyAny>,
        return_errors: bool,
        options: Option<&Keywords<'py>>,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let (py, mut asked) = (contexts.py(), self.asked(options)?);
        asked.now.get_or_insert_with(|| wenn::Timestamp::now().to_string());
        let contexts = contexts.try_iter()?.collect::<PyResult<Vec<_>>>()?;
        let read: Vec<_> = contexts
            .iter()
            .map(|context| self.input_for(context, &asked, |core| asked.usage(core)))
            .collect();
        let results = py.detach(|| {
            read.into_iter().map(|context| Ok(self.loaded.resolve(&context?, &asked))).collect()
        });
        batch(py, self.exposed(py, false, results)?, return_errors, |resolved| {
            resolution(py, resolved)
        })
    }

    #[pyo3(signature = (variable, **options))]
    fn reducer(
        &self,
        py: Python<'_>,
        variable: &str,
        options: Option<&Keywords<'_>>,
    ) -> PyResult<Reducer> {
        Reducer::of_variable(py, &self.loaded.core, variable, options)
    }

    #[pyo3(signature = (data, *, return_errors = false, **options))]
    fn resolve_table<'py>(
        &self,
        data: &Bound<'py, PyAny>,
        return_errors: bool,
        options: Option<&Keywords<'py>>,
    ) -> PyResult<Table> {
        tables::resolve(&self.loaded.core, data, &asked(options)?, return_errors)
    }

    #[pyo3(signature = (id, context, **options))]
    fn explain_qualifier<'py>(
        &self,
        id: &str,
        context: &Bound<'py, PyAny>,
        options: Option<&Keywords<'py>>,
    ) -> Converted<'py> {
        let asked = self.asked(options)?;
        explanation(
            context.py(),
            &self.ask(
                context,
                &asked,
                |core| Some(core.usage(&[id], &[])),
                |context| self.loaded.explain_qualifier(id, context, &asked),
            )?,
        )
    }

    #[pyo3(signature = (id, context, **options))]
    fn explain_variable<'py>(
        &self,
        id: &str,
        context: &Bound<'py, PyAny>,
        options: Option<&Keywords<'py>>,
    ) -> Converted<'py> {
        let asked = self.asked(options)?;
        explanation(
            context.py(),
            &self.ask(
                context,
                &asked,
                |core| Some(core.usage(&[], &[id])),
                |context| self.loaded.explain_variable(id, context, &asked),
            )?,
        )
    }

    #[pyo3(signature = (*assertions))]
    fn prove<'py>(&self, py: Python<'py>, assertions: Vec<String>) -> Converted<'py> {
        to_python::json(
            py,
            &py.detach(|| self.loaded.prove(None, &assertions))
                .map_err(|error| raised(py, error))?,
        )
    }

    fn prove_same<'py>(&self, py: Python<'py>, new: &Self) -> Converted<'py> {
        to_python::json(
            py,
            &py.detach(|| self.loaded.prove(Some(&new.loaded), &[]))
                .map_err(|error| raised(py, error))?,
        )
    }

    #[pyo3(signature = (key, context, **options))]
    fn _details<'py>(
        &self,
        key: Option<&str>,
        context: &Bound<'py, PyAny>,
        options: Option<&Keywords<'py>>,
    ) -> Converted<'py> {
        let asked = self.asked(options)?;
        let input = self.input_for(context, &asked, |core| Some(core.usage_by_flag(key?)))?;
        // `get` and `get_all` tell the listener, once they know that the caller takes the value.
        let details = self.loaded.details(key, &input, &asked);
        to_python::json(context.py(), &details.map_err(|error| raised(context.py(), error))?)
    }

    #[pyo3(signature = (key, context, default, **options))]
    fn get<'py>(
        own: &Bound<'py, Self>,
        key: &Bound<'py, PyAny>,
        context: &Bound<'py, PyAny>,
        default: &Bound<'py, PyAny>,
        options: Option<&Keywords<'py>>,
    ) -> Converted<'py> {
        let (py, package) = (own.py(), own.get());
        let details =
            py.import("wenn._flags")?.call_method("get", (own, key, context, default), options)?;
        // After a mismatch of types, the caller goes on with the default.
        if package.on_exposure.is_some() && !details.getattr("error_code")?.is_none() {
            common::take_exposures(false);
        }
        package.exposed(py, false, details)
    }

    #[pyo3(signature = (context, **options))]
    fn get_all<'py>(
        own: &Bound<'py, Self>,
        context: &Bound<'py, PyAny>,
        options: Option<&Keywords<'py>>,
    ) -> Converted<'py> {
        let all =
            own.py().import("wenn._flags")?.call_method("get_all", (own, context), options)?;
        own.get().exposed(own.py(), true, all)
    }

    fn on_exposure(&self, py: Python<'_>, listener: Py<PyAny>) -> Self {
        Self {
            loaded: self.loaded.clone(),
            declared_keys: self.declared_keys.clone_ref(py),
            on_exposure: Some(listener),
        }
    }

    #[getter]
    fn version(&self) -> String {
        self.loaded.core.version()
    }

    fn _changed_flags<'a>(&'a self, new: &'a Self) -> Vec<&'a str> {
        changed_flags(&self.loaded.core, &new.loaded.core)
    }

    fn __repr__(&self) -> String {
        format!("wenn.{:?}", self.loaded.core)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Converted<'py> {
        let files = to_python::dict(
            py,
            self.loaded.files.iter().map(|(path, bytes)| Ok((path, bytes.into_bound_py_any(py)?))),
        )?;
        (py.import("wenn")?.getattr("_reload")?, (files,)).into_bound_py_any(py)
    }
}

#[pyclass(frozen, module = "wenn")]
pub struct Watcher(common::Watcher);

#[pymethods]
impl Watcher {
    #[new]
    fn new(py: Python<'_>, folder: PathBuf) -> PyResult<Self> {
        py.detach(|| common::Watcher::start(&folder)).map(Self).map_err(|error| raised(py, error))
    }

    fn resumed(&self, py: Python<'_>, current: &Package) -> PyResult<Option<Self>> {
        self.0
            .resumed(&current.loaded)
            .map(|watcher| watcher.map(Self))
            .map_err(|error| raised(py, error))
    }

    fn take(&self, py: Python<'_>) -> PyResult<Option<Package>> {
        self.0.take().transpose().map(|loaded| Package::new(py, loaded)).transpose()
    }

    fn stop(&self) {
        self.0.stop();
    }
}
