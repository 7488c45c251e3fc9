//! The ops that compute a value.

use std::sync::Arc;

use arrayvec::ArrayVec;

use super::place::{Place, with_places};
use super::{Frame, MAX_OPERANDS, Op, OpBuilder};
use crate::builtins::operators::{Arithmetic, Operator};
use crate::builtins::{CalendarField, ConstantIndex, Shareable, Zone, as_instant};
use crate::bytecode::{Operand, Output, Register};
use crate::value::{Slot, Val, json_member};

impl OpBuilder<'_> {
    pub fn copy(self, from: Operand, to: Register) -> Op {
        with_places!(from as from => self.assign("move", to, move |frame| from.value(frame).copied()))
    }

    pub fn entry(self, slot: Slot, to: Register) -> Op {
        self.assign("load", to, move |frame| {
            frame.scratch()?.entry.load(&frame.chunk.side.symbols.entry, slot)
        })
        .needing_setup()
    }

    /// Any operator or function, on operands of any type. `None` if there are too many of those.
    pub fn apply(self, operator: Operator, operands: &[Operand], output: Output) -> Option<Op> {
        let operands = ArrayVec::<_, MAX_OPERANDS>::try_from(operands).ok()?;
        let name = if let Operator::Call(_) = operator { "call" } else { "apply" };
        match output {
            Output::Register(to) => {
                Some(self.assign(name, to, move |frame| applied(operator, &operands, frame)))
            }
            Output::Branch(branch) => Some(self.branch(name, branch, move |frame| {
                if let Val::Bool(answer) = applied(operator, &operands, frame)? {
                    Some(answer)
                } else {
                    None
                }
            })),
            Output::Jump(_) | Output::Nothing => None,
        }
        .map(Op::needing_setup)
    }

    /// Each closure names its operator, so it compiles to that operator's cases alone.
    pub fn arithmetic(self, arithmetic: Arithmetic, operands: [Operand; 2], to: Register) -> Op {
        use Arithmetic::{Add, Divide, Multiply, Remainder, Subtract};
        match arithmetic {
            Add => self.on_scalars(|| Add, operands, to),
            Subtract => self.on_scalars(|| Subtract, operands, to),
            Multiply => self.on_scalars(|| Multiply, operands, to),
            Divide => self.on_scalars(|| Divide, operands, to),
            Remainder => self.on_scalars(|| Remainder, operands, to),
        }
    }

    fn on_scalars(
        self,
        arithmetic: impl Fn() -> Arithmetic + Shareable,
        [left, right]: [Operand; 2],
        to: Register,
    ) -> Op {
        with_places!(left as left, right as right => self.assign("compute", to, move |frame| {
            arithmetic().on_scalars(left.value(frame)?, right.value(frame)?)
        }))
    }

    /// An index that is a constant string.
    pub fn field(self, of: Operand, key: &str, to: Register) -> Op {
        let key = Box::<str>::from(key);
        self.effect("field", self.pc + 1, move |frame| match *of.value(frame)? {
            Val::JsonMap(members) => {
                frame.registers.get_mut(to as usize)?.set_to_json(json_member(members, &key)?);
                Some(())
            }
            ref other => frame.set(to, other.field(&key)?),
        })
    }

    pub fn index(self, [container, key]: [Operand; 2], to: Register) -> Op {
        self.assign("index", to, move |frame| container.value(frame)?.member(*key.value(frame)?))
    }

    /// `index` is that of the constant `map`.
    pub fn look_up(self, [map, key]: [Operand; 2], index: Arc<ConstantIndex>, to: Register) -> Op {
        self.assign("lookup", to, move |frame| {
            let Val::OwnedMap(members) = *map.value(frame)? else { return None };
            Some((&members.get(index.position(key.value(frame)?)?)?.1).into())
        })
    }

    pub fn size(self, of: Operand, to: Register) -> Op {
        with_places!(of as of => self.assign("size", to, move |frame| {
            Some(Val::Int(of.value(frame)?.size()? as i64))
        }))
    }

    /// `timestamp` of a timestamp or of its text.
    pub fn instant(self, of: Operand, to: Register) -> Op {
        self.assign("instant", to, move |frame| {
            Some(Val::Timestamp(as_instant(of.value(frame)?)?.in_range()?))
        })
    }

    pub fn calendar(self, of: Operand, field: CalendarField, zone: Zone, to: Register) -> Op {
        with_places!(of as of => self.assign("calendar", to, move |frame| {
            Some(Val::Int(field.of(as_instant(of.value(frame)?)?, &zone)))
        }))
    }
}

/// A fault is left in the frame, so that the interpreter need not do the work again to find it.
#[inline(always)]
fn applied<'r>(
    operator: Operator,
    operands: &[Operand],
    frame: &mut Frame<'_, 'r>,
) -> Option<Val<'r>> {
    let (arena, settings) = (frame.scratch()?.arena, &frame.chunk.settings);
    let apply = |values: &[Val<'r>]| match operator {
        Operator::Call(builtin) => builtin.call(values, arena, settings),
        _ => operator.apply(values, arena, settings),
    };
    let mut values = [Val::Null; MAX_OPERANDS];
    let outcome = apply(match operands {
        [only] => std::slice::from_ref(only.value(frame)?),
        _ => {
            for (value, operand) in values.iter_mut().zip(operands) {
                *value = *operand.value(frame)?;
            }
            &values[..operands.len()]
        }
    });
    let scratch = frame.scratch()?;
    outcome.map_err(|fault| scratch.fault = Some(fault)).ok()
}
