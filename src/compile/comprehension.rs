//! Compiles comprehensions. Each takes three registers in a row: its list, a count and the item.
//!
//! The instruction that fetches the next item stands last. It makes the only backward jump, so a
//! body is left by jumping forward, like a term of `&&`.

use smallvec::smallvec;

use super::emit::{Emitter, Label, Operands};
use crate::builtins::operators::{Arithmetic, Operator};
use crate::builtins::{Format, Role};
use crate::bytecode::{Action, Branch, Cost, Event, GuardKind, Operand, Output, Register, Term};
use crate::syntax::{BinaryOp, Expr, ExprKind, Loop, LoopForm};
use crate::value::{Comparison, Value};

/// A body counts as one more step for each so many nodes.
const NODES_PER_STEP: u32 = 16;

impl<'a> Emitter<'a> {
    pub(super) fn quantifier(&mut self, expr: &'a Expr, each: &'a Loop, branch: Branch) {
        let test = &each.parts[1];
        if each.form == LoopForm::ExistsOne {
            return self.exists_one(expr, each, branch);
        }
        let decides_on = each.form == LoopForm::Exists;
        let (outer, chain, chain_end) = (self.guard, self.guards.len() as u32, self.new_label());
        let deciding_exit = branch.target(decides_on);
        self.each_item(expr, each, branch.target(!decides_on), |emitter, next| {
            // An item that fails is set aside like a term that fails, since a later item may decide.
            let term = Term { chain, next_term: Some(next), chain_end, deciding_exit };
            emitter.enter_guard(GuardKind::Term(term));
            let exits = Branch { on_true: deciding_exit, on_false: next };
            emitter.condition(test, if decides_on { exits } else { exits.negated() });
            emitter.guard = outer;
            emitter.enter_guard(GuardKind::Term(Term { next_term: None, ..term }));
        });
        self.guard = outer;
        self.place(chain_end);
    }

    fn exists_one(&mut self, expr: &'a Expr, each: &'a Loop, branch: Branch) {
        let (count, done) = (self.free, self.new_label());
        let [zero, one] = [0, 1].map(|number| self.constant(Value::Int(number)));
        let count_and_one: Operands =
            smallvec![(Operand::Register(count), expr.span), (one, expr.span)];
        self.copy(zero, expr);
        self.free += 1;
        self.each_item(expr, each, done, |emitter, next| {
            emitter.skip_unless(&each.parts[1], next);
            let add = Action::Apply(Operator::Arithmetic(Arithmetic::Add));
            emitter.emit(add, count_and_one.clone(), Output::Register(count), expr);
        });
        self.free = count;
        self.place(done);
        self.emit(
            Action::Apply(Operator::Compare(Comparison::Equal)),
            count_and_one,
            Output::Branch(branch),
            expr,
        );
    }

    /// `filter` and `map`.
    pub(super) fn collection(&mut self, expr: &'a Expr, each: &'a Loop) {
        let (bottom, top, done) = (self.free, self.free + 1, self.new_label());
        let registers = |pair: [Register; 2]| {
            pair.into_iter().map(|register| (Operand::Register(register), expr.span)).collect()
        };
        for height in [bottom, top] {
            self.emit(Action::Height, Operands::new(), Output::Register(height), expr);
        }
        self.free += 2;
        self.each_item(expr, each, done, |emitter, next| {
            each.test().into_iter().for_each(|test| emitter.skip_unless(test, next));
            each.transform().into_iter().for_each(|transform| emitter.value(transform));
            let kept = emitter.free - u32::from(each.form == LoopForm::Filter);
            emitter.emit(Action::Keep, registers([top, kept]), Output::Register(top), expr);
        });
        self.free = bottom;
        self.place(done);
        self.emit(Action::Collect, registers([bottom, top]), Output::Register(bottom), expr);
    }

    fn skip_unless(&mut self, test: &'a Expr, next: Label) {
        let on_true = self.new_label();
        self.condition(test, Branch { on_true, on_false: next });
        self.place(on_true);
    }

    /// `body` is given the label that leads to the next item.
    fn each_item(
        &mut self,
        expr: &'a Expr,
        each: &'a Loop,
        done: Label,
        body: impl FnOnce(&mut Self, Label),
    ) {
        let (list, start, next) = (self.free, self.new_label(), self.new_label());
        let range = self.operands(&each.parts[..1], None);
        self.emit(Action::Begin, range, Output::Register(list), expr);
        self.jump(next, expr);
        self.free += 3;
        self.registers = self.registers.max(self.free);
        self.locals.push((expr.id, list + 2));
        self.place(start);
        let (first, end) = (each.parts[1].id, each.end);
        let position_and_item = [1, 2].map(|offset| (Operand::Register(list + offset), expr.span));
        self.record(Event::Item { first, end }, position_and_item.into(), expr);
        body(self, next);
        self.place(next);
        let steps = 1 + nodes_run(&each.parts[1..]) / NODES_PER_STEP;
        let branch = Branch { on_true: start, on_false: done };
        self.emit(Action::Next(list, steps), Operands::new(), Output::Branch(branch), expr);
        self.locals.pop();
        self.free = list;
    }

    /// Inside a comprehension, counts the work of an operation that takes longer on larger operands.
    pub(super) fn charge(&mut self, expr: &'a Expr, operands: &Operands) {
        for (index, operand) in operands.iter().enumerate() {
            if let Some(cost) = cost(expr, index).filter(|_| !self.locals.is_empty()) {
                self.emit(Action::Charge(cost), smallvec![*operand], Output::Nothing, expr);
            }
        }
    }
}

fn nodes_run(exprs: &[Expr]) -> u32 {
    exprs.iter().map(|expr| if expr.is_constant { 1 } else { 1 + nodes_run(expr.children()) }).sum()
}

/// This goes by the tree alone, so that the count is the same with and without optimisation.
fn cost(expr: &Expr, operand: usize) -> Option<Cost> {
    let is_fixed = |index: usize| {
        let child = &expr.children()[index];
        child.is_constant || child.as_named_list().is_some()
    };
    let is_scalar = |child: &Expr| child.as_literal().is_some();
    match &expr.kind {
        _ if expr.is_constant || is_scalar(&expr.children()[operand]) => None,
        ExprKind::Binary(BinaryOp::Compare(_), pair) if pair.iter().any(is_scalar) => None,
        ExprKind::Binary(BinaryOp::In, _) if operand == 1 && is_fixed(1) => None,
        ExprKind::Binary(..) => Some(Cost::Whole),
        ExprKind::Call(call) => {
            let builtin = call.builtin?;
            let is_prepared =
                operand > 0 && builtin.can_be_prepared() && (1..call.args.len()).all(is_fixed);
            (!is_prepared).then_some(match builtin.params[operand].format {
                Some(Format::Regex | Format::Glob) => Cost::Pattern,
                _ if builtin.role == Role::Size => Cost::Text,
                _ => Cost::Whole,
            })
        }
        ExprKind::Map(_) if operand.is_multiple_of(2) => Some(Cost::Text),
        _ => None,
    }
}
