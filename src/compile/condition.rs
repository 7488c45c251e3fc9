//! Compiles conditions into jumps.

use super::Mode;
use super::emit::{Emitter, Operands};
use crate::builtins::operators::Operator;
use crate::bytecode::{Action, Branch, GuardKind, Output, Term};
use crate::optimization::Optimization;
use crate::syntax::{BinaryOp, Expr, ExprKind, Junction, Target};
use crate::value::Value;

impl<'a> Emitter<'a> {
    pub(super) fn condition(&mut self, expr: &'a Expr, branch: Branch) {
        let is_folded = expr.is_constant
            && expr.as_literal().is_none()
            && self.uses(Optimization::ConstantFolding);
        if self.mode == Mode::Recording || self.is_hoistable(expr) || is_folded {
            self.branch_on_value(expr, branch);
        } else if let Some(number) = expr.shared {
            self.shared(expr, number, branch);
        } else {
            self.branches(expr, branch);
        }
    }

    /// A clause that recurs in its package runs only if its answer is not known yet.
    fn shared(&mut self, expr: &'a Expr, number: u32, branch: Branch) {
        self.emit(Action::Recall(number), Operands::new(), Output::Branch(branch), expr);
        let found = self.new_branch();
        self.branches(expr, found);
        for answer in [true, false] {
            self.place(found.target(answer));
            self.emit(
                Action::Remember(number, answer),
                Operands::new(),
                Output::Jump(branch.target(answer)),
                expr,
            );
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
            ExprKind::HasValue(optional) => {
                self.optional(optional, branch.on_false);
                self.jump(branch.on_true, expr);
            }
            ExprKind::Loop(each) if each.form.gives_bool() => self.quantifier(expr, each, branch),
            ExprKind::Path(path) if path.target == Target::Qualifier => {
                self.emit(Action::Qualifier(path.number), Operands::new(), output, expr);
            }
            ExprKind::Binary(BinaryOp::In, pair)
                if self.hoists()
                    && !pair[1].reads_entry
                    && !pair[1].reads_local
                    && !pair[1].is_constant
                    && !pair[1].is_long_list() =>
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
}
