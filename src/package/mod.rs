//! Rule packages: folders of TOML and JSON files, loaded once and resolved many times.
//!
//! `read` turns the files into one model, `check` finds its mistakes, and `run` compiles and
//! resolves it. Each imports only from those before it, and only `read` knows where files lie.

pub(crate) mod check;
pub(crate) mod migrate;
pub(crate) mod read;
pub(crate) mod run;

use read::Files;

use crate::diagnostic::{Diagnostic, Error};
use crate::limits::Limits;

/// All errors and warnings, sorted by file and place.
pub(crate) fn lint(files: &dyn Files, limits: &Limits) -> Vec<Diagnostic> {
    check::check(read::read(files, limits), true).diagnostics
}

/// If there are errors, the error carries all of them.
pub(crate) fn load(files: &dyn Files, limits: &Limits) -> Result<run::Contents, Error> {
    let checked = check::check(read::read(files, limits), false);
    Error::unless_clean(checked.diagnostics.clone())?;
    run::assemble(checked)
}
