//! Compiles steps into values: keys of locals and variables, `has`, and optional steps.

use smallvec::smallvec;

use super::emit::{Emitter, Label, Operands};
use crate::builtins::operators::Operator;
use crate::bytecode::{Action, Branch, Constant, Operand, Output};
use crate::syntax::{Expr, ExprKind, Path, Target};
use crate::value::{Root, Slot, Value};

impl<'a> Emitter<'a> {
    /// The operand for the local or the named list that a path starts with.
    pub(super) fn start_in_place(&mut self, path: &Path) -> Option<Operand> {
        match &path.list {
            Some(list) => Some(self.add_constant(Constant::List(list.clone()))),
            None => {
                let is_binder = |(binder, _): &&(u32, u32)| {
                    path.target == Target::Local && *binder == path.number
                };
                self.locals.iter().rfind(is_binder).map(|(_, item)| Operand::Register(*item))
            }
        }
    }

    /// Leaves a path into a local, a list or a variable in the register `self.free`. `absent` is the
    /// position of the first key that may be missing, and where to go if one is.
    pub(super) fn steps(&mut self, expr: &'a Expr, path: &Path, absent: Option<(usize, Label)>) {
        let (register, named) = (self.free, path.naming_keys());
        let mut span =
            path.keys[..named].last().map_or(path.root.span, |id| path.root.span.to(id.span));
        let mut value = self.start_in_place(path).unwrap_or_else(|| {
            self.emit(
                Action::Variable(path.number),
                Operands::new(),
                Output::Register(register),
                expr,
            );
            Operand::Register(register)
        });
        for (index, key) in path.keys.iter().enumerate().skip(named) {
            let operands = smallvec![
                (value, span),
                (self.constant(Value::String(key.text.clone())), key.span)
            ];
            let absent = absent.filter(|(first, _)| index >= *first).map(|(_, label)| label);
            self.member(operands, absent, expr);
            if index + 1 < path.keys.len() {
                span = span.to(key.span);
                self.place_last_at(span);
            }
            value = Operand::Register(register);
        }
        if !matches!(value, Operand::Register(holder) if holder == register) {
            self.copy(value, expr);
        }
    }

    /// Leaves a container's member in the register `self.free`.
    fn member(&mut self, operands: Operands, absent: Option<Label>, expr: &'a Expr) {
        if let Some(on_false) = absent {
            let branch = Branch { on_true: self.new_label(), on_false };
            self.emit(
                Action::Apply(Operator::HasMember),
                operands.clone(),
                Output::Branch(branch),
                expr,
            );
            self.place(branch.on_true);
        }
        self.emit(Action::Apply(Operator::Index), operands, Output::Register(self.free), expr);
    }

    /// The operands for `container[key]`. `load` leaves a container in the register `self.free`.
    fn with_key(
        &mut self,
        [container, key]: &'a [Expr; 2],
        load: impl FnOnce(&mut Self),
    ) -> Operands {
        let constant = container.is_constant.then(|| self.direct_operand(container)).flatten();
        let loaded = constant.unwrap_or_else(|| {
            load(self);
            Operand::Register(self.free)
        });
        self.free += 1;
        let key = self.operands(std::slice::from_ref(key), None)[0];
        self.free -= 1;
        smallvec![(loaded, container.span), key]
    }

    pub(super) fn probe(&mut self, subject: &'a Expr, branch: Branch) {
        if let Some((root, slot)) = subject.as_data() {
            return self.emit(
                Action::Has(root, slot),
                Operands::new(),
                Output::Branch(branch),
                subject,
            );
        }
        self.probed(subject, branch.on_false);
        self.jump(branch.on_true, subject);
    }

    /// Leaves a value in the register `self.free`, or jumps to `absent` if any step to it is missing.
    fn probed(&mut self, expr: &'a Expr, absent: Label) {
        match &expr.kind {
            ExprKind::Index(pair) | ExprKind::OptionalIndex(pair) => {
                let operands = self.with_key(pair, |emitter| emitter.probed(&pair[0], absent));
                self.member(operands, Some(absent), expr);
            }
            ExprKind::Path(path) if path.keys.len() > path.naming_keys() => {
                self.steps(expr, path, Some((0, absent)))
            }
            ExprKind::Conditional(_) if expr.is_optional() => self.optional(expr, absent),
            _ => {
                if expr.as_data().is_some() {
                    let branch = Branch { on_true: self.new_label(), on_false: absent };
                    self.probe(expr, branch);
                    self.place(branch.on_true);
                }
                self.value(expr);
            }
        }
    }

    /// Leaves an optional's value in the register `self.free`, or jumps to `absent`.
    pub(super) fn optional(&mut self, expr: &'a Expr, absent: Label) {
        match &expr.kind {
            ExprKind::Index(pair) | ExprKind::OptionalIndex(pair) if expr.is_optional() => {
                let operands = self.with_key(pair, |emitter| emitter.optional(&pair[0], absent));
                self.member(operands, Some(absent), expr);
            }
            ExprKind::Conditional(parts) if expr.is_optional() => self.either(
                expr,
                |emitter, arms| emitter.condition(&parts[0], arms),
                |emitter, answer| emitter.optional(&parts[if answer { 1 } else { 2 }], absent),
            ),
            ExprKind::Path(path @ Path { optional_from: Some(first), .. }) => {
                match expr.as_data() {
                    Some((root, slot)) => {
                        self.optional_data(expr, (root, slot), path.keys.len() - first, absent)
                    }
                    None => self.steps(expr, path, Some((*first, absent))),
                }
            }
            _ => self.value(expr),
        }
    }

    /// The path before the optional keys must exist. If it does not, loading the whole path says so.
    fn optional_data(
        &mut self,
        expr: &'a Expr,
        (root, slot): (Root, Slot),
        optional_keys: usize,
        absent: Label,
    ) {
        let paths = self.compiler.symbols.paths(root);
        let required = (0..optional_keys).fold(slot, |slot, _| paths[slot].parent);
        let Branch { on_true: load, on_false: missing } = self.new_branch();
        let on_false = if required == Slot::ROOT { absent } else { missing };
        self.probe(expr, Branch { on_true: load, on_false });
        self.place(missing);
        if required != Slot::ROOT {
            let branch = Branch { on_true: absent, on_false: load };
            self.emit(Action::Has(root, required), Operands::new(), Output::Branch(branch), expr);
        }
        self.place(load);
        self.value(expr);
    }
}
