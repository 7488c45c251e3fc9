//! States how the facts about terms hang together. This comes last, once all bounds are known.

use std::collections::BTreeMap;

use super::monotone::{Line, first_where};
use super::operators::ORDERS;
use super::term::{Bound, Cut, Function, Source, TermId};
use super::{Leaf, Lit, Problem};
use crate::builtins::operators::Operator;
use crate::value::{Comparison, Kinds, Val, Value};

/// Past this many evaluations for one input, its constants are not tried.
const MAX_PINS: usize = 5000;

impl Problem<'_> {
    /// Call it once, after all else and before any question.
    pub fn close(&mut self) {
        self.ask_all_items();
        for term in (0..self.terms.len()).rev() {
            self.relate(term);
            self.carry_bounds_back(term);
        }
        self.relate_parts_of_texts();
        for term in 0..self.terms.len() {
            self.order_bounds(term);
        }
        self.pin_constants();
    }

    /// For `a == b` and `a < b` between two terms.
    fn relate(&mut self, term: TermId) {
        let Source::Derived(Function::Apply(Operator::Compare(comparison), _), operands) =
            &self.terms[term].source
        else {
            return;
        };
        let (comparison, [Leaf::Term(left), Leaf::Term(right)]) = (*comparison, &operands[..])
        else {
            return;
        };
        let (terms, holds) = ([*left, *right], self.terms[term].is_true);
        let [left, right] = terms.map(Leaf::Term);
        let [is_nan, other_is_nan] = terms.map(|own| self.terms[own].is_nan);
        let [is_true, other_is_true] = terms.map(|own| self.terms[own].is_true);
        let (have_order, are_bools) =
            (self.alike(&left, &right, &ORDERS), self.alike(&left, &right, &[Kinds::BOOL]));
        [is_nan, other_is_nan].into_iter().for_each(|is_nan| self.circuit.imply(&[holds], !is_nan));
        if comparison == Comparison::Equal {
            let [are_null, others] = [&[Kinds::NULL][..], &[Kinds::LIST, Kinds::MAP]]
                .map(|sets| self.alike(&left, &right, sets));
            self.circuit.require(&[!holds, have_order, are_null, others]);
            self.circuit.imply(&[are_null], holds);
            let differ = self.circuit.differ(is_true, other_is_true);
            self.circuit.equate(are_bools, holds, !differ);
        } else {
            let (is_equal, is_greater) =
                (self.equal(&left, &right), self.relation(Comparison::Less, &right, &left));
            [have_order, !is_equal, !is_greater]
                .into_iter()
                .for_each(|fact| self.circuit.imply(&[holds], fact));
            self.circuit.require(&[!have_order, is_nan, other_is_nan, holds, is_equal, is_greater]);
            let rises = self.circuit.all([!is_true, other_is_true]);
            self.circuit.equate(are_bools, holds, rises);
        }
        let bounds: Vec<_> =
            terms.iter().flat_map(|own| self.terms[*own].cuts.keys().cloned()).collect();
        for bound in bounds {
            let [own, other] = terms.map(|own| self.cut(own, &bound.0));
            if comparison == Comparison::Equal {
                self.circuit.equate(holds, own.below, other.below);
                self.circuit.equate(holds, own.at_most, other.at_most);
                self.circuit.imply(&[own.at_most, !own.below, other.at_most, !other.below], holds);
            } else {
                self.circuit.imply(&[holds, other.at_most], own.below);
            }
        }
    }

    /// A suffix implies its own suffixes and parts, and rules out the suffixes that differ from it.
    fn relate_parts_of_texts(&mut self) {
        let mut by_subject = BTreeMap::<TermId, Vec<(bool, String, Lit)>>::new();
        for term in &self.terms {
            if let Source::Derived(Function::Apply(Operator::Call(builtin), _), operands) =
                &term.source
                && let ("endsWith" | "contains", [Leaf::Term(subject), part]) =
                    (builtin.name(), &operands[..])
                && let Some(Val::Str(part)) = part.as_constant()
            {
                by_subject.entry(*subject).or_default().push((
                    builtin.name() == "endsWith",
                    part.into(),
                    term.is_true,
                ));
            }
        }
        for (subject, tests) in by_subject {
            let is_text = self.has_kind(subject, Kinds::STRING);
            self.circuit.spend(tests.len() * tests.len());
            for (is_suffix, part, holds) in
                tests.iter().take(if self.circuit.has_budget() { usize::MAX } else { 0 })
            {
                part.is_empty().then(|| self.circuit.imply(&[is_text], *holds));
                for (other_is_suffix, other, other_holds) in &tests {
                    match (is_suffix, other_is_suffix) {
                        (true, true) if part.ends_with(other) => {
                            self.circuit.imply(&[*holds], *other_holds)
                        }
                        (true, true) if !other.ends_with(part) => {
                            self.circuit.imply(&[*holds], !*other_holds)
                        }
                        (_, false) if part.contains(other) => {
                            self.circuit.imply(&[is_text, *holds], *other_holds)
                        }
                        _ => {}
                    }
                }
            }
        }
    }

    fn order_bounds(&mut self, term: TermId) {
        let cuts: Vec<_> = self.terms[term].cuts.clone().into_iter().collect();
        for class in cuts.chunk_by(|left, right| {
            left.0.value().kind().comparable() == right.0.value().kind().comparable()
        }) {
            let kinds = class[0].0.value().kind().comparable();
            let is_alike = self.has_kind(term, kinds);
            let is_ordered = self.circuit.all([is_alike, !self.terms[term].is_nan]);
            let chain: Vec<_> = class
                .iter()
                .flat_map(|(_, cut)| [cut.below, cut.at_most])
                .chain([is_ordered])
                .collect();
            chain.windows(2).for_each(|pair| self.circuit.imply(&pair[..1], pair[1]));
            if matches!(class[0].0.value(), Val::Str("")) {
                self.circuit.require(&[!class[0].1.below]);
            }
            if kinds == Kinds::NUMBER {
                self.close_gaps(term, class);
            }
        }
    }

    /// No number of a type lies between two bounds that are too near, or beyond that type's range.
    fn close_gaps(&mut self, term: TermId, cuts: &[(Bound, Cut)]) {
        let (is_input, is_whole) = (self.terms[term].is_input, self.terms[term].is_whole);
        for (index, (bound, cut)) in cuts.iter().enumerate() {
            // Below 2^53, doubles tell whole numbers apart.
            let Some(number) = bound.value().as_double().filter(|number| number.abs() < 9e15)
            else {
                continue;
            };
            self.circuit.imply(
                &[cut.at_most, !cut.below],
                if number.fract() == 0.0 { is_whole } else { !is_whole },
            );
            if let Some((_, next)) = cuts
                .get(index + 1)
                .filter(|(next, _)| next.value().as_double() <= Some(number.floor() + 1.0))
            {
                self.circuit.imply(&[is_whole, next.below], cut.at_most);
            }
        }
        let [int, mut uint, double, ..] = Line::all();
        // JSON makes a uint only of what is too large for an int, and has no infinities.
        uint.first = if is_input { int.last + 1 } else { 0 };
        for line in
            [int, uint, double].into_iter().filter(|line| is_input || line.kind != Kinds::DOUBLE)
        {
            let has_kind = self.has_kind(term, line.kind);
            let facts = cuts.iter().flat_map(|(bound, cut)| {
                [
                    (bound, Comparison::Less, cut.below),
                    (bound, Comparison::LessOrEqual, cut.at_most),
                ]
            });
            // Two facts that as many values of the line meet are the same fact for that type.
            let mut previous = (line.first, self.circuit.no);
            for (bound, comparison, fact) in
                facts.filter(|_| has_kind != self.circuit.no).collect::<Vec<_>>()
            {
                let fails =
                    |number| comparison.apply(line.at(number), bound.value()) == Some(false);
                let end = if previous.0 > line.last || fails(previous.0) {
                    previous.0
                } else {
                    first_where(previous.0, line.last, fails)
                };
                (end == previous.0).then(|| self.circuit.imply(&[has_kind, fact], previous.1));
                (end > line.last).then(|| self.circuit.imply(&[has_kind], fact));
                previous = (end, fact);
            }
        }
    }

    /// Where an input equals a constant, all that is derived from it alone is known.
    fn pin_constants(&mut self) {
        let mut dependents = BTreeMap::<TermId, Vec<TermId>>::new();
        for (term, inputs) in self.inputs_of_terms().into_iter().enumerate() {
            if let (Some([input]), false) = (inputs.as_deref(), self.terms[term].is_input) {
                dependents.entry(*input).or_default().push(term);
            }
        }
        for (input, derived) in dependents {
            let bounds = self.terms[input]
                .cuts
                .keys()
                .take(MAX_PINS / derived.len())
                .map(|bound| (*bound.0).clone());
            // A number's type counts too, and the two zeros of a double are equal but not the same.
            let typed = bounds.flat_map(|value| {
                match Val::from(&value).as_whole().and_then(|whole| i32::try_from(whole).ok()) {
                    Some(whole) => [
                        Some(Value::Int(whole.into())),
                        (whole != 0).then_some(Value::Double(whole.into())),
                    ],
                    None => [Some(value), None],
                }
            });
            for value in typed
                .flatten()
                .chain([Value::Null, Value::Bool(true), Value::Bool(false)])
                .collect::<Vec<_>>()
            {
                let both = [
                    self.has_kind(input, Val::from(&value).kind()),
                    self.equal(&Leaf::Term(input), &Leaf::of(value.clone())),
                ];
                let (is_it, mut values, mut facts) =
                    (self.circuit.all(both), BTreeMap::from([(input, Some(value))]), Vec::new());
                for term in &derived {
                    let own = self.evaluate(*term, |operand| values.get(&operand)?.as_ref());
                    self.facts(*term, own.as_ref(), &mut facts);
                    values.insert(*term, own);
                }
                facts.into_iter().for_each(|fact| self.circuit.imply(&[is_it], fact));
            }
        }
    }

    /// For each term, the inputs that its value follows from. `None` if it cannot be worked out.
    pub(super) fn inputs_of_terms(&self) -> Vec<Option<Vec<TermId>>> {
        let mut all: Vec<Option<Vec<TermId>>> = Vec::new();
        for (id, term) in self.terms.iter().enumerate() {
            let inputs = match &term.source {
                Source::Opaque => None,
                Source::Derived(_, operands) => {
                    let inner = operands.iter().filter_map(|operand| {
                        if let Leaf::Term(inner) = operand {
                            Some(all[*inner].clone())
                        } else {
                            None
                        }
                    });
                    inner.collect::<Option<Vec<_>>>().map(|each| {
                        each.concat()
                            .into_iter()
                            .collect::<std::collections::BTreeSet<_>>()
                            .into_iter()
                            .collect()
                    })
                }
                _ => Some(vec![id]),
            };
            all.push(inputs);
        }
        all
    }

    /// The value of a derived term, given those of its operands.
    pub(super) fn evaluate<'v>(
        &'v self,
        term: TermId,
        value_of: impl Fn(TermId) -> Option<&'v Value>,
    ) -> Option<Value> {
        let Source::Derived(function, operands) = &self.terms[term].source else { return None };
        let each = operands.iter().map(|operand| match operand {
            Leaf::Constant(value) => Some(Val::from(&**value)),
            Leaf::Term(inner) => value_of(*inner).map(Val::from),
        });
        function.apply(&each.collect::<Option<smallvec::SmallVec<[_; 4]>>>()?)
    }
}
