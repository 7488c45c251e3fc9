//! Answers a query for all entries at once, clause by clause.
//!
//! Each clause gives one verdict byte for each entry. With an error between false and true, `&&`
//! is the minimum and `||` the maximum, which is CEL's logic in loops that vectorise.

use super::catalog::{Catalog, RowReader};
use super::column::Column;
use crate::bytecode::{Chunk, ColumnClause, Plan, Search};
use crate::diagnostic::Error;
use crate::value::{Comparison, Kinds, Val, sort_order, type_order};
use crate::vm::{Host, Run};

const FALSE: u8 = 0;
const ERROR: u8 = 1;
const TRUE: u8 = 2;

fn verdict(answer: Result<bool, Error>) -> u8 {
    answer.map_or(ERROR, |answer| if answer { TRUE } else { FALSE })
}

/// The positions of the matching entries, or else that of the first entry that fails.
pub(super) fn scan(
    plan: &Plan,
    catalog: &Catalog,
    host: &mut dyn Host<'_>,
) -> Result<Vec<u32>, u32> {
    let verdicts = Scan { catalog, host }.verdicts(plan, &vec![1; catalog.len()]);
    memchr::memchr(ERROR, &verdicts)
        .map_or_else(|| Ok(matching_rows(&verdicts)), |failing| Err(failing as u32))
}

/// Packs 64 verdicts at a time into a bitmap, so that no branch depends on a single entry.
fn matching_rows(verdicts: &[u8]) -> Vec<u32> {
    const GATHER_ONE_BIT_A_BYTE: u64 = 0x0102_0408_1020_4080;
    let (blocks, rest) = verdicts.as_chunks::<64>();
    let bitmap_of = |block: &[u8; 64]| {
        let eights = block.as_chunks::<8>().0.iter().map(|eight| {
            (u64::from_le_bytes(*eight) >> 1).wrapping_mul(GATHER_ONE_BIT_A_BYTE) >> 56
        });
        eights.enumerate().fold(0, |bitmap, (index, eight)| bitmap | eight << (8 * index))
    };
    let mut last = [FALSE; 64];
    last[..rest.len()].copy_from_slice(rest);
    let bitmaps: Vec<u64> = blocks.iter().chain([&last]).map(bitmap_of).collect();
    let mut rows =
        Vec::with_capacity(bitmaps.iter().map(|bitmap| bitmap.count_ones() as usize).sum());
    for (block, mut bitmap) in bitmaps.into_iter().enumerate() {
        rows.extend((0..bitmap.count_ones()).map(|_| {
            let row = block as u32 * 64 + bitmap.trailing_zeros();
            bitmap &= bitmap - 1;
            row
        }));
    }
    rows
}

struct Scan<'s, 'a> {
    catalog: &'s Catalog,
    host: &'s mut dyn Host<'a>,
}

impl Scan<'_, '_> {
    /// Verdicts are right for the entries whose byte in `wanted` is not zero, and arbitrary for the others.
    fn verdicts(&mut self, plan: &Plan, wanted: &[u8]) -> Vec<u8> {
        match plan {
            Plan::All(terms) => self.chain(terms, wanted, FALSE, u8::min),
            Plan::Any(terms) => self.chain(terms, wanted, TRUE, u8::max),
            Plan::Not(operand) => {
                self.verdicts(operand, wanted).into_iter().map(|verdict| TRUE - verdict).collect()
            }
            Plan::Uniform(clause) => {
                vec![verdict(Run::new(clause).matches(self.host, None)); wanted.len()]
            }
            Plan::Column(clause) => match self.catalog.column(clause.slot) {
                Some(column) => self
                    .by_search(clause, column)
                    .unwrap_or_else(|| self.by_distinct_value(&clause.chunk, column, wanted)),
                None => self.by_entry(&clause.chunk, wanted),
            },
            Plan::EachEntry(clause) => self.by_entry(clause, wanted),
        }
    }

