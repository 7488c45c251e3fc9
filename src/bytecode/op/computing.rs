//! The ops that leave a value in a register. Where a number is only set against a constant next,
//! they do that at once.

use arrayvec::ArrayVec;

use super::source::{Form, cell, for_forms};
use super::threading::Shared;
use super::{Bound, Frame, MAX_ARGUMENTS, Op, Site, Source};
use crate::builtins::operators::{Arithmetic, Scalar};
use crate::builtins::{Builtin, CalendarField, Outcome, Zone, as_instant};
use crate::bytecode::{Branch, Pc, Register};
use crate::value::{Cell, Kinds, Slot, Val, json_member};

/// What becomes of a number.
#[derive(Clone, Copy)]
pub(crate) struct Target {
    pub register: Register,
    /// The test that follows, if that is its only use.
    pub test: Option<(Bound, Branch)>,
}

#[inline(always)]
fn put_scalar(frame: &mut Frame<'_, '_>, to: Register, scalar: Scalar) -> Option<()> {
    match scalar {
        Scalar::Int(int) => frame.put(to, Val::Int(int)),
        Scalar::Double(double) => frame.put(to, Val::Double(double)),
        Scalar::Duration(nanos) => frame.put(to, Val::Duration(nanos)),
        Scalar::Timestamp(instant) => frame.put(to, Val::Timestamp(instant)),
    }
}

#[inline(always)]
fn call<'r>(builtin: &Builtin, args: &[Source], frame: &Frame<'_, 'r>) -> Option<Outcome<'r>> {
    let (arena, settings) = (frame.arena()?, &frame.chunk.settings);
    if let [only] = args {
        return Some(builtin.call(
            std::slice::from_ref(cell!(*only, frame).value()?),
            arena,
            settings,
        ));
    }
    let mut values = [Val::Null; MAX_ARGUMENTS];
    for (value, arg) in values.iter_mut().zip(args) {
        *value = *cell!(*arg, frame).value()?;
    }
    Some(builtin.call(&values[..args.len()], arena, settings))
}

