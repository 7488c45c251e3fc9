//! Some rows of a table.

use std::collections::BTreeMap;

use super::column::{Column, Missing};
use super::datum::{Datum, Omission};
use super::scan::Rows;
use crate::diagnostic::{Error, Phase};
use crate::input::too_large;
use crate::limits::Limits;
use crate::value::{Json, PathTable, Slot};

/// Rows in columns. Each stands for a JSON object, which lacks the keys of its empty cells.
pub struct Table<'t> {
    pub(super) rows: usize,
    pub(super) root: Box<dyn Column + 't>,
    /// The rows that are malformed as a whole.
    pub(super) flaws: BTreeMap<usize, Error>,
}

/// A row as JSON, without the values that JSON cannot hold.
pub struct ReadableRow {
    pub json: Json,
    pub(crate) omitted: Vec<Omission>,
}

impl From<Json> for ReadableRow {
    fn from(json: Json) -> Self {
        Self { json, omitted: Vec::new() }
    }
}

impl Table<'_> {
    pub fn len(&self) -> usize {
        self.rows
    }

    pub fn is_empty(&self) -> bool {
        self.rows == 0
    }

    /// The keys of each column that is not a group of others.
    pub fn column_keys(&self) -> Vec<Vec<String>> {
        fn under(column: &dyn Column) -> Vec<Vec<String>> {
            let Some(members) = column.members() else { return vec![Vec::new()] };
            let each = members.iter().flat_map(|(key, member)| {
                under(&**member).into_iter().map(move |keys| [vec![key.clone()], keys].concat())
            });
            each.collect()
        }
        under(&*self.root)
    }

    fn whole(&self, row: usize) -> Result<Datum<'_>, Error> {
        if let Some(flaw) = self.flaws.get(&row) {
            return Err(flaw.clone());
        }
        let (datum, limit) =
            (self.root.get(row).unwrap_or(Datum::Map(Vec::new())), Limits::default().json_bytes);
        match datum.printed_bytes()? {
            bytes if bytes > limit => Err(Error::new(Phase::Runtime, too_large("this row", limit))),
            _ => Ok(datum),
        }
    }

    /// The row, to be printed with its keys in the order of the columns.
    pub fn printable(&self, row: usize) -> Result<impl serde::Serialize, Error> {
        self.whole(row)
    }

    pub fn readable(&self, row: usize) -> Result<ReadableRow, Error> {
        let mut omitted = Vec::new();
        let json = self.whole(row)?.into_readable_json(&mut omitted)?;
        Ok(ReadableRow { json, omitted })
    }

    /// The table as the entries of a program with these paths.
    pub(crate) fn as_rows<'r>(&'r self, paths: &'r PathTable) -> impl Rows + 'r {
        Bound { table: self, paths }
    }

    pub(crate) fn flaws(&self) -> &BTreeMap<usize, Error> {
        &self.flaws
    }
}

struct Bound<'r> {
    table: &'r Table<'r>,
    paths: &'r PathTable,
}

impl Rows for Bound<'_> {
    fn len(&self) -> usize {
        self.table.rows
    }

    fn column(&self, slot: Slot) -> Option<&dyn Column> {
        let mut column: &dyn Column = &*self.table.root;
        for key in self.paths.keys(slot) {
            match column.members()?.iter().rfind(|(name, _)| name == key) {
                Some((_, member)) => column = &**member,
                None => return Some(&Missing),
            }
        }
        Some(column)
    }
}
