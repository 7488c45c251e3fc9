//! What operators give for constants and terms.

use std::rc::Rc;

use super::quantifier::Test;
use super::term::{Function, TermId, owned};
use super::{Lit, Operand, Outcomes, Problem};
use crate::builtins::Settings;
use crate::builtins::operators::{Arithmetic, NEGATABLE, Operator};
use crate::value::{Comparison, Kinds, Val, Value};

/// The sets of types within which any two values have an order, unless one is NaN.
pub(super) const ORDERS: [Kinds; 5] =
    [Kinds::NUMBER, Kinds::STRING, Kinds::TIMESTAMP, Kinds::DURATION, Kinds::BOOL];

impl Problem<'_> {
    pub(super) fn apply(
        &mut self,
        operator: Operator,
        operands: &[Operand],
        settings: Settings,
    ) -> Outcomes {
        if let Some(constants) =
            operands.iter().map(Operand::as_constant).collect::<Option<Vec<_>>>()
        {
            let value = Function::Apply(operator, settings).apply(&constants);
            return value.map_or(Vec::new(), |value| self.certain(Operand::of(value)));
        }
        let understood = match (operator, operands) {
            (Operator::Compare(comparison), [left, right]) => {
                Some(self.compare(comparison, left, right))
            }
            (Operator::In, [item, container]) => Some(self.membership(item, container)),
            (Operator::Index, [container, key]) => self.index(container, key),
            (Operator::Arithmetic(_) | Operator::Negate, _) => {
                Some(self.arithmetic(operator, operands, settings))
            }
            (Operator::Call(builtin), _) => Some(self.call(builtin, operands, settings)),
            (Operator::List, _) => {
                let (list, _) = self.generic(operator, operands, settings, Kinds::LIST);
                self.define(list, operands, &vec![Kinds::ANY; operands.len()]);
                Some(self.outcomes_of(list))
            }
            _ => None,
        };
        understood.unwrap_or_else(|| {
            self.opaque_clause.get_or_insert_default();
            let (term, _) = self.generic(operator, operands, settings, Kinds::ANY);
            self.outcomes_of(term)
        })
    }

    /// The term for an operation, about which nothing is stated yet. Also says whether it is new.
    pub(super) fn generic(
        &mut self,
        operator: Operator,
        operands: &[Operand],
        settings: Settings,
        possible: Kinds,
    ) -> (TermId, bool) {
        let name = match operator {
            Operator::Call(builtin) if builtin.name() == "bucket" => {
                format!("bucket under {:?}", settings.bucket_hash)
            }
            Operator::Call(builtin) => builtin.name().into(),
            other => format!("{other:?}"),
        };
        self.derived(&name, Function::Apply(operator, settings), operands, possible)
    }

    /// States that a term is defined exactly where its operands have these types.
    pub(super) fn define(&mut self, term: TermId, operands: &[Operand], kinds: &[Kinds]) {
        let each: Vec<_> = operands
            .iter()
            .zip(kinds)
            .map(|(operand, kinds)| self.is_of(operand, *kinds))
            .collect();
        let (all, yes) = (self.circuit.all(each), self.circuit.yes);
        self.circuit.equate(yes, all, self.terms[term].defined);
    }

    pub(super) fn compare(
        &mut self,
        comparison: Comparison,
        left: &Operand,
        right: &Operand,
    ) -> Outcomes {
        let (left, right, comparison) = if left.as_constant().is_some() {
            (right, left, comparison.mirrored())
        } else {
            (left, right, comparison)
        };
        if comparison.is_equality() {
            let is_equal = self.equal(left, right);
            return self.bool_where(
                self.circuit.yes,
                if comparison == Comparison::Equal { is_equal } else { !is_equal },
            );
        }
        let have_order = self.alike(left, right, &ORDERS);
        let holds = match (left, right) {
            (Operand::Term(term), Operand::Constant(bound)) if is_bound(bound) => {
                self.compare_with_constant(*term, comparison, bound.clone())
            }
            (Operand::Term(term), Operand::Constant(other)) => {
                let answers = self.answers_of(*term).into_iter().zip([true, false]);
                let passing = answers.filter(|(_, answer)| {
                    comparison.apply(Val::Bool(*answer), (&**other).into()) == Some(true)
                });
                self.circuit.any(passing.map(|(guard, _)| guard))
            }
            _ => {
                let orders = [
                    self.relation(Comparison::Less, left, right),
                    self.equal(left, right),
                    self.relation(Comparison::Less, right, left),
                ];
                self.circuit.any(
                    [-1, 0, 1]
                        .into_iter()
                        .zip(orders)
                        .filter(|(order, _)| comparison.accepts(order.cmp(&0)))
                        .map(|(_, literal)| literal),
                )
            }
        };
        self.bool_where(have_order, holds)
    }

    /// Where both belong to one of these sets of types.
    pub(super) fn alike(&mut self, left: &Operand, right: &Operand, sets: &[Kinds]) -> Lit {
        let each: Vec<_> =
            sets.iter().map(|set| [self.is_of(left, *set), self.is_of(right, *set)]).collect();
        let each: Vec<_> = each.into_iter().map(|both| self.circuit.all(both)).collect();
        self.circuit.any(each)
    }

    pub(super) fn equal(&mut self, left: &Operand, right: &Operand) -> Lit {
        match (left, right) {
            (Operand::Constant(left), Operand::Constant(right)) => {
                self.circuit.constant(crate::value::equal((&**left).into(), (&**right).into()))
            }
            (Operand::Constant(_), _) => self.equal(right, left),
            (Operand::Term(term), Operand::Constant(constant)) => match &**constant {
                _ if is_bound(constant) => {
                    self.compare_with_constant(*term, Comparison::Equal, constant.clone())
                }
                Value::Null => self.has_kind(*term, Kinds::NULL),
                Value::Bool(answer) => self.answers_of(*term)[usize::from(!answer)],
                Value::List(items) if items.is_empty() => {
                    let size = self.size(*term);
                    let both = [
                        self.has_kind(*term, Kinds::LIST),
                        self.compare_with_constant(size, Comparison::Equal, Value::Int(0)),
                    ];
                    self.circuit.all(both)
                }
                Value::List(_) | Value::Map(_) => {
                    self.terms[*term].hints.push(constant.to_json());
                    let both = [
                        self.has_kind(*term, self.possible(right)),
                        self.relation(Comparison::Equal, left, right),
                    ];
                    self.circuit.all(both)
                }
                _ => self.circuit.no,
            },
            (Operand::Term(first), Operand::Term(second))
                if first == second && self.terms[*first].is_input =>
            {
                self.terms[*first].defined
            }
            (Operand::Term(first), Operand::Term(second)) if first > second => {
                self.equal(right, left)
            }
            _ => self.relation(Comparison::Equal, left, right),
        }
    }

    /// Where `==` or `<` is true. `axioms` ties these to each other and to the bounds.
    pub(super) fn relation(
        &mut self,
        comparison: Comparison,
        left: &Operand,
        right: &Operand,
    ) -> Lit {
        let (term, _) = self.generic(
            Operator::Compare(comparison),
            &[left.clone(), right.clone()],
            Settings::default(),
            Kinds::BOOL,
        );
        self.terms[term].is_true
    }

    /// Where a value is among the items of a constant list, or the keys of a constant map.
    pub(super) fn among(&mut self, item: &Operand, container: Val<'_>) -> Lit {
        let each: Vec<_> = keyed(container)
            .map(|(key, value)| if container.as_list().is_some() { value } else { key })
            .map(|member| self.equal(item, &Operand::of(owned(member))))
            .collect();
        self.circuit.any(each)
    }

    fn membership(&mut self, item: &Operand, container: &Operand) -> Outcomes {
        let is_container = self.is_of(container, Kinds::LIST | Kinds::MAP);
        let is_found = match container {
            Operand::Constant(constant) => self.among(item, (&**constant).into()),
            Operand::Term(term) if self.terms[*term].is_input => {
                let in_list = self.some_item(*term, Test::Equals(item.clone()))[0];
                let as_key = match item.as_constant() {
                    Some(Val::Str(key)) => {
                        let member = self.member(*term, key);
                        self.terms[member].defined
                    }
                    Some(_) => self.circuit.no,
                    None => {
                        let (found, _) = self.generic(
                            Operator::In,
                            &[item.clone(), container.clone()],
                            Settings::default(),
                            Kinds::BOOL,
                        );
                        let both = [self.has_kind(*term, Kinds::MAP), self.terms[found].is_true];
                        self.circuit.all(both)
                    }
                };
                self.circuit.any([in_list, as_key])
            }
            Operand::Term(_) => {
                let operands = [item.clone(), container.clone()];
                let (found, _) =
                    self.generic(Operator::In, &operands, Settings::default(), Kinds::BOOL);
                self.terms[found].is_true
            }
        };
        self.bool_where(is_container, is_found)
    }

    fn index(&mut self, container: &Operand, key: &Operand) -> Option<Outcomes> {
        let term = match container {
            Operand::Term(term) => Some(*term).filter(|term| self.terms[*term].is_input)?,
            Operand::Constant(constant) => {
                let each = keyed((&**constant).into()).map(|(known_key, value)| {
                    (
                        self.equal(key, &Operand::of(owned(known_key))),
                        self.certain(Operand::of(owned(value))),
                    )
                });
                let cases: Vec<_> = each.collect();
                return Some(self.either(cases));
            }
        };
        let inner = match key.as_constant()? {
            Val::Str(key) => self.member(term, key),
            other => match other.as_whole().and_then(|index| u32::try_from(index).ok()) {
                Some(index) => self.item(term, Some(index as usize)),
                None => return Some(Vec::new()),
            },
        };
        Some(self.outcomes_of(inner))
    }

    fn arithmetic(
        &mut self,
        operator: Operator,
        operands: &[Operand],
        settings: Settings,
    ) -> Outcomes {
        let (left, right) = (&operands[0], &operands[operands.len() - 1]);
        let pairs = self
            .possible(left)
            .each()
            .flat_map(|left| self.possible(right).each().map(move |right| (left, right)));
        let results: Vec<_> = pairs
            .filter_map(|(left, right)| Some((left, right, result_of(operator, left, right)?)))
            .collect();
        let (term, is_new) = self.generic(
            operator,
            operands,
            settings,
            results.iter().fold(Kinds::NONE, |all, (.., kind)| all | *kind),
        );
        if !is_new {
            return self.outcomes_of(term);
        }
        let (defined, mut allowed) = (self.terms[term].defined, Vec::new());
        let divisor = right
            .as_constant()
            .and_then(Val::as_integer)
            .filter(|_| matches!(operator, Operator::Arithmetic(Arithmetic::Remainder)));
        for (left_kinds, right_kinds, result) in results {
            let (both, has_result) = (
                [self.is_of(left, left_kinds), self.is_of(right, right_kinds)],
                self.has_kind(term, result),
            );
            let both = self.circuit.all(both);
            let is_remainder = matches!(operator, Operator::Arithmetic(Arithmetic::Remainder));
            let never_fails = match result {
                Kinds::DOUBLE => !is_remainder || left_kinds != right_kinds,
                Kinds::INT => divisor.is_some_and(|divisor| divisor != 0),
                _ => result.overlaps(Kinds::STRING | Kinds::LIST),
            };
            self.circuit.imply(&[both, if never_fails { both } else { defined }], has_result);
            allowed.push(both);
        }
        let is_allowed = self.circuit.any(allowed);
        self.circuit.imply(&[defined], is_allowed);
        if let Some(most) =
            divisor.and_then(|divisor| i64::try_from(divisor.abs()).ok()).filter(|most| *most > 0)
        {
            for (comparison, bound) in [(Comparison::Less, most), (Comparison::Greater, -most)] {
                let (is_int, holds) = (
                    self.has_kind(term, Kinds::INTEGER),
                    self.compare_with_constant(term, comparison, Value::Int(bound)),
                );
                self.circuit.imply(&[is_int], holds);
            }
        }
        if operands.len() == 2 && operands.iter().all(|operand| operand.as_constant().is_none()) {
            self.opaque_clause.get_or_insert_default();
        }
        self.outcomes_of(term)
    }
}

/// The type of the result, for two types that can give one at run time.
fn result_of(operator: Operator, left: Kinds, right: Kinds) -> Option<Kinds> {
    match operator {
        Operator::Arithmetic(_) if left | right == Kinds::INTEGER => Some(Kinds::UINT),
        Operator::Arithmetic(_) if left | right == Kinds::DOUBLE => Some(Kinds::DOUBLE),
        Operator::Arithmetic(arithmetic) => arithmetic.result(left, right),
        _ => (left == right && left.overlaps(NEGATABLE)).then_some(left),
    }
}

fn is_bound(value: &Rc<Value>) -> bool {
    let value = Val::from(&**value);
    value.kind().overlaps(Kinds::ORDERED.without(Kinds::BOOL))
        && !value.as_double().is_some_and(f64::is_nan)
}

/// The items of a list with their indices, or the members of a map.
pub(super) fn keyed(container: Val<'_>) -> impl Iterator<Item = (Val<'_>, Val<'_>)> {
    let items =
        container.as_list().into_iter().flat_map(|list| (0..).map(Val::Int).zip(list.iter()));
    items.chain(container.as_map().into_iter().flat_map(|map| map.iter()))
}
