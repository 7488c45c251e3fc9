//! Quantifiers over the items of a list: `exists`, `all` and membership.
//!
//! Each quantifier gets a Skolem item, which passes its test if any item does. Every quantifier over
//! a list is then instantiated with all of those items, which is as good as knowing the whole list.

use super::operators::keyed;
use super::term::{OF_JSON, TermId, TermKind, owned};
use super::{Lit, Operand, Outcomes, Problem, Scope};
use crate::syntax::{Expr, Junction, Loop, LoopForm};
use crate::value::{Comparison, Kinds, Value};

#[derive(Clone)]
pub(super) enum Test<'a> {
    Equals(Operand),
    /// The item is in this constant list.
    Among(Operand),
    /// The body of this `exists` is true, or that of this `all` is false.
    Decides(&'a Expr, &'a Loop, Scope),
}

pub(super) struct Quantifier<'a> {
    list: TermId,
    test: Test<'a>,
    skolem_item: TermId,
    /// Some item passes the test.
    is_found: Lit,
    /// The test is false for every item, and fails for none.
    is_ruled_out: Lit,
    /// How many of the list's items it has been instantiated with.
    instantiated: usize,
}

impl<'a> Problem<'a> {
    pub(super) fn item(&mut self, list: TermId, index: Option<usize>) -> TermId {
        let key =
            index.map_or(format!("item {}", self.terms.len()), |index| format!("#{list}[{index}]"));
        let (item, is_new) = self.term(key, TermKind::Item(list, index), OF_JSON);
        if is_new {
            self.terms[list].items.push(item);
            let (size, is_list, exists) =
                (self.size(list), self.has_kind(list, Kinds::LIST), self.terms[item].defined);
            let reaches = self.compare_with_constant(
                size,
                Comparison::Greater,
                Value::Int(index.unwrap_or(0) as i64),
            );
            let has_room = self.circuit.all([is_list, reaches]);
            self.circuit.imply(&[exists], has_room);
            index.into_iter().for_each(|_| self.circuit.imply(&[has_room], exists));
        }
        item
    }

    /// Where an input is a list in which some item passes, and where it is one in which all do not.
    pub(super) fn some_item(&mut self, list: TermId, test: Test<'a>) -> [Lit; 2] {
        let is_same = |known: &&Quantifier<'a>| match (&known.test, &test) {
            (Test::Equals(known_operand), Test::Equals(other))
            | (Test::Among(known_operand), Test::Among(other)) => {
                known.list == list && known_operand == other
            }
            _ => false,
        };
        self.circuit.spend(self.quantifiers.len() / 8);
        if let Some(known) = self.quantifiers.iter().find(is_same) {
            return [known.is_found, known.is_ruled_out];
        }
        let (skolem_item, is_found, is_ruled_out) =
            (self.item(list, None), self.circuit.fresh(), self.circuit.fresh());
        self.circuit.imply(&[is_found], self.terms[skolem_item].defined);
        let is_list = self.has_kind(list, Kinds::LIST);
        self.circuit.imply(&[is_ruled_out], is_list);
        self.circuit.imply(&[is_list, !is_ruled_out], self.terms[skolem_item].defined);
        self.quantifiers.push(Quantifier {
            list,
            test,
            skolem_item,
            is_found,
            is_ruled_out,
            instantiated: 0,
        });
        [is_found, is_ruled_out]
    }

    /// Instantiates each quantifier with the items that are new to it. Nested ones may add more items.
    pub fn instantiate_quantifiers(&mut self) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for number in 0..self.quantifiers.len() {
                let Quantifier { list, skolem_item, is_found, is_ruled_out, instantiated, .. } =
                    self.quantifiers[number];
                let (items, test) = (
                    self.terms[list].items[instantiated..].to_vec(),
                    self.quantifiers[number].test.clone(),
                );
                self.quantifiers[number].instantiated += items.len();
                for item in items {
                    self.circuit.spend(10);
                    if !self.circuit.has_budget() {
                        return;
                    }
                    let ([passes, does_not], exists) =
                        (self.test_item(&test, Operand::Term(item)), self.terms[item].defined);
                    self.circuit.imply(&[exists, passes], is_found);
                    self.circuit.imply(&[exists, is_ruled_out], does_not);
                    if item == skolem_item {
                        self.circuit.imply(&[is_found], passes);
                        self.circuit.imply(&[exists, does_not], is_ruled_out);
                    }
                    has_changed = true;
                }
            }
        }
    }

    fn test_item(&mut self, test: &Test<'a>, item: Operand) -> [Lit; 2] {
        let passes = match test {
            Test::Equals(wanted) => self.equal(&item, wanted),
            Test::Among(list) => {
                list.as_constant().map_or(self.circuit.no, |list| self.among(&item, list))
            }
            Test::Decides(expr, each, scope) => {
                let mut scope = scope.clone();
                scope.locals.push((expr.id, item));
                let [if_true, if_false] = self.answers(&each.parts[1], &scope);
                return if each.form == LoopForm::All {
                    [if_false, if_true]
                } else {
                    [if_true, if_false]
                };
            }
        };
        [passes, !passes]
    }

    pub(super) fn comprehension(
        &mut self,
        expr: &'a Expr,
        each: &'a Loop,
        scope: &Scope,
    ) -> Outcomes {
        if !matches!(each.form, LoopForm::Exists | LoopForm::All) {
            return self.opaque(expr, scope);
        }
        let (range, test) =
            (self.outcomes(&each.parts[0], scope), Test::Decides(expr, each, scope.clone()));
        let as_outcomes = |problem: &mut Self, [decided, undecided]: [Lit; 2]| {
            problem.bools(if each.form == LoopForm::All {
                [undecided, decided]
            } else {
                [decided, undecided]
            })
        };
        self.combine(&[range], |problem, range| match &range[0] {
            Operand::Constant(constant) if matches!(**constant, Value::List(_) | Value::Map(_)) => {
                let items = keyed((&**constant).into()).map(|(key, item)| {
                    if matches!(**constant, Value::Map(_)) { key } else { item }
                });
                let each: Vec<_> =
                    items.map(|item| problem.test_item(&test, Operand::of(owned(item)))).collect();
                let answers = problem.chain(Junction::Or, &each);
                as_outcomes(problem, answers)
            }
            Operand::Constant(_) => Vec::new(),
            Operand::Term(list) if problem.terms[*list].is_input => {
                let answers = problem.some_item(*list, test.clone());
                let (earlier_clause, of_list) =
                    (problem.opaque_clause.clone(), as_outcomes(problem, answers));
                let of_keys = (problem.has_kind(*list, Kinds::MAP), problem.opaque(expr, scope));
                // It is seldom a map, so any other unknown is the likelier cause.
                problem.opaque_clause = earlier_clause;
                problem.either([(problem.circuit.yes, of_list), of_keys])
            }
            Operand::Term(_) => problem.opaque(expr, scope),
        })
    }
}
