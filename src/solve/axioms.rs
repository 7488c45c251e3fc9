//! The axioms that relate the literals of terms to each other. This comes last, once all bounds are known.

use std::collections::BTreeMap;

use super::monotone::{Domain, first_where};
use super::operators::ORDERS;
use super::term::{Bound, Function, OrderLiterals, TermId, TermKind};
use super::{Lit, Operand, Problem};
use crate::builtins::operators::Operator;
use crate::value::{Comparison, Kinds, Val, Value};

/// Past this many evaluations for one input, its constants are not tried.
const MAX_PROPAGATIONS: usize = 5000;

impl Problem<'_> {
    /// Call it once, after all else and before any question.
    pub fn close(&mut self) {
        self.instantiate_quantifiers();
        for term in (0..self.terms.len()).rev() {
            self.relate(term);
            self.propagate_bounds(term);
        }
        self.relate_parts_of_texts();
        for term in 0..self.terms.len() {
            self.order_bounds(term);
        }
        self.propagate_constants();
    }

    /// For `a == b` and `a < b` between two terms.
    fn relate(&mut self, term: TermId) {
        let TermKind::Derived(Function::Apply(Operator::Compare(comparison), _), operands) =
            &self.terms[term].kind
        else {
            return;
        };
        let (comparison, [Operand::Term(left), Operand::Term(right)]) =
            (*comparison, &operands[..])
        else {
            return;
        };
        let (terms, holds) = ([*left, *right], self.terms[term].is_true);
        let [left, right] = terms.map(Operand::Term);
        let [is_nan, other_is_nan] = terms.map(|term| self.terms[term].is_nan);
        let [is_true, other_is_true] = terms.map(|term| self.terms[term].is_true);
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
            terms.iter().flat_map(|term| self.terms[*term].bounds.keys().cloned()).collect();
        for bound in bounds {
            let [first, second] = terms.map(|first| self.order_literals(first, &bound.0));
            if comparison == Comparison::Equal {
                self.circuit.equate(holds, first.below, second.below);
                self.circuit.equate(holds, first.at_most, second.at_most);
                self.circuit
                    .imply(&[first.at_most, !first.below, second.at_most, !second.below], holds);
            } else {
                self.circuit.imply(&[holds, second.at_most], first.below);
            }
        }
    }

    /// A suffix implies its own suffixes and parts, and rules out the suffixes that differ from it.
    fn relate_parts_of_texts(&mut self) {
        let mut by_subject = BTreeMap::<TermId, Vec<(bool, String, Lit)>>::new();
        for term in &self.terms {
            if let TermKind::Derived(Function::Apply(Operator::Call(builtin), _), operands) =
                &term.kind
                && let ("endsWith" | "contains", [Operand::Term(subject), part]) =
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
        let bounds: Vec<_> = self.terms[term].bounds.clone().into_iter().collect();
        for class in bounds.chunk_by(|left, right| {
            left.0.value().kind().comparable() == right.0.value().kind().comparable()
        }) {
            let kinds = class[0].0.value().kind().comparable();
            let is_alike = self.has_kind(term, kinds);
            let is_ordered = self.circuit.all([is_alike, !self.terms[term].is_nan]);
            let chain: Vec<_> = class
                .iter()
                .flat_map(|(_, order)| [order.below, order.at_most])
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
    fn close_gaps(&mut self, term: TermId, bounds: &[(Bound, OrderLiterals)]) {
        let (is_input, is_whole) = (self.terms[term].is_input, self.terms[term].is_whole);
        for (index, (bound, order)) in bounds.iter().enumerate() {
            // Below 2^53, doubles tell whole numbers apart.
            let Some(number) = bound.value().as_double().filter(|number| number.abs() < 9e15)
            else {
                continue;
            };
            self.circuit.imply(
                &[order.at_most, !order.below],
                if number.fract() == 0.0 { is_whole } else { !is_whole },
            );
            if let Some((_, next)) = bounds
                .get(index + 1)
                .filter(|(next, _)| next.value().as_double() <= Some(number.floor() + 1.0))
            {
                self.circuit.imply(&[is_whole, next.below], order.at_most);
            }
        }
        let [int, mut uint, double, ..] = Domain::all();
        // JSON makes a uint only of what is too large for an int, and has no infinities.
        uint.first = if is_input { int.last + 1 } else { 0 };
        for domain in [int, uint, double]
            .into_iter()
            .filter(|domain| is_input || domain.kind != Kinds::DOUBLE)
        {
            let has_kind = self.has_kind(term, domain.kind);
            let facts = bounds.iter().flat_map(|(bound, order)| {
                [
                    (bound, Comparison::Less, order.below),
                    (bound, Comparison::LessOrEqual, order.at_most),
                ]
            });
            // Two facts that as many values of the domain meet are the same fact for that type.
            let mut previous = (domain.first, self.circuit.no);
            for (bound, comparison, fact) in
                facts.filter(|_| has_kind != self.circuit.no).collect::<Vec<_>>()
            {
                let fails =
                    |number| comparison.apply(domain.at(number), bound.value()) == Some(false);
                let end = if previous.0 > domain.last || fails(previous.0) {
                    previous.0
                } else {
                    first_where(previous.0, domain.last, fails)
                };
                (end == previous.0).then(|| self.circuit.imply(&[has_kind, fact], previous.1));
                (end > domain.last).then(|| self.circuit.imply(&[has_kind], fact));
                previous = (end, fact);
            }
        }
    }

    /// Where an input equals a constant, all that is derived from it alone is known.
    fn propagate_constants(&mut self) {
        let mut dependents = BTreeMap::<TermId, Vec<TermId>>::new();
        for (term, inputs) in self.inputs_of_terms().into_iter().enumerate() {
            if let (Some([input]), false) = (inputs.as_deref(), self.terms[term].is_input) {
                dependents.entry(*input).or_default().push(term);
            }
        }
        for (input, derived) in dependents {
            let bounds = self.terms[input]
                .bounds
                .keys()
                .take(MAX_PROPAGATIONS / derived.len())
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
                    self.equal(&Operand::Term(input), &Operand::of(value.clone())),
                ];
                let (is_it, mut values, mut facts) =
                    (self.circuit.all(both), BTreeMap::from([(input, Some(value))]), Vec::new());
                for term in &derived {
                    let value = self.evaluate(*term, |operand| values.get(&operand)?.as_ref());
                    self.facts(*term, value.as_ref(), &mut facts);
                    values.insert(*term, value);
                }
                facts.into_iter().for_each(|fact| self.circuit.imply(&[is_it], fact));
            }
        }
    }

    /// For each term, the inputs that its value follows from. `None` if it cannot be worked out.
    pub(super) fn inputs_of_terms(&self) -> Vec<Option<Vec<TermId>>> {
        let mut all: Vec<Option<Vec<TermId>>> = Vec::new();
        for (id, term) in self.terms.iter().enumerate() {
            let inputs = match &term.kind {
                TermKind::Opaque => None,
                TermKind::Derived(_, operands) => {
                    let inner = operands.iter().filter_map(|operand| {
                        if let Operand::Term(inner) = operand {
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
        let TermKind::Derived(function, operands) = &self.terms[term].kind else { return None };
        let each = operands.iter().map(|operand| match operand {
            Operand::Constant(value) => Some(Val::from(&**value)),
            Operand::Term(inner) => value_of(*inner).map(Val::from),
        });
        function.apply(&each.collect::<Option<smallvec::SmallVec<[_; 4]>>>()?)
    }
}
