//! Terms: values that are not known, with a variable for each fact about them.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::{Lit, Problem};
use crate::builtins::operators::Operator;
use crate::builtins::{BucketHash, Settings};
use crate::value::{Arena, Comparison, Json, Kinds, Val, Value, sort_order};

pub(super) type TermId = usize;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Operand {
    Constant(Rc<Value>),
    Term(TermId),
}

/// What an expression can give, each under a condition. At most one condition holds, and where none
/// does, the expression fails.
pub(crate) type Outcomes = Vec<(Lit, Operand)>;

pub(super) enum TermKind {
    Context,
    Now,
    Member(TermId),
    /// An item of a list: the one at this index, or else some item.
    Item(TermId, Option<usize>),
    Derived(Function, Vec<Operand>),
    /// Nothing here can work its value out.
    Opaque,
}

#[derive(Clone)]
pub(super) enum Function {
    Apply(Operator, Settings),
    /// A view of the operand, on which a built-in is a matter of ranges.
    View(fn(Val<'_>) -> Option<Value>),
    /// With the salt, and the number of buckets.
    Bucket(BucketHash, String, u64),
    /// Whether the operand fits a part of a schema.
    Fits(Rc<jsonschema::Validator>),
}

/// A constant that a term is compared with. Numbers of any type sort together.
#[derive(Clone, Debug)]
pub(super) struct Bound(pub Rc<Value>);

/// The order encoding of `term < bound` and `term <= bound`. Both imply that the two are comparable.
#[derive(Clone, Copy)]
pub(super) struct OrderLiterals {
    pub below: Lit,
    pub at_most: Lit,
}

pub(super) struct Term {
    pub kind: TermKind,
    /// It is a part of the context, or the instant.
    pub is_input: bool,
    /// It exists, or is computed without an error. It then has exactly one of `kinds`.
    pub defined: Lit,
    pub possible: Kinds,
    pub kinds: Vec<(Kinds, Lit)>,
    pub is_true: Lit,
    pub is_whole: Lit,
    pub is_nan: Lit,
    pub bounds: BTreeMap<Bound, OrderLiterals>,
    pub members: BTreeMap<String, TermId>,
    pub items: Vec<TermId>,
    /// Values worth trying in a witness.
    pub hints: Vec<Json>,
}

pub(super) const OF_JSON: Kinds =
    Kinds::NUMBER.or(Kinds::NULL).or(Kinds::BOOL).or(Kinds::STRING).or(Kinds::LIST).or(Kinds::MAP);

impl Bound {
    pub fn value(&self) -> Val<'_> {
        (&*self.0).into()
    }
}

impl Ord for Bound {
    fn cmp(&self, other: &Self) -> Ordering {
        sort_order(self.value(), other.value())
    }
}

impl PartialOrd for Bound {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Bound {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Bound {}

pub(super) fn owned(value: Val<'_>) -> Value {
    Arena::new(usize::MAX).to_owned(value).unwrap_or(Value::Null)
}

impl Operand {
    pub fn of(value: Value) -> Self {
        Self::Constant(Rc::new(value))
    }

    pub fn of_json(json: &Json) -> Self {
        Self::of(json.into())
    }

    pub fn as_constant(&self) -> Option<Val<'_>> {
        if let Self::Constant(value) = self { Some((&**value).into()) } else { None }
    }

