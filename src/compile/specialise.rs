//! Picks the quick form of each instruction, from its constants and the types of its operands.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::builtins::operators::Operator;
use crate::builtins::{Builtin, Format, IndexedList, Matcher, NamedList, Role, Settings, Zone};
use crate::bytecode::op::{ItemTest, Sieve, Site, Source};
use crate::bytecode::{Action, Branch, Constant, Instruction, Op, Operand, Output, Pc, Register};
use crate::syntax::{Expr, ExprKind};
use crate::value::{Comparison, Kinds, Root, Val};

pub(super) struct Specialiser<'a> {
    pub instructions: &'a [Instruction],
    pub constants: &'a [Constant],
    pub settings: &'a Settings,
}

impl<'a> Specialiser<'a> {
    pub fn site(&self, pc: usize) -> Site {
        let gives_constant = |target: Pc| {
            self.instructions.get(target as usize).is_some_and(|arm| {
                matches!(
                    (arm.action, &arm.operands[..], arm.output),
                    (
                        Action::Apply(Operator::Same),
                        [(Operand::Constant(_), _)],
                        Output::Register(_)
                    )
                )
            })
        };
        let picks_a_constant = matches!(self.instructions[pc].output,
            Output::Branch(arms) if gives_constant(arms.on_true) && gives_constant(arms.on_false));
        Site { pc: pc as Pc, exits_alike: picks_a_constant || pc + 1 == self.instructions.len() }
    }

    /// `node` is the one that the instruction at `site` belongs to.
    pub fn op(&self, site: Site, node: &Expr) -> Option<Op> {
        let Instruction { action, operands, output, .. } = &self.instructions[site.pc as usize];
        let source = |index: usize| self.source(operands[index].0);
        let (pair, text) =
            (|| [0, 1].map(source), |index: usize| self.constant(operands[index].0)?.as_str());
        Some(match (*action, *output) {
            (Action::Pass, Output::Jump(target)) => site.jump(target),
            (Action::Has(Root::Context, slot), Output::Branch(branch)) => site.has(slot, branch),
            (Action::Qualifier(number), Output::Branch(branch)) => site.qualifier(number, branch),
            (Action::Variable(_), _) => site.supplied("variable"),
            (Action::Begin, Output::Register(to)) => site.begin(source(0), to, self.after(site)),
            (Action::Next(list, steps), Output::Branch(branch)) => {
                site.next(list, steps, branch, self.sieve(site, list + 2, branch.on_true))
            }
            (Action::Recall(number), Output::Branch(branch)) => site.recall(number, branch),
            (Action::Remember(number, answer), Output::Jump(next)) => {
                site.remember(number, answer, next)
            }
            (Action::Charge(cost), _) => site.charge(source(0), cost),
            (Action::Entry(slot), Output::Register(to)) => site.entry(slot, to),
            (Action::NowInstant, _) => site.supplied("load"),
            (Action::Apply(Operator::Call(builtin)), _) => self.call(site, builtin, node),
            (Action::Apply(operator), Output::Branch(branch)) => match operator {
                Operator::Same => site.is_true(source(0), branch),
                Operator::Compare(comparison) => self.comparison(site, comparison, branch, node),
                Operator::HasMember => site.has_field(source(0), text(1)?.into(), branch),
                Operator::In if let Some(list) = self.index(operands[1].0) => {
                    site.test(source(0), Matcher::InList(list), branch)
                }
                Operator::In => site.is_in(pair(), text(0), branch),
                _ => return None,
            },
            (Action::Apply(operator), Output::Register(to)) => match operator {
                Operator::Same => site.copy(source(0), to, self.after(site)),
                Operator::Index if let Some(key) = text(1) => site.field(source(0), key.into(), to),
                Operator::Index => site.index(pair(), to),
                Operator::Arithmetic(arithmetic) => {
                    site.compute(arithmetic, pair(), node.kinds, to)
                }
                _ => return None,
            },
            _ => return None,
        })
    }

