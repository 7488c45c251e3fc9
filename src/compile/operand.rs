//! Compiles expressions that leave their value on the stack.

use super::Mode;
use super::emit::Emitter;
use crate::builtins::Format;
use crate::bytecode::Op;
use crate::syntax::{BinaryOp, Expr, ExprKind, Path, Target};
use crate::value::{Kinds, Value};

impl Emitter<'_> {
    pub(super) fn value(&mut self, expr: &Expr) {
        let mode = self.mode;
        if mode == Mode::Recording {
            self.emit(Op::Enter(expr.id()), expr);
        }
        if self.is_hoistable(expr) {
            let index = self.hoist(expr);
            self.emit(Op::Hoisted(index), expr);
        } else if !expr.is_constant || mode == Mode::Plain {
            self.compute(expr);
        } else if let Some(value) = self.fold(expr) {
            self.constant(value, expr);
        } else {
            // It fails, but only if it is ever reached.
            self.mode = Mode::Plain;
            self.compute(expr);
            self.mode = mode;
        }
        if mode == Mode::Recording {
            self.emit(Op::Leave(expr.id()), expr);
        }
    }

    /// A path is left alone: its slot or its qualifier's result is remembered anyway.
    pub(super) fn is_hoistable(&self, expr: &Expr) -> bool {
        let is_cheap = expr.target().is_some_and(|target| target != Target::Now);
        self.mode == Mode::Hoisting && !expr.reads_entry && !expr.is_constant && !is_cheap
    }

    /// Pushes the operands of `expr`, of which the first `pushed` are on the stack already.
    pub(super) fn operands(&mut self, expr: &Expr, pushed: usize) {
        let below = self.stack_depth;
        for index in pushed..expr.children().len() {
            self.stack_depth = below + index as u32;
            self.operand(expr, index);
        }
        self.stack_depth = below;
    }

    pub(super) fn operand(&mut self, expr: &Expr, index: usize) {
        let operand = &expr.children()[index];
        let param = if let ExprKind::Call(call) = &expr.kind {
            call.builtin.and_then(|builtin| builtin.params.get(index))
        } else {
            None
        };
        let takes_instant = param.is_some_and(|param| {
            param.format == Some(Format::Time) && param.kinds.overlaps(Kinds::TIMESTAMP)
        });
        if self.optimizes() && takes_instant && operand.target() == Some(Target::Now) {
            self.emit(Op::NowInstant, operand);
        } else {
            self.value(operand);
        }
    }

    fn compute(&mut self, expr: &Expr) {
        let count = expr.children().len() as u32;
        let op = match &expr.kind {
            ExprKind::Literal(value) => return self.constant(value.clone(), expr),
            ExprKind::Conditional(parts) => {
                return self.either(
                    expr,
                    |emitter, arms| emitter.condition(&parts[0], arms),
                    |emitter, first| emitter.value(&parts[2 - usize::from(first)]),
                );
            }
            _ if expr.is_condition() => {
                return self.either(
                    expr,
                    |emitter, arms| emitter.branches(expr, arms),
                    |emitter, first| emitter.constant(Value::Bool(first), expr),
                );
            }
            ExprKind::Call(call) => return self.call(expr, call, 0),
            ExprKind::Path(path) => self.load(path),
            ExprKind::List(_) => Op::List(count),
            ExprKind::Map(_) => Op::Map(count),
            ExprKind::Index(_) => Op::Index,
            ExprKind::Negate(_) => Op::Negate,
            ExprKind::Binary(BinaryOp::Arithmetic(arithmetic), _) => Op::Arithmetic(*arithmetic),
            _ => unreachable!("a tree with errors is never compiled"),
        };
        self.operands(expr, 0);
        self.emit(op, expr);
    }

    /// Branches with `test`, then pushes `arm(true)` or `arm(false)`.
    fn either(
        &mut self,
        expr: &Expr,
        test: impl FnOnce(&mut Self, crate::bytecode::Branch),
        arm: impl Fn(&mut Self, bool),
    ) {
        let (arms, end) = (self.new_branch(), self.new_label());
        test(self, arms);
        self.place(arms.on_true);
        arm(self, true);
        self.emit(Op::Jump(end), expr);
        self.place(arms.on_false);
        arm(self, false);
        self.place(end);
    }

    fn load(&self, path: &Path) -> Op {
        match path.target() {
            Some(Target::Data(root)) => Op::Load(root, self.slot(root, path)),
            Some(Target::ResolvingVariable) => Op::ResolvingVariable,
            Some(Target::ResolvingQualifier) => Op::ResolvingQualifier,
            Some(Target::Now) => Op::Now,
            Some(Target::Qualifier(_)) | None => {
                unreachable!("a qualifier is a condition, and the checker refuses the rest")
            }
        }
    }
}
