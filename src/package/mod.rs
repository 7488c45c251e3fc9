//! Rule packages: folders of TOML and JSON files, loaded once and resolved many times.
//!
//! `read` turns the files into one model, `check` finds its mistakes, and `run` compiles and
//! resolves it. `prove` reasons about what runs. Each imports only from those before it, and only `read` knows where files lie.

pub(crate) mod check;
pub(crate) mod migrate;
pub(crate) mod prove;
pub(crate) mod read;
pub(crate) mod run;
pub(crate) mod write_out;

use check::{Checked, LINTER, Linter};
use read::{Files, Layout, gather};

use crate::diagnostic::{Code, Diagnostic, Error};
use crate::limits::Limits;
use crate::optimization::Optimizations;

/// All errors and warnings, sorted by file and place.
pub(crate) fn lint(files: &dyn Files, limits: &Limits) -> Vec<Diagnostic> {
    checked(files, limits, Some(LINTER)).0.diagnostics
}

/// If there are errors, the error carries all of them.
pub(crate) fn load(
    files: &dyn Files,
    limits: &Limits,
    optimizations: Optimizations,
) -> Result<run::Contents, Error> {
    let (mut checked, _) = checked(files, limits, None);
    checked.setup.settings.optimizations = optimizations;
    Error::unless_clean(checked.diagnostics.clone())?;
    run::assemble(checked)
}

/// The paths and contents of all files that loading reads.
pub(crate) fn files_of(
    files: &dyn Files,
    limits: &Limits,
) -> Result<Vec<(String, Vec<u8>)>, Error> {
    let mut sources = gather(files, limits, Layout::Classic);
    if sources.may_be_current {
        sources = gather(files, limits, checked(files, limits, None).1);
    }
    let all = sources.read_all();
    if all.is_err() || sources.diagnostics.iter().any(Diagnostic::is_error) {
        load(files, limits, Optimizations::default())?;
    }
    all
}

/// rototo's two formats share a manifest, and a package of variables alone has no telling folder.
/// Such a package is read in the current format where the older one finds more wrong with it.
pub(crate) fn checked(
    files: &dyn Files,
    limits: &Limits,
    linter: Option<Linter>,
) -> (Checked, Layout) {
    let attempt = |layout| {
        let sources = gather(files, limits, layout);
        let (layout, may_be_current) = (sources.layout, sources.may_be_current);
        let checked = check::check(read::read(sources), linter);
        // Each format is stricter about names in its own way, which says nothing of which one is meant.
        let is_telling = |found: &&Diagnostic| {
            found.is_error() && !found.is(Code::InvalidId) && !found.is(Code::UnknownField)
        };
        let errors = checked.diagnostics.iter().filter(is_telling).count();
        ((checked, layout), errors, may_be_current)
    };
    let (first, errors, may_be_current) = attempt(Layout::Classic);
    let second = (errors > 0 && may_be_current).then(|| attempt(Layout::Current));
    second.filter(|(_, fewer, _)| *fewer < errors).map_or(first, |(second, ..)| second)
}
