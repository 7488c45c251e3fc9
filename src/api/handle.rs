//! A variable that has been looked up once.

use std::sync::Arc;

use super::Package;
use crate::bytecode::Symbols;
use crate::diagnostic::Error;
use crate::package::run::Contents;

/// Stands for a variable's id in [`Resolution::resolve`](crate::Resolution::resolve), and spares the
/// search for it. With another package, such as a later version, it still works, by its id.
#[derive(Clone)]
pub struct Handle {
    symbols: Arc<Symbols>,
    number: u32,
}

impl Handle {
    /// The variable's id.
    pub fn id(&self) -> &str {
        self.symbols.variables.text(self.number)
    }

    /// `None` in any package but its own.
    #[inline]
    pub(super) fn number_in(&self, contents: &Contents) -> Option<u32> {
        Arc::ptr_eq(&self.symbols, &contents.symbols).then_some(self.number)
    }
}

impl std::fmt::Debug for Handle {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("Handle").field(&self.id()).finish()
    }
}

impl Package {
    /// Looks a variable up. Fails for an unknown id.
    pub fn handle(&self, id: &str) -> Result<Handle, Error> {
        Ok(Handle {
            symbols: self.contents().symbols.clone(),
            number: self.contents().variable_number(id)?,
        })
    }
}
