//! Selects the entries of a query: filters, sorts and cuts them.

use std::collections::BinaryHeap;

use super::contents::Query;
use crate::data::Input;
use crate::diagnostic::{Error, quoted};
use crate::table::order::{Ranking, SortKeys, SortOrder};
use crate::table::verdicts::{failing_rows, matching_rows};
use crate::table::{CodedColumn, RowReader, scan};
use crate::vm::{Host, Run};

impl Query {
    /// The positions of the entries, in their final order.
    pub(super) fn select(&self, host: &mut dyn Host<'_>) -> Result<Vec<u32>, Error> {
        let mut rows = self.matching(host).map_err(|(row, error)| self.blame(row, error))?;
        if !self.sort.is_empty() {
            rows = self.sorted(rows, host)?;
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
        let verdicts = self.catalog.is_scanned().then(|| scan(plan, &*self.catalog, host));
        let failing = verdicts.as_ref().and_then(|verdicts| failing_rows(verdicts).next());
        if let (Some(verdicts), None) = (&verdicts, failing) {
            return Ok(matching_rows(verdicts));
        }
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

    /// An empty ranking in this query's order.
    pub(crate) fn ranking<T>(&self, limit: usize) -> Ranking<T> {
        Ranking::new(self.order, self.sort.iter().map(|(_, descends)| *descends).collect(), limit)
    }

    fn sorted(&self, rows: Vec<u32>, host: &mut dyn Host<'_>) -> Result<Vec<u32>, Error> {
        if let [(key, descends)] = &self.sort[..]
            && let Some((_, slot)) = key.tree.root.as_data().filter(|_| key.tree.root.reads_entry)
            && let Some(column) = self.catalog.coded_column(slot).filter(|column| column.is_rank)
        {
            return Ok(self.best_by_rank(column, *descends, &rows));
        }
        let each = self
            .sort
            .iter()
            .map(|(key, _)| (Run::new(&key.chunk), RowReader::new(&*self.catalog, &key.chunk)));
        let (mut keys, mut ranking): (Vec<_>, _) = (each.collect(), self.ranking(self.limit));
        for row in rows {
            let each = keys.iter_mut().map(|(run, reader)| {
                let key = reader
                    .input(row as usize)
                    .and_then(|entry| self.order.key_of(run, host, entry));
                // An error on the whole entry has more detail.
                key.or_else(|_| {
                    self.order.key_of(run, host, Input::Json(self.catalog.entry(row, true)))
                })
            });
            let keys = each.collect::<Result<_, _>>().map_err(|error| self.blame(row, error))?;
            ranking.push(SortKeys(keys), row as usize, ());
        }
        let sorted = ranking.finish().map_err(|clash| {
            let (row, key) = (clash.position as u32, &self.sort[clash.key].0.tree);
            self.blame(row, clash.error(key))
        })?;
        Ok(sorted.into_iter().map(|(_, row, ())| row as u32).collect())
    }

    /// The same order for one key whose codes already rank the entries.
    fn best_by_rank(&self, column: &CodedColumn, descends: bool, rows: &[u32]) -> Vec<u32> {
        let flip = match self.order {
            _ if !descends => 0,
            SortOrder::Keys => u64::MAX << 32,
            SortOrder::OneKey | SortOrder::Rototo => u64::MAX,
        };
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
