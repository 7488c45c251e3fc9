//! The VM's loop. It runs quick forms, and stops at any that has no answer.

use super::Host;
use crate::builtins::operators;
use crate::bytecode::{Branch, Chunk, MAX_ARGUMENTS, Op, Operand, Output, Pc, Register};
use crate::data::Input;
use crate::value::{Arena, Cell, Val, same_bytes};

/// Runs from `pc` until it leaves `ops`, or until an op needs its general instruction. Gives the
/// address that it reached. `'r` is the life of this one run and of all that it builds.
// Inlining it in a debug build would put its large frame on the stack once for each qualifier.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn dispatch<'r, 'a: 'r, H: Host<'a> + ?Sized>(
    chunk: &'r Chunk,
    ops: &[Op],
    mut pc: usize,
    host: &mut H,
    registers: &mut [Cell<'r>],
    arena: &'r Arena,
    entry: &Input<'r>,
) -> usize {
    let mut frame = Frame { chunk, host, registers, arena, entry };
    while let Some(op) = ops.get(pc) {
        pc = match frame.step(op) {
            None => return pc,
            Some(Next::Following) => pc + 1,
            Some(Next::At(target)) => target as usize,
            // The last test picks its exit without a branch, which could not be predicted.
            Some(Next::Branch(branch, answer))
                if branch.on_true.min(branch.on_false) as usize >= ops.len() =>
            {
                return branch.target(answer) as usize;
            }
            Some(Next::Branch(branch, true)) => branch.on_true as usize,
            Some(Next::Branch(branch, false)) => {
                // This keeps a real branch here. The processor can then guess the answer, and read
                // the data of the next test while that of this test is still on its way.
                std::hint::cold_path();
                branch.on_false as usize
            }
        };
    }
    pc
}

enum Next<'o> {
    Following,
    At(Pc),
    Branch(&'o Branch, bool),
}

struct Frame<'f, 'r, H: ?Sized> {
    chunk: &'r Chunk,
    host: &'f mut H,
    registers: &'f mut [Cell<'r>],
    arena: &'r Arena,
    entry: &'f Input<'r>,
}

impl<'r, 'a: 'r, H: Host<'a> + ?Sized> Frame<'_, 'r, H> {
    /// `None` leaves the op to its general instruction, and has changed nothing.
    #[inline(always)]
    fn step<'o>(&mut self, op: &'o Op) -> Option<Next<'o>> {
        let go = |branch, answer| Some(Next::Branch(branch, answer));
        match op {
            Op::IsText { subject, branch, text } => match self.cell(subject)? {
                Cell::Value(Val::Str(found)) => {
                    go(branch, same_bytes(found.as_bytes(), text.as_bytes()))
                }
                Cell::Value(_) => go(branch, false),
                _ => None,
            },
            Op::InRange { subject, branch, first, span } => match self.cell(subject)? {
                Cell::Value(Val::Int(int)) => go(branch, int.wrapping_sub(*first) as u64 <= *span),
                _ => None,
            },
            Op::Test { subject, branch, matcher } => go(branch, matcher.test(self.cell(subject)?)?),
            Op::Compare { comparison, left, right, branch } => {
                let (left, right) = self.pair(left, right)?;
                go(branch, comparison.apply_inline(left, right)?)
            }
            Op::In { item, container, branch } => {
                let (item, container) = self.pair(item, container)?;
                go(branch, operators::is_in(*item, *container)?)
            }
            Op::IsTrue { subject, branch } => match self.cell(subject)? {
                Cell::Value(Val::Bool(answer)) => go(branch, *answer),
                _ => None,
            },
            Op::Has { slot, branch } => {
                go(branch, !matches!(self.cell(&Operand::Slot(*slot))?, Cell::Unset))
            }
            Op::Qualifier { number, branch } => go(branch, self.host.known_qualifier(*number)?),
            Op::Jump(target) => Some(Next::At(*target)),
            Op::Move { kinds, from, to, next } => {
                let value =
                    *self.cell(from)?.value().filter(|value| kinds.overlaps(value.kind()))?;
                self.put(*to, value).and(Some(Next::At(*next)))
            }
            Op::Compute { arithmetic, left, right, to } => match self.pair(left, right)? {
                (Val::Int(left), Val::Int(right)) => {
                    let result = arithmetic.on_ints(*left, *right)?;
                    self.put(*to, Val::Int(result))
                }
                (left, right) => {
                    let result = arithmetic.on_scalars(left, right)?;
                    self.put(*to, result)
                }
            },
            Op::Index { container, key, to } => {
                let member = match self.pair(container, key)? {
                    (container, Val::Str(key)) => container.field(key)?,
                    (container, key) => container.member(*key)?,
                };
                self.put(*to, member)
            }
            Op::Size { of, to } => {
                let size = self.cell(of)?.value()?.size()?;
                self.put(*to, Val::Int(size as i64))
            }
            Op::Entry { slot, to } => {
                self.put(*to, self.entry.load(&self.chunk.side.symbols.entry, *slot)?)
            }
            Op::Now { to } => {
                let now = self.host.now();
                self.put(*to, Val::Timestamp(now))
            }
            Op::Call { output, builtin, args } => {
                let mut values = [Val::Null; MAX_ARGUMENTS];
                for (value, arg) in values.iter_mut().zip(args.iter()) {
                    *value = *self.cell(arg)?.value()?;
                }
                match (
                    builtin.call(&values[..args.len()], self.arena, &self.chunk.settings).ok()?,
                    output,
                ) {
                    (Val::Bool(answer), Output::Branch(branch)) => go(branch, answer),
                    (value, Output::Register(to)) => self.put(*to, value),
                    _ => None,
                }
            }
            Op::General => None,
        }
    }

    #[inline(always)]
    fn fetch(&mut self, operand: &Operand) {
        if let Operand::Slot(slot) = operand {
            self.host.fetch(*slot);
        }
    }

    #[inline(always)]
    fn peek<'s>(&'s self, operand: &Operand) -> Option<&'s Cell<'r>>
    where
        'a: 's,
    {
        match *operand {
            Operand::Slot(slot) => Some(self.host.peek(slot)),
            Operand::Register(register) => self.registers.get(register as usize),
            Operand::Constant(index) => self.chunk.constants.cells().get(index as usize),
        }
    }

    #[inline(always)]
    fn cell<'s>(&'s mut self, operand: &Operand) -> Option<&'s Cell<'r>>
    where
        'a: 's,
    {
        self.fetch(operand);
        self.peek(operand)
    }

    #[inline(always)]
    fn pair<'s>(&'s mut self, left: &Operand, right: &Operand) -> Option<(&'s Val<'r>, &'s Val<'r>)>
    where
        'a: 's,
    {
        self.fetch(left);
        self.fetch(right);
        Some((self.peek(left)?.value()?, self.peek(right)?.value()?))
    }

    /// A register past those that the run began with is left to the general instruction.
    #[inline(always)]
    fn put(&mut self, to: Register, value: Val<'r>) -> Option<Next<'static>> {
        *self.registers.get_mut(to as usize)? = Cell::Value(value);
        Some(Next::Following)
    }
}