    /// Differs for any two that an expression can tell apart.
    pub(super) fn key(&self) -> String {
        match self {
            Self::Constant(value) => value.to_string(),
            Self::Term(term) => format!("#{term}"),
        }
    }
}

impl Function {
    /// `None` where it fails.
    pub fn apply(&self, operands: &[Val<'_>]) -> Option<Value> {
        match self {
            Self::Apply(operator, settings) => {
                let arena = Arena::new(settings.limits.built_bytes);
                arena.to_owned(operator.apply(operands, &arena, settings).ok()?).ok()
            }
            Self::View(view) => view(operands[0]),
            Self::Bucket(hash, salt, buckets) => hash
                .bucket_in_layer(salt, operands[0], *buckets, &Arena::new(usize::MAX))
                .ok()
                .map(|bucket| Value::Int(bucket as i64)),
            Self::Fits(validator) => {
                Some(Value::Bool(validator.is_valid(&owned(operands[0]).to_json())))
            }
        }
    }
}

impl Problem<'_> {
    /// The term with this key, and whether it is new.
    pub(super) fn term(
        &mut self,
        key: String,
        term_kind: TermKind,
        possible: Kinds,
    ) -> (TermId, bool) {
        self.circuit.spend(key.len() / 64);
        if let Some(known) = self.terms_by_key.get(&key) {
            return (*known, false);
        }
        let circuit = &mut self.circuit;
        let kinds: Vec<_> = possible.each().map(|kind| (kind, circuit.fresh())).collect();
        for (index, (_, literal)) in kinds.iter().enumerate() {
            kinds[..index].iter().for_each(|(_, other)| circuit.require(&[!*literal, !*other]));
        }
        let is_input = !matches!(term_kind, TermKind::Derived(..) | TermKind::Opaque);
        let mut only_for = |wanted: Kinds| {
            let holders: Vec<_> = kinds
                .iter()
                .filter(|(kind, _)| kind.overlaps(wanted))
                .map(|(_, literal)| *literal)
                .collect();
            let fact = if holders.is_empty() { circuit.no } else { circuit.fresh() };
            circuit.require(&[&holders[..], &[!fact]].concat());
            fact
        };
        let [is_true, is_whole, is_nan] =
            [Kinds::BOOL, Kinds::NUMBER, if is_input { Kinds::NONE } else { Kinds::DOUBLE }]
                .map(&mut only_for);
        kinds
            .iter()
            .filter(|(kind, _)| kind.overlaps(Kinds::INTEGER))
            .for_each(|(_, integer)| circuit.imply(&[*integer], is_whole));
        let defined = circuit.any(kinds.iter().map(|(_, literal)| *literal));
        let (bounds, members, items, hints) = Default::default();
        self.terms.push(Term {
            kind: term_kind,
            is_input,
            defined,
            possible,
            kinds,
            is_true,
            is_whole,
            is_nan,
            bounds,
            members,
            items,
            hints,
        });
        self.terms_by_key.insert(key, self.terms.len() - 1);
        (self.terms.len() - 1, true)
    }

    pub(super) fn root(&mut self, name: &str, term_kind: TermKind) -> TermId {
        let kind = if matches!(term_kind, TermKind::Now) { Kinds::TIMESTAMP } else { Kinds::MAP };
        let (root, _) = self.term(name.into(), term_kind, kind);
        self.circuit.require(&[self.terms[root].defined]);
        root
    }

    pub(super) fn derived(
        &mut self,
        name: &str,
        function: Function,
        operands: &[Operand],
        possible: Kinds,
    ) -> (TermId, bool) {
        let key = operands
            .iter()
            .fold(name.to_owned(), |key, operand| format!("{key}\0{}", operand.key()));
        let (term, is_new) = self.term(key, TermKind::Derived(function, operands.into()), possible);
        for operand in operands.iter().filter(|_| is_new) {
            let exists = self.is_of(operand, Kinds::ANY);
            self.circuit.imply(&[self.terms[term].defined], exists);
        }
        (term, is_new)
    }

    /// `parent` must be an input.
    pub(super) fn member(&mut self, parent: TermId, key: &str) -> TermId {
        let (member, is_new) =
            self.term(format!("#{parent}.{key}"), TermKind::Member(parent), OF_JSON);
        if is_new {
            self.terms[parent].members.insert(key.into(), member);
            let is_map = self.has_kind(parent, Kinds::MAP);
            self.circuit.imply(&[self.terms[member].defined], is_map);
        }
        member
    }

    pub(super) fn has_kind(&mut self, term: TermId, kinds: Kinds) -> Lit {
        self.circuit.any(
            self.terms[term]
                .kinds
                .iter()
                .filter(|(kind, _)| kind.overlaps(kinds))
                .map(|(_, literal)| *literal),
        )
    }

    pub(super) fn is_of(&mut self, operand: &Operand, kinds: Kinds) -> Lit {
        match operand {
            Operand::Constant(value) => {
                self.circuit.constant(Val::from(&**value).kind().overlaps(kinds))
            }
            Operand::Term(term) => self.has_kind(*term, kinds),
        }
    }

