//! Proves conditions always true, always false or shadowed, and finds repeated clauses.
//!
//! Every claim is sound: a proof covers all values of every type, and owes nothing to the schema.
//! "Always true" means never false, and "always false" never true; either may still fail to evaluate.

mod formula;
mod solve;

use std::collections::HashSet;

pub(crate) use formula::Qualifiers;
use formula::{Formula, NodeId};

use crate::diagnostic::{Code, Finding};
use crate::syntax::{Expr, ExprKind};

/// Warnings about one expression. `qualifiers` gives the expression behind an id, where it is known.
pub(crate) fn analyse<'a>(expr: &'a Expr, qualifiers: Qualifiers<'a>) -> Vec<Finding> {
    let mut findings = Vec::new();
    // A bare `true` or `false` is a switch that someone set on purpose.
    if expr.as_literal().is_none() {
        find_constants(expr, &mut Formula::new(qualifiers), &mut findings);
    }
    findings
}

/// Reports the innermost conditions that are constant. Says whether it reported any.
fn find_constants<'a>(
    expr: &'a Expr,
    formula: &mut Formula<'a>,
    findings: &mut Vec<Finding>,
) -> bool {
    let mut reported = false;
    for child in expr.children() {
        reported |= find_constants(child, formula, findings);
    }
    // A qualifier that is constant by itself is reported where it is defined.
    let is_compound =
        expr.is_condition() && expr.as_literal().is_none() && expr.qualifier_id().is_none();
    if reported || !is_compound || matches!(expr.kind, ExprKind::Requiring(_)) {
        return reported;
    }
    let node = formula.add(expr);
    let finding = match (formula.may_give(&[(node, true)]), formula.may_give(&[(node, false)])) {
        (false, true) => Finding::new(
            Code::AlwaysFalse,
            expr.span,
            "this is always false",
            "no value meets all of it; check its bounds, and whether `||` was meant for `&&`",
        ),
        (true, false) => Finding::new(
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
) -> Vec<Option<Shadow>> {
    let mut formula = Formula::new(qualifiers);
    let mut earlier_lose: Vec<(NodeId, bool)> = Vec::new();
    let each = rules.iter().map(|when| {
        let node = match when {
            Some(when) => formula.add(when),
            None => formula.constant(true),
        };
        let wins = (node, true);
        let mut shadow = None;
        // A rule that is never true by itself has its own warning.
        if formula.has_budget()
            && !formula.may_give(&[&earlier_lose[..], &[wins]].concat())
            && formula.may_give(&[wins])
        {
            let single = earlier_lose.iter().position(|loses| !formula.may_give(&[*loses, wins]));
            shadow = Some(single.map_or(Shadow::EarlierRulesTogether, Shadow::Rule));
        }
        earlier_lose.push((node, false));
        shadow
    });
    each.collect()
}
