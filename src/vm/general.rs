//! Runs an instruction in its general form. All errors arise here.

use smallvec::SmallVec;

use super::{
    Hoisted, Host, INLINE_REGISTERS, Recorder, Run, Surroundings, VariableValue, dispatch,
};
use crate::builtins::Fault;
use crate::builtins::operators::Operator;
use crate::bytecode::{Action, Chunk, Instruction, Operand, Output, Register, work};
use crate::data::Input;
use crate::diagnostic::Span;
use crate::value::{Arena, Cell, Kinds, Root, Slot, Val, ValueSet, sort_order};

/// A run that has met an op without an answer.
pub(super) struct Machine<'m, 'r, H: ?Sized> {
    pub chunk: &'r Chunk,
    pub recorder: Option<&'m mut Recorder>,
    host: &'m mut H,
    registers: SmallVec<[Cell<'r>; 2 * INLINE_REGISTERS]>,
    /// The items that `map` and `filter` have kept so far, those of inner comprehensions last.
    kept: Vec<Val<'r>>,
    arena: &'r Arena,
    around: &'m Surroundings<'r>,
}

/// A fault, and the address of the instruction that had it.
pub(super) type Failed = (usize, Box<Fault>);

impl<'m, 'r, 'a: 'r, H: Host<'a> + ?Sized> Machine<'m, 'r, H> {
    /// `so_far` are the registers that the run began with.
    pub fn new(
        chunk: &'r Chunk,
        host: &'m mut H,
        so_far: &[Cell<'r>],
        arena: &'r Arena,
        around: &'m Surroundings<'r>,
    ) -> Self {
        let mut registers = SmallVec::from_slice(so_far);
        registers.resize(so_far.len().max(chunk.registers as usize), Cell::Unset);
        Self { chunk, recorder: None, host, registers, kept: Vec::new(), arena, around }
    }

    /// Runs until it passes `end`, and gives the address that it reached. The first instruction
    /// runs in its general form.
    pub fn run_until(&mut self, mut pc: usize, end: usize) -> Result<usize, Failed> {
        while pc < end {
            let instruction = &self.chunk.side.instructions[pc];
            let next = match (instruction.action, instruction.output) {
                // Qualifiers and variables recurse, so they stay clear of the large frame of `step`.
                (Action::Qualifier(number), Output::Branch(branch)) => self
                    .host
                    .qualifier(number)
                    .map(|answer| branch.target(answer) as usize)
                    .map_err(Into::into),
                (Action::Variable(number), Output::Register(to)) => {
                    self.variable(number).map(|value| {
                        self.registers[to as usize] = Cell::Value(value);
                        pc + 1
                    })
                }
                (Action::Recall(number), Output::Branch(branch)) => Ok(self
                    .host
                    .view()
                    .answers
                    .and_then(|answers| answers.known(number))
                    .map_or(pc + 1, |answer| branch.target(answer) as usize)),
                _ => self.step(pc, instruction),
            };
            pc = next.map_err(|fault| (pc, fault))?;
            // Ops run on for as far as they can, so they cannot be asked to stop sooner.
            if pc < end && end == self.chunk.ops.len() {
                pc = self.dispatch(pc);
            }
        }
        Ok(pc)
    }

    #[inline(never)]
    fn dispatch(&mut self, pc: usize) -> usize {
        dispatch(self.chunk, pc, &mut self.registers, self.host, (self.arena, &self.around.entry))
    }

    /// Gives the address to go on at.
    #[inline(never)]
    fn step(&mut self, pc: usize, instruction: &Instruction) -> Result<usize, Box<Fault>> {
        let mut operands = SmallVec::<[Val<'r>; 4]>::new();
        for (operand, span) in &instruction.operands {
            operands.push(self.operand(*operand, *span)?);
        }
        // An address is text by now. A prepared test must get its turn on that, as it may be far quicker.
        if let (Some(matcher), Some(subject), Output::Branch(branch)) =
            (&self.chunk.ops[pc].matcher, operands.first(), instruction.output)
            && let Some(answer) = matcher.test(&Cell::Value(*subject))
        {
            return Ok(branch.target(answer) as usize);
        }
        match (self.act(instruction, &operands)?, instruction.output) {
            (value, Output::Register(register)) => {
                self.registers[register as usize] = Cell::Value(value)
            }
            (Val::Bool(answer), Output::Branch(branch)) => {
                return Ok(branch.target(answer) as usize);
            }
            (other, Output::Branch(_)) => return Err(Fault::NotBool(other.into()).into()),
            (_, Output::Jump(target)) => return Ok(target as usize),
            (_, Output::Nothing) => {}
        }
        Ok(pc + 1)
    }

    fn act(
        &mut self,
        instruction: &Instruction,
        operands: &[Val<'r>],
    ) -> Result<Val<'r>, Box<Fault>> {
        let (arena, settings, symbols) =
            (self.arena, &self.chunk.settings, &self.chunk.side.symbols);
        Ok(match instruction.action {
            Action::Apply(operator) => operator.apply(operands, arena, settings)?,
            Action::Pass | Action::Recall(_) => Val::Null,
            Action::Remember(number, answer) => {
                self.host
                    .view()
                    .answers
                    .into_iter()
                    .for_each(|all| all.insert(number, &Ok(answer)));
                Val::Null
            }
            Action::Has(root, slot) => Val::Bool(self.input(root).has(symbols.paths(root), slot)),
            Action::Entry(slot) => self.load(Root::Entry, slot, instruction.span)?,
            Action::Qualifier(number) => Val::Bool(self.host.qualifier(number)?),
            Action::Variable(number) => self.variable(number)?,
            Action::Begin => self.begin(instruction, operands[0])?,
            Action::Next(list, steps) => Val::Bool(self.next_item(list, steps)?),
            Action::Charge(cost) => {
                arena.take_steps(work::steps(cost, &operands[0]), settings.limits.steps)?;
                Val::Null
            }
            Action::Height => Val::Int(self.kept.len() as i64),
            Action::Keep => {
                // An inner comprehension that failed may have left items behind.
                self.kept.truncate(position(operands[0]));
                self.kept.push(operands[1]);
                Val::Int(self.kept.len() as i64)
            }
            Action::Collected => {
                let (bottom, top) = (position(operands[0]), position(operands[1]));
                Val::BuiltList(
                    arena.slice(top - bottom, self.kept.drain(bottom..).take(top - bottom))?,
                )
            }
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
            VariableValue::List(items) => {
                Val::BuiltList(self.arena.slice(items.len(), items.into_iter().map(Val::from))?)
            }
        })
    }

    /// Gives the items of a comprehension: a list itself, or the keys of a map in order.
    fn begin(&mut self, instruction: &Instruction, range: Val<'r>) -> Result<Val<'r>, Box<Fault>> {
        if let Output::Register(list) = instruction.output {
            self.registers[list as usize + 1] = Cell::Value(Val::Int(0));
        }
        let Some(map) = range.as_map() else {
            let refusal =
                || Fault::wrong_type("a comprehension", 0, range, Kinds::LIST | Kinds::MAP);
            return range.as_list().map(|_| range).ok_or_else(refusal);
        };
        let keys = self.arena.slice(map.len(), map.iter().map(|(key, _)| key))?;
        keys.sort_by(|left, right| sort_order(*left, *right));
        Ok(Val::BuiltList(keys))
    }

    fn next_item(&mut self, list: Register, steps: u32) -> Result<bool, Box<Fault>> {
        let position = position(self.register(list + 1));
        let Some(item) = self.register(list).as_list().and_then(|items| items.get(position)) else {
            return Ok(false);
        };
        self.arena.take_steps(steps as usize, self.chunk.settings.limits.steps)?;
        self.registers[list as usize + 1] = Cell::Value(Val::Int(position as i64 + 1));
        self.registers[list as usize + 2] = Cell::Value(item);
        Ok(true)
    }

    pub fn register(&self, register: Register) -> Val<'r> {
        *self.registers[register as usize].value().expect("a register is set before it is read")
    }

    pub fn operand(&mut self, operand: Operand, span: Span) -> Result<Val<'r>, Box<Fault>> {
        match operand {
            Operand::Register(register) => Ok(self.register(register)),
            Operand::Constant(index) => {
                Ok(self.chunk.constants.borrow_owner()[index as usize].value())
            }
            Operand::Slot(slot) => {
                let fetched = self.host.reader().and_then(|reader| reader.value(slot));
                fetched.map_or_else(|| self.load(Root::Context, slot, span), Ok)
            }
        }
    }

    fn input(&self, root: Root) -> Input<'r> {
        if root == Root::Context { self.host.context() } else { self.around.entry }
    }

    fn load(&self, root: Root, slot: Slot, span: Span) -> Result<Val<'r>, Box<Fault>> {
        let (input, paths) = (self.input(root), self.chunk.side.symbols.paths(root));
        input.load(paths, slot).ok_or_else(|| {
            let (reached, found) = input.nearest(paths, slot);
            Fault::NoPath { root, slot, span, reached, found }.into()
        })
    }

    fn hoisted(&mut self, index: u32) -> Result<&'r Hoisted, Box<Fault>> {
        let cell = self.around.hoisted[index as usize].get_or_init(|| {
            let value =
                Run::new(&self.chunk.hoisted[index as usize]).evaluate(self.host, None, None)?;
            Ok(Hoisted { value, set: Default::default() })
        });
        cell.as_ref().map_err(|error| error.clone().into())
    }
}

fn position(count: Val<'_>) -> usize {
    count.as_integer().unwrap_or_default() as usize
}