impl Site<'_> {
    /// Has `op` prefer `number` as the way to its result.
    fn giving(
        self,
        op: Op,
        to: Target,
        number: impl Fn(&Frame<'_, '_>) -> Option<Scalar> + Shared,
    ) -> Op {
        let Target { register, test } = to;
        match test {
            Some((bound, branch)) => {
                op.prefer(self.exits(branch), move |frame| match number(frame)? {
                    Scalar::Int(int) => Some(bound.holds_int(int)),
                    Scalar::Double(double) => bound.holds_double(double),
                    Scalar::Duration(_) | Scalar::Timestamp(_) => None,
                })
            }
            None => {
                op.prefer(self.onward(), move |frame| put_scalar(frame, register, number(frame)?))
            }
        }
    }

    /// Goes on at `next`.
    pub fn copy(self, from: Source, to: Register, next: Pc) -> Op {
        let (label, onward) = (("move", &[from][..]), self.onward_to(next));
        match from.form {
            Form::Int(int) => self.op(label, onward, move |frame| frame.put(to, Val::Int(int))),
            Form::Double(double) => {
                self.op(label, onward, move |frame| frame.put(to, Val::Double(double)))
            }
            _ => self.op(label, onward, move |frame| {
                let value = *cell!(from, frame).value()?;
                frame.put(to, value)
            }),
        }
    }

    /// `gives` are the types that the result may have.
    pub fn compute(
        self,
        arithmetic: Arithmetic,
        [left, right]: [Source; 2],
        gives: Kinds,
        to: Target,
    ) -> Op {
        let op = self.op(("compute", &[left, right]), self.onward(), move |frame| {
            let result = arithmetic.on_scalars(cell!(left, frame), cell!(right, frame))?;
            put_scalar(frame, to.register, result)
        });
        if (arithmetic, gives) == (Arithmetic::Subtract, Kinds::DURATION) {
            return for_forms!(op, left: Register => for_forms!(op, right: Register | Constant => {
                op.prefer(self.onward(), move |frame| {
                    let Cell::Value(Val::Timestamp(left)) = *cell!(left, frame) else { return None };
                    let Cell::Value(Val::Timestamp(right)) = *cell!(right, frame) else { return None };
                    frame.put(to.register, Val::Duration(left.nanos_since(right)?))
                })
            }));
        }
        macro_rules! usual {
            ($operator:ident, $left:ident, $right:ident) => {
                self.giving(
                    op,
                    to,
                    #[inline(always)]
                    move |frame| {
                        Arithmetic::$operator.on_numbers(cell!($left, frame), cell!($right, frame))
                    },
                )
            };
        }
        macro_rules! by_operator {
            ($($operator:ident)*) => {match (arithmetic, left.form) {
                $((Arithmetic::$operator, Form::Slot(_) | Form::Register(_)) => {
                    for_forms!(op, left: Slot | Register => {
                        for_forms!(op, right: Slot | Register | Int | Double => usual!($operator, left, right))
                    })
                }
                (Arithmetic::$operator, _) => for_forms!(op, left: Int | Double => {
                    for_forms!(op, right: Slot | Register => usual!($operator, left, right))
                }),)*
            }};
        }
        by_operator!(Add Subtract Multiply Divide Remainder)
    }

    /// An index that is a constant string.
    pub fn field(self, of: Source, key: Box<str>, to: Register) -> Op {
        self.op(("index", &[of]), self.onward(), move |frame| match *cell!(of, frame).value()? {
            Val::JsonMap(members) => {
                let member = json_member(members, &key)?;
                frame.registers.get_mut(to as usize).map(|register| register.set_to_json(member))
            }
            other => frame.put(to, other.field(&key)?),
        })
    }

    pub fn index(self, [container, key]: [Source; 2], to: Register) -> Op {
        let op = self.op(("index", &[container, key]), self.onward(), move |frame| {
            let member = cell!(container, frame).value()?.member(*cell!(key, frame).value()?)?;
            frame.put(to, member)
        });
        let Form::Int(at @ 0..=0xFFFF) = key.form else { return op };
        for_forms!(op, container: Slot | Register => op.prefer(self.onward(), move |frame| {
            let text = match *cell!(container, frame) {
                Cell::Value(Val::StringList(texts)) => texts.get(at as usize)?,
                Cell::Value(Val::JsonList(items)) => items.get(at as usize)?.as_str()?,
                _ => return None,
            };
            frame.put(to, Val::Str(text))
        }))
    }

    /// `timestamp` of a timestamp or of its text.
    pub fn instant(self, of: Source, to: Register) -> Op {
        let op = self.op(("call", &[of]), self.onward(), move |frame| {
            let instant = as_instant(cell!(of, frame).value()?)?.in_range()?;
            frame.put(to, Val::Timestamp(instant))
        });
        for_forms!(op, of: Slot => op.prefer(self.onward(), move |frame| {
            let Cell::Value(Val::Timestamp(instant)) = *cell!(of, frame) else { return None };
            frame.put(to, Val::Timestamp(instant.in_range()?))
        }))
    }

    /// A field of the date or the time of day.
    pub fn calendar(self, of: Source, field: CalendarField, zone: Zone, to: Target) -> Op {
        let op = self.op(("call", &[of]), self.onward(), move |frame| {
            let instant = as_instant(cell!(of, frame).value()?)?;
            frame.put(to.register, Val::Int(field.of(instant, &zone)))
        });
        macro_rules! by_field {
            ($($field:ident)*) => {match (field, zone) {
                $((CalendarField::$field, Zone::Fixed(offset)) => {
                    for_forms!(op, of: Slot | Register => self.giving(op, to, #[inline(always)] move |frame| {
                        let Cell::Value(Val::Timestamp(instant)) = *cell!(of, frame) else { return None };
                        Some(Scalar::Int(CalendarField::$field.of(instant, &Zone::Fixed(offset))))
                    }))
                })*
                _ => op,
            }};
        }
        by_field!(DayOfWeek Hours Minutes)
    }

    pub fn size(self, of: Source, to: Target) -> Op {
        let op = self.op(("call", &[of]), self.onward(), move |frame| {
            let size = cell!(of, frame).value()?.size()?;
            frame.put(to.register, Val::Int(size as i64))
        });
        for_forms!(op, of: Slot | Register => self.giving(op, to, #[inline(always)] move |frame| {
            match *cell!(of, frame) {
                Cell::Value(Val::StringList(items)) => Some(Scalar::Int(items.len() as i64)),
                Cell::Value(Val::JsonList(items)) => Some(Scalar::Int(items.len() as i64)),
                _ => None,
            }
        }))
    }

    pub fn entry(self, slot: Slot, to: Register) -> Op {
        let op = self.op(("load", &[]), self.onward(), move |frame| {
            let value = frame.reach.as_ref()?.entry.load(&frame.chunk.side.symbols.entry, slot)?;
            frame.put(to, value)
        });
        op.needing_host()
    }

    pub fn call(self, builtin: &'static Builtin, args: &[Source], to: Register) -> Op {
        let own: ArrayVec<Source, MAX_ARGUMENTS> = args.iter().copied().collect();
        let op = self.op(("call", args), self.onward(), move |frame| {
            match &call(builtin, &own, frame)? {
                Ok(Val::Str(text)) => frame.put(to, Val::Str(text)),
                Ok(value) => frame.put(to, *value),
                Err(_) => None,
            }
        });
        op.needing_host()
    }

    /// A call whose value is a bool to branch on.
    pub fn call_test(self, builtin: &'static Builtin, args: &[Source], branch: Branch) -> Op {
        let own: ArrayVec<Source, MAX_ARGUMENTS> = args.iter().copied().collect();
        let op = self.op(("call", args), self.exits(branch), move |frame| {
            match &call(builtin, &own, frame)? {
                Ok(Val::Bool(answer)) => Some(*answer),
                _ => None,
            }
        });
        op.needing_host()
    }
}
