//! The numbers of paths, qualifiers and variables, shared by all the expressions of a package.

use std::sync::OnceLock;

use crate::data::FastValidator;
use crate::value::{Interner, PathTable, Root};

#[derive(Debug, Default)]
pub(crate) struct Symbols {
    pub context: PathTable,
    pub entry: PathTable,
    pub qualifiers: Interner,
    pub variables: Interner,
    pub reads_now: bool,
    /// For `context`, and for `entry`.
    pub fillers: [OnceLock<FastValidator>; 2],
}

impl Symbols {
    /// A validator that accepts any value, and fills the slots of this root.
    #[inline]
    pub fn filler(&self, root: Root) -> &FastValidator {
        self.fillers[root as usize]
            .get_or_init(|| FastValidator::any().with_slots(self.paths(root)))
    }

    pub fn paths(&self, root: Root) -> &PathTable {
        if root == Root::Context { &self.context } else { &self.entry }
    }
}
