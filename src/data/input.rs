//! A context or an entry, and the cache of the paths that have been looked up in it.

use std::mem::ManuallyDrop;

use arrayvec::ArrayVec;

use super::Cells;
use crate::builtins::Found;
use crate::value::{Cell, Json, PathTable, Slot, Val, json_member};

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

/// Slots with higher numbers are looked up anew each time, so that a resolution of a package with very
/// many paths does not pay for them all.
pub(crate) const CACHED_SLOTS: usize = 256;
const INLINE_SLOTS: usize = 32;
/// Inline cells are initialised so many at a time, when they are first needed.
const GROUP: usize = 8;

/// The slots that ops read. Each is loaded on first use, unless the host has filled them all.
pub(crate) struct SlotCache<'a> {
    pub paths: &'a PathTable,
    pub input: Input<'a>,
    /// The host's own cells, for as long as ops can read them as they are.
    filled: Option<&'a [Cell<'a>]>,
    /// Cells need no dropping. Saying so lets a context end before the resolution that borrows it.
    inline: ManuallyDrop<ArrayVec<[Cell<'a>; GROUP], { INLINE_SLOTS / GROUP }>>,
    /// Takes the place of `inline` once a slot does not fit that.
    spilled: Vec<Cell<'a>>,
}

impl<'a> SlotCache<'a> {
    #[inline(always)]
    pub fn new(paths: &'a PathTable, input: Input<'a>) -> Self {
        let filled = if let Input::Cells(cells) = input { cells.direct() } else { None };
        Self {
            paths,
            input,
            filled,
            inline: ManuallyDrop::new(ArrayVec::new()),
            spilled: Vec::new(),
        }
    }

    /// It may end before a slot that is not loaded.
    #[inline]
    pub fn cells(&self) -> &[Cell<'a>] {
        self.filled.unwrap_or(if self.spilled.is_empty() {
            self.inline.as_flattened()
        } else {
            &self.spilled
        })
    }

    #[inline(always)]
    pub fn value(&mut self, slot: Slot) -> Option<Val<'a>> {
        self.load(slot);
        match self.cells().get(slot.index()) {
            Some(Cell::Value(value)) => Some(*value),
            Some(Cell::Unset) => None,
            _ => self.input.load(self.paths, slot),
        }
    }

    /// Makes a slot hold its value, if it has one. Tells whether its cell has changed.
    #[inline(always)]
    pub fn load(&mut self, slot: Slot) -> bool {
        if slot.index() >= CACHED_SLOTS {
            return false;
        }
        match self.input {
            Input::Json(root) => {
                let (paths, cells) = (self.paths, self.loaded_up_to(slot));
                let is_due = matches!(cells[slot.index()], Cell::NotLoaded);
                if is_due {
                    look_up_in_json(cells, paths, root, slot);
                }
                is_due
            }
            Input::Cells(cells) => self.load_from_cells(cells, slot),
        }
    }

    #[inline(always)]
    pub fn load_all(&mut self, slots: &[Slot]) -> bool {
        let mut has_changed = false;
        for slot in slots {
            has_changed |= self.load(*slot);
        }
        has_changed
    }

    /// An address is first offered as it is. An op that declines it gets its text.
    fn load_from_cells(&mut self, cells: &'a Cells<'a>, slot: Slot) -> bool {
        let cell = match (self.cells().get(slot.index()), *cells.get(slot)) {
            (None | Some(Cell::NotLoaded), address @ (Cell::Ipv4(_) | Cell::Ipv6(_))) => address,
            (None | Some(Cell::NotLoaded | Cell::Ipv4(_) | Cell::Ipv6(_)), cell) => {
                cells.load(self.paths, slot).map_or(cell, Cell::Value)
            }
            _ => return false,
        };
        self.filled = None;
        self.loaded_up_to(slot)[slot.index()] = cell;
        true
    }

    #[inline(always)]
    fn loaded_up_to(&mut self, slot: Slot) -> &mut [Cell<'a>] {
        if slot.index() >= INLINE_SLOTS || !self.spilled.is_empty() {
            return self.spill();
        }
        while self.inline.len() <= slot.index() / GROUP {
            self.inline.push([Cell::NotLoaded; GROUP]);
        }
        self.inline.as_flattened_mut()
    }

    #[cold]
    fn spill(&mut self) -> &mut [Cell<'a>] {
        if self.spilled.is_empty() {
            self.spilled.reserve_exact(self.paths.len().min(CACHED_SLOTS));
            self.spilled.extend(self.inline.as_flattened());
            self.spilled.resize(self.paths.len().min(CACHED_SLOTS), Cell::NotLoaded);
        }
        &mut self.spilled
    }
}

/// Loads a slot, and those on the way to it, whose numbers are lower. Gives its members, if it is a map.
fn look_up_in_json<'a>(
    cells: &mut [Cell<'a>],
    paths: &PathTable,
    root: &'a Json,
    slot: Slot,
) -> Option<&'a serde_json::Map<String, Json>> {
    let node = &paths[slot];
    let members = match cells[node.parent.index()] {
        _ if node.parent == Slot::ROOT => root.as_object(),
        Cell::Value(Val::JsonMap(members)) => Some(members),
        _ => look_up_in_json(cells, paths, root, node.parent),
    };
    let found = match members {
        _ if slot == Slot::ROOT => Some(root),
        Some(members) => json_member(members, &node.key),
        None => None,
    };
    match found {
        Some(json) => cells[slot.index()].set_to_json(json),
        None => cells[slot.index()] = Cell::Unset,
    }
    found?.as_object()
}
