//! Proves conditions always true, always false or shadowed, and finds repeated clauses.
//!
//! Every claim is sound: a proof covers all values of every type, and owes nothing to the schema.
//! "Always true" means never false, and "always false" never true; either may still fail to evaluate.

use std::cell::Cell;
use std::collections::{HashMap, HashSet};

use super::calls::is_rollout_at_zero;
use crate::builtins::{Role, Settings};
use crate::diagnostic::{Code, Finding};
use crate::solve::{Definitions, Lit, Problem, Scope};
use crate::syntax::{BinaryOp, Expr, ExprKind, NodeId};

/// Gives the expression behind a qualifier's id, where it is known.
pub(crate) type Qualifiers<'a> = &'a dyn Fn(&str) -> Option<&'a Expr>;

/// Units of work for one expression, or for the rules of one variable.
const BUDGET: usize = 100_000;
/// Further qualifiers stay closed. They are then unknown, but still equal to themselves.
const MAX_OPENED: usize = 40;

struct Surroundings<'a> {
    qualifiers: Qualifiers<'a>,
    settings: Settings,
    encoded: Cell<usize>,
}

impl<'a> Definitions<'a> for Surroundings<'a> {
    fn settings(&self) -> Settings {
        self.settings
    }

    fn qualifier(&self, id: &str) -> Option<&'a Expr> {
        (self.qualifiers)(id).filter(|when| {
            self.encoded.replace(self.encoded.get() + 1) < MAX_OPENED && !is_switched_off(when)
        })
    }

    fn skips_long_lists(&self) -> bool {
        true
    }
}

/// A rollout at zero is off on purpose, so nothing that follows from it is a mistake.
fn is_switched_off(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Call(call) if call.role() == Role::Bucket && is_rollout_at_zero(&call.args))
        || (!expr.is_constant && expr.children().iter().any(is_switched_off))
}

/// Whether a condition could be constant in a way that the checker has no warning of its own for.
fn is_worth_asking(expr: &Expr) -> bool {
    let is_plain = |operand: &Expr| !operand.is_constant && !operand.is_condition();
    let may_be_constant = match &expr.kind {
        ExprKind::Not(_) | ExprKind::Chain(..) => true,
        ExprKind::Binary(BinaryOp::Compare(_), pair) => !pair.iter().any(is_plain),
        ExprKind::Binary(BinaryOp::In, pair) => {
            matches!(&pair[1].kind, ExprKind::List(items) if items.is_empty())
        }
        ExprKind::Call(call) => matches!(call.role(), Role::TimeOrder([_, _])),
        _ => false,
    };
    may_be_constant && !expr.reads_local && !is_switched_off(expr)
}

/// Warnings about one expression.
pub(crate) fn analyse<'a>(
    expr: &'a Expr,
    qualifiers: Qualifiers<'a>,
    settings: Settings,
) -> Vec<Finding> {
    let (mut conditions, mut findings) = (Vec::new(), Vec::new());
    expr.walk(&mut |node| conditions.extend(is_worth_asking(node).then_some(node)));
    if !conditions.is_empty() {
        let qualifiers = |id: &str| qualifiers(id);
        let surroundings =
            Surroundings { qualifiers: &qualifiers, settings, encoded: Cell::new(0) };
        let mut problem = Problem::new(vec![&surroundings], BUDGET);
        let answers = conditions
            .into_iter()
            .map(|node| (node.id, problem.answers(node, &Scope::default())))
            .collect();
        problem.close();
        find_constants(expr, &answers, &mut problem, &mut findings);
    }
    findings
}

/// Reports the innermost conditions that are constant. Says whether it reported any.
fn find_constants(
    expr: &Expr,
    answers: &HashMap<NodeId, [Lit; 2]>,
    problem: &mut Problem<'_>,
    findings: &mut Vec<Finding>,
) -> bool {
    let mut reported = false;
    for child in expr.children() {
        reported |= find_constants(child, answers, problem, findings);
    }
    let Some(own) = answers.get(&expr.id).filter(|_| !reported) else { return reported };
    let finding = match own.map(|answer| problem.circuit.allows(&[answer])) {
        [Some(false), Some(true)] => Finding::new(
            Code::AlwaysFalse,
            expr.span,
            "this is always false",
            "no value meets all of it; check its bounds, and whether `||` was meant for `&&`",
        ),
        [Some(true), Some(false)] => Finding::new(
            Code::AlwaysTrue,
            expr.span,
            "this is always true",
            "every value meets it; check its bounds, and whether `&&` was meant for `||`",
        ),
        _ => return false,
    };
    findings.push(finding);
    true
}

/// Clauses that stand twice in one chain.
pub(crate) fn repeated_clauses(expr: &Expr) -> Vec<Finding> {
    let mut findings = Vec::new();
    expr.walk(&mut |node| {
        if let ExprKind::Chain(junction, terms) = &node.kind {
            let mut seen = HashSet::new();
            for term in terms.iter().filter(|term| !seen.insert(term.to_string())) {
                let message =
                    format!("this clause already stands in the same `{}` chain", junction.symbol());
                findings.push(Finding::new(
                    Code::RepeatedClause,
                    term.span,
                    message,
                    "remove it, or change it to what was meant",
                ));
            }
        }
    });
    findings
}

/// Why a rule can never win.
pub(crate) enum Shadow {
    Rule(usize),
    EarlierRulesTogether,
}

/// For each rule, given by its `when` if it has one, what shadows it.
pub(crate) fn shadows<'a>(
    rules: &[Option<&'a Expr>],
    qualifiers: Qualifiers<'a>,
    settings: Settings,
) -> Vec<Option<Shadow>> {
    if rules.len() < 2 {
        return Vec::new();
    }
    let qualifiers = |id: &str| qualifiers(id);
    let surroundings = Surroundings { qualifiers: &qualifiers, settings, encoded: Cell::new(0) };
    let mut problem = Problem::new(vec![&surroundings], BUDGET + BUDGET / 20 * rules.len());
    let always = [problem.circuit.yes, problem.circuit.no];
    let answers: Vec<_> = rules
        .iter()
        .map(|when| when.map_or(always, |when| problem.answers(when, &Scope::default())))
        .collect();
    problem.close();
    let mut earlier_lose = Vec::new();
    let each = answers.into_iter().map(|[wins, loses]| {
        let mut rules_out =
            |facts: &[Lit]| problem.circuit.allows(&[facts, &[wins]].concat()) == Some(false);
        // A rule that is never true by itself has its own warning.
        let shadow = (rules_out(&earlier_lose) && !rules_out(&[])).then(|| {
            earlier_lose
                .iter()
                .position(|loses| rules_out(&[*loses]))
                .map_or(Shadow::EarlierRulesTogether, Shadow::Rule)
        });
        earlier_lose.push(loses);
        shadow
    });
    each.collect()
}
