//! The ops that leave a value in a register.

use arrayvec::ArrayVec;

use super::source::{Form, cell, for_forms};
use super::threading::Flow;
use super::{Frame, MAX_ARGUMENTS, Op, Site, Source};
use crate::builtins::operators::{Arithmetic, Scalar};
use crate::builtins::{Builtin, CalendarField, Zone, as_instant};
use crate::bytecode::{Output, Pc, Register};
use crate::value::{Cell, Kinds, Slot, Val, json_member};

#[inline(always)]
fn put_scalar(frame: &mut Frame<'_, '_>, to: Register, scalar: Scalar) -> Option<Flow> {
    match scalar {
        Scalar::Int(int) => frame.put(to, Val::Int(int)),
        Scalar::Double(double) => frame.put(to, Val::Double(double)),
        Scalar::Duration(nanos) => frame.put(to, Val::Duration(nanos)),
        Scalar::Timestamp(instant) => frame.put(to, Val::Timestamp(instant)),
    }
}

impl Site {
    /// Goes on at `next`.
    pub fn copy(self, from: Source, to: Register, next: Pc) -> Op {
        let jump = self.jump_to(next);
        macro_rules! step {
            ($from:ident) => {
                self.step(move |frame| {
                    let value = *cell!($from, frame).value()?;
                    frame.put(to, value).map(|_| Flow::Jump(jump))
                })
                .alone()
            };
        }
        let step = for_forms!(from: Int | Double => Some(step!(from)));
        self.op("move", &[from], step.unwrap_or_else(|| step!(from)))
    }

    /// `gives` are the types that the result may have.
    pub fn compute(
        self,
        arithmetic: Arithmetic,
        [left, right]: [Source; 2],
        gives: Kinds,
        to: Register,
    ) -> Op {
        let other = self.step(move |frame| {
            let result = arithmetic.on_scalars(cell!(left, frame), cell!(right, frame))?;
            put_scalar(frame, to, result)
        });
        macro_rules! usual {
            ($operator:ident, $left:ident, $right:ident) => {
                other.after(move |frame| {
                    let result = Arithmetic::$operator
                        .on_numbers(cell!($left, frame), cell!($right, frame))?;
                    put_scalar(frame, to, result)
                })
            };
        }
        macro_rules! by_operator {
            ($($operator:ident)*) => {match (arithmetic, left.form) {
                $((Arithmetic::$operator, Form::Slot(_) | Form::Register(_)) => {
                    for_forms!(left: Slot | Register => {
                        for_forms!(right: Slot | Register | Int | Double => usual!($operator, left, right))
                    })
                }
                (Arithmetic::$operator, _) => for_forms!(left: Int | Double => {
                    for_forms!(right: Slot | Register => usual!($operator, left, right))
                }),)*
            }};
        }
        let step = if (arithmetic, gives) == (Arithmetic::Subtract, Kinds::DURATION) {
            for_forms!(left: Register => for_forms!(right: Register | Constant => other.after(move |frame| {
                let Cell::Value(Val::Timestamp(left)) = *cell!(left, frame) else { return None };
                let Cell::Value(Val::Timestamp(right)) = *cell!(right, frame) else { return None };
                frame.put(to, Val::Duration(left.nanos_since(right)?))
            })))
        } else {
            by_operator!(Add Subtract Multiply Divide Remainder)
        };
        self.op("compute", &[left, right], step.unwrap_or_else(|| other.alone()))
    }

    /// An index that is a constant string.
    pub fn field(self, of: Source, key: Box<str>, to: Register) -> Op {
        macro_rules! step {
            ($of:ident, $key:expr) => {{
                let key: Box<str> = $key;
                self.step(move |frame| match *cell!($of, frame).value()? {
                    Val::JsonMap(members) => {
                        let member = json_member(members, &key)?;
                        frame.registers.get_mut(to as usize)?.set_to_json(member);
                        Some(Flow::Next)
                    }
                    other => frame.put(to, other.field(&key)?),
                })
                .alone()
            }};
        }
        let step = for_forms!(of: Register => Some(step!(of, key.clone())));
        self.op("index", &[of], step.unwrap_or_else(|| step!(of, key)))
    }

