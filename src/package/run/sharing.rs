//! Finds the clauses that recur across a package, so that each runs once in a resolution.

use std::collections::HashMap;

use crate::check::Tree;
use crate::syntax::{BinaryOp, Expr, ExprKind, Target};

/// Their answers are remembered beside those of the qualifiers, under numbers from `first_free` on.
pub(super) fn number_recurring_clauses(mut trees: Vec<&mut Tree>, first_free: u32) {
    let mut clauses = Vec::new();
    trees
        .iter_mut()
        .filter(|tree| tree.is_condition && !tree.root.reads_entry)
        .for_each(|tree| gather(&mut tree.root, &mut clauses));
    let mut by_text = HashMap::<String, Vec<&mut Expr>>::new();
    clauses
        .into_iter()
        .for_each(|clause| by_text.entry(clause.to_string()).or_default().push(clause));
    let mut recurring: Vec<_> = by_text.into_iter().filter(|(_, uses)| uses.len() > 1).collect();
    // The lowest numbers are the quickest to look up.
    recurring
        .sort_by(|left, right| right.1.len().cmp(&left.1.len()).then_with(|| left.0.cmp(&right.0)));
    for ((_, uses), number) in recurring.into_iter().zip(first_free..) {
        uses.into_iter().for_each(|clause| clause.shared = Some(number));
    }
}

fn gather<'t>(expr: &'t mut Expr, clauses: &mut Vec<&'t mut Expr>) {
    let is_literal = |operand: &Expr| operand.as_literal().is_some();
    let is_context = |operand: &Expr| matches!(operand.target(), Some(Target::Data(_)));
    match &expr.kind {
        ExprKind::Chain(..) | ExprKind::Not(_) | ExprKind::Conditional(_) => {
            expr.children_mut().iter_mut().for_each(|part| gather(part, clauses))
        }
        // These take one step, as looking their answer up would.
        ExprKind::Binary(BinaryOp::Compare(_), pair)
            if pair.iter().any(is_literal) && pair.iter().any(is_context) => {}
        ExprKind::Call(call) if call.as_probe().is_some() => {}
        ExprKind::Binary(..) | ExprKind::Call(_) | ExprKind::Loop(_) if !expr.is_constant => {
            clauses.push(expr)
        }
        _ => {}
    }
}
