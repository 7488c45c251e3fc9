//! A context that a package has read from JSON text or from the caller's own type.

use serde::Serialize;

use super::{Package, Slots};
use crate::data::{Cells, FastValidator};
use crate::diagnostic::Error;
use crate::value::Json;

/// A context that was validated in the pass that read it. [`Package::resolution`] takes it, and
/// gives the answers and errors that the same context would give as a `serde_json::Value`.
///
/// ```
/// #[derive(serde::Serialize)]
/// struct Visit { seats: u32 }
///
/// let rule = "schema_version = 1\nwhen = 'context.seats > 9'";
/// let package = wenn::Package::from_files([("wenn.toml", "schema_version = 1"), ("qualifiers/large.toml", rule)])?;
/// assert!(package.resolution(&package.read(&Visit { seats: 12 })?).qualifier("large")?);
/// assert!(!package.resolution(&package.read_json(r#"{"seats": 2}"#)?).qualifier("large")?);
/// # Ok::<(), wenn::Error>(())
/// ```
pub struct Request<'a> {
    pub(super) slots: Slots<'a>,
    /// A bit for each context schema that is known to accept it.
    pub(super) accepted_by: u64,
    pub(super) whole: Kept<'a>,
}

/// All of the context, for whatever the slots cannot answer.
pub(super) enum Kept<'a> {
    Nothing,
    Text(&'a str),
    /// One pass was not enough.
    Tree(Box<Json>),
}

impl<'a> Request<'a> {
    /// Reads the context with the fast validator of each schema in turn. Says whether one accepted it.
    #[inline]
    fn read_validated(
        &mut self,
        package: &Package,
        mut read: impl FnMut(&mut Cells<'a>, &FastValidator) -> bool,
    ) -> bool {
        let contents = package.contents();
        let accepting = contents.contexts.iter().take(64).position(|schema| {
            schema
                .filler(&contents.symbols.context)
                .is_some_and(|fast| read(&mut self.slots.cells, fast))
        });
        self.accepted_by = accepting.map_or(0, |position| 1 << position);
        accepting.is_some()
    }
}

impl Package {
    #[inline(always)]
    fn empty_request<'a>(&'a self, whole: Kept<'a>) -> Request<'a> {
        Request { slots: self.slots(), accepted_by: 0, whole }
    }

    /// Reads JSON text without building a tree. It fails only if the text is no JSON: a context that
    /// breaks the schemas fails when something is resolved for it.
    #[inline]
    pub fn read_json<'a>(&'a self, text: &'a str) -> Result<Request<'a>, Error> {
        let (contents, mut request) = (self.contents(), self.empty_request(Kept::Text(text)));
        let is_within_limit = text.len() <= contents.setup.settings.limits.json_bytes;
        if !is_within_limit
            || !request.read_validated(self, |cells, fast| cells.read_valid_json(fast, text))
        {
            request.slots.read_json_into_empty(text)?;
        }
        Ok(request)
    }

    /// Reads any `Serialize` value as `serde_json::to_value` would, without building a tree.
    /// A field that neither a rule nor a schema names is not serialized at all.
    #[inline]
    pub fn read<T: Serialize + ?Sized>(&self, context: &T) -> Result<Request<'_>, Error> {
        let mut request = self.empty_request(Kept::Nothing);
        match self.contents().contexts.len() {
            0 => request.slots.read(context)?,
            1 if request
                .read_validated(self, |cells, fast| cells.read_serialized(fast, context)) => {}
            // Another schema may be asked about later, and only a tree can answer for it.
            _ => request.whole = Kept::Tree(Box::new(super::slots::to_json(context)?)),
        }
        Ok(request)
    }
}
