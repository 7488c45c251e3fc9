//! A catalog at run time: its entries as text, and a column for each path that a query reads.

use std::collections::HashMap;
use std::sync::OnceLock;

use crate::data::{Cells, FastValidator};
use crate::package::read::Entries;
use crate::table::{CodedColumn, Column, ColumnBuilder, Datum, Rows};
use crate::value::{Json, PathTable, Slot, Val};

/// For fewer entries than this, columns cost more than they save.
const MIN_ENTRIES_TO_SCAN: usize = 16;

#[derive(Debug)]
pub(crate) struct Catalog {
    pub id: String,
    written: Trees,
    /// With references replaced, if there are any.
    replaced: Option<Trees>,
    columns: Option<HashMap<Slot, CodedColumn, foldhash::fast::RandomState>>,
}

/// Entries, and the tree with `id` of each one that has been asked for.
#[derive(Debug)]
struct Trees {
    entries: Entries,
    built: Box<[OnceLock<Box<Json>>]>,
}

impl From<Entries> for Trees {
    fn from(entries: Entries) -> Self {
        Self { built: entries.iter().map(|_| OnceLock::new()).collect(), entries }
    }
}

impl Catalog {
    pub fn new(id: String, written: Entries, replaced: Option<Entries>) -> Self {
        Self { id, written: written.into(), replaced: replaced.map(Trees::from), columns: None }
    }

    /// `slots` are those of `paths` that this catalog's queries read.
    pub fn with_columns(self, paths: &PathTable, slots: &[Slot]) -> Self {
        let is_worth_it = self.len() >= MIN_ENTRIES_TO_SCAN;
        let columns =
            is_worth_it.then(|| columns(&self.trees(true).entries, paths, slots).collect());
        Self { columns, ..self }
    }

    pub fn len(&self) -> usize {
        self.written.entries.len()
    }

    pub fn is_scanned(&self) -> bool {
        self.columns.is_some()
    }

    pub fn entry_id(&self, row: u32) -> &str {
        self.written.entries.id(row as usize)
    }

    fn trees(&self, is_expanded: bool) -> &Trees {
        self.replaced.as_ref().filter(|_| is_expanded).unwrap_or(&self.written)
    }

    /// An entry with its `id`. The tree is kept for as long as the package is.
    pub fn entry(&self, row: u32, is_expanded: bool) -> &Json {
        let Trees { entries, built } = self.trees(is_expanded);
        built[row as usize].get_or_init(|| Box::new(entries.get(row as usize).json_with_id()))
    }

    pub fn is_written_like(&self, other: &Self) -> bool {
        [false, true].into_iter().all(|is_expanded| {
            let [left, right] = [self, other].map(|catalog| {
                catalog.trees(is_expanded).entries.iter().map(|entry| (entry.id, entry.text))
            });
            left.eq(right)
        })
    }

    pub fn coded_column(&self, slot: Slot) -> Option<&CodedColumn> {
        self.columns.as_ref()?.get(&slot)
    }
}

/// Reads each entry's text once, for all columns together.
fn columns(
    entries: &Entries,
    paths: &PathTable,
    slots: &[Slot],
) -> impl Iterator<Item = (Slot, CodedColumn)> + use<> {
    let mut column_paths = PathTable::default();
    let mut slots: Vec<_> = slots.iter().copied().filter(|slot| *slot != Slot::ROOT).collect();
    slots.sort_unstable_by_key(|slot| slot.0);
    slots.dedup();
    let each = slots.into_iter().map(|slot| {
        let keys = paths.keys(slot);
        // The id replaces any field of that name.
        let in_text = (keys[0] != "id").then(|| column_paths.declare(keys.iter().copied(), true));
        (slot, in_text, keys.len() == 1, ColumnBuilder::default())
    });
    let mut builders: Vec<_> = each.collect();
    let (mut cells, filler) =
        (Cells::new(column_paths.len()), FastValidator::any().with_slots(&column_paths));
    for entry in entries.iter().take(if builders.is_empty() { 0 } else { usize::MAX }) {
        cells.clear();
        let is_read = cells.read_json(&filler, entry.text, usize::MAX).is_ok();
        for (_, in_text, is_top_level, builder) in &mut builders {
            builder.push(match in_text {
                Some(slot) => cells.load(&column_paths, *slot).filter(|_| is_read),
                None => is_top_level.then_some(Val::Str(entry.id)),
            });
        }
    }
    builders.into_iter().map(|(slot, .., builder)| (slot, builder.finish()))
}

impl Rows for Catalog {
    fn len(&self) -> usize {
        self.len()
    }

    fn column(&self, slot: Slot) -> Option<&dyn Column> {
        if slot == Slot::ROOT { Some(self) } else { Some(self.coded_column(slot)?) }
    }
}

/// The whole entries, as a query sees them.
impl Column for Catalog {
    fn get(&self, row: usize) -> Option<Datum<'_>> {
        Some(Datum::Borrowed(self.entry(row as u32, true).into()))
    }
}
