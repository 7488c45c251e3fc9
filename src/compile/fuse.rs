//! Finds what an op can take in of the instructions after its own. Those keep their ops, for the runs
//! in which the shorter way has no answer.

use super::specialise::Specialiser;
use crate::builtins::operators::Operator;
use crate::bytecode::op::{Bound, Leaf, LeafTest, Sieve, Site, Target};
use crate::bytecode::{Action, Branch, Instruction, Op, Operand, Output, Pc, Register};
use crate::value::{Comparison, Slot, Val};

impl Specialiser<'_> {
    /// The instruction at `pc`, if it is one of the plainest tests.
    pub(super) fn leaf(&self, pc: Pc) -> Option<Leaf> {
        let Instruction {
            action: Action::Apply(operator),
            operands,
            output: Output::Branch(branch),
            ..
        } = self.instructions.get(pc as usize)?
        else {
            return None;
        };
        let (subject, comparison, constant) = match (*operator, &operands[..]) {
            (Operator::Same, [(subject, _)]) => {
                return Some(Leaf {
                    subject: self.source(*subject),
                    test: LeafTest::IsTrue,
                    branch: *branch,
                });
            }
            (Operator::Compare(comparison), [(left, _), (right, _)]) => match self.constant(*right)
            {
                Some(constant) => (*left, comparison, constant),
                None => (*right, comparison.mirrored(), self.constant(*left)?),
            },
            _ => return None,
        };
        let (test, is_negated) = match constant {
            Val::Str(text) if comparison.is_equality() => {
                (LeafTest::IsText(text.into()), comparison == Comparison::NotEqual)
            }
            _ => Bound::of(comparison, constant)
                .map(|(bound, is_negated)| (LeafTest::Within(bound), is_negated))?,
        };
        Some(Leaf {
            subject: self.source(subject),
            test,
            branch: if is_negated { branch.negated() } else { *branch },
        })
    }

    /// Where the test that `has` guards has an answer, the path is there.
    pub(super) fn has(&self, site: Site<'_>, slot: Slot, branch: Branch) -> Op {
        let op = site.has(slot, branch);
        match self.leaf(branch.on_true).filter(|leaf| leaf.subject.operand == Operand::Slot(slot)) {
            Some(leaf) => site.preferring(op, &leaf),
            None => op,
        }
    }

    /// Has `op` take in the leaf that it stands for, and what follows that where it can.
    pub(super) fn shortened(&self, site: Site<'_>, op: Op, leaf: &Leaf) -> Op {
        let (op, pc) = (site.preferring(op, leaf), site.pc);
        if let [Some((on_false, place)), Some((on_true, other_place))] =
            [false, true].map(|answer| self.int_given_at(leaf.branch.target(answer)))
            && place == other_place
        {
            return site.preferring_choice(op, leaf, [on_false, on_true], place);
        }
        match (
            self.leaf(pc + 1),
            [true, false].into_iter().find(|answer| leaf.branch.target(*answer) == pc + 1),
        ) {
            (Some(second), Some(goes_on)) => site.preferring_both(op, [leaf, &second], goes_on),
            _ => op,
        }
    }

    /// The constant int that the instruction at `pc` puts in a register, that register, and where it leads.
    fn int_given_at(&self, pc: Pc) -> Option<(i64, (Register, Pc))> {
        let Instruction { action, operands, output, .. } = self.instructions.get(pc as usize)?;
        match (action, self.constant(operands.first()?.0)?, output) {
            (Action::Apply(Operator::Same), Val::Int(int), Output::Register(to)) => {
                Some((int, (*to, self.after(pc))))
            }
            _ => None,
        }
    }

    /// A test is the last to read the register of its operand, so a number that goes straight to
    /// one need not be stored. The count of `exists_one` is the exception, but no test follows it.
    pub(super) fn target(&self, site: Site<'_>, register: Register) -> Target {
        let test = match self.leaf(self.after(site.pc)) {
            Some(Leaf { subject, test: LeafTest::Within(bound), branch })
                if subject.operand == Operand::Register(register) =>
            {
                Some((bound, branch))
            }
            _ => None,
        };
        Target { register, test }
    }

    /// The test that a body starts with, if it is a leaf on the item or on a field of the item, and one
    /// of its answers leads straight to the next item at `site`.
    pub(super) fn sieve(&self, site: Site<'_>, item: Register, start: Pc) -> Option<Sieve> {
        let (first, item) = (self.instructions.get(start as usize)?, Operand::Register(item));
        let (key, tested, leaf) = match (first.action, &first.operands[..], first.output) {
            (Action::Apply(Operator::Index), [(of, _), (key, _)], Output::Register(to))
                if *of == item =>
            {
                (
                    Some(self.constant(*key)?.as_str()?.into()),
                    Operand::Register(to),
                    self.leaf(start + 1)?,
                )
            }
            _ => (None, item, self.leaf(start)?),
        };
        let passes_over =
            [true, false].into_iter().find(|answer| leaf.branch.target(*answer) == site.pc)?;
        (leaf.subject.operand == tested).then_some(Sieve { key, test: leaf.test, passes_over })
    }
}
