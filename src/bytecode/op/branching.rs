//! The ops that test something and branch on it.

use std::ops::RangeInclusive;

use super::source::{cell, for_forms};
use super::threading::{Exits, Flow, Work};
use super::{Op, Site, Source};
use crate::builtins::PairTest;
use crate::bytecode::{Branch, Operand, Pc};
use crate::data::Near;
use crate::value::{Cell, Comparison, Kinds, Slot, Val, same_bytes};

fn comparing(
    comparison: Comparison,
    left: Source,
    right: Source,
    exits: Exits,
) -> impl Work + Copy {
    move |frame: &mut super::Frame<'_, '_>| {
        exits
            .on(comparison
                .apply_to_any(cell!(left, frame).value()?, cell!(right, frame).value()?)?)
    }
}

#[inline(always)]
fn holds<T: PartialOrd>(strict: Comparison, left: T, right: T) -> Option<bool> {
    Some(match strict {
        Comparison::Less => left < right,
        Comparison::Greater => left > right,
        _ => left == right,
    })
}

/// It leaves out NaN, so the opposite comparison has the opposite answer.
#[inline(always)]
fn holds_for_numbers(strict: Comparison, left: &Cell<'_>, right: &Cell<'_>) -> Option<bool> {
    if let (Cell::Value(Val::Int(left)), Cell::Value(Val::Int(right))) = (left, right) {
        return holds(strict, left, right);
    }
    let exact_double = |cell: &Cell<'_>| match cell {
        Cell::Value(Val::Double(double)) if !double.is_nan() => Some(*double),
        Cell::Value(Val::Int(int)) => i32::try_from(*int).ok().map(f64::from),
        _ => None,
    };
    holds(strict, exact_double(left)?, exact_double(right)?)
}

#[inline(always)]
fn holds_for_times(strict: Comparison, left: &Cell<'_>, right: &Cell<'_>) -> Option<bool> {
    match (left.value()?, right.value()?) {
        (Val::Duration(left), Val::Duration(right)) => holds(strict, left, right),
        (Val::Timestamp(left), Val::Timestamp(right)) => holds(strict, left, right),
        _ => None,
    }
}

#[inline(always)]
fn are_same_short_texts(left: &Cell<'_>, right: &Cell<'_>) -> Option<bool> {
    let (Cell::Value(Val::Str(left)), Cell::Value(Val::Str(right))) = (left, right) else {
        return None;
    };
    (left.len() <= 16).then(|| same_bytes(left.as_bytes(), right.as_bytes()))
}

impl Site {
    pub fn is_true(self, subject: Source, branch: Branch) -> Op {
        let exits = self.exits(branch);
        macro_rules! step {
            ($subject:ident) => {
                self.step(move |frame| match cell!($subject, frame) {
                    Cell::Value(Val::Bool(answer)) => exits.on(*answer),
                    _ => None,
                })
                .alone()
            };
        }
        let step = for_forms!(subject: Slot => Some(step!(subject)));
        self.op("branch", &[subject], step.unwrap_or_else(|| step!(subject)))
    }

    pub fn has(self, slot: Slot, branch: Branch) -> Op {
        let exits = self.exits(branch);
        let step = self.step(move |frame| match frame.slot(slot)? {
            Cell::Unread => None,
            cell => exits.on(!matches!(cell, Cell::Unset)),
        });
        self.op("has", &[Source::new(Operand::Slot(slot), None)], step.alone())
    }

    pub fn has_field(self, of: Source, key: Box<str>, branch: Branch) -> Op {
        let exits = self.exits(branch);
        let step =
            self.step(move |frame| exits.on(cell!(of, frame).value()?.field(&key).is_some()));
        self.op("has", &[of], step.alone())
    }

    /// A comparison with the int `bound`, of something that is likely an int too.
    pub fn in_range(
        self,
        comparison: Comparison,
        [subject, constant]: [Source; 2],
        bound: i64,
        branch: Branch,
    ) -> Op {
        let (range, is_negated): (RangeInclusive<i64>, _) = match comparison {
            Comparison::Equal => (bound..=bound, false),
            Comparison::NotEqual => (bound..=bound, true),
            Comparison::GreaterOrEqual => (bound..=i64::MAX, false),
            Comparison::Less => (bound..=i64::MAX, true),
            Comparison::LessOrEqual => (i64::MIN..=bound, false),
            Comparison::Greater => (i64::MIN..=bound, true),
        };
        let (first, span) = (*range.start(), range.end().abs_diff(*range.start()));
        let exits = self.exits(if is_negated { branch.negated() } else { branch });
        let other = self.step(comparing(comparison, subject, constant, self.exits(branch)));
        let step = for_forms!(subject: Slot | Register => other.after(move |frame| {
            let Cell::Value(Val::Int(int)) = *cell!(subject, frame) else { return None };
            exits.on(int.wrapping_sub(first) as u64 <= span)
        }));
        self.op("test", &[subject], step.unwrap_or_else(|| other.alone()))
    }

