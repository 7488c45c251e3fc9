//! The steps of comprehensions, which ops and the interpreter share, and their ops.
//!
//! A comprehension has three registers in a row: its list, the count of items so far, and the item.

use super::place::Place;
use super::{Op, OpBuilder, Scratch};
use crate::bytecode::{Branch, Cost, Operand, Register, work};
use crate::value::{Arena, Cell, Excess, Val};

/// Gives the list, for the caller to put in the register `list`.
#[inline]
pub(crate) fn start_loop<'r>(
    registers: &mut [Cell<'r>],
    list: Register,
    items: Val<'r>,
) -> Val<'r> {
    registers[list as usize + 1] = Cell::Value(Val::Int(0));
    items
}

/// Moves on to the next item, which counts as `steps`. False if there is none.
#[inline(always)]
pub(crate) fn next_item(
    registers: &mut [Cell<'_>],
    list: Register,
    (steps, limit): (u32, usize),
    arena: &Arena,
) -> Result<bool, Excess> {
    let Some([Cell::Value(items), Cell::Value(Val::Int(count)), item]) =
        registers.get_mut(list as usize..).and_then(<[_]>::first_chunk_mut)
    else {
        return Ok(false);
    };
    let position = *count as usize;
    match items {
        Val::JsonList(items) if let Some(next) = items.get(position) => item.set_to_json(next),
        _ if let Some(next) = items.as_list().and_then(|items| items.get(position)) => {
            *item = Cell::Value(next)
        }
        _ => return Ok(false),
    }
    arena.take_steps(steps as usize, limit)?;
    *count += 1;
    Ok(true)
}

fn height(value: Val<'_>) -> usize {
    value.as_integer().unwrap_or_default() as usize
}

impl<'r> Scratch<'r> {
    /// How many items are kept.
    #[inline]
    pub fn height(&self) -> Val<'r> {
        Val::Int(self.kept.len() as i64)
    }

    /// Puts an item on the stack at the height `top`, and gives the new height.
    #[inline]
    pub fn keep(&mut self, top: Val<'_>, item: Val<'r>) -> Val<'r> {
        // An inner comprehension that failed may have left items behind.
        self.kept.truncate(height(top));
        self.kept.push(item);
        self.height()
    }

    /// Takes the items between two heights off the stack, as a list.
    pub fn collect(&mut self, bottom: Val<'_>, top: Val<'_>) -> Result<Val<'r>, Excess> {
        let items = &self.kept[height(bottom)..height(top)];
        let list = self.arena.slice(items.len(), items.iter().copied())?;
        self.kept.truncate(height(bottom));
        Ok(Val::BuiltList(list))
    }
}

impl OpBuilder<'_> {
    /// Declines for a map, whose keys have to be listed first.
    pub fn begin(self, range: Operand, to: Register) -> Op {
        self.assign("begin", to, move |frame| {
            let items = *range.value(frame).filter(|range| range.as_list().is_some())?;
            Some(start_loop(frame.registers, to, items))
        })
        .needing_setup()
    }

    pub fn next(self, list: Register, steps: u32, branch: Branch) -> Op {
        self.branch("next", branch, move |frame| {
            let (arena, limit) = (frame.scratch()?.arena, frame.chunk.settings.limits.steps);
            next_item(frame.registers, list, (steps, limit), arena).ok()
        })
    }

    pub fn charge(self, on: Operand, cost: Cost) -> Op {
        self.effect("charge", self.pc + 1, move |frame| {
            let (steps, limit) =
                (work::steps(cost, on.value(frame)?), frame.chunk.settings.limits.steps);
            frame.scratch()?.arena.take_steps(steps, limit).ok()
        })
    }

    pub fn height(self, to: Register) -> Op {
        self.assign("height", to, |frame| Some(frame.scratch()?.height()))
    }

    pub fn keep(self, [top, item]: [Operand; 2], to: Register) -> Op {
        self.assign("keep", to, move |frame| {
            let (top, item) = (*top.value(frame)?, *item.value(frame)?);
            Some(frame.scratch()?.keep(top, item))
        })
    }

    pub fn collect(self, [bottom, top]: [Operand; 2], to: Register) -> Op {
        self.assign("collect", to, move |frame| {
            let (bottom, top) = (*bottom.value(frame)?, *top.value(frame)?);
            frame.scratch()?.collect(bottom, top).ok()
        })
    }
}
