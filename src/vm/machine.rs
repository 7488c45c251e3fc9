//! The stack machine: one small step for each instruction.

use smallvec::SmallVec;

use super::failure::{Failure, Trouble};
use super::{Hoisted, Host, Input, Reader, Recorder, Run};
use crate::builtins::{Cause, Fault, operators};
use crate::bytecode::{Branch, Chunk, Op, Pc, Slot};
use crate::value::{Arena, Json, Root, Val, Value, ValueSet};

/// `'a` is the life of the context, and `'r` that of this one run and all that it builds.
pub(super) struct Machine<'r, 'a> {
    pub chunk: &'r Chunk,
    pub stack: SmallVec<[Val<'r>; 16]>,
    pub recorder: Option<&'r mut Recorder>,
    run: &'r Run<'r>,
    host: &'r mut dyn Host<'a>,
    entry: Reader<'r>,
    arena: &'r Arena,
}

/// Where to go next, if not to the next instruction.
type Step = Result<Option<Pc>, Trouble>;

static NO_ENTRY: Json = Json::Null;

impl<'r, 'a: 'r> Machine<'r, 'a> {
    #[inline]
    pub fn new(
        run: &'r Run<'r>,
        host: &'r mut dyn Host<'a>,
        entry: Option<Input<'r>>,
        arena: &'r Arena,
    ) -> Self {
        let entry =
            Reader::new(&run.chunk.side.symbols.entry, entry.unwrap_or(Input::Json(&NO_ENTRY)));
        Self { chunk: run.chunk, stack: SmallVec::new(), recorder: None, run, host, entry, arena }
    }

    /// Runs until it passes `end`, and gives the address that it reached.
    pub fn run_until(&mut self, mut pc: usize, end: usize) -> Result<usize, Failure> {
        let ops = &self.chunk.ops[..end];
        while let Some(op) = ops.get(pc) {
            // A qualifier recurses, so it stays clear of the large frame of `step`.
            let next = match op {
                Op::Qualifier(number, branch) => self
                    .host
                    .qualifier(*number)
                    .map(|answer| Some(branch.target(answer)))
                    .map_err(Trouble::Error),
                _ => self.step(op),
            };
            pc = next
                .map_err(|trouble| Failure { pc, trouble })?
                .map_or(pc + 1, |target| target as usize);
        }
        Ok(pc)
    }

    #[inline]
    fn step(&mut self, op: &'r Op) -> Step {
        match op {
            Op::Test { slot, branch, matcher } => {
                Ok(self.host.context().test(*slot, matcher).map(|answer| branch.target(answer)))
            }
            Op::TestEntry { slot, branch, matcher } => {
                Ok(self.entry.test(*slot, matcher).map(|answer| branch.target(answer)))
            }
            Op::TestTop { branch, matcher } => {
                let target = self
                    .stack
                    .last()
                    .and_then(|top| matcher.test(top))
                    .map(|answer| branch.target(answer));
                self.stack.truncate(self.stack.len() - usize::from(target.is_some()));
                Ok(target)
            }
            Op::Has(Root::Context, slot, branch) => go(*branch, self.host.context().has(*slot)),
            Op::Has(Root::Entry, slot, branch) => go(*branch, self.entry.has(*slot)),
            Op::Compare(comparison, branch) => {
                let [left, right] = self.pop_pair();
                go(*branch, operators::compare(*comparison, left, right)?)
            }
            Op::In(branch) => {
                let [item, container] = self.pop_pair();
                go(*branch, operators::is_in(item, container)?)
            }
            Op::InHoisted(index, branch) => go(*branch, self.is_in_hoisted(*index)?),
            Op::BranchOn(branch) => match self.pop() {
                Val::Bool(answer) => go(*branch, answer),
                other => Err(Fault::from(Cause::NotBool(other.into())).into()),
            },
            Op::Jump(target) => Ok(Some(*target)),
            Op::TryLoad(root, slot, absent) => {
                let found = self.load(*root, *slot);
                Ok(self.push_or(found, *absent))
            }
            Op::TryIndex(absent) => {
                let [container, key] = self.pop_pair();
                Ok(self.push_or(container.member(key), *absent))
            }
            Op::Pop => {
                self.pop();
                Ok(None)
            }
            Op::Enter(_) | Op::Leave(_) | Op::NoteBucket(_) => {
                if let Some(recorder) = &mut self.recorder {
                    recorder.note(op, &self.stack, &self.chunk.settings);
                }
                Ok(None)
            }
            _ => {
                let value = self.produce(op)?;
                self.stack.push(value);
                Ok(None)
            }
        }
    }

