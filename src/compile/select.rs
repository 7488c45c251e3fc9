//! Instruction selection: the one place that chooses the op for each instruction.
//!
//! A choice follows from the types of the operands and from which of them are constant, and never
//! from the instructions around it.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::builtins::operators::Operator;
use crate::builtins::{Builtin, ConstantIndex, Format, Matcher, NamedList, Role, Settings, Zone};
use crate::bytecode::op::OpBuilder;
use crate::bytecode::{Action, Branch, Constant, Instruction, Op, Operand, Output, Pc};
use crate::optimization::{Optimization, Optimizations};
use crate::syntax::{Expr, ExprKind};
use crate::value::{Comparison, Kinds, Root, Val};

pub(super) struct Selector<'a> {
    pub instructions: &'a [Instruction],
    pub constants: &'a [Constant],
    pub settings: &'a Settings,
    pub optimizations: Optimizations,
}

impl<'a> Selector<'a> {
    /// `nodes` has the node that each instruction belongs to.
    pub fn ops(&self, nodes: &[&Expr]) -> Box<[Op]> {
        let (instructions, is_threaded) = (self.instructions, self.uses(Optimization::Threading));
        let each = (0..).zip(nodes).map(|(pc, node): (Pc, _)| {
            let builder = OpBuilder { pc, instructions, is_threaded };
            let op = self.uses(Optimization::Ops).then(|| self.op(builder, node)).flatten();
            op.unwrap_or_else(|| builder.declining("general"))
        });
        each.collect()
    }

    fn uses(&self, optimization: Optimization) -> bool {
        self.optimizations.has(optimization)
    }

    fn op(&self, build: OpBuilder<'_>, node: &Expr) -> Option<Op> {
        let Instruction { action, operands, output, .. } = &self.instructions[build.pc as usize];
        let operands: SmallVec<[_; 4]> = operands.iter().map(|(operand, _)| *operand).collect();
        Some(match (*action, &operands[..], *output) {
            (Action::Apply(operator), ..) => {
                let specialised = self.specialised(build, operator, &operands, *output, node);
                specialised.or_else(|| build.apply(operator, &operands, *output))?
            }
            (Action::Pass, _, Output::Jump(target)) => build.jump(target),
            (Action::Has(Root::Context, slot), _, Output::Branch(branch)) => {
                build.has(slot, branch)
            }
            (Action::Entry(slot), _, Output::Register(to)) => build.entry(slot, to),
            (Action::Qualifier(number), _, Output::Branch(branch)) => {
                build.qualifier(number, branch)
            }
            (Action::Variable(_), ..) => build.declining("variable"),
            (Action::NowInstant, ..) => build.declining("load"),
            (Action::Recall(number), _, Output::Branch(branch)) => build.recall(number, branch),
            (Action::Remember(number, answer), _, Output::Jump(next)) => {
                build.remember(number, answer, next)
            }
            (Action::Begin, &[range], Output::Register(to)) => build.begin(range, to),
            (Action::Next(list, steps), _, Output::Branch(branch)) => {
                build.next(list, steps, branch)
            }
            (Action::Charge(cost), &[on], _) => build.charge(on, cost),
            (Action::Height, _, Output::Register(to)) => build.height(to),
            (Action::Keep, &[top, item], Output::Register(to)) => build.keep([top, item], to),
            (Action::Collect, &[bottom, top], Output::Register(to)) => {
                build.collect([bottom, top], to)
            }
            _ => return None,
        })
    }

