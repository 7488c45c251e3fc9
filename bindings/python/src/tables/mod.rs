//! Data frames, which come and go through Arrow's C stream interface.

mod columns;
mod evaluate;
mod resolve;

use std::sync::Mutex;

use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::{RecordBatch, RecordBatchIterator};
use arrow_schema::{ArrowError, SchemaRef};
pub use evaluate::evaluate;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
pub use resolve::resolve;

const CAPSULE_NAME: &std::ffi::CStr = c"arrow_array_stream";
/// Few enough for a slice's verdicts to stay in the cache.
const ROWS_A_SLICE: usize = 1 << 15;

/// Results. Unlike a stream, they can be read any number of times.
#[pyclass(frozen, module = "wenn")]
pub struct Table {
    schema: SchemaRef,
    batches: Vec<RecordBatch>,
}

#[pymethods]
impl Table {
    /// The protocol lets a producer ignore the schema that is asked for.
    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        let _ = requested_schema;
        let batches =
            RecordBatchIterator::new(self.batches.clone().into_iter().map(Ok), self.schema.clone());
        PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(batches)), CAPSULE_NAME)
    }

    #[getter]
    fn column_names(&self) -> Vec<&String> {
        self.schema.fields().iter().map(|field| field.name()).collect()
    }

    fn __len__(&self) -> usize {
        self.batches.iter().map(RecordBatch::num_rows).sum()
    }

    fn __repr__(&self) -> String {
        format!("wenn.Table(rows={}, columns={:?})", self.__len__(), self.column_names())
    }
}

fn bad_stream(error: ArrowError) -> PyErr {
    PyValueError::new_err(format!("cannot read the table: {error}"))
}

fn stream_of(data: &Bound<'_, PyAny>) -> PyResult<RecordBatchStreamReader> {
    let data = &data.py().import("wenn._frames")?.call_method1("importable", (data,))?;
    let Some(export) = data.getattr_opt("__arrow_c_stream__")? else {
        let kind = data.get_type().name()?;
        return Err(PyTypeError::new_err(format!(
            "{kind} has no `__arrow_c_stream__`: pass a table or a data frame"
        )));
    };
    let capsule = export.call0()?.cast_into::<PyCapsule>()?;
    let stream = capsule.pointer_checked(Some(CAPSULE_NAME))?.cast::<FFI_ArrowArrayStream>();
    // SAFETY: by the protocol, a capsule of this name holds a valid stream. This moves it out and marks
    // the capsule's own as released, as the protocol asks of a consumer.
    let stream = unsafe { FFI_ArrowArrayStream::from_raw(stream.as_ptr()) };
    data.py().detach(|| RecordBatchStreamReader::try_new(stream)).map_err(bad_stream)
}

/// Runs `work` on slices of the table, on all cores and without the GIL. It gets each slice's first row.
fn each_slice<T: Send>(
    data: &Bound<'_, PyAny>,
    work: impl Fn(&wenn::unstable::Table<'_>, usize) -> Result<T, wenn::Error> + Sync,
) -> PyResult<Vec<T>> {
    /// The stream is read on this thread alone, and so far ahead.
    const SLICES_AT_ONCE: usize = 128;
    let (py, mut stream, mut rows, mut results) = (data.py(), stream_of(data)?, 0, Vec::new());
    loop {
        let mut slices = Vec::new();
        while slices.len() < SLICES_AT_ONCE
            && let Some(batch) = py.detach(|| stream.next()).transpose().map_err(bad_stream)?
        {
            for start in (0..batch.num_rows()).step_by(ROWS_A_SLICE) {
                slices.push((
                    batch.slice(start, ROWS_A_SLICE.min(batch.num_rows() - start)),
                    rows + start,
                ));
            }
            rows += batch.num_rows();
        }
        let is_last = slices.len() < SLICES_AT_ONCE;
        let on_slice = |(slice, first): &(RecordBatch, usize)| {
            work(&wenn::unstable::Table::of_arrow(slice), *first)
        };
        for result in py.detach(|| in_parallel(&slices, on_slice)) {
            results.push(result.map_err(|error| crate::reports::raised(py, error))?);
        }
        py.check_signals()?;
        if is_last {
            return Ok(results);
        }
    }
}

/// Threads live for one call, since a pool would not survive a fork.
fn in_parallel<J: Sync, T: Send>(jobs: &[J], work: impl Fn(&J) -> T + Sync) -> Vec<T> {
    let mut results: Vec<_> = jobs.iter().map(|_| None).collect();
    let queue = Mutex::new(jobs.iter().zip(&mut results));
    let next = || queue.lock().ok()?.next();
    let worker = || std::iter::from_fn(next).for_each(|(job, result)| *result = Some(work(job)));
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(jobs.len());
    std::thread::scope(|scope| {
        // Without a further thread, this one does all the work.
        (1..threads).for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, worker)));
        worker();
    });
    results.into_iter().flatten().collect()
}

fn error_text(error: &wenn::Error) -> String {
    format!("{}: {}", error.code(), error.message())
}

impl Table {
    /// `slices` has an array for each column.
    fn new(
        columns: Vec<(String, arrow_schema::DataType)>,
        slices: Vec<(usize, Vec<arrow_array::ArrayRef>)>,
    ) -> PyResult<Self> {
        let fields = columns
            .into_iter()
            .map(|(name, data_type)| arrow_schema::Field::new(name, data_type, true));
        let schema = SchemaRef::new(arrow_schema::Schema::new(fields.collect::<Vec<_>>()));
        let each = slices.into_iter().map(|(rows, arrays)| {
            let options = arrow_array::RecordBatchOptions::new().with_row_count(Some(rows));
            RecordBatch::try_new_with_options(schema.clone(), arrays, &options)
        });
        Ok(Self { batches: each.collect::<Result<_, _>>().map_err(bad_stream)?, schema })
    }
}
