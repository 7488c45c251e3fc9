//! Loads slots from wherever the data is.

use super::cells::{Cell, Cells};
use super::memo::Memo;
use crate::builtins::Found;
use crate::bytecode::{PathTable, Slot};
use crate::value::{Json, Val, json_member};

#[derive(Clone, Copy)]
pub(crate) enum Input<'a> {
    Json(&'a Json),
    /// Filled beforehand, by the host or from JSON text.
    Cells(&'a Cells<'a>),
}

pub(crate) struct Reader<'a> {
    paths: &'a PathTable,
    input: Input<'a>,
    loaded: Memo<Option<&'a Json>>,
}

impl<'a> Reader<'a> {
    #[inline(always)]
    pub fn new(paths: &'a PathTable, input: Input<'a>) -> Self {
        Self { paths, input, loaded: Memo::new() }
    }

    #[inline(always)]
    pub fn load(&mut self, slot: Slot) -> Option<Val<'a>> {
        match self.input {
            Input::Json(root) => self.find(root, slot).map(Val::from),
            Input::Cells(cells) => cells.load(self.paths, slot),
        }
    }

    fn find(&mut self, root: &'a Json, slot: Slot) -> Option<&'a Json> {
        if slot == Slot::ROOT {
            return Some(root);
        }
        let node = &self.paths[slot];
        if node.is_shared
            && let Some(found) = self.loaded.get(slot.0)
        {
            return *found;
        }
        let parent =
            if node.parent == Slot::ROOT { Some(root) } else { self.find(root, node.parent) };
        let found = parent.and_then(|parent| json_member(parent, &node.key));
        if node.is_shared {
            self.loaded.insert(slot.0, found);
        }
        found
    }

    pub fn has(&mut self, slot: Slot) -> bool {
        matches!(self.input, Input::Cells(cells) if matches!(cells.get(slot), Cell::Present))
            || self.load(slot).is_some()
    }

    /// The longest start of a missing path that exists, and what is there.
    pub fn nearest(&mut self, mut slot: Slot) -> (Slot, Found) {
        while slot != Slot::ROOT && !self.has(slot) {
            slot = self.paths[slot].parent;
        }
        (slot, self.load(slot).map_or(Found::Map, Found::from))
    }
}
