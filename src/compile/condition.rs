//! Compiles conditions into jumps.

use super::Mode;
use super::emit::{Emitter, Label};
use crate::builtins::{Matcher, Role};
use crate::bytecode::{Branch, Guard, Op};
use crate::syntax::{BinaryOp, Call, Expr, ExprKind, Junction, Target};
use crate::value::{Comparison, Root, Val, Value};

/// A clause as one test on one operand.
struct Fused {
    operand: usize,
    matcher: Matcher,
    is_negated: bool,
}

impl Emitter<'_> {
    pub(super) fn condition(&mut self, expr: &Expr, branch: Branch) {
        if self.mode == Mode::Recording
            || self.is_hoistable(expr)
            || (expr.is_constant && expr.as_literal().is_none())
        {
            self.value(expr);
            self.emit(Op::BranchOn(branch), expr);
        } else {
            self.branches(expr, branch);
        }
    }

    pub(super) fn branches(&mut self, expr: &Expr, branch: Branch) {
        match &expr.kind {
            ExprKind::Literal(Value::Bool(answer)) => {
                self.emit(Op::Jump(branch.target(*answer)), expr)
            }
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
                for required in &parts[..parts.len() - 1] {
                    self.value(required);
                    self.emit(Op::Pop, required);
                }
                self.condition(&parts[parts.len() - 1], branch);
            }
            ExprKind::Call(call) if let Some((subject, when_present)) = call.as_probe() => {
                self.probe(subject, if when_present { branch } else { branch.negated() });
            }
            ExprKind::Path(path) if let Some(Target::Qualifier(id)) = path.target() => {
                let number = self
                    .compiler
                    .symbols
                    .qualifier(id)
                    .expect("qualifiers are declared before they are compiled");
                self.emit(Op::Qualifier(number, branch), expr);
            }
            _ if expr.is_condition() => self.clause(expr, branch),
            _ => {
                if self.optimizes() && expr.as_data().is_some() {
                    self.test(expr, Matcher::IsTrue, branch);
                }
                self.value(expr);
                self.emit(Op::BranchOn(branch), expr);
            }
        }
    }

    fn chain(&mut self, junction: Junction, terms: &[Expr], branch: Branch) {
        let (outer, chain, chain_end) = (self.guard, self.guards.len() as u32, self.new_label());
        let deciding_exit = branch.target(junction == Junction::Or);
        for (index, term) in terms.iter().enumerate() {
            let next_term = (index + 1 < terms.len()).then(|| self.new_label());
            self.guard = Some(self.guards.len() as u32);
            self.guards.push(Guard {
                chain,
                next_term,
                chain_end,
                deciding_exit,
                stack_depth: self.stack_depth,
                outer,
            });
            let term_branch = match (next_term, junction) {
                (Some(on_true), Junction::And) => Branch { on_true, ..branch },
                (Some(on_false), Junction::Or) => Branch { on_false, ..branch },
                (None, _) => branch,
            };
            self.condition(term, term_branch);
            self.place(next_term.unwrap_or(chain_end));
        }
        self.guard = outer;
    }

    fn probe(&mut self, subject: &Expr, branch: Branch) {
        if let Some((root, path)) = subject.as_data() {
            return self.emit(Op::Has(root, self.slot(root, path), branch), subject);
        }
        self.value_unless_absent(subject, branch.on_false);
        self.emit(Op::Pop, subject);
        self.emit(Op::Jump(branch.on_true), subject);
    }

    fn value_unless_absent(&mut self, expr: &Expr, absent: Label) {
        match (&expr.kind, expr.as_data()) {
            (_, Some((root, path))) => {
                self.emit(Op::TryLoad(root, self.slot(root, path), absent), expr)
            }
            (ExprKind::Index(pair), _) => {
                self.value_unless_absent(&pair[0], absent);
                self.operands(expr, 1);
                self.emit(Op::TryIndex(absent), expr);
            }
            _ => self.value(expr),
        }
    }

    /// A comparison, an `in`, or a call that gives a bool.
    fn clause(&mut self, expr: &Expr, branch: Branch) {
        let mut pushed = 0;
        if let Some(Fused { operand, matcher, is_negated }) = self.fuse(expr) {
            let (subject, branch) =
                (&expr.children()[operand], if is_negated { branch.negated() } else { branch });
            if subject.as_data().is_some() {
                self.test(subject, matcher, branch);
            } else if operand == 0 {
                self.operand(expr, 0);
                self.emit(Op::TestTop { branch, matcher }, expr);
                pushed = 1;
            }
        }
        match &expr.kind {
            ExprKind::Binary(BinaryOp::In, pair)
                if self.mode == Mode::Hoisting && !pair[1].reads_entry && !pair[1].is_constant =>
            {
                self.value(&pair[0]);
                let list = self.hoist(&pair[1]);
                self.emit(Op::InHoisted(list, branch), expr);
            }
            ExprKind::Binary(operator, _) => {
                self.operands(expr, pushed);
                self.emit(
                    if let BinaryOp::Compare(comparison) = operator {
                        Op::Compare(*comparison, branch)
                    } else {
                        Op::In(branch)
                    },
                    expr,
                );
            }
            ExprKind::Call(call) => {
                self.call(expr, call, pushed);
                self.emit(Op::BranchOn(branch), expr);
            }
            _ => {}
        }
    }

    pub(super) fn call(&mut self, expr: &Expr, call: &Call, pushed: usize) {
        self.operands(expr, pushed);
        if self.mode == Mode::Recording && call.role() == Role::Bucket {
            self.emit(Op::NoteBucket(expr.id()), expr);
        }
        let builtin = call.builtin.expect("the checker refuses unknown functions");
        self.emit(Op::Call(builtin, call.args.len() as u32), expr);
    }

    fn test(&mut self, subject: &Expr, matcher: Matcher, branch: Branch) {
        if let Some((root, path)) = subject.as_data() {
            let slot = self.slot(root, path);
            self.emit(
                if root == Root::Context {
                    Op::Test { slot, branch, matcher }
                } else {
                    Op::TestEntry { slot, branch, matcher }
                },
                subject,
            );
        }
    }

    fn fuse(&self, expr: &Expr) -> Option<Fused> {
        if !self.optimizes() {
            return None;
        }
        let on = |operand, matcher| Fused { operand, matcher, is_negated: false };
        match &expr.kind {
            ExprKind::Binary(BinaryOp::Compare(comparison), pair) => {
                let operand = usize::from(pair[0].is_constant);
                let is_negated = *comparison == Comparison::NotEqual;
                let comparison = match operand {
                    _ if is_negated => Comparison::Equal,
                    0 => *comparison,
                    _ => comparison.mirrored(),
                };
                Some(Fused {
                    operand,
                    matcher: Matcher::comparing(comparison, self.fold(&pair[1 - operand])?),
                    is_negated,
                })
            }
            ExprKind::Binary(_, pair) if pair[1].is_constant => {
                Some(on(0, Matcher::member_of(self.fold(&pair[1])?)?))
            }
            ExprKind::Binary(_, pair) => {
                Some(on(1, Matcher::ContainsItem(Box::new(self.fold(&pair[0])?))))
            }
            ExprKind::Call(call) => {
                let constants =
                    call.args[1..].iter().map(|arg| self.fold(arg)).collect::<Option<Vec<_>>>()?;
                let constants: Vec<Val<'_>> = constants.iter().map(Val::from).collect();
                let matcher = call.builtin?.prepare(&constants, self.compiler.settings)?;
                // The checker bounds the memory of literal patterns only. The others stay in the bounded cache.
                let is_unbounded =
                    matches!(matcher, Matcher::Pattern(_)) && call.args[1].as_literal().is_none();
                (!is_unbounded).then(|| on(0, matcher))
            }
            _ => None,
        }
    }
}
