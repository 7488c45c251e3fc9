//! The caller's data as slots: filled beforehand by the host or from JSON text, or loaded on demand.

mod cells;
mod reader;
mod scan;

pub(crate) use cells::{Cells, Owned};
pub(crate) use reader::{Input, Reader};
