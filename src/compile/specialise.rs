//! Picks the quick form of each instruction, from its constants and the types of its operands.

use std::sync::Arc;

use crate::builtins::operators::Operator;
use crate::builtins::{Builtin, Format, IndexedList, Matcher, NamedList, Role, Settings, Zone};
use crate::bytecode::{Action, Branch, Constant, Exits, Instruction, Op, Operand, Output, Pc};
use crate::syntax::{Expr, ExprKind};
use crate::value::{Comparison, Kinds, Root, Val};

pub(super) struct Specialiser<'a> {
    pub instructions: &'a [Instruction],
    pub constants: &'a [Constant],
    pub settings: &'a Settings,
}

impl<'a> Specialiser<'a> {
    /// `node` is the one that the instruction at `pc` belongs to.
    pub fn op(&self, pc: usize, node: &Expr) -> Option<Op> {
        let Instruction { action, operands, output, .. } = &self.instructions[pc];
        let (operand, exits) = (|index: usize| operands[index].0, |branch| self.exits(pc, branch));
        Some(match (*action, *output) {
            (Action::Pass, Output::Jump(target)) => Op::Jump(target),
            (Action::Has(Root::Context, slot), Output::Branch(branch)) => {
                Op::Has { slot, exits: exits(branch) }
            }
            (Action::Qualifier(number), Output::Branch(branch)) => {
                Op::Qualifier { number, exits: exits(branch) }
            }
            (Action::Variable(number), Output::Register(to)) => Op::Variable { number, to },
            (Action::Begin, Output::Register(to)) => {
                Op::Begin { range: operand(0), to, next: self.after(pc) }
            }
            (Action::Next(list, steps), Output::Branch(branch)) => Op::Next { list, steps, branch },
            (Action::Recall(number), Output::Branch(branch)) => Op::Recall { number, branch },
            (Action::Remember(number, answer), Output::Jump(next)) => {
                Op::Remember { number, answer, next }
            }
            (Action::Charge(cost), _) => Op::Charge { on: operand(0), cost },
            (Action::Entry(slot), Output::Register(to)) => Op::Entry { slot, to },
            (Action::NowInstant, Output::Register(to)) => Op::Now { to },
            (Action::Apply(Operator::Call(builtin)), _) => self.call(pc, builtin, node),
            (Action::Apply(operator), Output::Branch(branch)) => match operator {
                Operator::Same => Op::IsTrue { subject: operand(0), exits: exits(branch) },
                Operator::Compare(comparison) => self.comparison(pc, comparison, branch, node),
                Operator::HasMember => Op::HasField {
                    of: operand(0),
                    key: self.constant(operand(1))?.as_str()?.into(),
                    exits: exits(branch),
                },
                Operator::In => match self.index(operand(1)) {
                    Some(list) => Op::Test {
                        subject: operand(0),
                        exits: exits(branch),
                        matcher: Matcher::InList(list),
                    },
                    None => {
                        Op::In { item: operand(0), container: operand(1), exits: exits(branch) }
                    }
                },
                _ => return None,
            },
            (Action::Apply(operator), Output::Register(to)) => match operator {
                Operator::Same => Op::Move { from: operand(0), to, next: self.after(pc) },
                Operator::Index if let Some(Val::Str(key)) = self.constant(operand(1)) => {
                    Op::Field { of: operand(0), key: key.into(), to }
                }
                Operator::Arithmetic(arithmetic) => {
                    Op::Compute { arithmetic, left: operand(0), right: operand(1), to }
                }
                Operator::Index => Op::Index { container: operand(0), key: operand(1), to },
                _ => return None,
            },
            _ => return None,
        })
    }

    /// The last op falls through on neither answer. It picks its exit without a branch, which the
    /// processor could not predict.
    fn exits(&self, pc: usize, branch: Branch) -> Exits {
        let follows = |answer: &bool| {
            branch.target(*answer) as usize == pc + 1 && pc + 1 < self.instructions.len()
        };
        Exits { branch, falls_through_on: [true, false].into_iter().find(follows) }
    }

