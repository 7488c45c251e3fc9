//! Finds the clauses that recur across a package, so that each runs once in a resolution.

use std::collections::HashMap;

use crate::check::Tree;
use crate::data::AnswerMask;
use crate::syntax::{BinaryOp, Expr, ExprKind, Junction, Target};

/// A clause that takes one step is worth remembering only if it can spare many rules their run.
const USES_OF_A_CHEAP_CLAUSE: usize = 8;

/// Their answers are remembered beside those of the qualifiers, under numbers from `first_free` on.
pub(super) fn number_shared_clauses(trees: Vec<&mut Tree>, first_free: u32) {
    let mut clauses = Vec::new();
    for tree in trees.into_iter().filter(|tree| tree.is_condition && !tree.root.reads_entry) {
        gather(&mut tree.root, &mut clauses);
    }
    let mut by_text = HashMap::<String, Vec<&mut Expr>>::new();
    clauses
        .into_iter()
        .for_each(|clause| by_text.entry(clause.to_string()).or_default().push(clause));
    by_text
        .retain(|_, uses| uses.len() >= if is_cheap(uses[0]) { USES_OF_A_CHEAP_CLAUSE } else { 2 });
    let mut shared: Vec<_> = by_text.into_iter().collect();
    // Only the lowest numbers fit a mask, so the clauses that are used most come first.
    shared
        .sort_by(|left, right| right.1.len().cmp(&left.1.len()).then_with(|| left.0.cmp(&right.0)));
    for ((_, uses), number) in shared.into_iter().zip(first_free..) {
        if AnswerMask::has_room_for(number) || !is_cheap(uses[0]) {
            uses.into_iter().for_each(|clause| clause.shared = Some(number));
        }
    }
}

fn is_cheap(clause: &Expr) -> bool {
    let is_literal = |operand: &Expr| operand.as_literal().is_some();
    let is_context = |operand: &Expr| matches!(operand.target(), Some(Target::Data(_)));
    match &clause.kind {
        ExprKind::Binary(BinaryOp::Compare(_), pair) => {
            pair.iter().any(is_literal) && pair.iter().any(is_context)
        }
        ExprKind::Call(call) => call.as_probe().is_some(),
        _ => false,
    }
}

fn gather<'t>(expr: &'t mut Expr, clauses: &mut Vec<&'t mut Expr>) {
    match &expr.kind {
        ExprKind::Chain(..) | ExprKind::Not(_) | ExprKind::Conditional(_) => {
            expr.children_mut().iter_mut().for_each(|part| gather(part, clauses))
        }
        ExprKind::Binary(..) | ExprKind::Call(_) | ExprKind::Loop(_) if !expr.is_constant => {
            clauses.push(expr)
        }
        _ => {}
    }
}

/// The remembered answers of which any one makes a condition false, since `error && false` is false too.
pub(super) fn answers_that_rule_out(condition: &Expr) -> AnswerMask {
    fn add(expr: &Expr, needed: bool, mask: &mut AnswerMask) {
        let qualifier = expr.as_path().filter(|path| path.target == Target::Qualifier);
        match (&expr.kind, expr.shared.or(qualifier.map(|path| path.number))) {
            (_, Some(number)) => mask.insert(number, !needed),
            (ExprKind::Not(operand), _) => add(operand, !needed, mask),
            (ExprKind::Chain(junction, terms), _) if (*junction == Junction::And) == needed => {
                terms.iter().for_each(|term| add(term, needed, mask))
            }
            _ => {}
        }
    }
    let mut mask = AnswerMask::default();
    add(condition, true, &mut mask);
    mask
}
