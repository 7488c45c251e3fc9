//! Splits a query into clauses that can be answered column by column.

use super::{Compiler, Mode};
use crate::bytecode::{ColumnClause, Plan, Search};
use crate::syntax::{BinaryOp, Expr, ExprKind, Junction};
use crate::value::{Root, Slot};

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
                match only_entry_slot(expr) {
                    Some(slot) => {
                        let search = search(expr)
                            .map(|(search, other)| (search, self.value(other, Mode::Optimized)));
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

/// For an entry's path set against an operand that reads no entry.
fn search(expr: &Expr) -> Option<(Search, &Expr)> {
    let ExprKind::Binary(operator, pair) = &expr.kind else { return None };
    let is_against = |path: &Expr, other: &Expr| path.as_data().is_some() && !other.reads_entry;
    match (operator, &**pair) {
        (BinaryOp::Compare(comparison), [path, other]) if is_against(path, other) => {
            Some((Search::Compare(*comparison), other))
        }
        (BinaryOp::Compare(comparison), [other, path]) if is_against(path, other) => {
            Some((Search::Compare(comparison.mirrored()), other))
        }
        // A named list has an index, and copying it out for a search would cost its length.
        (BinaryOp::In, [path, other])
            if is_against(path, other) && other.as_named_list().is_none() =>
        {
            Some((Search::In, other))
        }
        _ => None,
    }
}
