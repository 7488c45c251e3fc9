//! Interprets one instruction, whatever its operands are. This says what each instruction means, and
//! all errors arise here.

use smallvec::SmallVec;

use super::machine::Machine;
use super::recover::Cause;
use super::{Hoisted, Run, VariableValue};
use crate::builtins::Fault;
use crate::builtins::operators::Operator;
use crate::bytecode::op::{next_item, start_loop};
use crate::bytecode::{Action, Instruction, Operand, Output, Pc, work};
use crate::data::Input;
use crate::diagnostic::Span;
use crate::value::{Cell, Kinds, Root, Slot, Val, ValueSet, sort_order};

impl<'r, 'a: 'r> Machine<'_, 'r, 'a> {
    /// Gives the address to go on at.
    pub fn interpret(&mut self, pc: Pc) -> Result<Pc, Cause> {
        let instruction = &self.chunk.side.instructions[pc as usize];
        let value = match instruction.action {
            _ if let Some(fault) = self.scratch.fault.take() => return Err(fault.into()),
            // These two recurse, so they stay clear of the large stack frame of `act`.
            Action::Qualifier(number) => Val::Bool(self.host.qualifier(number)?),
            Action::Variable(number) => self.variable(number)?,
            _ => {
                let mut operands = SmallVec::<[Val<'r>; 4]>::new();
                for (operand, span) in &instruction.operands {
                    operands.push(self.operand(*operand, *span)?);
                }
                self.act(instruction, &operands)?
            }
        };
        match (instruction.output, value) {
            (Output::Register(register), _) => {
                self.registers[register as usize] = Cell::Value(value)
            }
            (Output::Branch(branch), Val::Bool(answer)) => return Ok(branch.target(answer)),
            (Output::Branch(_), _) if matches!(instruction.action, Action::Recall(_)) => {}
            (Output::Branch(_), _) => return Err(Box::new(Fault::NotBool(value.into())).into()),
            (Output::Jump(target), _) => return Ok(target),
            (Output::Nothing, _) => {}
        }
        Ok(pc + 1)
    }

    #[inline(never)]
    fn act(&mut self, instruction: &Instruction, operands: &[Val<'r>]) -> Result<Val<'r>, Cause> {
        let (arena, settings, symbols) =
            (self.scratch.arena, &self.chunk.settings, &self.chunk.side.symbols);
        Ok(match instruction.action {
            Action::Apply(operator) => operator.apply(operands, arena, settings)?,
            Action::Pass | Action::Qualifier(_) | Action::Variable(_) => Val::Null,
            Action::Recall(number) => self
                .host
                .state()
                .1
                .and_then(|answers| answers.get(number))
                .map_or(Val::Null, Val::Bool),
            Action::Remember(number, answer) => {
                self.host.state().1.into_iter().for_each(|answers| answers.set(number, answer));
                Val::Null
            }
            Action::Has(root, slot) => Val::Bool(self.input(root).has(symbols.paths(root), slot)),
            Action::Entry(slot) => self.load(Root::Entry, slot, instruction.span)?,
            Action::Begin => self.begin(instruction, operands[0])?,
            Action::Next(list, steps) => {
                Val::Bool(next_item(self.registers, list, (steps, settings.limits.steps), arena)?)
            }
            Action::Charge(cost) => {
                arena.take_steps(work::steps(cost, &operands[0]), settings.limits.steps)?;
                Val::Null
            }
            Action::Height => self.scratch.height(),
            Action::Keep => self.scratch.keep(operands[0], operands[1]),
            Action::Collect => self.scratch.collect(operands[0], operands[1])?,
            Action::Hoisted(index) => (&self.hoisted(index)?.value).into(),
            Action::InHoisted(index, _) => {
                let Hoisted { value, set } = self.hoisted(index)?;
                match Val::from(value).as_list() {
                    Some(list) => Val::Bool(
                        set.get_or_init(|| ValueSet::of(list)).contains(list, operands[0]),
                    ),
                    None => Operator::In.apply(&[operands[0], value.into()], arena, settings)?,
                }
            }
            Action::Now => Val::Str(arena.string(&self.host.now().to_string())?),
            Action::NowInstant => Val::Timestamp(self.host.now()),
            Action::ResolvingVariable => self.host.resolving().variable.map_or(Val::Null, Val::Str),
            Action::ResolvingQualifier => {
                self.host.resolving().qualifier.map_or(Val::Null, Val::Str)
            }
            Action::Record(event, node) => {
                if let Some(recorder) = &mut self.recorder {
                    recorder.note(event, node, operands, settings);
                }
                Val::Null
            }
        })
    }

    fn variable(&mut self, number: u32) -> Result<Val<'r>, Box<Fault>> {
        Ok(match self.host.variable(number)? {
            VariableValue::One(json) => json.into(),
            VariableValue::List(items) => Val::BuiltList(
                self.scratch.arena.slice(items.len(), items.into_iter().map(Val::from))?,
            ),
        })
    }

    /// Gives the items of a comprehension: a list itself, or the keys of a map in order.
    fn begin(&mut self, instruction: &Instruction, range: Val<'r>) -> Result<Val<'r>, Box<Fault>> {
        let items = match range.as_map() {
            Some(map) => {
                let keys = self.scratch.arena.slice(map.len(), map.iter().map(|(key, _)| key))?;
                keys.sort_by(|left, right| sort_order(*left, *right));
                Val::BuiltList(keys)
            }
            None if range.as_list().is_some() => range,
            None => {
                return Err(Fault::wrong_type(
                    "a comprehension",
                    0,
                    range,
                    Kinds::LIST | Kinds::MAP,
                ));
            }
        };
        let Output::Register(list) = instruction.output else { return Ok(items) };
        Ok(start_loop(self.registers, list, items))
    }

    #[inline]
    pub fn operand(&mut self, operand: Operand, span: Span) -> Result<Val<'r>, Cause> {
        match operand {
            Operand::Register(register) => Ok(self.register(register)),
            Operand::Constant(index) => {
                Ok(self.chunk.constants.borrow_owner()[index as usize].value())
            }
            Operand::Slot(slot) => self.load(Root::Context, slot, span),
        }
    }

    pub fn input(&mut self, root: Root) -> Input<'r> {
        if root == Root::Context { self.host.state().0.input } else { self.scratch.entry }
    }

    fn load(&mut self, root: Root, slot: Slot, span: Span) -> Result<Val<'r>, Cause> {
        let value = match root {
            Root::Context => self.host.state().0.value(slot),
            Root::Entry => self.scratch.entry.load(&self.chunk.side.symbols.entry, slot),
        };
        value.ok_or(Cause::MissingPath(root, slot, span))
    }

    fn hoisted(&mut self, index: u32) -> Result<&'r Hoisted, Box<Fault>> {
        let cell = self.hoisted[index as usize].get_or_init(|| {
            let value =
                Run::new(&self.chunk.hoisted[index as usize]).evaluate(self.host, None, None)?;
            Ok(Hoisted { value, set: Default::default() })
        });
        cell.as_ref().map_err(|error| error.clone().into())
    }
}
