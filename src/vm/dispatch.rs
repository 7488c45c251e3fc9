//! The VM's loop. It runs quick forms, and stops at any that has no answer.

use super::{Host, work};
use crate::builtins::as_instant;
use crate::builtins::operators::{self, Scalar};
use crate::bytecode::{Chunk, Exits, MAX_ARGUMENTS, Op, Operand, Output, Register};
use crate::data::Input;
use crate::value::{Arena, Cell, Slot, Timestamp, Val, is_text, json_member};

/// What the loop reads besides its chunk and its registers. `'r` is the life of this one run and of
/// all that it builds. Where a method gives `None`, the op has no answer.
pub(super) trait Reach<'r> {
    fn fetch(&mut self, slot: Slot);
    fn peek(&self, slot: Slot) -> Option<&Cell<'r>>;
    fn arena(&self) -> Option<&'r Arena> {
        None
    }
    fn entry(&self) -> Option<Input<'r>> {
        None
    }
    fn qualifier(&self, _number: u32) -> Option<bool> {
        None
    }
    fn remember(&mut self, _number: u32, _answer: bool) {}

    fn variable(&self, _number: u32) -> Option<Val<'r>> {
        None
    }

    fn now(&mut self) -> Option<Timestamp> {
        None
    }
}

/// Filled slots and nothing else, which takes no setting up.
impl<'r> Reach<'r> for &[Cell<'r>] {
    #[inline(always)]
    fn fetch(&mut self, _: Slot) {}

    #[inline(always)]
    fn peek(&self, slot: Slot) -> Option<&Cell<'r>> {
        self.get(slot.index())
    }
}

/// All that an expression can read.
pub(super) struct Everything<'e, 'r, H: ?Sized> {
    pub host: &'e mut H,
    pub arena: &'r Arena,
    pub entry: &'e Input<'r>,
}

impl<'r, 'a: 'r, H: Host<'a> + ?Sized> Reach<'r> for Everything<'_, 'r, H> {
    #[inline(always)]
    fn fetch(&mut self, slot: Slot) {
        self.host.fetch(slot);
    }

    #[inline(always)]
    fn peek(&self, slot: Slot) -> Option<&Cell<'r>> {
        Some(self.host.peek(slot))
    }

    #[inline(always)]
    fn arena(&self) -> Option<&'r Arena> {
        Some(self.arena)
    }

    #[inline(always)]
    fn entry(&self) -> Option<Input<'r>> {
        Some(*self.entry)
    }

    #[inline(always)]
    fn qualifier(&self, number: u32) -> Option<bool> {
        self.host.known_qualifier(number)
    }

    #[inline(always)]
    fn remember(&mut self, number: u32, answer: bool) {
        self.host.remember(number, answer);
    }

    #[inline(always)]
    fn variable(&self, number: u32) -> Option<Val<'r>> {
        self.host.known_variable(number).map(Val::from)
    }

    #[inline(always)]
    fn now(&mut self) -> Option<Timestamp> {
        Some(self.host.now())
    }
}

/// Runs from `pc` until it leaves `ops`, or until an op needs its general instruction. Gives the
/// address that it reached.
// Inlining it in a debug build would put its large frame on the stack once for each qualifier.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn dispatch<'r>(
    chunk: &'r Chunk,
    ops: &[Op],
    mut pc: usize,
    registers: &mut [Cell<'r>],
    reach: impl Reach<'r>,
) -> usize {
    let mut frame = Frame { chunk, registers, reach };
    while let Some(op) = ops.get(pc) {
        match frame.step(op, pc) {
            Some(next) => pc = next,
            None => break,
        }
    }
    pc
}

/// Falling through is a real branch. The processor can then guess the answer, and start on the next
/// test while the data of this test is still on its way.
#[inline(always)]
fn leave(exits: &Exits, answer: bool, pc: usize) -> Option<usize> {
    if exits.falls_through_on == Some(answer) {
        return Some(pc + 1);
    }
    Some(exits.branch.target(answer) as usize)
}

struct Frame<'f, 'r, R> {
    chunk: &'r Chunk,
    registers: &'f mut [Cell<'r>],
    reach: R,
}

