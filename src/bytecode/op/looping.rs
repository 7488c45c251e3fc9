//! The ops of comprehensions.

use super::source::cell;
use super::threading::{Link, Returns};
use super::{BLOCK, Frame, LeafTest, Op, Reached, Site, Source};
use crate::bytecode::{Branch, Cost, Pc, Register, work};
use crate::value::{Cell, Json, Val, json_member_inline};

/// The test that a body starts with. The items that it turns away are passed over without running the body.
pub(crate) struct Sieve {
    /// The field of the item that is tested, unless it is the item itself.
    pub key: Option<Box<str>>,
    pub test: LeafTest,
    /// The answer that leads to the next item.
    pub passes_over: bool,
}

impl Sieve {
    /// How many of the first items it passes over. It stops at any that is unusual.
    #[inline(never)]
    fn count(&self, items: &[Json]) -> usize {
        for (count, item) in items.iter().enumerate() {
            let subject = match (&self.key, item) {
                (Some(key), Json::Object(members)) => json_member_inline::<1>(members, key),
                (Some(_), _) => None,
                (None, _) => Some(item),
            };
            let Some(subject) = subject else { return count };
            if self.test.of_json(subject) != Some(self.passes_over) {
                return count;
            }
        }
        items.len()
    }
}

/// A comprehension, as its last op knows it.
struct Loop {
    sieve: Option<Sieve>,
    list: usize,
    steps: usize,
    /// The body lies from here up to `pc`.
    start: usize,
    pc: usize,
    done: usize,
}

impl Loop {
    /// Runs the body for one item after another, for as long as it comes straight back.
    #[inline(always)]
    fn run<'r>(
        &self,
        (mut position, length): (usize, usize),
        frame: &mut Frame<'_, 'r>,
        passed_over: impl Fn(usize) -> usize,
        set: impl Fn(&mut Cell<'r>, usize),
    ) -> Option<Reached> {
        loop {
            let next = position + passed_over(position);
            let started = length.min(next + 1).checked_sub(position)?;
            if started > 0 {
                frame.take_steps(started.saturating_mul(self.steps))?;
            }
            if next >= length {
                return Some(Reached::at(self.done));
            }
            position = next + 1;
            let [_, count, item] = frame.registers.get_mut(self.list..)?.first_chunk_mut()?;
            *count = Cell::Value(Val::Int(position as i64));
            set(item, next);
            // A long body is left to the VM's loop, so that nested ones keep the stack shallow.
            let reached = match frame.chunk.ops.get(self.start) {
                Some(body) if self.pc - self.start <= BLOCK => body.run(frame),
                _ => Reached::at(self.start),
            };
            if reached != Reached::at(self.pc) {
                return Some(reached);
            }
        }
    }
}

impl Site<'_> {
    /// Goes on at `next`, the comprehension's last op.
    pub fn begin(self, range: Source, to: Register, next: Pc) -> Op {
        let link = Link(self.in_block(next).cloned(), Reached::at(next as usize));
        self.op(("begin", &[range]), link, move |frame| {
            let list = *cell!(range, frame).value().filter(|range| range.as_list().is_some())?;
            frame.put(to + 1, Val::Int(0))?;
            frame.put(to, list)
        })
    }

    /// Without an answer, it stands at the item that it could not start on.
    pub fn next(self, list: Register, steps: u32, branch: Branch, sieve: Option<Sieve>) -> Op {
        let [list, steps, start, pc, done] =
            [list, steps, branch.on_true, self.pc, branch.on_false].map(|number| number as usize);
        let each = Loop { sieve, list, steps, start, pc, done };
        let op = self.op(("next", &[]), Returns, move |frame| {
            let &[Cell::Value(ref items), Cell::Value(Val::Int(position)), _] =
                frame.registers.get(each.list..)?.first_chunk()?
            else {
                return None;
            };
            match *items {
                Val::JsonList(items) => each.run(
                    (position as usize, items.len()),
                    frame,
                    |at| {
                        each.sieve
                            .as_ref()
                            .zip(items.get(at..))
                            .map_or(0, |(sieve, rest)| sieve.count(rest))
                    },
                    |cell, at| cell.set_to_json(&items[at]),
                ),
                other => {
                    let list = other.as_list()?;
                    let set =
                        |cell: &mut _, at| *cell = list.get(at).map_or(Cell::Unset, Cell::Value);
                    each.run((position as usize, list.len()), frame, |_| 0, set)
                }
            }
        });
        Op { is_loop: true, ..op.needing_host() }
    }

    pub fn charge(self, on: Source, cost: Cost) -> Op {
        let op = self.op(("charge", &[on]), self.onward(), move |frame| {
            frame.take_steps(work::steps(cost, cell!(on, frame).value()?))
        });
        op.needing_host()
    }
}
