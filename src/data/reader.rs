//! Loads slots on demand from wherever the data is.

use super::Cells;
use crate::builtins::Found;
use crate::value::{Cell, Json, PathTable, Slot, Val, json_member};

/// A context or an entry.
#[derive(Clone, Copy)]
pub(crate) enum Input<'a> {
    Json(&'a Json),
    /// Filled beforehand, by the host or from JSON text.
    Cells(&'a Cells<'a>),
}

impl<'a> Input<'a> {
    pub const ABSENT: Self = Self::Json(&Json::Null);

    pub fn load(self, paths: &PathTable, slot: Slot) -> Option<Val<'a>> {
        match self {
            Self::Json(json) if slot == Slot::ROOT => Some(json.into()),
            Self::Json(_) => self.load(paths, paths[slot].parent)?.field(&paths[slot].key),
            Self::Cells(cells) => cells.load(paths, slot),
        }
    }

    pub fn has(self, paths: &PathTable, slot: Slot) -> bool {
        matches!(self, Self::Cells(cells) if cells.holds_any(paths, slot))
            || self.load(paths, slot).is_some()
    }

    /// The longest start of a missing path that exists, and what is there.
    pub fn nearest(self, paths: &PathTable, mut slot: Slot) -> (Slot, Found) {
        while slot != Slot::ROOT && !self.has(paths, slot) {
            slot = paths[slot].parent;
        }
        (slot, self.load(paths, slot).map_or(Found::Map, Found::from))
    }
}

/// Enough for most expressions and packages. In a larger one, slots share lines.
const LINES: usize = 32;

/// Remembers the slots that it has loaded. It costs the same to set up however many slots there are.
pub(crate) struct Reader<'a> {
    pub paths: &'a PathTable,
    pub input: Input<'a>,
    /// For each line, one more than the slot that it holds, or zero.
    holders: [u32; LINES],
    lines: [Cell<'a>; LINES],
}

impl<'a> Reader<'a> {
    #[inline(always)]
    pub fn new(paths: &'a PathTable, input: Input<'a>) -> Self {
        Self { paths, input, holders: [0; LINES], lines: [Cell::Unset; LINES] }
    }

    #[inline(always)]
    fn holds(&self, slot: Slot) -> bool {
        self.holders[slot.index() % LINES] == slot.0 + 1
    }

    /// Makes sure that [`peek`](Self::peek) knows the slot, until another is fetched.
    #[inline(always)]
    pub fn fetch(&mut self, slot: Slot) {
        if !self.holds(slot) {
            self.look_up(slot);
        }
    }

    #[inline(always)]
    pub fn peek(&self, slot: Slot) -> &Cell<'a> {
        if self.holds(slot) { &self.lines[slot.index() % LINES] } else { &Cell::Unset }
    }

    fn look_up(&mut self, slot: Slot) {
        let (node, line) = (&self.paths[slot], slot.index() % LINES);
        match self.input {
            Input::Json(root) if slot == Slot::ROOT => self.lines[line] = Cell::Value(root.into()),
            Input::Json(root) => {
                let members = if node.parent == Slot::ROOT {
                    root.as_object()
                } else {
                    self.fetch(node.parent);
                    match self.lines[node.parent.index() % LINES] {
                        Cell::Value(Val::JsonMap(members)) => Some(members),
                        _ => None,
                    }
                };
                match members.and_then(|members| json_member(members, &node.key)) {
                    Some(member) => self.lines[line].set_to_json(member),
                    None => self.lines[line] = Cell::Unset,
                }
            }
            Input::Cells(cells) => {
                self.lines[line] = match cells.get(slot) {
                    known @ (Cell::Value(_) | Cell::Address(_)) => *known,
                    other => cells.load(self.paths, slot).map_or(*other, Cell::Value),
                }
            }
        }
        self.holders[line] = slot.0 + 1;
    }
}