impl<'r, R: Reach<'r>> Frame<'_, 'r, R> {
    /// Gives the next address. `None` leaves the op to its general instruction, and has changed nothing.
    #[inline(always)]
    fn step(&mut self, op: &Op, pc: usize) -> Option<usize> {
        match op {
            Op::IsText { subject, exits, text } => match self.cell(subject)? {
                Cell::Value(Val::Str(found)) => leave(exits, is_text(found, text), pc),
                other => leave(exits, other.value().and(Some(false))?, pc),
            },
            Op::InRange { subject, exits, first, span } => match self.cell(subject)? {
                Cell::Value(Val::Int(int)) => {
                    leave(exits, int.wrapping_sub(*first) as u64 <= *span, pc)
                }
                _ => None,
            },
            Op::Test { subject, exits, matcher } => {
                leave(exits, matcher.test(self.cell(subject)?)?, pc)
            }
            Op::Compare { comparison, left, right, exits } => {
                let (left, right) = self.pair(left, right)?;
                leave(exits, comparison.apply_inline(left, right)?, pc)
            }
            Op::In { item, container, exits } => {
                let (item, container) = self.pair(item, container)?;
                leave(exits, operators::is_in(item.value()?, container.value()?)?, pc)
            }
            Op::IsTrue { subject, exits } => match self.cell(subject)? {
                Cell::Value(Val::Bool(answer)) => leave(exits, *answer, pc),
                _ => None,
            },
            Op::Has { slot, exits } => {
                leave(exits, !matches!(self.cell(&Operand::Slot(*slot))?, Cell::Unset), pc)
            }
            Op::Qualifier { number, exits } => leave(exits, self.reach.qualifier(*number)?, pc),
            Op::Variable { number, to } => {
                let value = self.reach.variable(*number)?;
                self.put(*to, value, pc + 1)
            }
            Op::Recall { number, branch } => Some(match self.reach.qualifier(*number) {
                Some(true) => branch.on_true as usize,
                Some(false) => branch.on_false as usize,
                None => pc + 1,
            }),
            Op::Remember { number, answer, next } => {
                self.reach.remember(*number, *answer);
                Some(*next as usize)
            }
            Op::Begin { range, to, next } => {
                let list = *self.cell(range)?.value().filter(|range| range.as_list().is_some())?;
                self.put(to + 1, Val::Int(0), 0)?;
                self.put(*to, list, *next as usize)
            }
            Op::Next { list, steps, branch } => {
                let [Cell::Value(items), Cell::Value(Val::Int(position)), item] =
                    self.registers.get_mut(*list as usize..)?.first_chunk_mut()?
                else {
                    return None;
                };
                let at = *position as usize;
                match items {
                    Val::JsonList(items) if at < items.len() => item.set_to_json(&items[at]),
                    Val::JsonList(_) => return Some(branch.on_false as usize),
                    _ => match items.as_list()?.get(at) {
                        Some(next) => *item = Cell::Value(next),
                        None => return Some(branch.on_false as usize),
                    },
                }
                self.reach
                    .arena()?
                    .take_steps(*steps as usize, self.chunk.settings.limits.steps)
                    .ok()?;
                *position += 1;
                Some(branch.on_true as usize)
            }
            Op::Charge { on, cost } => {
                let steps = work::steps(*cost, self.cell(on)?.value()?);
                self.reach
                    .arena()?
                    .take_steps(steps, self.chunk.settings.limits.steps)
                    .ok()
                    .map(|()| pc + 1)
            }
            Op::Field { of, key, to } => {
                self.fetch(of);
                match *self.peek(of)? {
                    Cell::Value(Val::JsonMap(members)) => {
                        self.registers
                            .get_mut(*to as usize)?
                            .set_to_json(json_member(members, key)?);
                        Some(pc + 1)
                    }
                    other => self.put(*to, other.value()?.field(key)?, pc + 1),
                }
            }
            Op::HasField { of, key, exits } => {
                leave(exits, self.cell(of)?.value()?.field(key).is_some(), pc)
            }
            Op::Jump(target) => Some(*target as usize),
            Op::Move { from, to, next } => {
                self.fetch(from);
                match *self.peek(from)?.value()? {
                    Val::Int(int) => self.put(*to, Val::Int(int), *next as usize),
                    value => self.put(*to, value, *next as usize),
                }
            }
            Op::Compute { arithmetic, left, right, to } => {
                let (left, right) = self.pair(left, right)?;
                match arithmetic.on_scalars(left, right)? {
                    Scalar::Int(int) => self.put(*to, Val::Int(int), pc + 1),
                    Scalar::Double(double) => self.put(*to, Val::Double(double), pc + 1),
                    Scalar::Duration(nanos) => self.put(*to, Val::Duration(nanos), pc + 1),
                    Scalar::Timestamp(instant) => self.put(*to, Val::Timestamp(instant), pc + 1),
                }
            }
            Op::Index { container, key, to } => match self.pair(container, key)? {
                (Cell::Value(Val::StringList(texts)), Cell::Value(Val::Int(index))) => {
                    let text = texts.get(usize::try_from(*index).ok()?)?;
                    self.put(*to, Val::Str(text), pc + 1)
                }
                (container, key) => {
                    let member = container.value()?.member(*key.value()?)?;
                    self.put(*to, member, pc + 1)
                }
            },
            Op::Instant { of, to } => {
                let instant = as_instant(self.cell(of)?.value()?)?.in_range()?;
                self.put(*to, Val::Timestamp(instant), pc + 1)
            }
            Op::Calendar { of, to, field, zone } => {
                let instant = as_instant(self.cell(of)?.value()?)?;
                self.put(*to, Val::Int(field.of(instant, zone)), pc + 1)
            }
            Op::Size { of, to } => {
                let size = self.cell(of)?.value()?.size()?;
                self.put(*to, Val::Int(size as i64), pc + 1)
            }
            Op::Entry { slot, to } => {
                let value = self.reach.entry()?.load(&self.chunk.side.symbols.entry, *slot)?;
                self.put(*to, value, pc + 1)
            }
            Op::Now { to } => {
                let now = self.reach.now()?;
                self.put(*to, Val::Timestamp(now), pc + 1)
            }
            Op::Call { output, builtin, args } => {
                let (arena, mut values) = (self.reach.arena()?, [Val::Null; MAX_ARGUMENTS]);
                for (value, arg) in values.iter_mut().zip(args.iter()) {
                    *value = *self.cell(arg)?.value()?;
                }
                match (&builtin.call(&values[..args.len()], arena, &self.chunk.settings), output) {
                    (Ok(Val::Bool(answer)), Output::Branch(branch)) => {
                        Some(branch.target(*answer) as usize)
                    }
                    (Ok(Val::Str(text)), Output::Register(to)) => {
                        self.put(*to, Val::Str(text), pc + 1)
                    }
                    (Ok(value), Output::Register(to)) => self.put(*to, *value, pc + 1),
                    _ => None,
                }
            }
            Op::General => None,
        }
    }

