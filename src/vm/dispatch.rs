//! The VM's loop. It gets from the host what ops need, runs them, and stops at any that has no answer.

use super::{Host, View};
use crate::bytecode::op::{Frame, Reach, Reached};
use crate::bytecode::{Action, Chunk, Instruction, Operand, Output};
use crate::data::{Input, Reader};
use crate::value::{Arena, Cell, Val};

/// Runs from `pc` to the end, or until an op needs its general instruction. Gives the
/// address that it reached.
#[inline(always)]
pub(super) fn dispatch<'r, 'a: 'r, H: Host<'a> + ?Sized>(
    chunk: &'r Chunk,
    pc: usize,
    registers: &mut [Cell<'r>],
    host: &mut H,
    (arena, entry): (&'r Arena, &Input<'r>),
) -> usize {
    let mut reached = Reached::at(pc);
    loop {
        let pc = reached.pc();
        let Some(op) = chunk.ops.get(pc) else { return pc };
        let instruction = || &chunk.side.instructions[pc];
        let is_any_new = host.reader().is_some_and(|reader| {
            reader.fetch_near(op.slots)
                | (op.slots & Reader::FAR != 0 && fetch_all(reader, instruction()))
        });
        if is_any_new || !reached.is_stuck() {
            let View { slots, far, answers } = host.view();
            let reach = Some(Reach { arena, entry, far, answers });
            let next = op.run(&mut Frame { slots, registers, chunk, reach });
            if next != Reached::stuck_at(pc) {
                reached = next;
                continue;
            }
        }
        if supply(instruction(), registers, host).is_none() {
            return pc;
        }
        reached = Reached::at(pc + 1);
    }
}

#[inline(never)]
fn fetch_all(reader: &mut Reader<'_>, instruction: &Instruction) -> bool {
    let operands = instruction.operands.iter().filter_map(|(operand, _)| match operand {
        Operand::Slot(slot) => Some(*slot),
        _ => None,
    });
    let probed = if let Action::Has(_, slot) = instruction.action { Some(slot) } else { None };
    operands.chain(probed).fold(false, |is_any_new, slot| reader.fetch(slot) | is_any_new)
}

/// Answers an instruction whose value the host has at hand.
#[inline(never)]
fn supply<'r, 'a: 'r, H: Host<'a> + ?Sized>(
    instruction: &Instruction,
    registers: &mut [Cell<'r>],
    host: &mut H,
) -> Option<()> {
    let Output::Register(to) = instruction.output else { return None };
    let register = registers.get_mut(to as usize)?;
    match instruction.action {
        Action::Variable(number) => register.set_to_json(host.known_variable(number)?),
        Action::NowInstant => *register = Cell::Value(Val::Timestamp(host.now())),
        _ => return None,
    }
    Some(())
}
