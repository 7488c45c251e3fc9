//! One program over many entries.

use super::Program;
use super::host::ProgramHost;
use crate::data::{Cells, Input};
use crate::diagnostic::Error;
use crate::value::{Json, Root};
use crate::vm::Run;

/// A program within a resolution, ready for one entry after another.
/// See [`Resolution::query`](crate::Resolution::query).
pub struct Query<'h, 'p, 'c> {
    pub(super) program: &'h Program,
    pub(super) run: Run<'h>,
    pub(super) host: ProgramHost<'h, 'p, 'c>,
}

impl<'p: 'c, 'c> Query<'_, 'p, 'c> {
    /// Whether the entry matches.
    pub fn matches(&mut self, entry: &Json) -> Result<bool, Error> {
        self.run.matches(&mut self.host, Some(Input::Json(entry)))
    }

    /// The same for JSON text, of which only the paths in use are read.
    pub fn matches_json(&mut self, entry: &str) -> Result<bool, Error> {
        self.program.with_entry_text(entry, |entry| self.run.matches(&mut self.host, Some(entry)))
    }
}

impl Program {
    #[inline]
    pub(super) fn with_entry_text<T>(
        &self,
        text: &str,
        work: impl FnOnce(Input<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (symbols, limits) = (self.symbols(), &self.unit().chunk.settings.limits);
        let mut cells = Cells::new(symbols.entry.len());
        cells.read_json(symbols.filler(Root::Entry), text, limits.json_bytes)?;
        work(Input::Cells(&cells))
    }
}