    fn by_entry(&mut self, clause: &Chunk, wanted: &[u8]) -> Vec<u8> {
        let mut on_entry = self.runner(clause);
        wanted
            .iter()
            .enumerate()
            .map(|(row, wanted)| if *wanted == 0 { FALSE } else { on_entry(row) })
            .collect()
    }

    /// What gives a clause's verdict on the entry at a position.
    fn runner(&mut self, clause: &Chunk) -> impl FnMut(usize) -> u8 {
        let (run, mut rows) = (Run::new(clause), RowReader::new(self.catalog, clause));
        move |row| verdict(run.matches(self.host, Some(rows.input(row as u32))))
    }

    fn chain(
        &mut self,
        terms: &[Plan],
        wanted: &[u8],
        deciding: u8,
        combine: impl Fn(u8, u8) -> u8,
    ) -> Vec<u8> {
        let (mut combined, mut undecided) = (vec![TRUE - deciding; wanted.len()], wanted.to_vec());
        for term in terms {
            let verdicts = self.verdicts(term, &undecided);
            let mut any_undecided = 0;
            for ((combined, undecided), verdict) in
                combined.iter_mut().zip(&mut undecided).zip(verdicts)
            {
                *combined = combine(*combined, verdict);
                *undecided &= u8::from(verdict != deciding);
                any_undecided |= *undecided;
            }
            if any_undecided == 0 {
                break;
            }
        }
        combined
    }

    /// Runs the clause once for each distinct value that is wanted.
    fn by_distinct_value(&mut self, clause: &Chunk, column: &Column, wanted: &[u8]) -> Vec<u8> {
        const UNKNOWN: u8 = u8::MAX;
        /// With this many entries to a value, asking about every value beats a branch for each entry.
        const ENTRIES_A_VALUE: usize = 32;
        let mut on_entry = self.runner(clause);
        if column.samples.len() * ENTRIES_A_VALUE <= wanted.len() {
            let known: Vec<u8> = column.samples.iter().map(|row| on_entry(*row as usize)).collect();
            return column.map(|_, code| known[code]);
        }
        let mut known = vec![UNKNOWN; column.samples.len()];
        column.map(|row, code| {
            if wanted[row] != 0 && known[code] == UNKNOWN {
                known[code] = on_entry(row);
            }
            known[code].min(TRUE)
        })
    }

    /// Finds the codes that pass by binary search. `None` if the other operand does not lend itself.
    fn by_search(&mut self, clause: &ColumnClause, column: &Column) -> Option<Vec<u8>> {
        let (search, operand) = clause.search.as_ref()?;
        let Ok(operand) = Run::new(operand).evaluate(self.host, None, None) else {
            return Some(vec![ERROR; self.catalog.len()]);
        };
        let operand = Val::from(&operand);
        let equal_to = |value: Val<'_>| {
            let is_sortable = value.kind().overlaps(Kinds::ORDERED)
                && !value.as_double().is_some_and(f64::is_nan);
            is_sortable.then(|| column.search(|stored| sort_order(stored, value)))
        };
        let Search::Compare(comparison) = search else {
            let mut known = vec![ERROR; column.samples.len()];
            known[column.present()].fill(FALSE);
            for item in operand.as_list()?.iter() {
                known[equal_to(item)?].fill(TRUE);
            }
            return Some(column.map(|_, code| known[code]));
        };
        let equal = equal_to(operand)?;
        let answerable = if comparison.is_equality() {
            column.present()
        } else {
            column.search(|stored| type_order(stored, operand))
        };
        let passing = match comparison {
            Comparison::NotEqual => {
                return Some(column.classify(equal, answerable, [FALSE, TRUE, ERROR]));
            }
            Comparison::Equal => equal,
            Comparison::Less => answerable.start..equal.start,
            Comparison::LessOrEqual => answerable.start..equal.end,
            Comparison::Greater => equal.end..answerable.end,
            Comparison::GreaterOrEqual => equal.start..answerable.end,
        };
        Some(column.classify(passing, answerable, [TRUE, FALSE, ERROR]))
    }
}
