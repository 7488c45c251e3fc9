//! The handle to one slot.

use std::fmt;
use std::sync::Arc;

use crate::bytecode::Symbols;
use crate::data::INLINE_CELLS;
use crate::value::{Root, Slot};

/// A path that a program or package reads, and the handle to its slot. `Display` writes it as in
/// an expression.
#[derive(Clone)]
pub struct Path {
    pub(super) symbols: Arc<Symbols>,
    pub(super) root: Root,
    pub(crate) slot: Slot,
    /// It is a path of `context`, and no rule names a shorter or a longer one.
    pub(super) stands_alone: bool,
    /// The [`address`] of `symbols` if the path stands alone and its cell is inline, and otherwise zero.
    /// One comparison then tells that setting it takes a single store.
    pub(super) one_store_in: usize,
}

#[inline]
pub(super) fn address(symbols: &Symbols) -> usize {
    std::ptr::from_ref(symbols).addr()
}

impl Path {
    fn new(symbols: &Arc<Symbols>, root: Root, slot: Slot) -> Self {
        let stands_alone = root == Root::Context && symbols.context.stands_alone(slot);
        let is_inline = symbols.context.len() <= INLINE_CELLS;
        let one_store_in = if stands_alone && is_inline { address(symbols) } else { 0 };
        Self { symbols: symbols.clone(), root, slot, stands_alone, one_store_in }
    }

    pub(super) fn all(symbols: &Arc<Symbols>, root: Root) -> impl Iterator<Item = Self> {
        symbols.paths(root).named().map(move |slot| Self::new(symbols, root, slot))
    }

    pub(super) fn find(symbols: &Arc<Symbols>, keys: &[&str]) -> Option<Self> {
        Some(Self::new(symbols, Root::Context, symbols.context.find(keys.iter().copied())?))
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
        formatter.write_str(&self.symbols.paths(self.root).text(self.root, self.slot))
    }
}

impl fmt::Debug for Path {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
