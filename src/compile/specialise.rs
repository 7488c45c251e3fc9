//! Picks the quick form of each instruction, from its constants and the types of its operands.

use crate::builtins::operators::Operator;
use crate::builtins::{Builtin, Format, IndexedList, Matcher, Role, Settings};
use crate::bytecode::{Action, Branch, Instruction, Op, Operand, Output, Pc, Register};
use crate::syntax::Expr;
use crate::value::{Comparison, Kinds, Root, Val, Value};

pub(super) struct Specialiser<'a> {
    pub instructions: &'a [Instruction],
    pub constants: &'a [Value],
    pub settings: &'a Settings,
}

impl<'a> Specialiser<'a> {
    /// `node` is the one that the instruction at `pc` belongs to.
    pub fn op(&self, pc: usize, node: &Expr) -> Option<Op> {
        let Instruction { action, operands, output, .. } = &self.instructions[pc];
        let operand = |index: usize| operands[index].0;
        Some(match (*action, *output) {
            (Action::Pass, Output::Jump(target)) => Op::Jump(target),
            (Action::Has(Root::Context, slot), Output::Branch(branch)) => Op::Has { slot, branch },
            (Action::Qualifier(number), Output::Branch(branch)) => Op::Qualifier { number, branch },
            (Action::Entry(slot), Output::Register(to)) => Op::Entry { slot, to },
            (Action::NowInstant, Output::Register(to)) => Op::Now { to },
            (Action::Apply(Operator::Call(builtin)), _) => self.call(pc, builtin, node),
            (Action::Apply(operator), Output::Branch(branch)) => match operator {
                Operator::Same => Op::IsTrue { subject: operand(0), branch },
                Operator::Compare(comparison) => {
                    self.comparison(comparison, [operand(0), operand(1)], branch, node)
                }
                Operator::In => match self.constant(operand(1)).and_then(IndexedList::new) {
                    Some(list) => Op::Test {
                        subject: operand(0),
                        branch,
                        matcher: Matcher::InList(list.into()),
                    },
                    None => Op::In { item: operand(0), container: operand(1), branch },
                },
                _ => return None,
            },
            (Action::Apply(operator), Output::Register(to)) => match operator {
                Operator::Same => self.copy(pc, Kinds::ANY, to),
                Operator::Arithmetic(arithmetic) => {
                    Op::Compute { arithmetic, left: operand(0), right: operand(1), to }
                }
                Operator::Index => Op::Index { container: operand(0), key: operand(1), to },
                _ => return None,
            },
            _ => return None,
        })
    }

    fn constant(&self, operand: Operand) -> Option<Val<'a>> {
        let Operand::Constant(index) = operand else { return None };
        Some((&self.constants[index as usize]).into())
    }

    /// An arm of `? :` ends in a copy and a jump, which one op can do.
    fn copy(&self, pc: usize, kinds: Kinds, to: Register) -> Op {
        let next = match self.instructions.get(pc + 1) {
            Some(Instruction { action: Action::Pass, output: Output::Jump(target), .. }) => *target,
            _ => pc as Pc + 1,
        };
        Op::Move { kinds, from: self.instructions[pc].operands[0].0, to, next }
    }

    fn comparison(
        &self,
        comparison: Comparison,
        [left, right]: [Operand; 2],
        branch: Branch,
        node: &Expr,
    ) -> Op {
        let general = Op::Compare { comparison, left, right, branch };
        let (subject, side, comparison, constant) =
            match (self.constant(left), self.constant(right)) {
                (_, Some(constant)) => (left, 0, comparison, constant),
                (Some(constant), _) => (right, 1, comparison.mirrored(), constant),
                _ => return general,
            };
        let negated_if = |is_negated| if is_negated { branch.negated() } else { branch };
        let kinds = node.children()[side].kinds.without(Kinds::NULL);
        match constant {
            Val::Str(text) if comparison.is_equality() => Op::IsText {
                subject,
                branch: negated_if(comparison == Comparison::NotEqual),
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
                    branch: negated_if(is_negated),
                    first,
                    span: last.abs_diff(first),
                }
            }
            _ => general,
        }
    }

    fn call(&self, pc: usize, builtin: &'static Builtin, node: &Expr) -> Op {
        let Instruction { operands, output, .. } = &self.instructions[pc];
        let (subject, kinds) = (operands[0].0, node.children()[0].kinds);
        match (builtin.role, *output) {
            (Role::Size, Output::Register(to)) => Op::Size { of: subject, to },
            (Role::Conversion, Output::Register(to))
                if kinds.without(builtin.result) == Kinds::NONE =>
            {
                self.copy(pc, builtin.result, to)
            }
            (_, Output::Branch(branch)) if let Some(matcher) = self.matcher(pc, builtin, node) => {
                Op::Test { subject, branch, matcher }
            }
            _ => {
                let args = Box::new(operands.iter().map(|(operand, _)| *operand).collect());
                Op::Call { output: *output, builtin, args }
            }
        }
    }

    fn matcher(&self, pc: usize, builtin: &Builtin, node: &Expr) -> Option<Matcher> {
        // The checker bounds the memory of literal patterns only. Others stay in the bounded cache.
        let is_unbounded = builtin.params.iter().zip(node.children()).any(|(param, arg)| {
            matches!(param.format, Some(Format::Regex | Format::Glob)) && arg.as_literal().is_none()
        });
        let later = self.instructions[pc].operands[1..].iter();
        let constants =
            later.map(|(operand, _)| self.constant(*operand)).collect::<Option<Vec<_>>>()?;
        (!is_unbounded).then(|| builtin.prepare(&constants, self.settings))?
    }
}