    pub(super) fn possible(&self, operand: &Operand) -> Kinds {
        match operand {
            Operand::Constant(value) => Val::from(&**value).kind(),
            Operand::Term(term) => self.terms[*term].possible,
        }
    }

    pub(super) fn outcomes_of(&self, term: TermId) -> Outcomes {
        vec![(self.terms[term].defined, Operand::Term(term))]
    }

    /// Where a term is true, and where it is false.
    pub(super) fn answers_of(&mut self, term: TermId) -> [Lit; 2] {
        let (is_bool, is_true) = (self.has_kind(term, Kinds::BOOL), self.terms[term].is_true);
        [is_true, self.circuit.all([is_bool, !is_true])]
    }

    pub(super) fn order_literals(&mut self, term: TermId, bound: &Rc<Value>) -> OrderLiterals {
        let (bound, circuit) = (Bound(bound.clone()), &mut self.circuit);
        if !self.terms[term].possible.overlaps(bound.value().kind().comparable()) {
            return OrderLiterals { below: circuit.no, at_most: circuit.no };
        }
        *self.terms[term]
            .bounds
            .entry(bound)
            .or_insert_with(|| OrderLiterals { below: circuit.fresh(), at_most: circuit.fresh() })
    }

    /// Where a comparison is true. The bound is a number other than NaN, a string, a timestamp or a duration.
    pub(super) fn compare_with_constant(
        &mut self,
        term: TermId,
        comparison: Comparison,
        bound: impl Into<Rc<Value>>,
    ) -> Lit {
        let bound = bound.into();
        let OrderLiterals { below, at_most } = self.order_literals(term, &bound);
        let (is_alike, is_nan) =
            (self.has_kind(term, Val::from(&*bound).kind().comparable()), self.terms[term].is_nan);
        match comparison {
            Comparison::Less => below,
            Comparison::LessOrEqual => at_most,
            Comparison::Equal => self.circuit.all([at_most, !below]),
            Comparison::Greater => self.circuit.all([is_alike, !is_nan, !at_most]),
            Comparison::GreaterOrEqual => self.circuit.all([is_alike, !is_nan, !below]),
            Comparison::NotEqual => {
                let is_equal = self.circuit.all([at_most, !below]);
                self.circuit.all([self.terms[term].defined, !is_equal])
            }
        }
    }

    /// States that a term lies between two ints wherever it is defined.
    pub(super) fn require_range(&mut self, term: TermId, least: i64, most: i64) {
        for (comparison, bound) in
            [(Comparison::GreaterOrEqual, least), (Comparison::LessOrEqual, most)]
        {
            let holds = self.compare_with_constant(term, comparison, Value::Int(bound));
            self.circuit.imply(&[self.terms[term].defined], holds);
        }
    }

    /// The facts that hold of a term with this value. Of its bounds, the nearest two imply the rest.
    pub(super) fn facts(&self, term: TermId, value: Option<&Value>, facts: &mut Vec<Lit>) {
        let term = &self.terms[term];
        let Some(owned) = value else { return facts.push(!term.defined) };
        let (value, signed) =
            (Val::from(owned), |fact: Lit, holds: bool| if holds { fact } else { !fact });
        facts.push(
            term.kinds
                .iter()
                .find(|(kind, _)| *kind == value.kind())
                .map_or(self.circuit.no, |(_, literal)| *literal),
        );
        let number = value.as_double();
        facts.extend(
            matches!(value, Val::Bool(_))
                .then(|| signed(term.is_true, matches!(value, Val::Bool(true)))),
        );
        facts.extend(number.into_iter().flat_map(|number| {
            [signed(term.is_whole, number.fract() == 0.0), signed(term.is_nan, number.is_nan())]
        }));
        if !term.bounds.is_empty() && value.kind().overlaps(Kinds::ORDERED) {
            let here = Bound(Rc::new(owned.clone()));
            for (bound, order) in term
                .bounds
                .range(..&here)
                .next_back()
                .into_iter()
                .chain(term.bounds.range(&here..).next())
            {
                let holds =
                    |comparison: Comparison| comparison.apply(value, bound.value()) == Some(true);
                facts.extend([
                    signed(order.below, holds(Comparison::Less)),
                    signed(order.at_most, holds(Comparison::LessOrEqual)),
                ]);
            }
        }
    }
}
