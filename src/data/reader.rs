//! Loads slots on demand from wherever the data is.

use serde_json::Map;

use super::Cells;
use crate::builtins::Found;
use crate::value::{Cell, Json, PathTable, Slot, Val, json_member_inline};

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

/// Enough for most expressions and packages.
const NEAR: usize = 31;
const LINES: usize = 32;

/// Remembers the slots that it has loaded. It costs the same to set up however many slots there are.
pub(crate) struct Reader<'a> {
    pub paths: &'a PathTable,
    pub input: Input<'a>,
    pub far: Option<Box<FarSlots<'a>>>,
    /// A bit for each near slot that is loaded, and [`Reader::FAR`].
    loaded: u32,
    near: [Cell<'a>; NEAR],
    /// Takes the place of all loading, where the input can be read as it is.
    direct: Option<&'a [Cell<'a>]>,
}

/// The slots with higher numbers, which share lines.
pub(crate) struct FarSlots<'a> {
    holders: [Slot; LINES],
    lines: [Cell<'a>; LINES],
}

impl<'a> FarSlots<'a> {
    #[inline(always)]
    pub fn get(&self, slot: Slot) -> Option<&Cell<'a>> {
        let line = slot.index() % LINES;
        (self.holders[line] == slot).then(|| &self.lines[line])
    }
}

impl<'a> Reader<'a> {
    #[inline(always)]
    pub fn new(paths: &'a PathTable, input: Input<'a>) -> Self {
        let direct = if let Input::Cells(cells) = input { cells.direct() } else { None };
        let loaded = if direct.is_some() { u32::MAX } else { Self::FAR };
        Self { paths, input, far: None, loaded, near: [Cell::Unread; NEAR], direct }
    }

    /// All but the far ones.
    #[inline(always)]
    pub fn slots(&self) -> &[Cell<'a>] {
        self.direct.unwrap_or(&self.near)
    }

    /// The bit that stands for all slots that are not near.
    pub const FAR: u32 = 1 << NEAR;

    pub fn bit(slot: Slot) -> u32 {
        1 << slot.index().min(NEAR)
    }

    /// Loads the near slots among those with these bits. Tells whether that took any work.
    #[inline(always)]
    pub fn fetch_near(&mut self, bits: u32) -> bool {
        let is_any_new = bits & !self.loaded != 0;
        while bits & !self.loaded != 0 {
            self.look_up(Slot((bits & !self.loaded).trailing_zeros()));
        }
        is_any_new
    }

    /// Loads a slot, though a far one may make way for the next. Tells whether that took any work.
    #[inline(always)]
    pub fn fetch(&mut self, slot: Slot) -> bool {
        let is_new = matches!(self.peek(slot), Cell::Unread);
        if is_new {
            self.look_up(slot);
        }
        is_new
    }

    #[inline(always)]
    pub fn value(&mut self, slot: Slot) -> Option<Val<'a>> {
        self.fetch(slot);
        self.peek(slot).value().copied()
    }

    #[inline(always)]
    pub fn peek(&self, slot: Slot) -> &Cell<'a> {
        self.slots()
            .get(slot.index())
            .or_else(|| self.far.as_ref()?.get(slot))
            .unwrap_or(&Cell::Unread)
    }

    /// The place for what has been found of a slot.
    #[inline(always)]
    fn line(&mut self, slot: Slot) -> &mut Cell<'a> {
        if slot.index() >= NEAR {
            return self.far_line(slot);
        }
        self.loaded |= 1 << slot.0;
        &mut self.near[slot.index()]
    }

    #[inline(never)]
    fn far_line(&mut self, slot: Slot) -> &mut Cell<'a> {
        let empty = || FarSlots { holders: [Slot::ROOT; LINES], lines: [Cell::Unread; LINES] };
        let far = self.far.get_or_insert_with(|| Box::new(empty()));
        far.holders[slot.index() % LINES] = slot;
        &mut far.lines[slot.index() % LINES]
    }

    #[inline(always)]
    fn look_up(&mut self, slot: Slot) {
        match self.input {
            Input::Json(root) if slot != Slot::ROOT => {
                self.look_up_in(root, slot);
            }
            _ => self.load(slot),
        }
    }

    /// Loads the slot, and those on the way to it. Gives its members, if it is a map.
    #[inline(never)]
    fn look_up_in(&mut self, root: &'a Json, slot: Slot) -> Option<&'a Map<String, Json>> {
        let (paths, parent) = (self.paths, self.paths[slot].parent);
        // The usual path has two keys, which take one call.
        let (mut members, mut step) = match self.near.get(parent.index()) {
            _ if parent == Slot::ROOT => (root.as_object(), slot),
            Some(Cell::Value(Val::JsonMap(members))) => (Some(*members), slot),
            Some(_) if paths[parent].parent == Slot::ROOT => (root.as_object(), parent),
            _ => (self.members_of(root, parent), slot),
        };
        loop {
            let member = match members {
                Some(members) => json_member_inline::<2>(members, &paths[step].key),
                None => None,
            };
            match member {
                Some(member) => self.line(step).set_to_json(member),
                None => *self.line(step) = Cell::Unset,
            }
            members = member.and_then(Json::as_object);
            if step == slot {
                return members;
            }
            step = slot;
        }
    }

    /// What is no map is looked up anew each time.
    #[inline(never)]
    fn members_of(&mut self, root: &'a Json, slot: Slot) -> Option<&'a Map<String, Json>> {
        match self.peek(slot) {
            Cell::Value(Val::JsonMap(members)) => Some(members),
            _ => self.look_up_in(root, slot),
        }
    }

    #[inline(never)]
    fn load(&mut self, slot: Slot) {
        *self.line(slot) = match self.input {
            Input::Json(root) => Cell::Value(root.into()),
            Input::Cells(cells) => match cells.get(slot) {
                known @ (Cell::Value(_) | Cell::Address(_)) => *known,
                other => cells.load(self.paths, slot).map_or(*other, Cell::Value),
            },
        }
    }
}
