//! A comprehension: `list.exists(x, …)` and its like.

use super::{Expr, Name, NodeId};

#[derive(Clone, Debug)]
pub(crate) struct Loop {
    pub form: LoopForm,
    /// The method, as it is spelled.
    pub method: Name,
    pub local: Name,
    /// The list or map, then what runs for each item. `map` may have a test before its last part.
    pub parts: Vec<Expr>,
    /// The id that follows the last node of its parts.
    pub end: NodeId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LoopForm {
    Exists,
    All,
    ExistsOne,
    Filter,
    Map,
}

impl LoopForm {
    pub const NAMES: [&str; 5] = ["exists", "all", "exists_one", "filter", "map"];

    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "exists" => Self::Exists,
            "all" => Self::All,
            "exists_one" | "existsOne" => Self::ExistsOne,
            "filter" => Self::Filter,
            "map" => Self::Map,
            _ => return None,
        })
    }

    pub fn gives_bool(self) -> bool {
        !matches!(self, Self::Filter | Self::Map)
    }
}

impl Loop {
    /// The condition that each item is put to.
    pub fn test(&self) -> Option<&Expr> {
        (self.form != LoopForm::Map || self.parts.len() == 3).then(|| &self.parts[1])
    }

    /// What `map` makes of each item.
    pub fn transform(&self) -> Option<&Expr> {
        self.parts.last().filter(|_| self.form == LoopForm::Map)
    }
}
