//! Compiles conditions into jumps.

use smallvec::smallvec;

use super::Mode;
use super::emit::{Emitter, Label, Operands};
use crate::builtins::operators::Operator;
use crate::bytecode::{Action, Branch, GuardKind, Operand, Output, Term};
use crate::syntax::{BinaryOp, Expr, ExprKind, Junction, Target};
use crate::value::Value;

impl<'a> Emitter<'a> {
    pub(super) fn condition(&mut self, expr: &'a Expr, branch: Branch) {
        let is_folded = expr.is_constant && expr.as_literal().is_none() && self.mode != Mode::Plain;
        if self.mode == Mode::Recording || self.is_hoistable(expr) || is_folded {
            self.branch_on_value(expr, branch);
        } else {
            self.branches(expr, branch);
        }
    }

    fn branch_on_value(&mut self, expr: &'a Expr, branch: Branch) {
        let operands = self.operands(std::slice::from_ref(expr), None);
        self.emit(Action::Apply(Operator::Same), operands, Output::Branch(branch), expr);
    }

    pub(super) fn branches(&mut self, expr: &'a Expr, branch: Branch) {
        let output = Output::Branch(branch);
        match &expr.kind {
            ExprKind::Literal(Value::Bool(answer)) => self.jump(branch.target(*answer), expr),
            ExprKind::Not(operand) => self.condition(operand, branch.negated()),
            ExprKind::Chain(junction, terms) => self.chain(*junction, terms, branch),
            ExprKind::Conditional(parts) => {
                let arms = self.new_branch();
                self.condition(&parts[0], arms);
                self.place(arms.on_true);
                self.condition(&parts[1], branch);
                self.place(arms.on_false);
                self.condition(&parts[2], branch);
            }
            ExprKind::Requiring(parts) => {
                parts[..parts.len() - 1].iter().for_each(|required| self.value(required));
                self.condition(&parts[parts.len() - 1], branch);
            }
            ExprKind::Call(call) if let Some((subject, when_present)) = call.as_probe() => {
                self.probe(subject, if when_present { branch } else { branch.negated() });
            }
            ExprKind::Path(path) if path.target == Target::Qualifier => {
                self.emit(Action::Qualifier(path.number), Operands::new(), output, expr);
            }
            ExprKind::Binary(BinaryOp::In, pair)
                if self.mode == Mode::Hoisting && !pair[1].reads_entry && !pair[1].is_constant =>
            {
                let (item, list) = (self.operands(&pair[..1], None), self.hoist(&pair[1]));
                self.emit(Action::InHoisted(list, pair[1].span), item, output, expr);
            }
            _ if expr.is_condition() => self.apply(expr, output),
            _ => self.branch_on_value(expr, branch),
        }
    }

    fn chain(&mut self, junction: Junction, terms: &'a [Expr], branch: Branch) {
        let (outer, chain, chain_end) = (self.guard, self.guards.len() as u32, self.new_label());
        let deciding_exit = branch.target(junction == Junction::Or);
        for (index, term) in terms.iter().enumerate() {
            let next_term = (index + 1 < terms.len()).then(|| self.new_label());
            self.enter_guard(GuardKind::Term(Term { chain, next_term, chain_end, deciding_exit }));
            let term_branch = match (next_term, junction) {
                (Some(on_true), Junction::And) => Branch { on_true, ..branch },
                (Some(on_false), Junction::Or) => Branch { on_false, ..branch },
                (None, _) => branch,
            };
            self.condition(term, term_branch);
            self.place(next_term.unwrap_or(chain_end));
            self.guard = outer;
        }
    }

    fn probe(&mut self, subject: &'a Expr, branch: Branch) {
        let output = Output::Branch(branch);
        if let Some((root, slot)) = subject.as_data() {
            self.emit(Action::Has(root, slot), Operands::new(), output, subject);
        } else if let ExprKind::Index(pair) = &subject.kind {
            let operands = self.container_and_key(pair, branch.on_false);
            self.emit(Action::Apply(Operator::HasMember), operands, output, subject);
        } else {
            self.value(subject);
            self.jump(branch.on_true, subject);
        }
    }

    /// The operands of an index inside `has`. Jumps to `absent` if the container does not exist.
    fn container_and_key(&mut self, [container, key]: &'a [Expr; 2], absent: Label) -> Operands {
        let (register, exists) = (self.free, self.new_label());
        let branch = Branch { on_true: exists, on_false: absent };
        if let ExprKind::Index(pair) = &container.kind {
            let operands = self.container_and_key(pair, absent);
            self.emit(
                Action::Apply(Operator::HasMember),
                operands.clone(),
                Output::Branch(branch),
                container,
            );
            self.place(exists);
            self.emit(
                Action::Apply(Operator::Index),
                operands,
                Output::Register(register),
                container,
            );
        } else {
            if container.as_data().is_some() {
                self.probe(container, branch);
            }
            self.place(exists);
            self.value(container);
        }
        self.free += 1;
        let key = self.operands(std::slice::from_ref(key), None)[0];
        self.free = register;
        smallvec![(Operand::Register(register), container.span), key]
    }
}