    fn constant(&self, operand: Operand) -> Option<Val<'a>> {
        let Operand::Constant(index) = operand else { return None };
        Some(self.constants[index as usize].value())
    }

    fn named_list(&self, operand: Operand) -> Option<&'a NamedList> {
        let Operand::Constant(index) = operand else { return None };
        if let Constant::List(list) = &self.constants[index as usize] { Some(list) } else { None }
    }

    fn index(&self, list: Operand) -> Option<Arc<IndexedList>> {
        match self.named_list(list) {
            Some(named) => named.index().cloned(),
            None => IndexedList::new(self.constant(list)?).map(Arc::new),
        }
    }

    /// Where the instruction at `pc` leads, past a jump that follows it.
    fn after(&self, pc: usize) -> Pc {
        match self.instructions.get(pc + 1) {
            Some(Instruction { action: Action::Pass, output: Output::Jump(target), .. }) => *target,
            _ => pc as Pc + 1,
        }
    }

    fn comparison(&self, pc: usize, comparison: Comparison, branch: Branch, node: &Expr) -> Op {
        let [left, right] = [0, 1].map(|side| self.instructions[pc].operands[side].0);
        let general = Op::Compare { comparison, left, right, exits: self.exits(pc, branch) };
        let (subject, side, comparison, constant) =
            match (self.constant(left), self.constant(right)) {
                (_, Some(constant)) => (left, 0, comparison, constant),
                (Some(constant), _) => (right, 1, comparison.mirrored(), constant),
                _ => return general,
            };
        let negated_if =
            |is_negated| self.exits(pc, if is_negated { branch.negated() } else { branch });
        // `exists_one` compares a count that has no node.
        let kinds = if node.as_loop().is_some() {
            Kinds::INT
        } else {
            node.children()[side].kinds.without(Kinds::NULL)
        };
        match constant {
            Val::Str(text) if comparison.is_equality() => Op::IsText {
                subject,
                exits: negated_if(comparison == Comparison::NotEqual),
                text: text.into(),
            },
            // A value that is declared to be a number or a double is often no int.
            Val::Int(bound) if kinds != Kinds::NUMBER && kinds.overlaps(Kinds::INT) => {
                let (first, last, is_negated) = match comparison {
                    Comparison::Equal => (bound, bound, false),
                    Comparison::NotEqual => (bound, bound, true),
                    Comparison::GreaterOrEqual => (bound, i64::MAX, false),
                    Comparison::Less => (bound, i64::MAX, true),
                    Comparison::LessOrEqual => (i64::MIN, bound, false),
                    Comparison::Greater => (i64::MIN, bound, true),
                };
                Op::InRange {
                    subject,
                    exits: negated_if(is_negated),
                    first,
                    span: last.abs_diff(first),
                }
            }
            _ => general,
        }
    }

    fn call(&self, pc: usize, builtin: &'static Builtin, node: &Expr) -> Op {
        let Instruction { operands, output, .. } = &self.instructions[pc];
        let subject = operands[0].0;
        let zone = || {
            operands.get(1).map_or(Some(Zone::UTC), |(name, _)| {
                Zone::parse(self.constant(*name)?.as_str()?).ok()
            })
        };
        match (builtin.role, *output) {
            (Role::Size, Output::Register(to)) => Op::Size { of: subject, to },
            (Role::Instant, Output::Register(to))
                if !node.children()[0].kinds.is_within(Kinds::NUMBER) =>
            {
                Op::Instant { of: subject, to }
            }
            (Role::Calendar(field), Output::Register(to)) if let Some(zone) = zone() => {
                Op::Calendar { of: subject, to, field, zone }
            }
            (_, Output::Branch(branch)) if let Some(matcher) = self.matcher(pc, builtin, node) => {
                Op::Test { subject, exits: self.exits(pc, branch), matcher }
            }
            _ => {
                let args = Box::new(operands.iter().map(|(operand, _)| *operand).collect());
                Op::Call { output: *output, builtin, args }
            }
        }
    }

    fn matcher(&self, pc: usize, builtin: &Builtin, node: &Expr) -> Option<Matcher> {
        if let [_, (second, _)] = self.instructions[pc].operands[..]
            && let Some(list) = self.named_list(second)
        {
            return list.matcher(builtin, self.settings);
        }
        // The checker bounds the memory of literal patterns only. Others stay in the bounded cache.
        let is_unbounded = builtin.params.iter().zip(node.children()).any(|(param, arg)| {
            matches!(param.format, Some(Format::Regex | Format::Glob))
                && arg.as_literal().is_none()
                && !is_list_of_literals(arg)
        });
        let later = self.instructions[pc].operands[1..].iter();
        let constants =
            later.map(|(operand, _)| self.constant(*operand)).collect::<Option<Vec<_>>>()?;
        (!is_unbounded).then(|| builtin.prepare(&constants, self.settings))?
    }
}

fn is_list_of_literals(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::List(items) if items.iter().all(|item| item.as_literal().is_some()))
}