    #[inline(always)]
    fn fetch(&mut self, operand: &Operand) {
        if let Operand::Slot(slot) = operand {
            self.reach.fetch(*slot);
        }
    }

    #[inline(always)]
    fn peek(&self, operand: &Operand) -> Option<&Cell<'r>> {
        match *operand {
            Operand::Slot(slot) => self.reach.peek(slot),
            Operand::Register(register) => self.registers.get(register as usize),
            Operand::Constant(index) => self.chunk.constants.cells().get(index as usize),
        }
    }

    /// The one operand of an op, which is mostly a slot.
    #[inline(always)]
    fn cell(&mut self, operand: &Operand) -> Option<&Cell<'r>> {
        let Operand::Slot(slot) = operand else {
            std::hint::cold_path();
            return self.peek(operand);
        };
        self.reach.fetch(*slot);
        self.reach.peek(*slot)
    }

    #[inline(always)]
    fn pair(&mut self, left: &Operand, right: &Operand) -> Option<(&Cell<'r>, &Cell<'r>)> {
        self.fetch(left);
        self.fetch(right);
        Some((self.peek(left)?, self.peek(right)?))
    }

    /// Gives `next`. A register past those that the run began with is left to the general instruction.
    ///
    /// Callers name the value's type where they can. Copying a value of unknown type just after it was
    /// written in parts stalls the processor.
    #[inline(always)]
    fn put(&mut self, to: Register, value: Val<'r>, next: usize) -> Option<usize> {
        *self.registers.get_mut(to as usize)? = Cell::Value(value);
        Some(next)
    }
}