    pub fn index(self, [container, key]: [Source; 2], to: Register) -> Op {
        let other = self.step(move |frame| {
            let member = cell!(container, frame).value()?.member(*cell!(key, frame).value()?)?;
            frame.put(to, member)
        });
        let step = for_forms!(container: Slot | Register => for_forms!(key: Int => other.after(move |frame| {
            let at = usize::try_from(key).ok()?;
            let text = match *cell!(container, frame).value()? {
                Val::StringList(texts) => texts.get(at)?,
                Val::JsonList(items) => items.get(at)?.as_str()?,
                _ => return None,
            };
            frame.put(to, Val::Str(text))
        })));
        self.op("index", &[container, key], step.unwrap_or_else(|| other.alone()))
    }

    /// `timestamp` of a timestamp or of its text.
    pub fn instant(self, of: Source, to: Register) -> Op {
        let other = self.step(move |frame| {
            let instant = as_instant(cell!(of, frame).value()?)?.in_range()?;
            frame.put(to, Val::Timestamp(instant))
        });
        let step = for_forms!(of: Slot => other.after(move |frame| {
            let Cell::Value(Val::Timestamp(instant)) = *cell!(of, frame) else { return None };
            frame.put(to, Val::Timestamp(instant.in_range()?))
        }));
        self.op("call", &[of], step.unwrap_or_else(|| other.alone()))
    }

    /// A field of the date or the time of day.
    pub fn calendar(self, of: Source, field: CalendarField, zone: Zone, to: Register) -> Op {
        let other = self.step(move |frame| {
            let instant = as_instant(cell!(of, frame).value()?)?;
            frame.put(to, Val::Int(field.of(instant, &zone)))
        });
        macro_rules! by_field {
            ($($field:ident)*) => {match (field, zone) {
                $((CalendarField::$field, Zone::Fixed(offset)) => {
                    for_forms!(of: Slot | Register => other.after(move |frame| {
                        let Cell::Value(Val::Timestamp(instant)) = *cell!(of, frame) else { return None };
                        frame.put(to, Val::Int(CalendarField::$field.of(instant, &Zone::Fixed(offset))))
                    }))
                })*
                _ => None,
            }};
        }
        self.op("call", &[of], by_field!(DayOfWeek Hours Minutes).unwrap_or_else(|| other.alone()))
    }

    pub fn size(self, of: Source, to: Register) -> Op {
        let other = self.step(move |frame| {
            let size = cell!(of, frame).value()?.size()?;
            frame.put(to, Val::Int(size as i64))
        });
        let step = for_forms!(of: Slot | Register => other.after(move |frame| {
            let size = match cell!(of, frame).value()? {
                Val::StringList(items) => items.len(),
                Val::JsonList(items) => items.len(),
                _ => return None,
            };
            frame.put(to, Val::Int(size as i64))
        }));
        self.op("call", &[of], step.unwrap_or_else(|| other.alone()))
    }

    pub fn entry(self, slot: Slot, to: Register) -> Op {
        let step = self.step(move |frame| {
            let value = frame.reach.as_ref()?.entry.load(&frame.chunk.side.symbols.entry, slot)?;
            frame.put(to, value)
        });
        self.op("load", &[], step.alone()).needing_host()
    }

    pub fn call(self, builtin: &'static Builtin, args: &[Source], output: Output) -> Op {
        let sources: ArrayVec<Source, MAX_ARGUMENTS> = args.iter().copied().collect();
        let (exits, to) = match output {
            Output::Branch(branch) => (Some(self.exits(branch)), None),
            Output::Register(to) => (None, Some(to)),
            Output::Jump(_) | Output::Nothing => (None, None),
        };
        let step = self.step(move |frame| {
            let (arena, settings) = (frame.arena()?, &frame.chunk.settings);
            let outcome = if let [only] = sources[..] {
                builtin.call(std::slice::from_ref(cell!(only, frame).value()?), arena, settings)
            } else {
                let mut values = [Val::Null; MAX_ARGUMENTS];
                for (value, source) in values.iter_mut().zip(&sources) {
                    *value = *cell!(*source, frame).value()?;
                }
                builtin.call(&values[..sources.len()], arena, settings)
            };
            match (&outcome, &exits) {
                (Ok(Val::Bool(answer)), Some(exits)) => exits.on(*answer),
                (Ok(Val::Str(text)), _) => frame.put(to?, Val::Str(text)),
                (Ok(value), _) => frame.put(to?, *value),
                (Err(_), _) => None,
            }
        });
        self.op("call", args, step.alone()).needing_host()
    }
}
