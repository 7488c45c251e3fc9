//! Slots that are filled before a run.

use std::net::IpAddr;
use std::ops::Range;
use std::sync::OnceLock;

use crate::value::{Cell, Json, PathTable, Slot, Val};

/// Enough for a typical expression, whose cells then need no allocation.
pub(crate) const INLINE_CELLS: usize = 16;

/// What a cell cannot borrow.
pub(crate) enum Owned<'a> {
    Json(Json),
    List(Vec<Val<'a>>),
    /// A part of [`Heap::texts`].
    Text(Range<usize>),
}

/// One cell for each slot of a [`PathTable`].
pub(crate) struct Cells<'a> {
    inline: [Cell<'a>; INLINE_CELLS],
    heap: Option<Box<Heap<'a>>>,
    /// The text of each address, padded to one width for each slot. It is written when an address is
    /// first read as a string.
    address_texts: OnceLock<Box<str>>,
}

#[derive(Default)]
struct Heap<'a> {
    /// Takes the place of `inline` if there are more slots than that holds.
    cells: Vec<Cell<'a>>,
    owned: Vec<Owned<'a>>,
    /// Copied strings, end to end.
    texts: String,
    /// Some cell does not hold its own value: see [`Cells::direct`].
    is_indirect: bool,
}

impl<'a> Cells<'a> {
    #[inline(always)]
    pub fn new(slots: usize) -> Self {
        #[cold]
        fn on_heap<'a>(slots: usize) -> Box<Heap<'a>> {
            Box::new(Heap { cells: vec![Cell::Unset; slots], ..Heap::default() })
        }
        let heap = (slots > INLINE_CELLS).then(|| on_heap(slots));
        Self { heap, inline: [Cell::Unset; _], address_texts: OnceLock::new() }
    }

    pub fn clear(&mut self) {
        self.all_mut().fill(Cell::Unset);
        self.address_texts.take();
        if let Some(heap) = &mut self.heap {
            heap.owned.clear();
            heap.texts.clear();
            heap.is_indirect = false;
        }
    }

    #[cold]
    fn heap(&mut self) -> &mut Heap<'a> {
        self.heap.get_or_insert_default()
    }

    #[inline]
    fn all(&self) -> &[Cell<'a>] {
        match &self.heap {
            Some(heap) if !heap.cells.is_empty() => &heap.cells,
            _ => &self.inline,
        }
    }

    #[inline]
    fn all_mut(&mut self) -> &mut [Cell<'a>] {
        match &mut self.heap {
            Some(heap) if !heap.cells.is_empty() => &mut heap.cells,
            _ => &mut self.inline,
        }
    }

    /// All cells, if ops can read them as they are: none refers to an owned value, and none holds a map
    /// in which longer paths would have to be looked up.
    #[inline]
    pub fn direct(&self) -> Option<&[Cell<'a>]> {
        match &self.heap {
            None => Some(&self.inline),
            Some(heap) => (!heap.is_indirect).then(|| self.all()),
        }
    }

    #[inline]
    pub fn get(&self, slot: Slot) -> &Cell<'a> {
        &self.all()[slot.index()]
    }

    /// For a slot without longer paths under it, or a cell that holds no map.
    #[inline]
    pub fn put(&mut self, slot: Slot, cell: Cell<'a>) {
        self.all_mut()[slot.index()] = cell;
    }

    /// The same, where there are known to be no more than [`INLINE_CELLS`] slots.
    #[inline(always)]
    pub fn put_inline(&mut self, slot: Slot, cell: Cell<'a>) {
        self.inline[slot.index() % INLINE_CELLS] = cell;
    }

    /// False if the slot is set already.
    #[inline]
    pub fn put_once(&mut self, slot: Slot, cell: Cell<'a>) -> bool {
        matches!(std::mem::replace(&mut self.all_mut()[slot.index()], cell), Cell::Unset)
    }

    #[inline]
    pub fn put_address(&mut self, slot: Slot, address: IpAddr) {
        self.address_texts.take();
        self.put(
            slot,
            match address {
                IpAddr::V4(address) => Cell::Ipv4(address),
                IpAddr::V6(address) => Cell::Ipv6(address),
            },
        );
    }

    pub fn put_copy(&mut self, slot: Slot, text: &str) {
        const USUAL_BYTES: usize = 128;
        let texts = &mut self.heap().texts;
        texts.reserve(if texts.is_empty() { USUAL_BYTES } else { 0 });
        texts.push_str(text);
        let range = texts.len() - text.len()..texts.len();
        self.put_owned(slot, Owned::Text(range));
    }

    pub fn put_owned(&mut self, slot: Slot, owned: Owned<'a>) {
        let (earlier, heap) = (*self.get(slot), self.heap());
        heap.is_indirect = true;
        if let Cell::Owned(index) = earlier {
            heap.owned[index as usize] = owned;
        } else {
            heap.owned.push(owned);
            let index = heap.owned.len() as u32 - 1;
            self.put(slot, Cell::Owned(index));
        }
    }

    /// Prepares for a value in `slot` that other slots depend on: the shorter paths come to exist,
    /// and the longer ones are looked up in it.
    pub fn link_relatives(&mut self, paths: &PathTable, slot: Slot) {
        if !paths[slot].children.is_empty() {
            self.heap().is_indirect = true;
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
            Cell::Owned(index) => {
                let heap = self.heap.as_ref()?;
                Some(match &heap.owned[*index as usize] {
                    Owned::Json(json) => json.into(),
                    Owned::List(items) => Val::BuiltList(items),
                    Owned::Text(range) => Val::Str(&heap.texts[range.clone()]),
                })
            }
            Cell::Ipv4(_) | Cell::Ipv6(_) => {
                const WIDTH: usize = 48;
                let padded = |cell: &Cell<'_>| match cell.address() {
                    Some(address) => format!("{address:WIDTH$}"),
                    _ => " ".repeat(WIDTH),
                };
                let texts =
                    self.address_texts.get_or_init(|| self.all().iter().map(padded).collect());
                Some(Val::Str(texts[slot.index() * WIDTH..][..WIDTH].trim_end()))
            }
            _ if slot == Slot::ROOT => None,
            Cell::Unset | Cell::NotLoaded | Cell::Present => {
                self.load(paths, paths[slot].parent)?.field(&paths[slot].key)
            }
        }
    }
}
