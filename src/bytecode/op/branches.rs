//! The ops that test something and branch on it.

use std::sync::Arc;

use super::place::{Place, with_places};
use super::{Op, OpBuilder};
use crate::builtins::{ConstantIndex, Matcher, operators};
use crate::bytecode::{Branch, Operand, Pc};
use crate::value::{Cell, Comparison, Slot, Val, scalar_order, with_constant_text};

impl OpBuilder<'_> {
    pub fn is_true(self, subject: Operand, branch: Branch) -> Op {
        with_places!(subject as subject => self.branch("branch", branch, move |frame| {
            if let Cell::Value(Val::Bool(answer)) = subject.cell(frame)? { Some(*answer) } else { None }
        }))
    }

    pub fn has(self, slot: Slot, branch: Branch) -> Op {
        self.branch("has", branch, move |frame| match slot.cell(frame)? {
            Cell::NotLoaded => None,
            cell => Some(!matches!(cell, Cell::Unset)),
        })
    }

    pub fn compare(
        self,
        comparison: Comparison,
        [left, right]: [Operand; 2],
        branch: Branch,
    ) -> Op {
        with_places!(left as left, right as right => self.branch("compare", branch, move |frame| {
            comparison.apply_to(left.value(frame)?, right.value(frame)?)
        }))
    }

    /// `None` for a constant whose type gains nothing. Each closure names the type of its constant, so
    /// the comparison compiles to the cases for that type alone.
    pub fn compare_with_constant(
        self,
        subject: Operand,
        comparison: Comparison,
        constant: Val<'_>,
        branch: Branch,
    ) -> Option<Op> {
        Some(with_places!(subject as subject => match constant {
            Val::Str(text) if comparison.is_equality() => {
                let branch = if comparison == Comparison::Equal { branch } else { branch.negated() };
                with_constant_text!(text, |equals| self.branch("test", branch, move |frame| {
                    match subject.cell(frame)? {
                        Cell::Value(Val::Str(found)) => Some(equals(found.as_bytes())),
                        other => other.value().map(|_| false),
                    }
                }))
            }
            Val::Int(int) => self.branch("test", branch, move |frame| {
                Some(comparison.accepts(scalar_order(subject.value(frame)?, &Val::Int(int))?))
            }),
            Val::Double(double) => self.branch("test", branch, move |frame| {
                Some(comparison.accepts(scalar_order(subject.value(frame)?, &Val::Double(double))?))
            }),
            _ => return None,
        }))
    }

    pub fn is_in(self, [item, container]: [Operand; 2], branch: Branch) -> Op {
        self.branch("in", branch, move |frame| {
            operators::is_in(item.value(frame)?, container.value(frame)?)
        })
    }

    /// `in` with a constant string on its left.
    pub fn has_text(self, container: Operand, text: &str, branch: Branch) -> Op {
        with_constant_text!(text, |equals| self.branch("search", branch, move |frame| {
            let list = container.value(frame)?.as_list()?;
            Some(list.any_text(|item| equals(item.as_bytes())))
        }))
    }

    pub fn is_in_index(self, item: Operand, index: Arc<ConstantIndex>, branch: Branch) -> Op {
        with_places!(item as item => self.branch("lookup", branch, move |frame| {
            Some(index.contains(item.value(frame)?))
        }))
    }

    pub fn matches(self, subject: Operand, matcher: Matcher, branch: Branch) -> Op {
        with_places!(subject as subject => self.branch("match", branch, move |frame| {
            matcher.test(subject.cell(frame)?)
        }))
    }

    /// Declines until the qualifier has run.
    pub fn qualifier(self, number: u32, branch: Branch) -> Op {
        self.branch("qualifier", branch, move |frame| frame.answers.as_ref()?.get(number))
    }

    pub fn recall(self, number: u32, branch: Branch) -> Op {
        const UNKNOWN: usize = 2;
        self.switch("recall", [branch.on_false, branch.on_true, self.pc + 1], move |frame| {
            Some(frame.answers.as_ref()?.get(number).map_or(UNKNOWN, usize::from))
        })
    }

    pub fn remember(self, number: u32, answer: bool, next: Pc) -> Op {
        self.effect("remember", next, move |frame| {
            frame.answers.as_mut().map(|answers| answers.set(number, answer))
        })
    }
}