    /// If one operand is constant, it is quicker on the right. `kinds` are those that both may have.
    pub fn compare(
        self,
        comparison: Comparison,
        [left, right]: [Source; 2],
        kinds: Kinds,
        branch: Branch,
    ) -> Op {
        use Comparison::*;
        let other = self.step(comparing(comparison, left, right, self.exits(branch)));
        let is_negated = matches!(comparison, NotEqual | GreaterOrEqual | LessOrEqual);
        let exits = self.exits(if is_negated { branch.negated() } else { branch });
        macro_rules! usual {
            ($($form:ident)|+ => $test:expr) => {
                for_forms!(left: Slot | Register => for_forms!(right: $($form)|+ => {
                    other.after(move |frame| exits.on($test(cell!(left, frame), cell!(right, frame))?))
                }))
            };
        }
        macro_rules! by_order {
            ($($form:ident)|+ => $holds:ident) => {match comparison {
                Equal | NotEqual => usual!($($form)|+ => |left, right| $holds(Equal, left, right)),
                Less | GreaterOrEqual => usual!($($form)|+ => |left, right| $holds(Less, left, right)),
                Greater | LessOrEqual => usual!($($form)|+ => |left, right| $holds(Greater, left, right)),
            }};
        }
        let step = if kinds.overlaps(Kinds::STRING) && comparison.is_equality() {
            usual!(Slot | Register => are_same_short_texts)
        } else if kinds.overlaps(Kinds::NUMBER) {
            by_order!(Slot | Register | Int | Double => holds_for_numbers)
        } else {
            by_order!(Register | Constant => holds_for_times)
        };
        self.op("compare", &[left, right], step.unwrap_or_else(|| other.alone()))
    }

    /// A function of two operands that builds nothing.
    pub fn test_pair(self, test: PairTest, [left, right]: [Source; 2], branch: Branch) -> Op {
        let exits = self.exits(branch);
        let step = self.step(move |frame| {
            exits.on(test(cell!(left, frame).value()?, cell!(right, frame).value()?)?)
        });
        self.op("call", &[left, right], step.alone())
    }

    pub fn qualifier(self, number: u32, branch: Branch) -> Op {
        let exits = self.exits(branch);
        let step = match Near::of(number) {
            Some(near) => {
                self.step(move |frame| exits.on(frame.answers()?.sets.get(near)?)).alone()
            }
            None => self.step(move |frame| exits.on(frame.answers()?.known(number)?)).alone(),
        };
        self.op("qualifier", &[], step).needing_host()
    }

    /// Branches on the answer of a recurring clause if that is known, and otherwise goes on.
    pub fn recall(self, number: u32, branch: Branch) -> Op {
        let jumps = [false, true].map(|answer| self.jump_to(branch.target(answer)));
        let on = move |known: Option<bool>| {
            Some(match known {
                Some(true) => Flow::Jump(jumps[1]),
                Some(false) => Flow::Jump(jumps[0]),
                None => Flow::Next,
            })
        };
        let step = match Near::of(number) {
            Some(near) => self
                .step(move |frame| on(frame.answers().and_then(|all| all.sets.get(near))))
                .alone(),
            None => self
                .step(move |frame| on(frame.answers().and_then(|all| all.known(number))))
                .alone(),
        };
        self.op("recall", &[], step).needing_host()
    }

    pub fn remember(self, number: u32, answer: bool, next: Pc) -> Op {
        let jump = self.jump_to(next);
        let done = move |_: Option<()>| Some(Flow::Jump(jump));
        let step = match Near::of(number) {
            Some(near) => self
                .step(move |frame| done(frame.answers().map(|all| all.sets.set(near, answer))))
                .alone(),
            None => self
                .step(move |frame| done(frame.answers().map(|all| all.insert(number, &Ok(answer)))))
                .alone(),
        };
        self.op("remember", &[], step).needing_host()
    }
}
