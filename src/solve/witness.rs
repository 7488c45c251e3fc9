//! Looks for a real context and instant that meet a goal.
//!
//! It fixes one input after another. For each candidate value it works out, with the real operators,
//! all that then follows, and asks the solver whether the goal is still within reach.

use std::collections::{BTreeSet, HashMap};

use super::candidates::Hints;
use super::term::{Function, TermId, TermKind};
use super::{CONTEXT, Lit, Problem};
use crate::value::{Json, Timestamp, Value};

/// Enough to hit one given bucket of 10,000 nearly every time.
const IDS_TRIED: usize = 100_000;
const LONGEST_LIST: usize = 1000;
/// Values that look alike so far may differ once a later input is set against them.
const ALIKE_VALUES_TRIED: usize = 12;

#[derive(Clone, Debug)]
pub(crate) struct Witness {
    pub context: Json,
    pub now: Timestamp,
}

/// The part of all buckets in which a goal can be met.
pub(crate) struct Share {
    pub fraction: f64,
    /// JSON Pointers to the values of the context that are hashed.
    pub units: Vec<String>,
}

#[derive(Clone)]
enum Choice {
    Absent,
    Value(Value),
    /// Its members are chosen next.
    Map,
    /// With its length. Its items are chosen next.
    List(usize),
}

struct Search<'s, 'a> {
    problem: &'s mut Problem<'a>,
    /// Each input comes before those inside it.
    order: Vec<TermId>,
    inputs: Vec<Option<Vec<TermId>>>,
    /// By position in `order`: the derived terms that are known once the input there is chosen.
    ready: Vec<Vec<TermId>>,
    /// By input: all that is derived from it.
    dependents: Vec<Vec<TermId>>,
    choices: Vec<Choice>,
    values: Vec<Option<Value>>,
    assumptions: Vec<Lit>,
    confirms: &'s mut dyn FnMut(&Witness) -> bool,
}

impl Problem<'_> {
    /// Gives the first witness that `confirms` accepts. Finding none proves nothing.
    pub fn witness(
        &mut self,
        goal: Lit,
        confirms: &mut dyn FnMut(&Witness) -> bool,
    ) -> Option<Witness> {
        let (mut order, mut last_inside, count) =
            (Vec::new(), vec![0; self.terms.len()], self.terms.len());
        for root in self.terms_by_key.get("now").copied().into_iter().chain([CONTEXT]) {
            self.list_inputs(root, &mut order, &mut last_inside);
        }
        let (inputs, mut ready, mut dependents) =
            (self.inputs_of_terms(), vec![Vec::new(); order.len()], vec![Vec::new(); count]);
        for (term, needed) in
            inputs.iter().enumerate().filter(|(term, _)| !self.terms[*term].is_input)
        {
            needed.iter().flatten().for_each(|input| dependents[*input].push(term));
            needed
                .iter()
                .flatten()
                .map(|input| last_inside[*input])
                .max()
                .into_iter()
                .for_each(|position| ready[position].push(term));
        }
        let assumptions = self
            .untracked_parts
            .values()
            .copied()
            .collect::<BTreeSet<_>>()
            .into_iter()
            .chain([goal])
            .collect();
        let (choices, values) = (vec![Choice::Absent; count], vec![None; count]);
        Search {
            problem: self,
            order,
            inputs,
            ready,
            dependents,
            choices,
            values,
            assumptions,
            confirms,
        }
        .from(0)
    }

    fn list_inputs(&self, input: TermId, order: &mut Vec<TermId>, last_inside: &mut [usize]) {
        order.push(input);
        for inner in self.terms[input].members.values().chain(&self.terms[input].items) {
            self.list_inputs(*inner, order, last_inside);
        }
        last_inside[input] = order.len() - 1;
    }

    /// The share of ids whose buckets allow the goal, if that is some but not all of them.
    pub fn share_of_ids(&mut self, goal: Lit) -> Option<Share> {
        const MAX_COMBINATIONS: usize = 2000;
        let (mut combinations, mut total) = (vec![(vec![goal], 1_u128)], 1_u128);
        let (inputs, mut units) = (self.inputs_of_terms(), BTreeSet::new());
        for (term, inputs) in inputs.iter().enumerate() {
            let TermKind::Derived(Function::Bucket(.., buckets), _) = self.terms[term].kind else {
                continue;
            };
            for input in inputs.as_ref()? {
                units.insert(self.pointer_to(*input)?);
            }
            let bounds =
                self.terms[term].bounds.keys().filter_map(|bound| bound.value().as_integer());
            let mut edges: Vec<_> = bounds
                .map(|edge| edge.clamp(0, buckets.into()) as i64)
                .chain([0, buckets as i64])
                .collect();
            edges.sort_unstable();
            edges.dedup();
            let mut ranges = Vec::new();
            for pair in edges.windows(2) {
                let mut facts = Vec::new();
                self.facts(term, Some(&Value::Int(pair[0])), &mut facts);
                ranges.push((facts, (pair[1] - pair[0]) as u128));
            }
            total = total
                .checked_mul(buckets.into())
                .filter(|_| combinations.len() * ranges.len() <= MAX_COMBINATIONS)?;
            let each = combinations.iter().flat_map(|(facts, count)| {
                ranges.iter().map(move |(more, width)| ([&facts[..], more].concat(), count * width))
            });
            combinations = each.collect();
        }
        let moving = combinations.iter().try_fold(0, |sum, (facts, count)| {
            Some(sum + u128::from(self.circuit.allows(facts)?) * count)
        })?;
        (0 < moving && moving < total)
            .then(|| Share { fraction: moving as f64 / total as f64, units: Vec::from_iter(units) })
    }

    /// `None` for an input that is not reached from the context by keys alone.
    fn pointer_to(&self, input: TermId) -> Option<String> {
        let TermKind::Member(parent) = self.terms[input].kind else {
            return (input == CONTEXT).then(String::new);
        };
        let (key, _) = self.terms[parent].members.iter().find(|(_, member)| **member == input)?;
        Some(format!("{}/{}", self.pointer_to(parent)?, key.replace('~', "~0").replace('/', "~1")))
    }
}

