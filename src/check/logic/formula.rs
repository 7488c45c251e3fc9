//! Turns conditions into a graph of tests on subjects, with qualifiers opened in place.
//!
//! A subject is any expression that is compared with literals, known by its printed text. Treating
//! related subjects as independent only allows more cases than can occur, which keeps proofs sound.

use std::collections::{HashMap, HashSet};

use crate::builtins::{Role, instant};
use crate::check::calls::is_rollout_at_zero;
use crate::syntax::{BinaryOp, Call, Expr, ExprKind, Junction};
use crate::value::{Comparison, Kinds, Val};

pub(crate) type Qualifiers<'a> = &'a dyn Fn(&str) -> Option<&'a Expr>;
pub(super) type NodeId = usize;
pub(super) type SubjectId = usize;

/// Units of work for one expression, or for the rules of one variable.
const BUDGET: usize = 200_000;
/// Qualifiers further down than this stay closed. They are then unknown, but still equal to themselves.
const MAX_OPENED_DEPTH: usize = 200;
const MAX_NODES: usize = 2000;

/// A node's operands come before it.
pub(super) enum Node<'a> {
    Constant(bool),
    Compare(SubjectId, Comparison, Val<'a>),
    OneOf(SubjectId, Vec<Val<'a>>),
    Not(NodeId),
    Chain(Junction, Vec<NodeId>),
}

pub(super) struct Formula<'a> {
    pub nodes: Vec<Node<'a>>,
    pub budget: usize,
    pub may_be_nan: HashSet<SubjectId>,
    qualifiers: Qualifiers<'a>,
    subjects: HashMap<String, SubjectId>,
    added: HashMap<usize, NodeId>,
}

impl<'a> Formula<'a> {
    pub fn new(qualifiers: Qualifiers<'a>) -> Self {
        Self {
            nodes: Vec::new(),
            budget: BUDGET,
            may_be_nan: HashSet::new(),
            qualifiers,
            subjects: HashMap::new(),
            added: HashMap::new(),
        }
    }

    pub fn has_budget(&self) -> bool {
        self.budget > 0
    }

    pub fn spend(&mut self, work: usize) {
        self.budget = self.budget.saturating_sub(work);
    }

    fn push(&mut self, node: Node<'a>) -> NodeId {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    pub fn constant(&mut self, value: bool) -> NodeId {
        self.push(Node::Constant(value))
    }

    fn subject(&mut self, name: String) -> SubjectId {
        self.spend(name.len() / 16);
        let next = self.subjects.len();
        *self.subjects.entry(name).or_insert(next)
    }

    pub fn add(&mut self, expr: &'a Expr) -> NodeId {
        self.add_at(expr, 0)
    }

    fn add_at(&mut self, expr: &'a Expr, depth: usize) -> NodeId {
        if let Some(node) = self.added.get(&std::ptr::from_ref(expr).addr()) {
            return *node;
        }
        self.spend(1);
        let node = match &expr.kind {
            // Nothing is proved without budget, so the node no longer matters.
            _ if !self.has_budget() => Node::Constant(true),
            ExprKind::Not(operand) => Node::Not(self.add_at(operand, depth + 1)),
            ExprKind::Chain(junction, terms) => Node::Chain(
                *junction,
                terms.iter().map(|term| self.add_at(term, depth + 1)).collect(),
            ),
            ExprKind::Requiring(parts) => Node::Chain(
                Junction::And,
                parts.last().map(|body| self.add_at(body, depth + 1)).into_iter().collect(),
            ),
            ExprKind::Conditional(parts) => {
                let [test, then, otherwise] =
                    [0, 1, 2].map(|part| self.add_at(&parts[part], depth + 1));
                let fails = self.push(Node::Not(test));
                let branches = [[test, then], [fails, otherwise]]
                    .map(|branch| self.push(Node::Chain(Junction::And, branch.into())));
                Node::Chain(Junction::Or, branches.into())
            }
            // A long list is known by its place, so that no use of it costs its length.
            _ if expr.children().iter().any(Expr::is_long_list) || expr.reads_local => {
                Node::Compare(self.subject(format!("{expr:p}")), Comparison::Equal, Val::Bool(true))
            }
            _ => match self.understood(expr, depth) {
                Some(node) => node,
                None => Node::Compare(
                    self.subject(expr.to_string()),
                    Comparison::Equal,
                    Val::Bool(true),
                ),
            },
        };
        let node = self.push(node);
        self.added.insert(std::ptr::from_ref(expr).addr(), node);
        node
    }

