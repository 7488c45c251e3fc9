//! The native half of the Python package. `python/wenn/_native.pyi` documents it.

mod from_python;
mod package;
mod plain;
mod program;
mod reducer;
mod reports;
mod tables;
mod to_python;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::package::{Package, Watcher, lint};
    #[pymodule_export]
    use crate::program::{Program, check, compile};
    #[pymodule_export]
    use crate::reducer::{Reducer, reducer};
    #[pymodule_export]
    use crate::tables::Table;
}
