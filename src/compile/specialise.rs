//! Picks the quick form of each instruction, from its constants and the types of its operands.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::builtins::operators::Operator;
use crate::builtins::{Builtin, Format, IndexedList, Matcher, NamedList, Role, Settings, Zone};
use crate::bytecode::op::{Site, Source};
use crate::bytecode::{Action, Branch, Constant, Instruction, Op, Operand, Output, Pc};
use crate::syntax::{Expr, ExprKind};
use crate::value::{Comparison, Kinds, Root, Val};

pub(super) struct Specialiser<'a> {
    pub instructions: &'a [Instruction],
    pub constants: &'a [Constant],
    pub settings: &'a Settings,
}

impl<'a> Specialiser<'a> {
    /// `node` is the one that the instruction at `site` belongs to.
    pub fn op(&self, site: Site<'_>, node: &Expr) -> Option<Op> {
        let Instruction { action, operands, output, .. } = &self.instructions[site.pc as usize];
        let source = |index: usize| self.source(operands[index].0);
        let (pair, text) =
            (|| [0, 1].map(source), |index: usize| self.constant(operands[index].0)?.as_str());
        Some(match (*action, *output) {
            (Action::Pass, Output::Jump(target)) => site.jump(target),
            (Action::Has(Root::Context, slot), Output::Branch(branch)) => {
                self.has(site, slot, branch)
            }
            (Action::Qualifier(number), Output::Branch(branch)) => site.qualifier(number, branch),
            (Action::Variable(_), _) => site.stop("variable"),
            (Action::Begin, Output::Register(to)) => site.begin(source(0), to, self.after(site.pc)),
            (Action::Next(list, steps), Output::Branch(branch)) => {
                site.next(list, steps, branch, self.sieve(site, list + 2, branch.on_true))
            }
            (Action::Recall(number), Output::Branch(branch)) => site.recall(number, branch),
            (Action::Remember(number, answer), Output::Jump(next)) => {
                site.remember(number, answer, next)
            }
            (Action::Charge(cost), _) => site.charge(source(0), cost),
            (Action::Entry(slot), Output::Register(to)) => site.entry(slot, to),
            (Action::NowInstant, _) => site.stop("load"),
            (Action::Apply(Operator::Call(builtin)), _) => self.call(site, builtin, node),
            (Action::Apply(operator), Output::Branch(branch)) => match operator {
                Operator::Same => {
                    self.shortened(site, site.is_true(source(0), branch), &self.leaf(site.pc)?)
                }
                Operator::Compare(comparison) => self.comparison(site, comparison, branch, node),
                Operator::HasMember => site.has_field(source(0), text(1)?.into(), branch),
                Operator::In if let Some(list) = self.index(operands[1].0) => {
                    site.test(source(0), Matcher::InList(list), branch)
                }
                Operator::In => site.is_in(pair(), text(0), branch),
                _ => return None,
            },
            (Action::Apply(operator), Output::Register(to)) => match operator {
                Operator::Same => site.copy(source(0), to, self.after(site.pc)),
                Operator::Index if let Some(key) = text(1) => site.field(source(0), key.into(), to),
                Operator::Index => site.index(pair(), to),
                Operator::Arithmetic(arithmetic) => {
                    site.compute(arithmetic, pair(), node.kinds, self.target(site, to))
                }
                _ => return None,
            },
            _ => return None,
        })
    }

    pub(super) fn source(&self, operand: Operand) -> Source {
        Source::new(operand, self.constant(operand))
    }

    pub(super) fn constant(&self, operand: Operand) -> Option<Val<'a>> {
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
    pub(super) fn after(&self, pc: Pc) -> Pc {
        match self.instructions.get(pc as usize + 1) {
            Some(Instruction { action: Action::Pass, output: Output::Jump(target), .. }) => *target,
            _ => pc + 1,
        }
    }

    fn comparison(
        &self,
        site: Site<'_>,
        comparison: Comparison,
        branch: Branch,
        node: &Expr,
    ) -> Op {
        let [left, right] =
            [0, 1].map(|side| self.source(self.instructions[site.pc as usize].operands[side].0));
        if let Some(leaf) = self.leaf(site.pc) {
            return self.shortened(
                site,
                site.compare("test", comparison, [left, right], branch),
                &leaf,
            );
        }
        let kinds =
            node.children().iter().fold(Kinds::ANY, |kinds, side| kinds & side.kinds.comparable());
        match left.operand {
            Operand::Constant(_) => {
                site.compare_alike(comparison.mirrored(), [right, left], kinds, branch)
            }
            _ => site.compare_alike(comparison, [left, right], kinds, branch),
        }
    }

    fn call(&self, site: Site<'_>, builtin: &'static Builtin, node: &Expr) -> Op {
        let Instruction { operands, output, .. } = &self.instructions[site.pc as usize];
        let args: SmallVec<[_; 4]> =
            operands.iter().map(|(operand, _)| self.source(*operand)).collect();
        let zone = || {
            operands.get(1).map_or(Some(Zone::UTC), |(name, _)| {
                Zone::parse(self.constant(*name)?.as_str()?).ok()
            })
        };
        match (builtin.role, *output) {
            (Role::Size, Output::Register(to)) => site.size(args[0], self.target(site, to)),
            (Role::Instant, Output::Register(to))
                if !node.children()[0].kinds.is_within(Kinds::NUMBER) =>
            {
                site.instant(args[0], to)
            }
            (Role::Calendar(field), Output::Register(to)) if let Some(zone) = zone() => {
                site.calendar(args[0], field, zone, self.target(site, to))
            }
            (_, Output::Branch(branch))
                if let Some(matcher) = self.matcher(site.pc as usize, builtin, node) =>
            {
                site.test(args[0], matcher, branch)
            }
            (_, Output::Branch(branch)) if let Some(test) = builtin.on_pair => {
                site.test_pair(test, [args[0], args[1]], branch)
            }
            (_, Output::Branch(branch)) => site.call_test(builtin, &args, branch),
            (_, Output::Register(to)) => site.call(builtin, &args, to),
            (_, Output::Jump(_) | Output::Nothing) => site.stop("general"),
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
