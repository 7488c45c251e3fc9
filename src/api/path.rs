//! The handle to one slot.

use std::fmt;
use std::sync::Arc;

use crate::bytecode::{Slot, Symbols};
use crate::value::Root;

/// A path that a program or package reads, and the handle to its slot. `Display` writes it as in
/// an expression.
#[derive(Clone)]
pub struct Path {
    pub(super) symbols: Arc<Symbols>,
    pub(super) root: Root,
    pub(super) slot: Slot,
}

impl Path {
    pub(super) fn all(symbols: &Arc<Symbols>, root: Root) -> impl Iterator<Item = Self> {
        symbols.paths(root).named().map(move |slot| Self { symbols: symbols.clone(), root, slot })
    }

    pub(super) fn find(symbols: &Arc<Symbols>, keys: &[&str]) -> Option<Self> {
        Some(Self {
            symbols: symbols.clone(),
            root: Root::Context,
            slot: symbols.context.find(keys.iter().copied())?,
        })
    }

    /// `context` or `entry`.
    pub fn root(&self) -> &'static str {
        self.root.name()
    }

    /// False if all that is asked of the path is whether it exists.
    pub fn needs_value(&self) -> bool {
        self.symbols.paths(self.root)[self.slot].is_read
    }

    /// The keys after the root.
    pub fn keys(&self) -> Vec<&str> {
        self.symbols.paths(self.root).keys(self.slot)
    }
}

impl fmt::Display for Path {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.symbols.path_text(self.root, self.slot))
    }
}

impl fmt::Debug for Path {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
