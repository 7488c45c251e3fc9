//! Finds the stored entries on which a query fails, or which its `sort` misplaces.

use std::sync::Arc;

use crate::builtins::{Settings, as_instant};
use crate::bytecode::{Chunk, Symbols};
use crate::check::{Setup, Tree};
use crate::compile::{Compiler, Mode, declare};
use crate::data::Input;
use crate::diagnostic::{Code, Error, Finding, counted, quoted};
use crate::syntax::{Expr, ExprKind, Junction};
use crate::table::order::{Clash, Ranking, SortKeys, SortOrder};
use crate::value::{Clock, Json, Val, equal};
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

/// An expression, compiled to run on entries without a request.
struct OnEntries {
    symbols: Arc<Symbols>,
    part: Part,
}

impl OnEntries {
    fn new(tree: &Tree, settings: &Settings, split: fn(&Expr, Compiler<'_>) -> Part) -> Self {
        let (mut root, mut symbols) = (tree.root.clone(), Symbols::default());
        declare(&mut root, &mut symbols);
        let symbols = Arc::new(symbols);
        let part = split(&root, Compiler { snippet: &tree.snippet, symbols: &symbols, settings });
        Self { symbols, part }
    }

    fn with_host<T>(&self, work: impl FnOnce(&mut Standalone<'_>) -> T) -> T {
        work(&mut Standalone::new(&self.symbols, Input::ABSENT, &Clock::default()))
    }

    fn outcomes(&self, entry: &Json, budget: &mut usize) -> Outcomes {
        self.with_host(|host| outcomes(&self.part, entry, host, budget))
    }
}

/// `entries` are as the query sees them.
pub(super) fn failing_entries<'e>(
    query: &Tree,
    entries: impl Iterator<Item = (&'e str, Json)>,
    setup: &Setup,
    budget: &mut usize,
) -> Option<Finding> {
    let compiled = OnEntries::new(query, &setup.settings, split);
    let each = entries.map_while(|(id, entry)| {
        (*budget > 0).then(|| Some((id, compiled.outcomes(&entry, budget).error?)))
    });
    failure("query", query, each.flatten())
}

/// Looks at the entries that `filter` may let through.
pub(super) fn faulty_sort<'e>(
    (sort, order): (&Tree, SortOrder),
    filter: Option<&Tree>,
    entries: impl Iterator<Item = (&'e str, Json)>,
    setup: &Setup,
    budget: &mut usize,
) -> Option<Finding> {
    let filter = filter.map(|filter| OnEntries::new(filter, &setup.settings, split));
    let compiled = OnEntries::new(sort, &setup.settings, needing);
    // Otherwise only parts of the key can be worked out.
    let whole_key = match &compiled.part {
        Part::Needing(values) if !sort.root.reads_request() => values.first(),
        _ => None,
    };
    let exact = if order == SortOrder::Rototo { SortOrder::OneKey } else { order };
    let (mut failures, mut ids) = (Vec::new(), Vec::new());
    let mut ranking = Ranking::new(exact, vec![false], usize::MAX);
    for (id, entry) in entries {
        if *budget == 0 {
            break;
        } else if filter.as_ref().is_some_and(|filter| !filter.outcomes(&entry, budget).may_be[1]) {
            continue;
        }
        let error = compiled.outcomes(&entry, budget).error;
        failures
            .extend(error.and_then(|error| order.key_after(error).err()).map(|error| (id, error)));
        let key_of = |chunk| {
            compiled.with_host(|host| exact.key_of(&Run::new(chunk), host, Input::Json(&entry)))
        };
        if let Some(Ok(key)) = whole_key.map(key_of) {
            ranking.push(SortKeys([key].into_iter().collect()), ids.len(), id);
            ids.push(id);
        }
    }
    let span = sort.snippet.span_in_file(sort.root.span);
    if let Some(finding) = failure("sort", sort, failures.into_iter()) {
        return Some(finding);
    }
    let sorted = match ranking.finish() {
        Ok(sorted) => sorted,
        Err(Clash { position, message, .. }) => {
            let message =
                format!("this sort fails on the entry {}: {message}", quoted(ids[position]));
            return Some(Finding::new(Code::FailingQuery, span, message, Clash::HELP));
        }
    };
    let (pair, (how, help)) = sorted.windows(2).find_map(|pair| {
        let [low, high] = [0, 1].map(|side| pair[side].0.0[0].value());
        Some((pair, misplacement(low, high, order)?))
    })?;
    let message = format!("this misplaces {} and {}: {how}", quoted(pair[0].2), quoted(pair[1].2));
    Some(Finding::new(Code::OrderedAsText, span, message, help))
}

/// What is wrong with two keys that `<` puts side by side, and the remedy.
fn misplacement(
    low: Val<'_>,
    high: Val<'_>,
    order: SortOrder,
) -> Option<(&'static str, &'static str)> {
    let (Val::Str(low_text), Val::Str(high_text)) = (low, high) else {
        let are_tied = order.key(low).compare(&order.key(high), false).is_eq() && !equal(low, high);
        return are_tied.then_some((
            "under a rototo manifest, numbers are sorted as doubles, and these two are one double",
            "subtract a constant from the key, to make it smaller",
        ));
    };
    fn descend<T: PartialOrd>(texts: [&str; 2], read: impl Fn(&str) -> Option<T>) -> bool {
        matches!(texts.map(read), [Some(low), Some(high)] if low > high)
    }
    let texts = [low_text, high_text];
    if descend(texts, |text| as_instant(&Val::Str(text))) {
        Some(("it orders times as text", "write `timestamp(…)`"))
    } else if descend(texts, |text| text.parse::<u64>().ok()) {
        Some(("it orders digits as text, where 10 comes before 9", "write `int(…)`"))
    } else if descend(texts, |text| semver::Version::parse(text).ok()) {
        Some(("it orders versions as text, where 10 comes before 9", "sort by a number"))
    } else {
        None
    }
}

fn failure<'e>(
    field: &str,
    tree: &Tree,
    mut failing: impl Iterator<Item = (&'e str, Error)>,
) -> Option<Finding> {
    let (id, error) = failing.next()?;
    let others = Some(failing.count())
        .filter(|count| *count > 0)
        .map(|count| format!(" and {}", counted(count, "other")));
    let message = format!(
        "this {field} fails on the entry {}{}: {}",
        quoted(id),
        others.unwrap_or_default(),
        error.message()
    );
    let span = error.first().span().map_or(tree.snippet.span_in_file(tree.root.span), Into::into);
    Some(Finding::new(Code::FailingQuery, span, message, error.first().help()))
}

fn split(expr: &Expr, compiler: Compiler<'_>) -> Part {
    match &expr.kind {
        _ if !expr.reads_request() => Part::OnEntry(compiler.condition(expr, Mode::Optimized)),
        ExprKind::Chain(junction, terms) => {
            Part::Chain(*junction, terms.iter().map(|term| split(term, compiler)).collect())
        }
        ExprKind::Not(operand) => Part::Not(Box::new(split(operand, compiler))),
        _ => needing(expr, compiler),
    }
}

fn needing(expr: &Expr, compiler: Compiler<'_>) -> Part {
    let mut needed = Vec::new();
    gather_needed(expr, &mut |value| needed.push(compiler.value(value, Mode::Optimized)));
    Part::Needing(needed)
}

/// The largest parts that read only the entry, and that run whatever the request is.
fn gather_needed(expr: &Expr, take: &mut impl FnMut(&Expr)) {
    match &expr.kind {
        _ if !expr.reads_entry => {}
        _ if !expr.reads_request() => take(expr),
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
