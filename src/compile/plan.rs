//! Splits a query into clauses that can be answered column by column.

use super::{Compiler, Mode};
use crate::bytecode::{Leaf, Plan, Shortcut, Slot};
use crate::syntax::{BinaryOp, Expr, ExprKind, Junction};
use crate::value::Root;

impl Compiler<'_> {
    pub fn plan(self, expr: &Expr) -> Plan {
        let each = |terms: &[Expr]| terms.iter().map(|term| self.plan(term)).collect();
        match &expr.kind {
            _ if !expr.reads_entry => {
                Plan::Uniform(Box::new(self.condition(expr, Mode::Optimized)))
            }
            ExprKind::Chain(Junction::And, terms) => Plan::All(each(terms)),
            ExprKind::Chain(Junction::Or, terms) => Plan::Any(each(terms)),
            ExprKind::Not(operand) => Plan::Not(Box::new(self.plan(operand))),
            _ => {
                let clause = self.condition(expr, Mode::Hoisting);
                match self.only_entry_slot(expr) {
                    Some(slot) => {
                        let shortcut = shortcut(expr).map(|(shortcut, other)| {
                            (shortcut, self.value(other, Mode::Optimized))
                        });
                        Plan::Column(Box::new(Leaf { slot, clause, shortcut }))
                    }
                    None => Plan::EachEntry(Box::new(clause)),
                }
            }
        }
    }

    fn only_entry_slot(self, expr: &Expr) -> Option<Slot> {
        let mut slots = Vec::new();
        expr.walk(&mut |node| {
            if let Some((Root::Entry, path)) = node.as_data() {
                slots.push(self.symbols.entry.find(path.key_texts()));
            }
        });
        slots.dedup();
        match slots.as_slice() {
            [only] => only.filter(|slot| *slot != Slot::ROOT),
            _ => None,
        }
    }
}

/// For an entry's path set against an operand that reads no entry.
fn shortcut(expr: &Expr) -> Option<(Shortcut, &Expr)> {
    let ExprKind::Binary(operator, pair) = &expr.kind else { return None };
    let is_against = |path: &Expr, other: &Expr| path.as_data().is_some() && !other.reads_entry;
    match (operator, &**pair) {
        (BinaryOp::Compare(comparison), [path, other]) if is_against(path, other) => {
            Some((Shortcut::Compare(*comparison), other))
        }
        (BinaryOp::Compare(comparison), [other, path]) if is_against(path, other) => {
            Some((Shortcut::Compare(comparison.mirrored()), other))
        }
        (BinaryOp::In, [path, other]) if is_against(path, other) => Some((Shortcut::In, other)),
        _ => None,
    }
}