    /// The instructions that give a value.
    #[inline]
    fn produce(&mut self, op: &'r Op) -> Result<Val<'r>, Trouble> {
        let (arena, settings) = (self.arena, &self.chunk.settings);
        Ok(match op {
            Op::Constant(index) => (&self.chunk.constants[*index as usize]).into(),
            Op::Load(root, slot) => {
                self.load(*root, *slot).ok_or_else(|| self.missing(*root, *slot))?
            }
            Op::Hoisted(index) => (&self.hoisted(*index)?.value).into(),
            Op::Now => Val::Str(arena.string(&self.host.now().to_string()).map_err(Fault::from)?),
            Op::NowInstant => Val::Timestamp(self.host.now()),
            Op::ResolvingVariable => self.host.resolving().variable.map_or(Val::Null, Val::Str),
            Op::ResolvingQualifier => self.host.resolving().qualifier.map_or(Val::Null, Val::Str),
            Op::Index => self.consume(2, |pair| operators::index(pair[0], pair[1]))?,
            Op::Negate => operators::negate(self.pop())?,
            Op::Arithmetic(arithmetic) => {
                self.consume(2, |pair| arithmetic.apply(pair[0], pair[1], arena))?
            }
            Op::Call(builtin, count) => {
                self.consume(*count, |args| builtin.call(args, arena, settings))?
            }
            Op::List(count) => self.consume(*count, |items| operators::build_list(items, arena))?,
            Op::Map(count) => self.consume(*count, |parts| operators::build_map(parts, arena))?,
            _ => unreachable!("`step` and `run_until` run the other instructions"),
        })
    }

    #[inline]
    fn load(&mut self, root: Root, slot: Slot) -> Option<Val<'r>> {
        match root {
            Root::Context => self.host.context().load(slot),
            Root::Entry => self.entry.load(slot),
        }
    }

    #[cold]
    fn missing(&mut self, root: Root, slot: Slot) -> Trouble {
        let (reached, found) = match root {
            Root::Context => self.host.context().nearest(slot),
            Root::Entry => self.entry.nearest(slot),
        };
        Trouble::Missing { root, slot, reached, found: Box::new(found) }
    }

    fn hoisted(&mut self, index: u32) -> Result<&'r Hoisted, Trouble> {
        let cell = self.run.hoisted[index as usize].get_or_init(|| {
            let value =
                Run::new(&self.chunk.hoisted[index as usize]).evaluate(self.host, None, None)?;
            Ok(Hoisted { value, set: Default::default() })
        });
        cell.as_ref().map_err(|error| Trouble::Error(error.clone()))
    }

    fn is_in_hoisted(&mut self, index: u32) -> Result<bool, Trouble> {
        let (hoisted, item) = (self.hoisted(index)?, self.pop());
        let container = Val::from(&hoisted.value);
        match container.as_list() {
            Some(list) => Ok(hoisted.set.get_or_init(|| ValueSet::of(list)).contains(list, item)),
            None => Ok(operators::is_in(item, container)?),
        }
    }

    pub fn pop(&mut self) -> Val<'r> {
        self.stack.pop().expect("the compiler keeps the stack balanced")
    }

    fn pop_pair(&mut self) -> [Val<'r>; 2] {
        let right = self.pop();
        [self.pop(), right]
    }

    fn consume<T>(&mut self, count: u32, operation: impl FnOnce(&[Val<'r>]) -> T) -> T {
        let start = self.stack.len() - count as usize;
        let result = operation(&self.stack[start..]);
        self.stack.truncate(start);
        result
    }

    fn push_or(&mut self, found: Option<Val<'r>>, absent: Pc) -> Option<Pc> {
        self.stack.extend(found);
        found.is_none().then_some(absent)
    }

    /// Blames the last instruction, which belongs to the expression as a whole.
    fn at_end(&self, fault: Fault) -> Failure {
        Failure { pc: self.chunk.ops.len() - 1, trouble: fault.into() }
    }

    pub fn as_bool(&self, result: Val<'_>) -> Result<bool, Failure> {
        if let Val::Bool(answer) = result {
            Ok(answer)
        } else {
            Err(self.at_end(Cause::NotBool(result.into()).into()))
        }
    }

    pub fn to_owned(&self, result: Val<'_>) -> Result<Value, Failure> {
        let whole_budget = Arena::new(self.chunk.settings.limits.built_bytes);
        whole_budget.to_owned(result).map_err(|excess| self.at_end(excess.into()))
    }
}

#[inline(always)]
fn go(branch: Branch, answer: bool) -> Step {
    Ok(Some(branch.target(answer)))
}
