//! Propagates bounds back through arithmetic with a constant: `x * 2 < 10` says `x < 5`.
//!
//! Such an operation keeps or reverses the order of its operand, so a binary search with the real
//! operator finds where each answer flips, rounding and overflow included.

use super::term::{Function, TermId, TermKind, owned};
use super::{Operand, Problem};
use crate::builtins::operators::{Arithmetic, Operator};
use crate::value::{Comparison, Kinds, Timestamp, Val, Value};

/// The finite values of one type, numbered in order.
#[derive(Clone, Copy)]
pub(super) struct Domain {
    pub kind: Kinds,
    pub first: i128,
    pub last: i128,
}

impl Domain {
    pub fn all() -> [Self; 5] {
        let doubles = i128::from(f64::MAX.to_bits());
        let (least, most) = (i64::MIN.into(), i64::MAX.into());
        [
            (Kinds::INT, least, most),
            (Kinds::UINT, 0, u64::MAX.into()),
            (Kinds::DOUBLE, -doubles, doubles),
            (Kinds::DURATION, least, most),
            (Kinds::TIMESTAMP, Timestamp::FIRST.unix_nanos(), Timestamp::LAST.unix_nanos()),
        ]
        .map(|(kind, first, last)| Self { kind, first, last })
    }

    pub fn at(self, number: i128) -> Val<'static> {
        match self.kind {
            Kinds::INT => Val::Int(number as i64),
            Kinds::UINT => Val::Uint(number as u64),
            Kinds::DOUBLE => {
                Val::Double(f64::from_bits(number.unsigned_abs() as u64).copysign(number as f64))
            }
            Kinds::DURATION => Val::Duration(number as i64),
            _ => Timestamp::from_unix_nanos(number).map_or(Val::Null, Val::Timestamp),
        }
    }
}

/// The first number from `first` to `last` that passes, or else one more. All after it must pass too.
pub(super) fn first_where(mut first: i128, last: i128, passes: impl Fn(i128) -> bool) -> i128 {
    let mut end = last + 1;
    while first < end {
        let middle = first + (end - first) / 2;
        if passes(middle) { end = middle } else { first = middle + 1 }
    }
    first
}

fn is_monotone(operator: Operator, operands: &[Operand]) -> bool {
    let constant = |index: usize| operands.get(index).and_then(Operand::as_constant);
    let is_finite = |value: Val<'_>| value.as_double().is_none_or(f64::is_finite);
    match operator {
        Operator::Arithmetic(Arithmetic::Remainder) => false,
        Operator::Arithmetic(Arithmetic::Divide) => constant(1)
            .is_some_and(|divisor| is_finite(divisor) && divisor.as_double() != Some(0.0)),
        Operator::Arithmetic(_) => constant(0).or(constant(1)).is_some_and(is_finite),
        Operator::Call(builtin) => matches!(builtin.name(), "int" | "double" | "leadingNumber"),
        other => matches!(other, Operator::Negate),
    }
}

impl Problem<'_> {
    pub(super) fn propagate_bounds(&mut self, term: TermId) {
        let TermKind::Derived(function @ Function::Apply(operator, _), operands) =
            &self.terms[term].kind
        else {
            return;
        };
        let inner = operands.iter().find_map(|operand| {
            if let Operand::Term(inner) = operand { Some(*inner) } else { None }
        });
        let Some(inner) = inner.filter(|_| is_monotone(*operator, operands)) else { return };
        let (function, operands, possible) =
            (function.clone(), operands.clone(), self.terms[inner].possible);
        for domain in Domain::all().into_iter().filter(|domain| domain.kind.overlaps(possible)) {
            let result = |number| {
                let values: Vec<_> = operands
                    .iter()
                    .map(|operand| operand.as_constant().unwrap_or(domain.at(number)))
                    .collect();
                function
                    .apply(&values)
                    .filter(|result| !matches!(result, Value::Double(double) if double.is_nan()))
            };
            self.along(domain, (inner, term), result);
        }
    }

    fn along(
        &mut self,
        domain: Domain,
        (inner, outer): (TermId, TermId),
        result: impl Fn(i128) -> Option<Value>,
    ) {
        let Some(seed) =
            [0, domain.first, domain.last].into_iter().find(|number| result(*number).is_some())
        else {
            return;
        };
        let first = first_where(domain.first, seed, |number| result(number).is_some());
        let last = first_where(seed, domain.last, |number| result(number).is_none()) - 1;
        let between = |problem: &mut Self, first, last| {
            let ends = [(Comparison::GreaterOrEqual, first), (Comparison::LessOrEqual, last)];
            let [from, to] = ends.map(|(comparison, end)| {
                problem.compare_with_constant(inner, comparison, owned(domain.at(end)))
            });
            let has_kind = problem.has_kind(inner, domain.kind);
            problem.circuit.all([has_kind, from, to])
        };
        let (is_on_line, works) =
            (between(self, domain.first, domain.last), between(self, first, last));
        let Some((at_first, at_last)) = result(first).zip(result(last)) else { return };
        let has_kind = self.has_kind(outer, Val::from(&at_first).kind());
        self.circuit.imply(&[works], has_kind);
        self.circuit.imply(&[works], !self.terms[outer].is_nan);
        self.circuit.imply(&[is_on_line, self.terms[outer].defined], works);
        let falls = Comparison::Greater.apply((&at_first).into(), (&at_last).into()) == Some(true);
        for (bound, order) in self.terms[outer].bounds.clone() {
            for (comparison, fact) in
                [(Comparison::Less, order.below), (Comparison::LessOrEqual, order.at_most)]
            {
                self.circuit.spend(64);
                if !self.circuit.has_budget() {
                    return;
                }
                let holds = |number| {
                    result(number).is_some_and(|value| {
                        comparison.apply((&value).into(), bound.value()) == Some(true)
                    })
                };
                let flip = first_where(first, last, |number| holds(number) == falls);
                let is_before = if flip > last {
                    self.circuit.yes
                } else {
                    self.compare_with_constant(inner, Comparison::Less, owned(domain.at(flip)))
                };
                self.circuit.equate(works, fact, if falls { !is_before } else { is_before });
            }
        }
    }
}