    fn understood(&mut self, expr: &'a Expr, depth: usize) -> Option<Node<'a>> {
        match &expr.kind {
            ExprKind::Literal(crate::value::Value::Bool(flag)) => Some(Node::Constant(*flag)),
            ExprKind::Path(_) => {
                let body = (self.qualifiers)(&expr.qualifier_id()?.text)
                    .filter(|_| depth < MAX_OPENED_DEPTH && self.nodes.len() < MAX_NODES)?;
                Some(Node::Chain(Junction::And, vec![self.add_at(body, depth + 1)]))
            }
            ExprKind::Binary(BinaryOp::Compare(comparison), pair) => {
                match (constant(&pair[0]), constant(&pair[1])) {
                    (Some(left), Some(right)) => comparison.apply(left, right).map(Node::Constant),
                    (None, Some(value)) => {
                        Some(self.comparison(&pair[0], *comparison, value, depth))
                    }
                    (Some(value), None) => {
                        Some(self.comparison(&pair[1], comparison.mirrored(), value, depth))
                    }
                    (None, None) => None,
                }
            }
            ExprKind::Binary(BinaryOp::In, pair) => {
                let ExprKind::List(items) = &pair[1].kind else { return None };
                self.spend(items.len());
                let values = items.iter().map(constant).collect::<Option<_>>()?;
                Some(Node::OneOf(self.subject(pair[0].to_string()), values))
            }
            ExprKind::Call(call) => self.call(call),
            _ => None,
        }
    }

    fn comparison(
        &mut self,
        subject: &'a Expr,
        comparison: Comparison,
        value: Val<'a>,
        depth: usize,
    ) -> Node<'a> {
        match value {
            Val::Bool(flag) if comparison.is_equality() && subject.is_condition() => {
                let node = self.add_at(subject, depth + 1);
                if flag == (comparison == Comparison::Equal) {
                    Node::Chain(Junction::And, vec![node])
                } else {
                    Node::Not(node)
                }
            }
            _ => {
                let id = self.subject(subject.to_string());
                if may_be_nan(subject) {
                    self.may_be_nan.insert(id);
                }
                Node::Compare(id, comparison, value)
            }
        }
    }

    fn call(&mut self, call: &'a Call) -> Option<Node<'a>> {
        if let Some((path, when_present)) = call.as_probe() {
            let comparison = if when_present { Comparison::Equal } else { Comparison::NotEqual };
            return Some(Node::Compare(
                self.subject(format!("has({path})")),
                comparison,
                Val::Bool(true),
            ));
        }
        let (name, tests): (_, Vec<_>) = match (call.role(), call.args.as_slice()) {
            (Role::Bucket, [value, salt, start, end]) if !is_rollout_at_zero(&call.args) => (
                format!("bucket of {value} under {salt}"),
                vec![
                    (Comparison::GreaterOrEqual, start.as_literal()?),
                    (Comparison::Less, end.as_literal()?),
                ],
            ),
            (Role::TimeOrder(comparisons), [time, bounds @ ..]) => {
                let instants =
                    bounds.iter().map(|bound| instant(constant(bound)?).ok().map(Val::Timestamp));
                (
                    format!("timestamp({time})"),
                    comparisons
                        .iter()
                        .copied()
                        .zip(instants.collect::<Option<Vec<_>>>()?)
                        .collect(),
                )
            }
            _ => return None,
        };
        let subject = self.subject(name);
        let tests = tests
            .into_iter()
            .map(|(comparison, bound)| self.push(Node::Compare(subject, comparison, bound)));
        Some(Node::Chain(Junction::And, tests.collect()))
    }
}

/// A literal, or `timestamp` of one.
fn constant(expr: &Expr) -> Option<Val<'_>> {
    match &expr.kind {
        ExprKind::Call(call) if call.name.text == "timestamp" => {
            instant(call.args.first()?.as_literal()?).ok().map(Val::Timestamp)
        }
        _ => expr.as_literal(),
    }
}

/// JSON has no NaN, but arithmetic and conversions can make one.
fn may_be_nan(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Path(_) => false,
        ExprKind::Call(call) => {
            call.builtin.is_none_or(|builtin| builtin.result.overlaps(Kinds::DOUBLE))
        }
        _ => true,
    }
}
