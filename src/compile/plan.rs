//! Splits a query into clauses that can be answered column by column.

use super::{Compiler, Mode};
use crate::bytecode::{ColumnClause, Plan, Search};
use crate::syntax::{BinaryOp, Expr, ExprKind, Junction};
use crate::value::{Root, Slot};

impl Compiler<'_> {
    pub fn plan(self, expr: &Expr) -> Plan {
        // The verdict of a chain does not depend on the order of its terms.
        let each = |terms: &[Expr]| {
            let mut plans: Vec<_> = terms.iter().map(|term| self.plan(term)).collect();
            plans.sort_by_cached_key(Plan::cost);
            plans
        };
        match &expr.kind {
            _ if !expr.reads_entry => {
                Plan::Uniform(Box::new(self.condition(expr, Mode::Optimized)))
            }
            ExprKind::Chain(Junction::And, terms) => Plan::All(each(terms)),
            ExprKind::Chain(Junction::Or, terms) => Plan::Any(each(terms)),
            ExprKind::Not(operand) => Plan::Not(Box::new(self.plan(operand))),
            _ => {
                let clause = self.condition(expr, Mode::Hoisting);
                match only_entry_slot(expr) {
                    Some(slot) => {
                        let search = self.search(expr);
                        Plan::Column(Box::new(ColumnClause { slot, chunk: clause, search }))
                    }
                    None => Plan::EachEntry(Box::new(clause)),
                }
            }
        }
    }
}

fn only_entry_slot(expr: &Expr) -> Option<Slot> {
    let mut slots = Vec::new();
    expr.walk(&mut |node| {
        if let Some((Root::Entry, slot)) = node.as_data() {
            slots.push(slot);
            // It also asks whether a shorter path exists.
            let is_partly_required =
                node.as_path().is_some_and(|path| path.optional_from > Some(0));
            slots.extend(is_partly_required.then_some(Slot::ROOT));
        }
    });
    slots.dedup();
    match slots[..] {
        [only] if only != Slot::ROOT => Some(only),
        _ => None,
    }
}

impl Compiler<'_> {
    /// For a clause that applies one operator to the entry's path and to operands that read no entry.
    fn search(self, expr: &Expr) -> Option<Search> {
        let is_path =
            |expr: &Expr| expr.as_data().is_some() && expr.reads_entry && !expr.is_optional();
        let is_against = |path: &Expr, other: &Expr| is_path(path) && !other.reads_entry;
        let value = |operand| self.value(operand, Mode::Optimized);
        Some(match (&expr.kind, expr.children()) {
            _ if is_path(expr) => Search::IsTrue,
            (ExprKind::Binary(BinaryOp::Compare(comparison), _), [left, right]) => {
                if is_against(left, right) {
                    Search::Compare(*comparison, value(right))
                } else {
                    is_against(right, left)
                        .then(|| Search::Compare(comparison.mirrored(), value(left)))?
                }
            }
            // A named list has an index, and copying it out for a search would cost its length.
            (ExprKind::Binary(BinaryOp::In, _), [path, list])
                if is_against(path, list) && list.as_named_list().is_none() =>
            {
                Search::In(value(list))
            }
            (ExprKind::Call(call), [path, later @ ..]) if is_path(path) => match call.as_probe() {
                Some((_, when_present)) => when_present.then_some(Search::Exists)?,
                None => {
                    let literals =
                        later.iter().map(Expr::as_literal).collect::<Option<Vec<_>>>()?;
                    Search::Matcher(call.builtin?.prepare(&literals, self.settings)?)
                }
            },
            _ => return None,
        })
    }
}