    fn source(&self, operand: Operand) -> Source {
        Source::new(operand, self.constant(operand))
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

    /// Where the instruction at `site` leads, past a jump that follows it.
    fn after(&self, site: Site) -> Pc {
        match self.instructions.get(site.pc as usize + 1) {
            Some(Instruction { action: Action::Pass, output: Output::Jump(target), .. }) => *target,
            _ => site.pc + 1,
        }
    }

    /// The test that a body starts with, if it is a plain one of the item or of a field of the item,
    /// and one of its answers leads straight to the next item at `site`.
    fn sieve(&self, site: Site, item: Register, start: Pc) -> Option<Sieve> {
        let reads = |instruction: &Instruction, register| matches!(instruction.operands.first(), Some((Operand::Register(own), _)) if *own == register);
        let second = |instruction: &Instruction| self.constant(instruction.operands.get(1)?.0);
        let (key, subject, test) = match self.instructions.get(start as usize..site.pc as usize)? {
            [
                field @ Instruction {
                    action: Action::Apply(Operator::Index),
                    output: Output::Register(to),
                    ..
                },
                test,
                ..,
            ] if reads(field, item) => (Some(second(field)?.as_str()?.into()), *to, test),
            [test, ..] => (None, item, test),
            [] => return None,
        };
        let (Action::Apply(operator), Output::Branch(branch)) = (test.action, test.output) else {
            return None;
        };
        let passes_over =
            [true, false].into_iter().find(|answer| branch.target(*answer) == site.pc)?;
        let (test_of_item, passes_over) = match (operator, second(test)) {
            (Operator::Same, _) => (ItemTest::IsTrue, passes_over),
            (Operator::Compare(comparison), Some(Val::Int(bound))) => {
                (ItemTest::Int(comparison, bound), passes_over)
            }
            (Operator::Compare(comparison), Some(Val::Str(text))) if comparison.is_equality() => {
                (ItemTest::IsText(text.into()), passes_over == (comparison == Comparison::Equal))
            }
            _ => return None,
        };
        reads(test, subject).then_some(Sieve { key, test: test_of_item, passes_over })
    }

    fn comparison(&self, site: Site, comparison: Comparison, branch: Branch, node: &Expr) -> Op {
        let [left, right] = [0, 1].map(|side| self.instructions[site.pc as usize].operands[side].0);
        let (pair, side, comparison) = match (left, right) {
            (Operand::Constant(_), Operand::Slot(_) | Operand::Register(_)) => {
                ([right, left], 1, comparison.mirrored())
            }
            _ => ([left, right], 0, comparison),
        };
        let (constant, pair) = (self.constant(pair[1]), pair.map(|operand| self.source(operand)));
        // `exists_one` compares a count that has no node.
        let [kinds, other_kinds] = [side, 1 - side].map(|side| match node.as_loop() {
            Some(_) => Kinds::INT,
            None => node.children()[side].kinds.without(Kinds::NULL),
        });
        match (constant, comparison) {
            (Some(Val::Str(text)), Comparison::Equal) => site.is_text(pair, text, branch),
            (Some(Val::Str(text)), Comparison::NotEqual) => {
                site.is_text(pair, text, branch.negated())
            }
            // A value that is declared to be a number or a double is often no int.
            (Some(Val::Int(bound)), _) if kinds != Kinds::NUMBER && kinds.overlaps(Kinds::INT) => {
                site.in_range(comparison, pair, bound, branch)
            }
            _ => site.compare(
                comparison,
                pair,
                kinds.comparable() & other_kinds.comparable(),
                branch,
            ),
        }
    }

    fn call(&self, site: Site, builtin: &'static Builtin, node: &Expr) -> Op {
        let Instruction { operands, output, .. } = &self.instructions[site.pc as usize];
        let args: SmallVec<[_; 4]> =
            operands.iter().map(|(operand, _)| self.source(*operand)).collect();
        let zone = || {
            operands.get(1).map_or(Some(Zone::UTC), |(name, _)| {
                Zone::parse(self.constant(*name)?.as_str()?).ok()
            })
        };
        match (builtin.role, *output) {
            (Role::Size, Output::Register(to)) => site.size(args[0], to),
            (Role::Instant, Output::Register(to))
                if !node.children()[0].kinds.is_within(Kinds::NUMBER) =>
            {
                site.instant(args[0], to)
            }
            (Role::Calendar(field), Output::Register(to)) if let Some(zone) = zone() => {
                site.calendar(args[0], field, zone, to)
            }
            (_, Output::Branch(branch))
                if let Some(matcher) = self.matcher(site.pc as usize, builtin, node) =>
            {
                site.test(args[0], matcher, branch)
            }
            (_, Output::Branch(branch)) if let Some(test) = builtin.on_pair => {
                site.test_pair(test, [args[0], args[1]], branch)
            }
            _ => site.call(builtin, &args, *output),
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
