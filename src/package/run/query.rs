//! Selects the entries of a query: filters, sorts and cuts them.

use std::collections::BinaryHeap;

use super::catalog::RowReader;
use super::column::Column;
use super::contents::Query;
use super::scan::scan;
use crate::compile::Unit;
use crate::data::Input;
use crate::diagnostic::{Code, Error, Finding, Phase, quoted};
use crate::package::order::{SortKey, first_clash};
use crate::vm::{Host, Run};

impl Query {
    /// The positions of the entries, in their final order.
    pub(super) fn select(&self, host: &mut dyn Host<'_>) -> Result<Vec<u32>, Error> {
        let mut rows = self.matching(host).map_err(|(row, error)| self.blame(row, error))?;
        if let Some(sort) = &self.sort {
            rows = self.sorted(sort, rows, host)?;
        }
        rows.truncate(self.limit);
        Ok(rows)
    }

    fn blame(&self, row: u32, error: Error) -> Error {
        error.prefixed(format!("entry {}", quoted(self.catalog.entry_id(row))))
    }

    /// The entries that pass the filter, or the first that fails on it.
    pub(super) fn matching(&self, host: &mut dyn Host<'_>) -> Result<Vec<u32>, (u32, Error)> {
        let all = 0..self.catalog.len() as u32;
        let Some((filter, plan)) = &self.filter else { return Ok(all.collect()) };
        let failing = match self.catalog.is_scanned().then(|| scan(plan, &self.catalog, host)) {
            Some(Ok(rows)) => return Ok(rows),
            Some(Err(failing)) => Some(failing),
            None => None,
        };
        let (run, mut rows) = (Run::new(&filter.chunk), Vec::new());
        let mut matches = |row| {
            run.matches(host, Some(Input::Json(self.catalog.entry(row, true))))
                .map_err(|error| (row, error))
        };
        failing.map(&mut matches).transpose()?;
        for row in all {
            rows.extend(matches(row)?.then_some(row));
        }
        Ok(rows)
    }

    /// Descending order is ascending order reversed, so its ties come in descending order of id.
    fn sorted(
        &self,
        sort: &Unit,
        rows: Vec<u32>,
        host: &mut dyn Host<'_>,
    ) -> Result<Vec<u32>, Error> {
        let column = sort
            .tree
            .root
            .as_data()
            .filter(|_| sort.tree.root.reads_entry)
            .and_then(|(_, slot)| self.catalog.column(slot));
        if let Some(column) = column.filter(|column| column.is_rank) {
            return Ok(self.best_by_rank(column, &rows));
        }
        let (run, mut reader) = (Run::new(&sort.chunk), RowReader::new(&self.catalog, &sort.chunk));
        let mut keyed = Vec::with_capacity(rows.len());
        for row in rows {
            let mut key_of =
                |entry| run.with_value(host, Some(entry), None, |value| Ok(self.order.key(value)));
            let key = key_of(reader.input(row))
                .or_else(|_| key_of(Input::Json(self.catalog.entry(row, true))));
            keyed.push((key.map_err(|error| self.blame(row, error))?, row));
        }
        if let Some((row, message)) = first_clash(&keyed) {
            let finding = Finding::new(
                Code::TypeMismatch,
                sort.tree.root.span,
                message,
                "filter such entries out, or convert the key",
            );
            return Err(self
                .blame(*row, Error::new(Phase::Runtime, finding.in_snippet(&sort.tree.snippet))));
        }
        let order = |left: &(SortKey, u32), right: &(SortKey, u32)| {
            let ascending = left.0.compare(&right.0).then(left.1.cmp(&right.1));
            if self.descends { ascending.reverse() } else { ascending }
        };
        if self.limit < keyed.len() {
            keyed.select_nth_unstable_by(self.limit, order);
            keyed.truncate(self.limit);
        }
        keyed.sort_unstable_by(order);
        Ok(keyed.into_iter().map(|(_, row)| row).collect())
    }

    fn best_by_rank(&self, column: &Column, rows: &[u32]) -> Vec<u32> {
        let flip = if self.descends { u64::MAX } else { 0 };
        let mut keys =
            rows.iter().map(|row| (u64::from(column.code(*row)) << 32 | u64::from(*row)) ^ flip);
        let mut best: BinaryHeap<u64> = keys.by_ref().take(self.limit).collect();
        let mut worst = best.peek().copied().unwrap_or_default();
        for key in keys {
            if key < worst {
                best.pop();
                best.push(key);
                worst = best.peek().copied().unwrap_or_default();
            }
        }
        best.into_sorted_vec().into_iter().map(|key| (key ^ flip) as u32).collect()
    }
}