    /// An op that is better than the one that applies any operator.
    fn specialised(
        &self,
        build: OpBuilder<'_>,
        operator: Operator,
        operands: &[Operand],
        output: Output,
        node: &Expr,
    ) -> Option<Op> {
        Some(match (operator, operands, output) {
            (Operator::Same, &[subject], Output::Branch(branch)) => build.is_true(subject, branch),
            (Operator::Same, &[from], Output::Register(to)) => build.copy(from, to),
            (Operator::Compare(comparison), &[left, right], Output::Branch(branch)) => self
                .typed_comparison(build, comparison, [left, right], branch)
                .unwrap_or_else(|| build.compare(comparison, [left, right], branch)),
            (Operator::In, &[item, container], Output::Branch(branch)) => {
                match self.index(container) {
                    Some(index) => build.is_in_index(item, index, branch),
                    None if let Some(Val::Str(text)) = self.constant(item)
                        && self.uses(Optimization::TypedComparisons)
                        && !node.children()[1].kinds.is_within(Kinds::MAP) =>
                    {
                        build.has_text(container, text, branch)
                    }
                    None => build.is_in([item, container], branch),
                }
            }
            (Operator::HasMember, &[map, key], Output::Branch(branch)) => {
                build.is_in_index(key, self.index_of_map(map)?, branch)
            }
            (Operator::Index, &[container, key], Output::Register(to)) => {
                match self.index_of_map(container) {
                    Some(index) => build.look_up([container, key], index, to),
                    None if let Some(Val::Str(key)) = self.constant(key) => {
                        build.field(container, key, to)
                    }
                    None => build.index([container, key], to),
                }
            }
            (Operator::Arithmetic(arithmetic), &[left, right], Output::Register(to))
                if self.uses(Optimization::TypedArithmetic)
                    && !node.kinds.is_within(Kinds::STRING | Kinds::LIST) =>
            {
                build.arithmetic(arithmetic, [left, right], to)
            }
            (Operator::Call(builtin), [subject, later @ ..], Output::Branch(branch))
                if self.uses(Optimization::PreparedArguments) =>
            {
                build.matches(*subject, self.matcher(builtin, later, node)?, branch)
            }
            (Operator::Call(builtin), &[subject, ref later @ ..], Output::Register(to))
                if self.uses(Optimization::DirectCalls) =>
            {
                match builtin.role {
                    Role::Size => build.size(subject, to),
                    Role::Instant if !node.children()[0].kinds.is_within(Kinds::NUMBER) => {
                        build.instant(subject, to)
                    }
                    Role::Calendar(field) => build.calendar(subject, field, self.zone(later)?, to),
                    _ => return None,
                }
            }
            _ => return None,
        })
    }

    fn typed_comparison(
        &self,
        build: OpBuilder<'_>,
        comparison: Comparison,
        [left, right]: [Operand; 2],
        branch: Branch,
    ) -> Option<Op> {
        self.uses(Optimization::TypedComparisons).then_some(())?;
        match self.constant(right) {
            Some(constant) => build.compare_with_constant(left, comparison, constant, branch),
            None => build.compare_with_constant(
                right,
                comparison.mirrored(),
                self.constant(left)?,
                branch,
            ),
        }
    }

    fn constant(&self, operand: Operand) -> Option<Val<'a>> {
        let Operand::Constant(index) = operand else { return None };
        Some(self.constants[index as usize].value())
    }

    fn named_list(&self, operand: Operand) -> Option<&'a NamedList> {
        let Operand::Constant(index) = operand else { return None };
        if let Constant::List(list) = &self.constants[index as usize] { Some(list) } else { None }
    }

    fn index(&self, container: Operand) -> Option<Arc<ConstantIndex>> {
        self.uses(Optimization::ConstantIndexes).then_some(())?;
        match self.named_list(container) {
            Some(named) => named.index().cloned(),
            None => ConstantIndex::new(self.constant(container)?).map(Arc::new),
        }
    }

    fn index_of_map(&self, container: Operand) -> Option<Arc<ConstantIndex>> {
        self.constant(container)?.as_map().and_then(|_| self.index(container))
    }

    /// `later` are the arguments of a calendar function after the first.
    fn zone(&self, later: &[Operand]) -> Option<Zone> {
        later
            .first()
            .map_or(Some(Zone::UTC), |name| Zone::parse(self.constant(*name)?.as_str()?).ok())
    }

    /// `later` are the arguments after the first, which must all be constant.
    fn matcher(&self, builtin: &Builtin, later: &[Operand], call: &Expr) -> Option<Matcher> {
        if let [only] = later
            && let Some(list) = self.named_list(*only)
        {
            return list.matcher(builtin, self.settings);
        }
        // The checker bounds the memory of literal patterns only. Others stay in the bounded cache.
        let is_unbounded = builtin.params.iter().zip(call.children()).any(|(param, arg)| {
            matches!(param.format, Some(Format::Regex | Format::Glob))
                && arg.as_literal().is_none()
                && !is_list_of_literals(arg)
        });
        let constants = later.iter().map(|arg| self.constant(*arg)).collect::<Option<Vec<_>>>()?;
        (!is_unbounded).then(|| builtin.prepare(&constants, self.settings))?
    }
}

fn is_list_of_literals(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::List(items) if items.iter().all(|item| item.as_literal().is_some()))
}
