//! Finds the clauses that recur across a package, so that each runs once in a resolution.

use std::collections::HashMap;
use std::sync::Arc;

use crate::bytecode::{Action, Chunk, Instruction, Op, Output, Pc};
use crate::check::Tree;
use crate::data::{AnswerSets, Near};
use crate::diagnostic::Snippet;
use crate::syntax::{BinaryOp, Expr, ExprKind, Junction, Target};

/// A clause that takes one step is worth remembering only if it can spare many rules their run.
const USES_OF_A_CHEAP_CLAUSE: usize = 8;

/// Their answers are remembered beside those of the qualifiers, under numbers from `first_free` on.
/// Gives the cheap ones, each as a condition of its own.
pub(super) fn number_recurring_clauses(
    mut trees: Vec<&mut Tree>,
    first_free: u32,
) -> Vec<(Near, Tree)> {
    let (mut clauses, mut cheap) = (Vec::new(), Vec::new());
    for tree in trees.iter_mut().filter(|tree| tree.is_condition && !tree.root.reads_entry) {
        let mut own = Vec::new();
        gather(&mut tree.root, &mut own);
        clauses.extend(own.into_iter().map(|clause| (clause, &tree.snippet)));
    }
    let mut by_text = HashMap::<String, Vec<(&mut Expr, &Arc<Snippet>)>>::new();
    clauses.into_iter().for_each(|own| by_text.entry(own.0.to_string()).or_default().push(own));
    let is_worth_it = |uses: &[(&mut Expr, _)]| {
        uses.len() >= if is_cheap(uses[0].0) { USES_OF_A_CHEAP_CLAUSE } else { 2 }
    };
    let mut recurring: Vec<_> = by_text.into_iter().filter(|(_, uses)| is_worth_it(uses)).collect();
    // The lowest numbers are the quickest to look up.
    recurring
        .sort_by(|left, right| right.1.len().cmp(&left.1.len()).then_with(|| left.0.cmp(&right.0)));
    for ((_, uses), number) in recurring.into_iter().zip(first_free..) {
        let (first, snippet) = &uses[0];
        match (is_cheap(first), Near::of(number)) {
            (true, None) => continue,
            (true, Some(near)) => cheap.push((near, Tree::of_clause(first, snippet))),
            (false, _) => {}
        }
        uses.into_iter().for_each(|(clause, _)| clause.shared = Some(number));
    }
    cheap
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
pub(super) fn refuting_answers(condition: &Expr) -> AnswerSets {
    fn add(expr: &Expr, needed: bool, refuting: &mut AnswerSets) {
        let qualifier = expr.as_path().filter(|path| path.target == Target::Qualifier);
        match (&expr.kind, expr.shared.or(qualifier.map(|path| path.number))) {
            (_, Some(number)) => {
                Near::of(number).into_iter().for_each(|near| refuting.set(near, !needed))
            }
            (ExprKind::Not(operand), _) => add(operand, !needed, refuting),
            (ExprKind::Chain(junction, terms), _) if (*junction == Junction::And) == needed => {
                terms.iter().for_each(|term| add(term, needed, refuting))
            }
            _ => {}
        }
    }
    let mut refuting = AnswerSets::default();
    add(condition, true, &mut refuting);
    refuting
}

/// Where a condition can start, once a resolution knows the answers that it would first ask for.
#[derive(Debug, Default)]
pub(crate) struct HeadStart {
    pub needed: AnswerSets,
    pub pc: usize,
    /// The op there, if it can run on the slots alone.
    pub op: Option<Arc<Op>>,
}

pub(super) fn head_start(condition: &Chunk) -> HeadStart {
    let (mut needed, mut pc, is_false) = (AnswerSets::default(), 0, condition.ops.len() as Pc + 1);
    while let Some(Instruction {
        action: Action::Recall(number) | Action::Qualifier(number),
        output: Output::Branch(branch),
        ..
    }) = condition.side.instructions.get(pc)
        && let Some(near) = Near::of(*number).filter(|near| needed.get(*near).is_none())
        && let Some(answer) =
            [true, false].into_iter().find(|answer| branch.target(!answer) == is_false)
    {
        needed.set(near, answer);
        pc = branch.target(answer) as usize;
    }
    let is_plain = condition.is_condition && condition.hoisted.is_empty();
    let op = condition.ops.get(pc).filter(|op| is_plain && op.is_self_contained).cloned();
    HeadStart { needed, pc, op }
}
