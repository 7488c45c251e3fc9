//! The numbers of paths, qualifiers and variables, shared by all the expressions of a package.

use crate::value::{Ids, PathTable, Root};

#[derive(Debug, Default)]
pub(crate) struct Symbols {
    pub context: PathTable,
    pub entry: PathTable,
    pub qualifiers: Ids,
    pub variables: Ids,
    pub reads_now: bool,
}

impl Symbols {
    pub fn paths(&self, root: Root) -> &PathTable {
        if root == Root::Context { &self.context } else { &self.entry }
    }
}