impl Search<'_, '_> {
    fn from(&mut self, position: usize) -> Option<Witness> {
        let Some(&input) = self.order.get(position) else { return self.finished() };
        let term = &self.problem.terms[input];
        let is_now = matches!(term.kind, TermKind::Now);
        let is_ruled_out = match term.kind {
            TermKind::Member(parent) => !matches!(self.choices[parent], Choice::Map),
            TermKind::Item(parent, _) => !matches!(self.choices[parent], Choice::List(1..)),
            _ => false,
        };
        let mut tried = HashMap::new();
        if is_ruled_out || input == CONTEXT {
            return self.attempt(
                position,
                if is_ruled_out { Choice::Absent } else { Choice::Map },
                &mut tried,
            );
        }
        let hints = self.hints(input);
        let lengths = (0..=self.problem.terms[input].items.len().max(1))
            .chain(hints.sizes.iter().flat_map(|size| [*size, size + 1]));
        let mut containers: Vec<_> =
            lengths.filter(|length| *length <= LONGEST_LIST).map(Choice::List).collect();
        let is_list_likelier =
            self.problem.terms[input].members.len() < self.problem.terms[input].items.len();
        containers.insert(if is_list_likelier { containers.len() } else { 0 }, Choice::Map);
        let all = hints.scalars(is_now).map(Choice::Value).chain(containers);
        for choice in [Choice::Absent].into_iter().chain(all) {
            if let Some(found) = self.attempt(position, choice, &mut tried) {
                return Some(found);
            }
            self.problem.circuit.has_budget().then_some(())?;
        }
        let spell = |shape: &Option<(String, usize, String)>, number: usize| match shape {
            Some((start, width, end)) => Value::String(format!("{start}{number:0width$}{end}")),
            None => Value::Int(number as i64),
        };
        for shape in
            hints.id_shapes().into_iter().map(Some).chain([None]).filter(|_| hints.has_buckets)
        {
            let mut facts = self.facts_of(position, Choice::Value(spell(&shape, 7777)), true);
            facts.extend(&self.assumptions);
            for number in 0..if self.problem.circuit.allows(&facts)? { IDS_TRIED } else { 0 } {
                if let Some(found) =
                    self.attempt(position, Choice::Value(spell(&shape, number)), &mut tried)
                {
                    return Some(found);
                }
                self.problem.circuit.has_budget().then_some(())?;
            }
        }
        None
    }

    /// Besides its own bounds, the values that it is set against.
    fn hints(&self, input: TermId) -> Hints {
        let mut hints =
            self.problem.hints(self.dependents[input].iter().copied().chain([input]).rev());
        for term in &self.dependents[input] {
            let TermKind::Derived(_, operands) = &self.problem.terms[*term].kind else { continue };
            let beside = operands.iter().filter_map(|operand| {
                if let super::Operand::Term(term) = operand { Some(*term) } else { None }
            });
            let is_settled = |term: &TermId| {
                self.inputs[*term].as_ref().is_some_and(|inputs| !inputs.contains(&input))
            };
            beside
                .filter(is_settled)
                .filter_map(|term| self.values[term].as_ref())
                .for_each(|value| hints.note(value.into()));
        }
        hints
    }

