//! Slots that are filled before a run.

use std::net::IpAddr;
use std::sync::OnceLock;

use crate::builtins::Matcher;
use crate::bytecode::{PathTable, Slot};
use crate::value::{Json, Val};

/// Enough for a typical expression, whose cells then need no allocation.
const INLINE: usize = 16;

#[derive(Clone, Copy)]
pub(crate) enum Cell<'a> {
    Value(Val<'a>),
    /// Absent, unless the value of a shorter path holds it.
    Unset,
    /// It exists, but only what lies under it was filled in.
    Present,
    Owned(u32),
    /// A string that the host holds in parsed form. `cidr` never needs its text.
    Address(IpAddr),
}

/// What a cell cannot borrow.
pub(crate) enum Owned<'a> {
    Json(Json),
    List(Vec<Val<'a>>),
}

#[repr(C)]
pub(crate) struct Cells<'a> {
    inline: [Cell<'a>; INLINE],
    further: Vec<Cell<'a>>,
    owned: Vec<Owned<'a>>,
    /// The text of each address, by slot, written when one is first read as a string.
    address_texts: OnceLock<Vec<Option<String>>>,
}

impl<'a> Cells<'a> {
    #[inline]
    pub fn new(paths: &PathTable) -> Self {
        let inline = [Cell::Unset; INLINE];
        let further =
            if paths.len() > INLINE { vec![Cell::Unset; paths.len() - INLINE] } else { Vec::new() };
        Self { inline, further, owned: Vec::new(), address_texts: OnceLock::new() }
    }

    /// Empties the cells. That costs nothing if they are new, as the root is set before any other.
    #[inline]
    pub fn reset(&mut self, paths: &PathTable) {
        if !matches!(self.get(Slot::ROOT), Cell::Unset) {
            *self = Self::new(paths);
        }
    }

    #[inline(always)]
    pub fn get(&self, slot: Slot) -> &Cell<'a> {
        self.inline.get(slot.index()).unwrap_or_else(|| &self.further[slot.index() - INLINE])
    }

    #[inline(always)]
    pub fn put(&mut self, slot: Slot, cell: Cell<'a>) {
        match self.inline.get_mut(slot.index()) {
            Some(inline) => *inline = cell,
            None => self.further[slot.index() - INLINE] = cell,
        }
    }

    pub fn put_address(&mut self, slot: Slot, address: IpAddr) {
        self.address_texts.take();
        self.put(slot, Cell::Address(address));
    }

    pub fn put_owned(&mut self, slot: Slot, owned: Owned<'a>) {
        if let Cell::Owned(index) = *self.get(slot) {
            self.owned[index as usize] = owned;
        } else {
            self.put(slot, Cell::Owned(self.owned.len() as u32));
            self.owned.push(owned);
        }
    }

    /// Makes the paths that lead to `slot` exist.
    #[inline]
    pub fn mark_way_to(&mut self, paths: &PathTable, slot: Slot) {
        let mut above = paths[slot].parent;
        while matches!(self.get(above), Cell::Unset) {
            self.put(above, Cell::Present);
            above = paths[above].parent;
        }
    }

    #[inline(always)]
    pub fn test(&self, paths: &PathTable, slot: Slot, matcher: &Matcher) -> Option<bool> {
        match self.get(slot) {
            Cell::Value(value) => matcher.test(value),
            _ => self.test_indirectly(paths, slot, matcher),
        }
    }

    #[inline(never)]
    fn test_indirectly(&self, paths: &PathTable, slot: Slot, matcher: &Matcher) -> Option<bool> {
        match (self.get(slot), matcher) {
            (Cell::Address(address), Matcher::Blocks(blocks)) => Some(blocks.contains(*address)),
            _ => matcher.test(&self.load(paths, slot)?),
        }
    }

    pub fn load(&self, paths: &PathTable, slot: Slot) -> Option<Val<'_>> {
        match self.get(slot) {
            Cell::Value(value) => Some(*value),
            Cell::Owned(index) => Some(match &self.owned[*index as usize] {
                Owned::Json(json) => json.into(),
                Owned::List(items) => Val::BuiltList(items),
            }),
            Cell::Address(_) => {
                let text = |cell: &Cell<'_>| {
                    if let Cell::Address(address) = cell { Some(address.to_string()) } else { None }
                };
                let texts = self
                    .address_texts
                    .get_or_init(|| self.inline.iter().chain(&self.further).map(text).collect());
                texts[slot.index()].as_deref().map(Val::Str)
            }
            _ if slot == Slot::ROOT => None,
            Cell::Unset | Cell::Present => {
                self.load(paths, paths[slot].parent)?.as_map()?.get(Val::Str(&paths[slot].key))
            }
        }
    }
}
