//! Rows that lie in columns, and the one evaluator over them.
//!
//! A catalog, a CSV file and an Arrow batch each supply [`Column`]s. `scan` answers a condition for all
//! their rows, clause by clause. What a column cannot test in bulk, the VM runs row by row.

#[cfg(feature = "arrow")]
mod arrow;
mod batch;
mod coded;
mod column;
pub mod csv;
mod datum;
pub(crate) mod order;
mod scan;
pub(crate) mod verdicts;

pub use batch::{ReadableRow, Table};
pub(crate) use coded::{CodedColumn, ColumnBuilder};
pub(crate) use column::Column;
pub(crate) use datum::Datum;
pub(crate) use scan::{RowReader, Rows, scan};
