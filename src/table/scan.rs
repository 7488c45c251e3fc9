//! Answers a condition for all rows at once, clause by clause.

use super::column::{Column, Test};
use super::datum::Datum;
use super::verdicts::{ERROR, FALSE, TRUE, each_wanted, verdict};
use crate::bytecode::{Chunk, ColumnClause, Plan, Search};
use crate::data::{Cells, Input, Owned};
use crate::diagnostic::Error;
use crate::value::{Cell, Slot, Val};
use crate::vm::{Host, Run};

/// Entries that lie in columns.
pub(crate) trait Rows {
    fn len(&self) -> usize;

    /// The column of a path of `entry`. Where there is none, that of a shorter path holds the value.
    fn column(&self, slot: Slot) -> Option<&dyn Column>;
}

/// One verdict for each row.
pub(crate) fn scan(plan: &Plan, rows: &dyn Rows, host: &mut dyn Host<'_>) -> Vec<u8> {
    Scan { rows, host }.verdicts(plan, &vec![1; rows.len()])
}

struct Scan<'s, 'a> {
    rows: &'s dyn Rows,
    host: &'s mut dyn Host<'a>,
}

impl Scan<'_, '_> {
    /// Verdicts are arbitrary for the rows that are not wanted.
    fn verdicts(&mut self, plan: &Plan, wanted: &[u8]) -> Vec<u8> {
        match plan {
            Plan::All(terms) => self.chain(terms, wanted, FALSE, u8::min),
            Plan::Any(terms) => self.chain(terms, wanted, TRUE, u8::max),
            Plan::Not(operand) => {
                self.verdicts(operand, wanted).into_iter().map(|verdict| TRUE - verdict).collect()
            }
            Plan::Uniform(clause) => {
                vec![verdict(Run::new(clause).matches(self.host, None).ok()); wanted.len()]
            }
            Plan::Column(clause) => match self.rows.column(clause.slot) {
                Some(column) => self
                    .by_search(clause, column, wanted)
                    .unwrap_or_else(|| column.by_value(wanted, &mut self.runner(&clause.chunk))),
                None => each_wanted(wanted, self.runner(&clause.chunk)),
            },
            Plan::EachEntry(clause) => each_wanted(wanted, self.runner(clause)),
        }
    }

    /// What gives a clause's verdict on one row, through the VM.
    fn runner(&mut self, clause: &Chunk) -> impl FnMut(usize) -> u8 {
        let (run, mut reader) = (Run::new(clause), RowReader::new(self.rows, clause));
        move |row| {
            verdict(reader.input(row).and_then(|entry| run.matches(self.host, Some(entry))).ok())
        }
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

    /// `None` if the clause or the column does not lend itself.
    fn by_search(
        &mut self,
        clause: &ColumnClause,
        column: &dyn Column,
        wanted: &[u8],
    ) -> Option<Vec<u8>> {
        let (comparison, operand) = match clause.search.as_ref()? {
            Search::Exists => return column.test(&Test::Exists, wanted),
            Search::IsTrue => return column.test(&Test::IsTrue, wanted),
            Search::Matcher(matcher) => {
                let mut on_row = self.runner(&clause.chunk);
                return Some(column.by_value(wanted, &mut |row| match column.get(row) {
                    Some(Datum::Borrowed(value))
                        if let Some(answer) = matcher.test(&Cell::Value(value)) =>
                    {
                        verdict(Some(answer))
                    }
                    _ => on_row(row),
                }));
            }
            Search::Compare(comparison, operand) => (Some(*comparison), operand),
            Search::In(operand) => (None, operand),
        };
        let Ok(operand) = Run::new(operand).evaluate(self.host, None, None) else {
            return Some(vec![ERROR; wanted.len()]);
        };
        let test = match comparison {
            Some(comparison) => Test::Compare(comparison, (&operand).into()),
            None => Test::In(Val::from(&operand).as_list()?),
        };
        column.test(&test, wanted)
    }
}

/// Hands one chunk row after row, from the columns of the paths that it reads.
pub(crate) struct RowReader<'r> {
    /// Each with whether its value is needed, or only its presence.
    columns: Vec<(Slot, &'r dyn Column, bool)>,
    cells: Cells<'r>,
}

impl<'r> RowReader<'r> {
    pub fn new(rows: &'r dyn Rows, chunk: &Chunk) -> Self {
        let paths = &chunk.side.symbols.entry;
        let holder = |(named, is_read): (Slot, bool)| {
            let above = |slot: &Slot| (*slot != Slot::ROOT).then(|| paths[*slot].parent);
            let mut upwards = std::iter::successors(Some(named), above);
            upwards.find_map(|slot| Some((slot, rows.column(slot)?, is_read || slot != named)))
        };
        let mut columns: Vec<_> = chunk.entry_slots().filter_map(holder).collect();
        columns.sort_unstable_by_key(|(slot, _, is_read)| (slot.0, !is_read));
        columns.dedup_by_key(|(slot, ..)| *slot);
        Self { columns, cells: Cells::new(paths.len()) }
    }

    /// Fails for an unreadable value. The VM's errors on this input lack the detail of those on a whole row.
    pub fn input(&mut self, row: usize) -> Result<Input<'_>, Error> {
        if self.cells.direct().is_none() {
            self.cells.clear();
        }
        for (slot, column, is_read) in &self.columns {
            match column.get(row) {
                None => self.cells.put(*slot, Cell::Unset),
                Some(Datum::Borrowed(value)) => self.cells.put(*slot, Cell::Value(value)),
                Some(_) if !is_read => self.cells.put(*slot, Cell::Present),
                Some(built) => self.cells.put_owned(*slot, owned(built)?),
            }
        }
        Ok(Input::Cells(&self.cells))
    }
}

fn owned(datum: Datum<'_>) -> Result<Owned<'_>, Error> {
    if let Datum::List(items) = &datum {
        let each = items.iter().map(|item| match item {
            Datum::Borrowed(value) => Some(*value),
            _ => None,
        });
        if let Some(values) = each.collect() {
            return Ok(Owned::List(values));
        }
    }
    datum.into_json().map(Owned::Json)
}
