//! Encodes the possible results of a variable, by its rules, its query or its allocation.

use std::collections::{BTreeMap, HashMap};

use crate::compile::Unit;
use crate::data::Input;
use crate::package::check::Choice;
use crate::package::run::{Contents, Gives, Method, Outcome, Query, Variable, Variant};
use crate::solve::{Lit, Operand, Outcomes, Problem, Scope};
use crate::table::order::{SortKey, SortKeys, SortOrder};
use crate::value::Clock;
use crate::value::{Json, Val};
use crate::vm::{Run, Standalone};

/// The entries of a list in order, each with where it is selected and with its id.
type Selected<'a> = Vec<(Lit, &'a str, &'a Json)>;

type ListOrText = Result<Vec<(Lit, String)>, String>;

/// At most one of all the conditions holds. Where none does, the variable fails.
pub(super) struct Encoded<'a> {
    values: Outcomes,
    lists: Vec<(Lit, Selected<'a>)>,
    variants: Vec<(Lit, Variant<'a>)>,
    /// Where each rule wins.
    pub wins: Vec<Lit>,
}

pub(super) fn encode<'a>(
    problem: &mut Problem<'a>,
    package: &'a Contents,
    variable: &'a Variable,
    side: usize,
) -> Encoded<'a> {
    let (scope, mut encoded) = (Scope::of_side(side), Encoded::of(Vec::new()));
    let add = |encoded: &mut Encoded<'a>, guard, choice: &'a Choice, origin| {
        encoded.values.push((guard, Operand::of_json(&choice.value)));
        encoded.variants.push((guard, choice.entry_id().map_or(origin, Variant::Named)));
    };
    let mut by_default = problem.circuit.yes;
    match &variable.method {
        Method::Rules(rules) => {
            for (position, rule) in rules.iter().enumerate() {
                let answers =
                    rule.when.as_ref().map_or([problem.circuit.yes, problem.circuit.no], |when| {
                        problem.answers(&when.tree.root, &scope)
                    });
                let [wins, loses] = answers.map(|answer| problem.circuit.all([by_default, answer]));
                match &rule.outcome {
                    Outcome::Choice(choice) => {
                        add(&mut encoded, wins, choice, Variant::Rule(position))
                    }
                    Outcome::Query(query) => {
                        let (works, selected) = select(problem, query, side);
                        encoded.lists.push((problem.circuit.all([wins, works]), selected));
                        encoded.variants.push((wins, Variant::Rule(position)));
                    }
                }
                encoded.wins.push(wins);
                by_default = loses;
            }
        }
        Method::Query(query) => {
            let (works, selected) = select(problem, query, side);
            let counts = counts(problem, &selected, 2);
            let [some, several] = [0, 1].map(|least| counts[selected.len()][least]);
            by_default = problem.circuit.all([works, !some]);
            if query.gives != Gives::One {
                let applies = if variable.default.is_some() {
                    problem.circuit.all([works, some])
                } else {
                    works
                };
                encoded.lists.push((applies, selected));
                encoded.variants.push((applies, Variant::Rule(0)));
            } else {
                let is_clear = if !query.sort.is_empty() {
                    works
                } else {
                    problem.circuit.all([works, !several])
                };
                for ((is_selected, id, entry), before) in selected.iter().zip(&counts) {
                    let is_first = problem.circuit.all([is_clear, *is_selected, !before[0]]);
                    encoded.values.push((is_first, Operand::of_json(entry)));
                    encoded.variants.push((is_first, Variant::Named(id)));
                }
            }
        }
        Method::Allocation { layer, allocation, values, .. } => {
            let (layer, allocation) =
                (&package.layers[*layer], &package.layers[*layer].allocations[*allocation]);
            if let Some(unit) = layer.unit.as_ref().filter(|_| allocation.is_running) {
                let always = [problem.circuit.yes, problem.circuit.no];
                let [is_eligible, is_not] = allocation
                    .eligibility
                    .as_ref()
                    .map_or(always, |when| problem.answers(&when.tree.root, &scope));
                let unit = problem.outcomes(&unit.tree.root, &scope);
                let mut elsewhere = vec![is_not];
                for (guard, bucket) in problem.bucket_of(
                    unit,
                    package.setup.settings.bucket_hash,
                    &layer.id,
                    layer.buckets,
                ) {
                    let mut in_gap = problem.circuit.all([is_eligible, guard]);
                    for (arm, value) in allocation.arms.iter().zip(values) {
                        let ranges = Vec::from_iter(arm.buckets.iter().map(|range| {
                            problem.is_between(
                                &bucket,
                                *range.start() as i64,
                                *range.end() as i64 + 1,
                            )
                        }));
                        let is_inside = problem.circuit.any(ranges);
                        add(
                            &mut encoded,
                            problem.circuit.all([is_eligible, guard, is_inside]),
                            value,
                            Variant::Named(&arm.name),
                        );
                        in_gap = problem.circuit.all([in_gap, !is_inside]);
                    }
                    elsewhere.push(in_gap);
                }
                by_default = problem.circuit.any(elsewhere);
            }
        }
    }
    variable
        .default
        .iter()
        .for_each(|default| add(&mut encoded, by_default, default, Variant::Default));
    encoded.values = problem.either([(problem.circuit.yes, std::mem::take(&mut encoded.values))]);
    encoded
}

