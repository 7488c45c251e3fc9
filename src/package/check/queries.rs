//! Finds the stored entries on which a query fails.

use std::sync::Arc;

use crate::builtins::Settings;
use crate::bytecode::{Chunk, Symbols};
use crate::check::Tree;
use crate::compile::{Compiler, Mode, declare};
use crate::data::Input;
use crate::diagnostic::{Code, Error, Finding, counted, quoted};
use crate::syntax::{Expr, ExprKind, Junction, Target};
use crate::value::{Clock, Json, Root};
use crate::vm::{Run, Standalone};

/// The most clauses that are run on entries for one package.
pub(super) const BUDGET: usize = 5_000_000;

/// A query, split where it joins what the entry decides with what the request decides.
enum Part {
    Chain(Junction, Vec<Part>),
    Not(Box<Part>),
    OnEntry(Chunk),
    /// It reads the request, and fails if one of these values of the entry does.
    Needing(Vec<Chunk>),
}

/// What a part can give for one entry, over all requests.
struct Outcomes {
    may_be: [bool; 2],
    error: Option<Error>,
}

/// `entries` are as the query sees them.
pub(super) fn failing_entries<'e>(
    query: &Tree,
    entries: impl Iterator<Item = (&'e str, Json)>,
    settings: &Settings,
    budget: &mut usize,
) -> Option<Finding> {
    let (mut root, mut symbols) = (query.root.clone(), Symbols::default());
    declare(&mut root, &mut symbols);
    let (symbols, clock) = (Arc::new(symbols), Clock::default());
    let part = split(&root, Compiler { snippet: &query.snippet, symbols: &symbols, settings });
    let host = &mut Standalone::new(&symbols, Input::ABSENT, &clock);
    let mut failing = entries
        .map_while(|(id, entry)| {
            (*budget > 0).then(|| Some((id, outcomes(&part, &entry, host, budget).error?)))
        })
        .flatten();
    let (id, error) = failing.next()?;
    let others = Some(failing.count())
        .filter(|count| *count > 0)
        .map(|count| format!(" and {}", counted(count, "other")));
    let message = format!(
        "this query fails on the entry {}{}: {}",
        quoted(id),
        others.unwrap_or_default(),
        error.message()
    );
    let span = error.first().span().map_or(query.snippet.span_in_file(root.span), Into::into);
    Some(Finding::new(Code::FailingQuery, span, message, error.first().help()))
}

fn reads_request(expr: &Expr) -> bool {
    expr.target().is_some_and(|target| {
        !matches!(target, Target::Data(Root::Entry) | Target::Local | Target::List)
    }) || expr.children().iter().any(reads_request)
}

fn split(expr: &Expr, compiler: Compiler<'_>) -> Part {
    match &expr.kind {
        _ if !reads_request(expr) => Part::OnEntry(compiler.condition(expr, Mode::Optimized)),
        ExprKind::Chain(junction, terms) => {
            Part::Chain(*junction, terms.iter().map(|term| split(term, compiler)).collect())
        }
        ExprKind::Not(operand) => Part::Not(Box::new(split(operand, compiler))),
        _ => {
            let mut needed = Vec::new();
            gather_needed(expr, &mut |value| needed.push(compiler.value(value, Mode::Optimized)));
            Part::Needing(needed)
        }
    }
}

/// The largest parts that read only the entry, and that run whatever the request is.
fn gather_needed(expr: &Expr, take: &mut impl FnMut(&Expr)) {
    match &expr.kind {
        _ if !expr.reads_entry => {}
        _ if !reads_request(expr) => take(expr),
        ExprKind::Conditional(parts) => gather_needed(&parts[0], take),
        ExprKind::Loop(each) => gather_needed(&each.parts[0], take),
        ExprKind::Chain(..) | ExprKind::OrValue(_) | ExprKind::HasValue(_) => {}
        ExprKind::Call(call) if call.as_probe().is_some() => {}
        _ => expr.children().iter().for_each(|operand| gather_needed(operand, take)),
    }
}

fn outcomes(part: &Part, entry: &Json, host: &mut Standalone<'_>, budget: &mut usize) -> Outcomes {
    *budget = budget.saturating_sub(1);
    let (input, failed) =
        (Some(Input::Json(entry)), |error| Outcomes { may_be: [false; 2], error: Some(error) });
    match part {
        Part::OnEntry(clause) => Run::new(clause)
            .matches(host, input)
            .map_or_else(failed, |answer| Outcomes { may_be: [!answer, answer], error: None }),
        Part::Needing(values) => {
            let error =
                values.iter().find_map(|value| Run::new(value).evaluate(host, input, None).err());
            error.map_or(Outcomes { may_be: [true; 2], error: None }, failed)
        }
        Part::Not(operand) => {
            let Outcomes { may_be: [may_be_false, may_be_true], error } =
                outcomes(operand, entry, host, budget);
            Outcomes { may_be: [may_be_true, may_be_false], error }
        }
        Part::Chain(junction, terms) => {
            let (deciding, passing) = if *junction == Junction::Or { (1, 0) } else { (0, 1) };
            let mut all = Outcomes { may_be: [passing == 0, passing == 1], error: None };
            for term in terms {
                let own = outcomes(term, entry, host, budget);
                if !own.may_be[passing] && own.error.is_none() {
                    return own;
                }
                all.may_be[passing] &= own.may_be[passing];
                all.may_be[deciding] |= own.may_be[deciding];
                all.error = all.error.or(own.error);
            }
            all
        }
    }
}