    /// `tried` counts the attempts by what they came to.
    fn attempt(
        &mut self,
        position: usize,
        choice: Choice,
        tried: &mut HashMap<Vec<Lit>, usize>,
    ) -> Option<Witness> {
        let input = self.order[position];
        let facts = self.facts_of(position, choice, false);
        let is_open = |term: &TermId| {
            self.inputs[*term].iter().flatten().count() > 1 && !self.ready[position].contains(term)
        };
        let (chances, count) = (
            if self.dependents[input].iter().any(is_open) { ALIKE_VALUES_TRIED } else { 1 },
            tried.entry(facts.clone()).or_default(),
        );
        if *count >= chances {
            return None;
        }
        *count += 1;
        let before = self.assumptions.len();
        self.assumptions.extend(facts);
        let found = match self.problem.circuit.allows(&self.assumptions) {
            Some(true) => stacker::maybe_grow(256 << 10, 4 << 20, || self.from(position + 1)),
            _ => {
                *count = chances;
                None
            }
        };
        self.assumptions.truncate(before);
        found
    }

    fn facts_of(&mut self, position: usize, choice: Choice, skips_buckets: bool) -> Vec<Lit> {
        let (input, mut facts) = (self.order[position], Vec::new());
        self.choices[input] = choice;
        self.values[input] = match &self.choices[input] {
            Choice::Absent => None,
            Choice::Value(value) => Some(value.clone()),
            Choice::Map => Some(Value::Map(Vec::new())),
            Choice::List(_) => Some(Value::List(Vec::new())),
        };
        self.problem.facts(input, self.values[input].as_ref(), &mut facts);
        // What is derived from a scalar alone need not wait for the members and items that it does not have.
        let is_scalar = matches!(self.choices[input], Choice::Absent | Choice::Value(_));
        let early = self.dependents[input]
            .iter()
            .filter(|term| is_scalar && self.inputs[**term].as_deref() == Some(&[input]));
        let mut known: Vec<_> = early.chain(&self.ready[position]).copied().collect();
        known.sort_unstable();
        known.dedup();
        self.problem.circuit.spend(1 + known.len() / 2);
        for term in known {
            for input in self.inputs[term]
                .iter()
                .flatten()
                .filter(|input| matches!(self.choices[**input], Choice::Map | Choice::List(_)))
            {
                self.values[*input] = self.built(*input);
            }
            self.values[term] =
                self.problem.evaluate(term, |operand| self.values[operand].as_ref());
            if !skips_buckets
                || !matches!(
                    self.problem.terms[term].kind,
                    TermKind::Derived(Function::Bucket(..), _)
                )
            {
                self.problem.facts(term, self.values[term].as_ref(), &mut facts);
            }
        }
        if let (Choice::List(length), Some(size)) =
            (&self.choices[input], self.problem.terms_by_key.get(&format!("size\0#{input}")))
        {
            self.problem.facts(*size, Some(&Value::Int(*length as i64)), &mut facts);
        }
        facts
    }

    fn built(&self, input: TermId) -> Option<Value> {
        let term = &self.problem.terms[input];
        match &self.choices[input] {
            Choice::Absent => None,
            Choice::Value(value) => Some(value.clone()),
            Choice::Map => Some(Value::Map(
                term.members
                    .iter()
                    .filter_map(|(key, member)| {
                        Some((Value::String(key.clone()), self.built(*member)?))
                    })
                    .collect(),
            )),
            Choice::List(length) => {
                let (mut placed, mut loose) = (HashMap::new(), Vec::new());
                for (item, value) in
                    term.items.iter().filter_map(|item| Some((item, self.built(*item)?)))
                {
                    match self.problem.terms[*item].kind {
                        TermKind::Item(_, Some(index)) => drop(placed.insert(index, value)),
                        _ => loose.extend((!loose.contains(&value)).then_some(value)),
                    }
                }
                let filler = loose.first().cloned().unwrap_or(Value::Null);
                loose.retain(|value| !placed.values().any(|item| item == value));
                let mut loose = loose.into_iter();
                let items: Vec<_> = (0..*length)
                    .map(|index| {
                        placed.remove(&index).or_else(|| loose.next()).unwrap_or(filler.clone())
                    })
                    .collect();
                Some(Value::List(items.into_iter().chain(loose).collect()))
            }
        }
    }

    fn finished(&mut self) -> Option<Witness> {
        const WORK_PER_RUN: usize = 500;
        self.problem.circuit.spend(WORK_PER_RUN);
        let chosen = self.problem.terms_by_key.get("now").and_then(|now| self.values[*now].clone());
        let Value::Timestamp(now) = chosen.or_else(|| Hints::default().scalars(true).next())?
        else {
            return None;
        };
        Some(Witness { context: self.built(CONTEXT)?.to_json(), now })
            .filter(|witness| (self.confirms)(witness))
    }
}