/// For each position and the end: whether at least one, two and so on of the earlier entries are selected.
fn counts(problem: &mut Problem<'_>, selected: &Selected<'_>, most: usize) -> Vec<Vec<Lit>> {
    let mut all = vec![vec![problem.circuit.no; most]];
    for (is_selected, ..) in selected {
        let before = all[all.len() - 1].clone();
        let each = (0..most).map(|least| {
            let just_reached = problem.circuit.all(
                [*is_selected].into_iter().chain(least.checked_sub(1).map(|fewer| before[fewer])),
            );
            problem.circuit.any([before[least], just_reached])
        });
        all.push(each.collect());
    }
    all
}

/// The solver does not tell one failure from another, and a missing key has a place in the order.
fn key_without_request(query: &Query, key: &Unit, row: u32) -> Option<SortKey> {
    let (clock, entry) = (Clock::default(), Input::Json(query.catalog.entry(row, true)));
    let mut host = Standalone::new(&key.chunk.side.symbols, Input::ABSENT, &clock);
    (!key.tree.root.reads_request())
        .then(|| query.order.key_of(&Run::new(&key.chunk), &mut host, entry).ok())?
}

/// Where a query does not fail, and what it selects.
fn select<'a>(problem: &mut Problem<'a>, query: &'a Query, side: usize) -> (Lit, Selected<'a>) {
    const WORK_PER_ENTRY: usize = 200;
    let (count, mut works, mut ranking) =
        (query.catalog.len(), Vec::new(), query.ranking(usize::MAX));
    let give_up = |problem: &mut Problem<'a>, key: usize| {
        problem.opaque_clause = Some(query.sort[key].0.tree.text());
        problem.circuit.spend(usize::MAX);
    };
    problem.circuit.spend(
        count.saturating_mul(WORK_PER_ENTRY + if query.limit < count { query.limit } else { 0 }),
    );
    'rows: for row in 0..if problem.circuit.has_budget() { count as u32 } else { 0 } {
        let mut scope = Scope::of_side(side);
        scope.entry = Some(Operand::of_json(query.catalog.entry(row, true)));
        let always = [problem.circuit.yes, problem.circuit.no];
        let [passes, does_not] = query
            .filter
            .as_ref()
            .map_or(always, |(filter, _)| problem.answers(&filter.tree.root, &scope));
        let mut keys = SortKeys::default();
        for (index, (key, _)) in query.sort.iter().enumerate() {
            let constant = match &problem.outcomes(&key.tree.root, &scope)[..] {
                [(guard, key)] if *guard == problem.circuit.yes => {
                    key.as_constant().map(|key| query.order.key(key))
                }
                [] if query.order == SortOrder::Keys => key_without_request(query, key, row),
                [] => {
                    works.push(does_not);
                    continue 'rows;
                }
                _ => None,
            };
            // An order that depends on the request has no place here.
            let Some(constant) = constant.filter(|key| !matches!(key, SortKey::Unsortable(_)))
            else {
                give_up(problem, index);
                break 'rows;
            };
            keys.0.push(constant);
        }
        works.push(problem.circuit.any([passes, does_not]));
        ranking.push(keys, row as usize, passes);
    }
    let rows = ranking.finish().unwrap_or_else(|clash| {
        give_up(problem, clash.key);
        Vec::new()
    });
    let mut selected: Selected<'a> = rows
        .into_iter()
        .map(|(_, row, passes)| {
            let row = row as u32;
            (
                passes,
                query.catalog.entry_id(row),
                query.catalog.entry(row, query.gives == Gives::ExpandedList),
            )
        })
        .collect();
    if query.limit < selected.len() {
        let counts = counts(problem, &selected, query.limit);
        selected.iter_mut().zip(counts).for_each(|((is_selected, ..), before)| {
            *is_selected = problem.circuit.all([*is_selected, !before[query.limit - 1]])
        });
    }
    (problem.circuit.all(works), selected)
}

