//! Searches for values of the subjects that give wanted answers.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use super::formula::{Formula, Node, NodeId, SubjectId};
use crate::syntax::Junction;
use crate::value::{Comparison, Kinds, Val, equal, sort_order};

/// The search recurses once for each subject.
const MAX_SUBJECTS: usize = 200;

/// Stands for all values that the formula's literals cannot tell apart.
#[derive(Clone, Copy)]
enum Point<'a> {
    /// A literal, or what lies just below or above it.
    Near(Val<'a>, Ordering),
    /// Equal to no literal, and of a type that has no order with any.
    Unrelated,
}

/// What a node can still give. An error is neither.
#[derive(Clone, Copy)]
struct Possible {
    to_be_true: bool,
    to_be_false: bool,
}

impl Possible {
    const EITHER: Self = Self { to_be_true: true, to_be_false: true };

    fn only(answer: Option<bool>) -> Self {
        Self { to_be_true: answer == Some(true), to_be_false: answer == Some(false) }
    }

    fn to_be(self, answer: bool) -> bool {
        if answer { self.to_be_true } else { self.to_be_false }
    }

    fn negated(self) -> Self {
        Self { to_be_true: self.to_be_false, to_be_false: self.to_be_true }
    }

    fn and(self, other: Self) -> Self {
        Self {
            to_be_true: self.to_be_true && other.to_be_true,
            to_be_false: self.to_be_false || other.to_be_false,
        }
    }
}

impl Point<'_> {
    fn compare(self, comparison: Comparison, literal: Val<'_>) -> Option<bool> {
        match self {
            Self::Near(value, side) if side.is_ne() && equal(value, literal) => {
                Some(comparison.accepts(side))
            }
            Self::Near(value, _) => comparison.apply(value, literal),
            Self::Unrelated => {
                comparison.is_equality().then_some(comparison == Comparison::NotEqual)
            }
        }
    }
}

/// One point for each literal, one for each gap around them, and one for everything else.
fn points(mut literals: Vec<Val<'_>>, may_be_nan: bool) -> Vec<Point<'_>> {
    if literals.iter().any(|literal| literal.kind() == Kinds::BOOL) {
        literals.extend([Val::Bool(false), Val::Bool(true)]);
    }
    literals.sort_by(|left, right| sort_order(*left, *right));
    literals.dedup_by(|left, right| equal(*left, *right));
    let mut points = vec![Point::Unrelated];
    points.extend(may_be_nan.then_some(Point::Near(Val::Double(f64::NAN), Ordering::Equal)));
    for (index, literal) in literals.iter().enumerate() {
        points.push(Point::Near(*literal, Ordering::Equal));
        if !literal.kind().overlaps(Kinds::BOOL | Kinds::NULL) {
            points.push(Point::Near(*literal, Ordering::Greater));
            let is_least =
                index == 0 || Comparison::Less.apply(literals[index - 1], *literal).is_none();
            points.extend(is_least.then_some(Point::Near(*literal, Ordering::Less)));
        }
    }
    points
}

struct Search<'s, 'a> {
    nodes: &'s [Node<'a>],
    goals: &'s [(NodeId, bool)],
    /// The nodes that the goals depend on, operands first.
    relevant: BTreeMap<NodeId, Possible>,
    chosen: BTreeMap<SubjectId, Point<'a>>,
    work_a_pass: usize,
    budget: &'s mut usize,
}

impl<'a> Formula<'a> {
    /// False only if it is proved that no context gives all these nodes these answers.
    pub fn may_give(&mut self, goals: &[(NodeId, bool)]) -> bool {
        if !self.has_budget() {
            return true;
        }
        let (mut relevant, mut work_a_pass) = (BTreeSet::new(), 0);
        let mut literals: BTreeMap<SubjectId, Vec<Val<'a>>> = BTreeMap::new();
        let mut pending: Vec<NodeId> = goals.iter().map(|(node, _)| *node).collect();
        while let Some(node) = pending.pop() {
            work_a_pass += 1;
            if relevant.insert(node) {
                match &self.nodes[node] {
                    Node::Constant(_) => {}
                    Node::Compare(subject, _, literal) => {
                        literals.entry(*subject).or_default().push(*literal)
                    }
                    Node::OneOf(subject, values) => {
                        work_a_pass += values.len() / 8;
                        literals.entry(*subject).or_default().extend(values);
                    }
                    Node::Not(operand) => pending.push(*operand),
                    Node::Chain(_, terms) => pending.extend(terms),
                }
            }
        }
        self.spend(work_a_pass);
        let subjects: Vec<_> = literals
            .into_iter()
            .map(|(subject, literals)| {
                (subject, points(literals, self.may_be_nan.contains(&subject)))
            })
            .collect();
        let relevant = relevant.into_iter().map(|node| (node, Possible::EITHER)).collect();
        let mut search = Search {
            nodes: &self.nodes,
            goals,
            relevant,
            chosen: BTreeMap::new(),
            work_a_pass,
            budget: &mut self.budget,
        };
        subjects.len() > MAX_SUBJECTS || search.succeeds(&subjects)
    }
}

impl<'a> Search<'_, 'a> {
    fn succeeds(&mut self, undecided: &[(SubjectId, Vec<Point<'a>>)]) -> bool {
        *self.budget = self.budget.saturating_sub(self.work_a_pass);
        if *self.budget == 0 {
            return true;
        }
        if !self.goals_are_in_reach() {
            return false;
        }
        let Some(((subject, points), rest)) = undecided.split_first() else { return true };
        let found = points.iter().any(|point| {
            self.chosen.insert(*subject, *point);
            self.succeeds(rest)
        });
        self.chosen.remove(subject);
        found
    }

    fn goals_are_in_reach(&mut self) -> bool {
        let ids: Vec<NodeId> = self.relevant.keys().copied().collect();
        for id in ids {
            let possible = self.evaluate(&self.nodes[id]);
            self.relevant.insert(id, possible);
        }
        self.goals.iter().all(|(node, answer)| self.relevant[node].to_be(*answer))
    }

    fn evaluate(&self, node: &Node<'a>) -> Possible {
        let test = |subject, test: &dyn Fn(Point<'a>) -> Option<bool>| {
            self.chosen.get(subject).map_or(Possible::EITHER, |point| Possible::only(test(*point)))
        };
        let all =
            |terms: &[NodeId], view: fn(Possible) -> Possible| {
                view(terms.iter().fold(Possible::only(Some(true)), |all, term| {
                    all.and(view(self.relevant[term]))
                }))
            };
        match node {
            Node::Constant(answer) => Possible::only(Some(*answer)),
            Node::Compare(subject, comparison, literal) => {
                test(subject, &|point| point.compare(*comparison, *literal))
            }
            Node::OneOf(subject, values) => test(subject, &|point| {
                Some(
                    values
                        .iter()
                        .any(|value| point.compare(Comparison::Equal, *value) == Some(true)),
                )
            }),
            Node::Not(operand) => self.relevant[operand].negated(),
            Node::Chain(Junction::And, terms) => all(terms, |possible| possible),
            Node::Chain(Junction::Or, terms) => all(terms, Possible::negated),
        }
    }
}
