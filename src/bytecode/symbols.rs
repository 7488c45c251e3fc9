//! The numbers of paths, qualifiers and variables, shared by all the expressions of a package.

use std::sync::OnceLock;

use crate::data::Guide;
use crate::value::{Ids, Kinds, PathTable, Root};

#[derive(Debug, Default)]
pub(crate) struct Symbols {
    pub context: PathTable,
    pub entry: PathTable,
    pub qualifiers: Ids,
    pub variables: Ids,
    pub reads_now: bool,
    /// The guide that fills the slots of `context`, and takes any value.
    pub(crate) filler: OnceLock<Guide>,
}

impl Symbols {
    pub fn filler(&self) -> &Guide {
        self.filler.get_or_init(|| Guide::of_kinds(Kinds::ANY).filling(&self.context))
    }

    pub fn paths(&self, root: Root) -> &PathTable {
        if root == Root::Context { &self.context } else { &self.entry }
    }
}
