//! Slots that are filled before a run.

use std::net::IpAddr;
use std::ops::Range;
use std::sync::OnceLock;

use super::Seldom;
use crate::value::{Cell, Json, PathTable, Slot, Val};

/// Enough for a typical expression, whose cells then need no allocation.
const INLINE: usize = 16;

/// What a cell cannot borrow.
pub(crate) enum Owned {
    Json(Json),
    /// A part of the copied texts.
    Text(Range<usize>),
}

// In this order, a short rule's data lies in two cache lines.
#[repr(C)]
pub(crate) struct Cells<'a> {
    /// The [address](PathTable::address) of the paths, for as long as `inline` tells all. Otherwise zero.
    plain_for: usize,
    inline: [Cell<'a>; INLINE],
    /// Takes the place of `inline` where there are more paths than that holds.
    many: Option<Box<[Cell<'a>]>>,
    /// Is there as soon as a cell does not tell its own value: see [`direct`](Self::direct).
    owned: Option<Box<OwnedValues<'a>>>,
    /// The text of each address, padded to one width for each slot. It is written when an address is
    /// first read as a string.
    address_texts: OnceLock<Box<str>>,
}

#[derive(Default)]
struct OwnedValues<'a> {
    /// The items of lists, end to end.
    items: Vec<Val<'a>>,
    values: Seldom<Vec<Owned>>,
    /// Copied strings, end to end.
    texts: Seldom<String>,
}

impl<'a> Cells<'a> {
    #[inline(always)]
    pub fn new(paths: &PathTable) -> Self {
        #[cold]
        fn many<'a>(paths: &PathTable) -> Option<Box<[Cell<'a>]>> {
            Some(vec![Cell::Unset; paths.len()].into())
        }
        let (plain_for, many) =
            if paths.len() > INLINE { (0, many(paths)) } else { (paths.address(), None) };
        Self {
            plain_for,
            many,
            owned: None,
            inline: [Cell::Unset; INLINE],
            address_texts: OnceLock::new(),
        }
    }

    #[inline]
    pub fn reset(&mut self, paths: &PathTable) {
        self.all_mut()[..paths.len()].fill(Cell::Unset);
        (self.owned, self.address_texts) = (None, OnceLock::new());
        self.plain_for = if self.many.is_some() { 0 } else { paths.address() };
    }

    /// All cells, if they are inline, [direct](Self::direct), and for the paths at this address.
    #[inline(always)]
    pub fn plain(&self, paths: usize) -> Option<&[Cell<'a>]> {
        (self.plain_for == paths).then_some(&self.inline)
    }

    /// One of the [plain](Self::plain) cells.
    #[inline(always)]
    pub fn plain_mut(&mut self, paths: usize, slot: Slot) -> Option<&mut Cell<'a>> {
        (self.plain_for == paths).then(|| &mut self.inline[slot.index() % INLINE])
    }

    fn owned(&mut self) -> &mut OwnedValues<'a> {
        self.plain_for = 0;
        self.owned.get_or_insert_default()
    }

    #[inline(always)]
    fn all(&self) -> &[Cell<'a>] {
        self.many.as_deref().unwrap_or(&self.inline)
    }

    #[inline(always)]
    fn all_mut(&mut self) -> &mut [Cell<'a>] {
        self.many.as_deref_mut().unwrap_or(&mut self.inline)
    }

    /// All cells, if the VM can read them as they are: none owns its value, and none holds a map in
    /// which the longer paths would have to be looked up.
    #[inline(always)]
    pub fn direct(&self) -> Option<&[Cell<'a>]> {
        self.owned.is_none().then(|| self.all())
    }

    #[inline(always)]
    pub fn get(&self, slot: Slot) -> &Cell<'a> {
        &self.all()[slot.index()]
    }

    /// For a slot without longer paths under it, or a cell that holds no map.
    #[inline(always)]
    pub fn put(&mut self, slot: Slot, cell: Cell<'a>) {
        self.all_mut()[slot.index()] = cell;
    }

    #[inline(always)]
    pub fn put_if_unset(&mut self, slot: Slot, cell: Cell<'a>) -> bool {
        let Some(place @ Cell::Unset) = self.all_mut().get_mut(slot.index()) else { return false };
        *place = cell;
        true
    }

    #[inline(always)]
    pub fn put_address(&mut self, slot: Slot, address: IpAddr) {
        self.address_texts.take();
        self.put(slot, Cell::Address(address));
    }

    pub fn put_copy(&mut self, slot: Slot, text: &str) {
        const USUAL_BYTES: usize = 128;
        let texts = &mut *self.owned().texts;
        texts.reserve(if texts.is_empty() { USUAL_BYTES } else { 0 });
        texts.push_str(text);
        let range = texts.len() - text.len()..texts.len();
        self.put_owned(slot, Owned::Text(range));
    }

    pub fn put_list(&mut self, slot: Slot, mut list: Vec<Val<'a>>) {
        let items = &mut self.owned().items;
        let cell = Cell::Items(items.len(), items.len() + list.len());
        if items.is_empty() {
            *items = list
        } else {
            items.append(&mut list)
        }
        self.put(slot, cell);
    }

    pub fn put_owned(&mut self, slot: Slot, owned: Owned) {
        let earlier = *self.get(slot);
        let all = &mut *self.owned().values;
        if let Cell::Owned(index) = earlier {
            all[index as usize] = owned;
        } else {
            all.push(owned);
            let index = all.len() as u32 - 1;
            self.put(slot, Cell::Owned(index));
        }
    }

    /// Prepares for a value in `slot` that other slots depend on: the shorter paths come to exist,
    /// and the longer ones are looked up in it.
    pub fn open_way_to(&mut self, paths: &PathTable, slot: Slot) {
        if !paths[slot].children.is_empty() {
            self.owned();
        }
        let mut above = paths[slot].parent;
        while matches!(self.get(above), Cell::Unset) {
            self.put(above, Cell::Present);
            above = paths[above].parent;
        }
    }

    /// Whether this path, or any longer one, was set.
    pub fn holds_any(&self, paths: &PathTable, slot: Slot) -> bool {
        !matches!(self.get(slot), Cell::Unset)
            || paths[slot].children.iter().any(|child| self.holds_any(paths, *child))
    }

    pub fn load(&self, paths: &PathTable, slot: Slot) -> Option<Val<'_>> {
        match self.get(slot) {
            Cell::Value(value) => Some(*value),
            Cell::Owned(index) => Some(match &self.owned.as_ref()?.values[*index as usize] {
                Owned::Json(json) => json.into(),
                Owned::Text(range) => Val::Str(&self.owned.as_ref()?.texts[range.clone()]),
            }),
            Cell::Items(start, end) => {
                Some(Val::BuiltList(&self.owned.as_ref()?.items[*start..*end]))
            }
            Cell::Address(_) => {
                const WIDTH: usize = 48;
                let padded = |cell: &Cell<'_>| match cell {
                    Cell::Address(address) => format!("{address:WIDTH$}"),
                    _ => " ".repeat(WIDTH),
                };
                let texts =
                    self.address_texts.get_or_init(|| self.all().iter().map(padded).collect());
                Some(Val::Str(texts[slot.index() * WIDTH..][..WIDTH].trim_end()))
            }
            _ if slot == Slot::ROOT => None,
            Cell::Unset | Cell::Unread | Cell::Present => {
                self.load(paths, paths[slot].parent)?.field(&paths[slot].key)
            }
        }
    }
}
