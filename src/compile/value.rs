//! Compiles expressions that leave their value in a register.

use smallvec::smallvec;

use super::emit::{Emitter, Operands};
use super::{Mode, fold};
use crate::builtins::operators::Operator;
use crate::builtins::{Builtin, Format, Role};
use crate::bytecode::{Action, Branch, Event, GuardKind, Operand, Output};
use crate::data::CACHED_SLOTS;
use crate::optimization::Optimization;
use crate::syntax::{Expr, ExprKind, Path, Target};
use crate::value::{Kinds, Root, Slot, Value};

impl<'a> Emitter<'a> {
    /// Leaves the value in the register `self.free`.
    pub(super) fn value(&mut self, expr: &'a Expr) {
        let (mode, output) = (self.mode, Output::Register(self.free));
        self.record(Event::Enter, Operands::new(), expr);
        if self.is_hoistable(expr) {
            let index = self.hoist(expr);
            self.emit(Action::Hoisted(index), Operands::new(), output, expr);
        } else if let Some(operand) = self.in_place(expr) {
            self.copy(operand, expr);
        } else {
            // A constant that cannot be folded fails, but only if it is ever reached.
            self.mode = if expr.is_constant { Mode::Plain } else { mode };
            self.compute(expr);
            self.mode = mode;
        }
        self.record(Event::Leave, smallvec![(Operand::Register(self.free), expr.span)], expr);
    }

    pub(super) fn record(&mut self, event: Event, operands: Operands, expr: &'a Expr) {
        if self.mode == Mode::Recording {
            self.emit(Action::Record(event, expr.id), operands, Output::Nothing, expr);
        }
    }

    pub(super) fn copy(&mut self, from: Operand, expr: &'a Expr) {
        let output = Output::Register(self.free);
        self.emit(Action::Apply(Operator::Same), smallvec![(from, expr.span)], output, expr);
    }

    pub(super) fn hoists(&self) -> bool {
        self.mode == Mode::Hoisting && self.uses(Optimization::Hoisting)
    }

    /// A path is left alone: its slot or its qualifier's result is remembered anyway.
    pub(super) fn is_hoistable(&self, expr: &Expr) -> bool {
        let is_cheap = expr.target().is_some_and(|target| target != Target::Now);
        self.hoists() && !expr.reads_entry && !expr.reads_local && !expr.is_constant && !is_cheap
    }

    /// The operand that names this value without any instruction, if there is one.
    pub(super) fn in_place(&mut self, expr: &Expr) -> Option<Operand> {
        if let Some((Root::Context, slot)) = expr.as_data() {
            return Some(Operand::Slot(slot));
        }
        if let Some(path) = expr.as_path().filter(|path| path.keys.len() == path.naming_keys()) {
            return self.start_in_place(path);
        }
        let folds = self.uses(Optimization::ConstantFolding) || expr.as_literal().is_some();
        let value = folds.then(|| fold::constant(expr, self.compiler.settings))??;
        Some(self.constant(value))
    }

    /// As [`in_place`](Self::in_place), if an instruction may read the value from there.
    pub(super) fn direct_operand(&mut self, expr: &Expr) -> Option<Operand> {
        let is_allowed = self.optimizes() || (self.mode == Mode::Recording && expr.is_long_list());
        // An op can only read the slots that are cached, so any other goes by way of a register.
        let is_uncached = expr.as_data().is_some_and(|(_, slot)| slot.index() >= CACHED_SLOTS);
        (is_allowed && !is_uncached).then(|| self.in_place(expr))?
    }

    /// Emits what these operands need. The registers that they name are free again afterwards, so
    /// the instruction that uses them must come next. `function` is the one that they are passed to.
    pub(super) fn operands(&mut self, exprs: &'a [Expr], function: Option<&Builtin>) -> Operands {
        let (free, guard) = (self.free, self.guard);
        let (mut operands, mut guarded) = (Operands::new(), 0);
        for (index, expr) in exprs.iter().enumerate() {
            if let Some(operand) = self.direct_operand(expr) {
                operands.push((operand, expr.span));
                continue;
            }
            for earlier in &operands[guarded..] {
                if let (Operand::Slot(slot), span) = *earlier {
                    self.enter_guard(GuardKind::AfterPath(slot, span));
                }
            }
            guarded = index;
            let takes_instant = function.is_some_and(|function| {
                let param = &function.params[index];
                param.format == Some(Format::Time) && param.kinds.overlaps(Kinds::TIMESTAMP)
            });
            if self.optimizes() && takes_instant && expr.target() == Some(Target::Now) {
                self.emit(Action::NowInstant, Operands::new(), Output::Register(self.free), expr);
            } else {
                self.value(expr);
            }
            operands.push((Operand::Register(self.free), expr.span));
            self.free += 1;
        }
        (self.free, self.guard) = (free, guard);
        operands
    }

    /// Emits the operator or function at the top of `expr`, after its operands.
    pub(super) fn apply(&mut self, expr: &'a Expr, output: Output) {
        let operator = expr.operator().expect("a tree with errors is never compiled");
        let function = if let Operator::Call(builtin) = operator { Some(builtin) } else { None };
        let operands = self.operands(expr.children(), function);
        self.charge(expr, &operands);
        if function.is_some_and(|function| function.role == Role::Bucket) {
            self.record(Event::Bucket, operands[..2].into(), expr);
        }
        self.emit(Action::Apply(operator), operands, output, expr);
    }

    fn compute(&mut self, expr: &'a Expr) {
        let output = Output::Register(self.free);
        match &expr.kind {
            ExprKind::Conditional(parts) => self.either(
                expr,
                |emitter, arms| emitter.condition(&parts[0], arms),
                |emitter, answer| emitter.value(&parts[if answer { 1 } else { 2 }]),
            ),
            _ if expr.is_condition() => self.either(
                expr,
                |emitter, arms| emitter.branches(expr, arms),
                |emitter, answer| {
                    let constant = emitter.constant(Value::Bool(answer));
                    emitter.copy(constant, expr);
                },
            ),
            ExprKind::Loop(each) => self.collection(expr, each),
            ExprKind::OrValue(pair) => self.either(
                expr,
                |emitter, arms| emitter.optional(&pair[0], arms.on_false),
                |emitter, is_present| {
                    if !is_present {
                        emitter.value(&pair[1])
                    }
                },
            ),
            ExprKind::Path(path)
                if matches!(path.target, Target::Local | Target::Variable | Target::List) =>
            {
                self.steps(expr, path, None)
            }
            ExprKind::Path(path) => self.emit(load(path), Operands::new(), output, expr),
            _ => self.apply(expr, output),
        }
    }

    /// Branches with `test`, then runs `arm(true)` or `arm(false)`.
    pub(super) fn either(
        &mut self,
        expr: &'a Expr,
        test: impl FnOnce(&mut Self, Branch),
        arm: impl Fn(&mut Self, bool),
    ) {
        let (arms, end) = (self.new_branch(), self.new_label());
        test(self, arms);
        self.place(arms.on_true);
        arm(self, true);
        self.jump(end, expr);
        self.place(arms.on_false);
        arm(self, false);
        self.place(end);
    }
}

fn load(path: &Path) -> Action {
    match path.target {
        Target::Data(Root::Entry) => Action::Entry(Slot(path.number)),
        Target::ResolvingVariable => Action::ResolvingVariable,
        Target::ResolvingQualifier => Action::ResolvingQualifier,
        Target::Now => Action::Now,
        _ => unreachable!(
            "the others are operands, conditions or steps, or the checker refuses them"
        ),
    }
}