/// True wherever two lists differ, and perhaps elsewhere.
fn lists_may_differ(
    problem: &mut Problem<'_>,
    left: &[(Lit, String)],
    right: &[(Lit, String)],
) -> Lit {
    // An entry's text holds its id, but a list that a file spells out may name an entry twice.
    let mut unmatched: HashMap<&str, (usize, Lit)> = right
        .iter()
        .enumerate()
        .map(|(position, (is_selected, text))| (&**text, (position, *is_selected)))
        .collect();
    if unmatched.len() < right.len() {
        return problem.circuit.yes;
    }
    let (mut reasons, mut matched) = (Vec::new(), Vec::<(usize, Lit)>::new());
    for (is_selected, text) in left {
        let other = unmatched.remove(&**text);
        reasons.push(
            problem
                .circuit
                .differ(*is_selected, other.map_or(problem.circuit.no, |(_, other)| other)),
        );
        let Some((position, _)) = other else { continue };
        problem.circuit.spend(matched.len() / 32);
        reasons.extend(
            matched
                .iter()
                .filter(|(earlier, _)| *earlier > position)
                .map(|(_, earlier)| problem.circuit.all([*earlier, *is_selected])),
        );
        matched.push((position, *is_selected));
        if !problem.circuit.has_budget() {
            break;
        }
    }
    let mut rest: Vec<_> = unmatched.into_values().map(|(_, is_selected)| is_selected).collect();
    rest.sort_unstable();
    problem.circuit.any(reasons.into_iter().chain(rest))
}

impl<'a> Encoded<'a> {
    pub fn of(values: Outcomes) -> Self {
        Self { values, lists: Vec::new(), variants: Vec::new(), wins: Vec::new() }
    }

    pub fn succeeds(&self, problem: &mut Problem<'_>) -> Lit {
        problem.circuit.any(
            self.values
                .iter()
                .map(|(guard, _)| *guard)
                .chain(self.lists.iter().map(|(guard, _)| *guard)),
        )
    }

    pub fn for_expressions(self, problem: &mut Problem<'a>) -> Outcomes {
        let mut all = self.values;
        for (guard, selected) in self.lists {
            all.extend(problem.unknown_list(format!("{selected:?}"), guard));
        }
        all
    }

    /// Each result as a list, or else as its text.
    fn results(&self, always: Lit) -> Vec<(Lit, ListOrText)> {
        let text = |value: Val<'_>| crate::value::preview(value, usize::MAX / 8);
        let values = self.values.iter().filter_map(|(guard, operand)| {
            let value = operand.as_constant()?;
            Some((
                *guard,
                value
                    .as_list()
                    .map(|list| list.iter().map(|item| (always, text(item))).collect())
                    .ok_or_else(|| text(value)),
            ))
        });
        let lists = self.lists.iter().map(|(guard, selected)| {
            (
                *guard,
                Ok(selected
                    .iter()
                    .map(|(is_selected, _, entry)| (*is_selected, text((*entry).into())))
                    .collect()),
            )
        });
        values.chain(lists).collect()
    }

    /// Where their variants differ: first by an entry or an arm, and then in any way.
    pub fn variants_differ_from(&self, other: &Self, problem: &mut Problem<'_>) -> [Lit; 2] {
        let mut guards = BTreeMap::<Variant<'a>, [Vec<Lit>; 2]>::new();
        for (side, encoded) in [self, other].into_iter().enumerate() {
            for (guard, variant) in &encoded.variants {
                guards.entry(*variant).or_default()[side].push(*guard);
            }
        }
        let (mut by_name, mut all) = (Vec::new(), Vec::new());
        for (variant, sides) in guards {
            let [old, new] = sides.map(|guards| problem.circuit.any(guards));
            let differ = problem.circuit.differ(old, new);
            by_name.extend(matches!(variant, Variant::Named(_)).then_some(differ));
            all.push(differ);
        }
        [by_name, all].map(|reasons| problem.circuit.any(reasons))
    }

    /// Where neither fails, this is true wherever their values differ.
    pub fn may_differ_from(&self, other: &Self, problem: &mut Problem<'_>) -> Lit {
        let [results, others] = [self, other].map(|side| side.results(problem.circuit.yes));
        problem.circuit.spend(results.len() * others.len() / 16);
        let mut alike = Vec::new();
        for ((guard, left), (other_guard, right)) in
            results.iter().flat_map(|left| others.iter().map(move |right| (left, right)))
        {
            let are_same = match (left, right) {
                _ if !problem.circuit.has_budget() => break,
                _ if left == right => problem.circuit.yes,
                (Ok(left), Ok(right)) => !lists_may_differ(problem, left, right),
                _ => continue,
            };
            alike.push(problem.circuit.all([*guard, *other_guard, are_same]));
        }
        !problem.circuit.any(alike)
    }
}
