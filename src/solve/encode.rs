//! Encodes a typed tree as its possible values, each under a guard.

use std::collections::HashMap;

use super::term::TermKind;
use super::{CONTEXT, Lit, Operand, Outcomes, Problem};
use crate::builtins::Settings;
use crate::builtins::operators::Operator;
use crate::diagnostic::clip;
use crate::syntax::{Expr, ExprKind, Junction, NodeId, Path, Target};
use crate::value::{Kinds, Root, Value};

/// What an expression's package says about the names in it.
pub(crate) trait Definitions<'a> {
    fn settings(&self) -> Settings;

    /// `None` leaves it an unknown that is the same wherever it recurs.
    fn qualifier(&self, id: &str) -> Option<&'a Expr>;

    fn variable(&self, _problem: &mut Problem<'a>, _scope: &Scope, _id: &str) -> Option<Outcomes> {
        None
    }

    /// Whether a long list may be left unknown, so that no use of it costs its length.
    fn skips_long_lists(&self) -> bool {
        false
    }
}

#[derive(Clone, Default)]
pub(crate) struct Scope {
    pub side: usize,
    /// `None` for any entry at all.
    pub entry: Option<Operand>,
    pub(super) locals: Vec<(NodeId, Operand)>,
}

impl Scope {
    pub fn of_side(side: usize) -> Self {
        Self { side, ..Self::default() }
    }
}

impl<'a> Problem<'a> {
    /// Where a condition is true, and where it is false.
    pub fn answers(&mut self, expr: &'a Expr, scope: &Scope) -> [Lit; 2] {
        let outcomes = self.outcomes(expr, scope);
        self.as_answers(&outcomes)
    }

    pub(super) fn as_answers(&mut self, outcomes: &Outcomes) -> [Lit; 2] {
        let mut answers = [Vec::new(), Vec::new()];
        for (guard, operand) in outcomes {
            let literal = match operand {
                Operand::Constant(value) => [true, false]
                    .map(|answer| self.circuit.constant(**value == Value::Bool(answer))),
                Operand::Term(term) => self.answers_of(*term),
            };
            answers
                .iter_mut()
                .zip(literal)
                .for_each(|(all, literal)| all.push(self.circuit.all([*guard, literal])));
        }
        answers.map(|all| self.circuit.any(all))
    }

    pub fn bools(&self, [if_true, if_false]: [Lit; 2]) -> Outcomes {
        let both = [(if_true, true), (if_false, false)].into_iter();
        both.filter(|(guard, _)| *guard != self.circuit.no)
            .map(|(guard, answer)| (guard, Operand::of(Value::Bool(answer))))
            .collect()
    }

    /// A bool that is `answer` where `defined` holds, and fails elsewhere.
    pub(super) fn bool_where(&mut self, defined: Lit, answer: Lit) -> Outcomes {
        let answers = [answer, !answer].map(|literal| self.circuit.all([defined, literal]));
        self.bools(answers)
    }

    pub fn succeeds(&mut self, outcomes: &Outcomes) -> Lit {
        self.circuit.any(outcomes.iter().map(|(guard, _)| *guard))
    }

    /// Joins the outcomes of cases that exclude each other.
    pub fn either(&mut self, cases: impl IntoIterator<Item = (Lit, Outcomes)>) -> Outcomes {
        let (mut positions, mut guards) = (HashMap::new(), Vec::<(Vec<Lit>, Operand)>::new());
        let mut each = Vec::new();
        for (case, outcomes) in cases {
            each.extend(
                outcomes
                    .into_iter()
                    .map(|(guard, operand)| (self.circuit.all([case, guard]), operand)),
            );
        }
        each.retain(|(guard, _)| *guard != self.circuit.no);
        if each.len() < 2 {
            return each;
        }
        for (guard, operand) in each {
            let position = *positions.entry(operand.key()).or_insert(guards.len());
            guards.extend((position == guards.len()).then(|| (Vec::new(), operand)));
            guards[position].0.push(guard);
        }
        guards.into_iter().map(|(all, operand)| (self.circuit.any(all), operand)).collect()
    }

    /// Calls `work` for each combination of what the operands can be.
    pub(super) fn combine(
        &mut self,
        operands: &[Outcomes],
        mut work: impl FnMut(&mut Self, &[Operand]) -> Outcomes,
    ) -> Outcomes {
        let count = operands
            .iter()
            .try_fold(1_usize, |count, outcomes| count.checked_mul(outcomes.len()))
            .unwrap_or(usize::MAX);
        self.circuit.spend(count.saturating_mul(operands.len().max(1)));
        let mut cases = Vec::new();
        for mut number in 0..if self.circuit.has_budget() { count } else { 0 } {
            let pick = |outcomes: &Outcomes| {
                let picked = outcomes[number % outcomes.len()].clone();
                number /= outcomes.len();
                picked
            };
            let (guards, operands): (Vec<_>, Vec<_>) = operands.iter().map(pick).unzip();
            cases.push((self.circuit.all(guards), work(self, &operands)));
        }
        self.either(cases)
    }

    pub(super) fn certain(&self, operand: Operand) -> Outcomes {
        vec![(self.circuit.yes, operand)]
    }

    pub fn outcomes(&mut self, expr: &'a Expr, scope: &Scope) -> Outcomes {
        self.circuit.spend(1);
        if !self.circuit.has_budget() {
            return Vec::new();
        }
        // Qualifiers open inside each other, so the depth is that of a whole chain of them.
        stacker::maybe_grow(256 << 10, 4 << 20, || self.encode(expr, scope))
    }

    fn encode(&mut self, expr: &'a Expr, scope: &Scope) -> Outcomes {
        let answers = match &expr.kind {
            _ if expr.is_long_list() && self.sides[scope.side].skips_long_lists() => {
                let place =
                    expr.as_named_list().map_or(format!("{expr:p}"), |list| format!("{:p}", *list));
                return self.unknown(place, Kinds::LIST);
            }
            ExprKind::Literal(value) => return self.certain(Operand::of(value.clone())),
            ExprKind::Path(path) => return self.path(path, path.keys.len(), scope),
            ExprKind::Loop(each) => return self.comprehension(expr, each, scope),
            ExprKind::Conditional(parts) => {
                let cases = self.answers(&parts[0], scope);
                let arms = [1, 2].map(|arm| self.outcomes(&parts[arm], scope));
                return self.either(cases.into_iter().zip(arms));
            }
            ExprKind::OrValue(pair) => {
                let ((present, absent), fallback) =
                    (self.stepwise(&pair[0], scope, false), self.outcomes(&pair[1], scope));
                return self.either([(self.circuit.yes, present), (absent, fallback)]);
            }
            ExprKind::HasValue(optional) => self.presence(optional, scope, false),
            ExprKind::Call(call) if let Some((subject, when_present)) = call.as_probe() => {
                let [present, absent] = self.presence(subject, scope, true);
                if when_present { [present, absent] } else { [absent, present] }
            }
            ExprKind::Not(operand) => {
                let [if_true, if_false] = self.answers(operand, scope);
                [if_false, if_true]
            }
            ExprKind::Chain(junction, terms) => {
                let each: Vec<_> = terms.iter().map(|term| self.answers(term, scope)).collect();
                self.chain(*junction, &each)
            }
            ExprKind::Requiring(parts) => {
                let each: Vec<_> = parts.iter().map(|part| self.outcomes(part, scope)).collect();
                let all: Vec<_> = each.iter().map(|part| self.succeeds(part)).collect();
                let (all, last) = (self.circuit.all(all), self.as_answers(&each[each.len() - 1]));
                last.map(|answer| self.circuit.all([all, answer]))
            }
            _ => return self.operation(expr, scope),
        };
        self.bools(answers)
    }

    /// One term decides a chain whatever the others do, and that is how it absorbs their errors.
    pub(super) fn chain(&mut self, junction: Junction, terms: &[[Lit; 2]]) -> [Lit; 2] {
        let [trues, falses] = [0, 1].map(|answer| terms.iter().map(move |term| term[answer]));
        match junction {
            Junction::And => [self.circuit.all(trues), self.circuit.any(falses)],
            Junction::Or => [self.circuit.any(trues), self.circuit.all(falses)],
        }
    }

    fn operation(&mut self, expr: &'a Expr, scope: &Scope) -> Outcomes {
        let Some(operator) = expr.operator() else { return self.opaque(expr, scope) };
        let operands: Vec<_> =
            expr.children().iter().map(|child| self.outcomes(child, scope)).collect();
        let (settings, known_before) =
            (self.sides[scope.side].settings(), self.opaque_clause.is_some());
        let outcomes = self
            .combine(&operands, |problem, operands| problem.apply(operator, operands, settings));
        if !known_before && self.opaque_clause.is_some() {
            self.opaque_clause = Some(clip(&expr.to_string(), 100).into());
        }
        outcomes
    }

    fn unknown(&mut self, key: String, possible: Kinds) -> Outcomes {
        let (term, _) = self.term(key, TermKind::Opaque, possible);
        self.outcomes_of(term)
    }

    /// An unknown that is the same wherever the same text reads the same things.
    pub(super) fn opaque(&mut self, expr: &'a Expr, scope: &Scope) -> Outcomes {
        let mut key = format!("{expr} {:?}", self.sides[scope.side].settings().bucket_hash);
        self.opaque_clause.get_or_insert_with(|| clip(&expr.to_string(), 100).into());
        let mut paths = Vec::new();
        expr.walk(&mut |node| {
            paths.extend(
                node.as_path().filter(|path| path.target != Target::Local || path.number < expr.id),
            )
        });
        for path in paths.into_iter().filter(|path| path.target != Target::Data(Root::Context)) {
            let is_skipped = path.list.is_some() && self.sides[scope.side].skips_long_lists();
            let start = if is_skipped { Vec::new() } else { self.path(path, 0, scope) };
            key.extend(
                start
                    .iter()
                    .map(|(guard, operand)| format!("\0{guard:?} {}", operand.key()))
                    .chain([";".into()]),
            );
        }
        self.unknown(key, if expr.is_condition() { Kinds::BOOL } else { Kinds::ANY })
    }

    /// The path up to its first `keys` keys, though never less than what names its start.
    fn path(&mut self, path: &Path, keys: usize, scope: &Scope) -> Outcomes {
        let id = || {
            path.keys.get(usize::from(path.target == Target::Qualifier)).map_or("", |id| &*id.text)
        };
        let start = match path.target {
            Target::Data(Root::Context) => self.certain(Operand::Term(CONTEXT)),
            Target::Data(Root::Entry) => {
                let entry = scope
                    .entry
                    .clone()
                    .unwrap_or_else(|| Operand::Term(self.root("entry", TermKind::Context)));
                self.certain(entry)
            }
            Target::Local => scope
                .locals
                .iter()
                .rfind(|(binder, _)| *binder == path.number)
                .map_or(Vec::new(), |(_, item)| self.certain(item.clone())),
            Target::List => path
                .list
                .iter()
                .flat_map(|list| self.certain(Operand::of(list.members.clone())))
                .collect(),
            Target::Qualifier => self.qualifier(id(), scope.side),
            Target::Variable => self.variable(id(), scope.side),
            Target::Now => {
                let text = self.now_as_text();
                self.certain(Operand::Term(text))
            }
            _ => self.unknown(format!("env {:?}", path.target), Kinds::STRING | Kinds::NULL),
        };
        let named = if matches!(path.target, Target::Data(_)) { 0 } else { path.naming_keys() };
        path.key_texts().take(keys).skip(named).fold(start, |parent, key| {
            self.step(parent, self.certain(Operand::of(Value::String(key.into()))), scope)
        })
    }

    fn step(&mut self, container: Outcomes, key: Outcomes, scope: &Scope) -> Outcomes {
        let settings = self.sides[scope.side].settings();
        self.combine(&[container, key], |problem, operands| {
            problem.apply(Operator::Index, operands, settings)
        })
    }

    pub fn qualifier(&mut self, id: &str, side: usize) -> Outcomes {
        self.encode_once((side, false, id.into()), |problem| {
            match problem.sides[side].qualifier(id) {
                Some(when) => {
                    let answers = problem.answers(when, &Scope::of_side(side));
                    problem.bools(answers)
                }
                None => problem.unknown(format!("qualifier {side} {id}"), Kinds::BOOL),
            }
        })
    }

    fn variable(&mut self, id: &str, side: usize) -> Outcomes {
        self.encode_once((side, true, id.into()), |problem| {
            let defined = problem.sides[side].variable(problem, &Scope::of_side(side), id);
            defined.unwrap_or_else(|| problem.unknown(format!("variable {side} {id}"), Kinds::ANY))
        })
    }

    /// A list that is not known, but is the same wherever `key` is.
    pub fn unknown_list(&mut self, key: String, defined: Lit) -> Outcomes {
        let list = self.unknown(format!("list {key}"), Kinds::LIST);
        self.circuit.imply(&[defined], list[0].0);
        self.either([(defined, list)])
    }

    fn encode_once(
        &mut self,
        name: (usize, bool, String),
        encode: impl FnOnce(&mut Self) -> Outcomes,
    ) -> Outcomes {
        if !self.encoded.contains_key(&name) {
            let outcomes = encode(self);
            self.encoded.insert(name.clone(), outcomes);
        }
        self.encoded[&name].clone()
    }

    fn presence(&mut self, subject: &'a Expr, scope: &Scope, is_probe: bool) -> [Lit; 2] {
        let (present, absent) = self.stepwise(subject, scope, is_probe);
        [self.succeeds(&present), absent]
    }

    /// The value of an optional, or of what `has` asks about, and where it is absent without failing.
    fn stepwise(&mut self, expr: &'a Expr, scope: &Scope, is_probe: bool) -> (Outcomes, Lit) {
        let (start, absent_before, whole) = match &expr.kind {
            _ if !is_probe && !expr.is_optional() => {
                return (self.outcomes(expr, scope), self.circuit.no);
            }
            ExprKind::Path(path) => {
                let required = path.optional_from.filter(|_| !is_probe).unwrap_or(0);
                (
                    vec![self.path(path, required, scope)],
                    self.circuit.no,
                    self.outcomes(expr, scope),
                )
            }
            ExprKind::Index(pair) | ExprKind::OptionalIndex(pair) => {
                let ((container, absent), key) =
                    (self.stepwise(&pair[0], scope, is_probe), self.outcomes(&pair[1], scope));
                (vec![container.clone(), key.clone()], absent, self.step(container, key, scope))
            }
            ExprKind::Conditional(parts) if expr.is_optional() => {
                let cases = self.answers(&parts[0], scope);
                let [(then, then_absent), (otherwise, otherwise_absent)] =
                    [1, 2].map(|arm| self.stepwise(&parts[arm], scope, false));
                let absent = [
                    self.circuit.all([cases[0], then_absent]),
                    self.circuit.all([cases[1], otherwise_absent]),
                ];
                return (
                    self.either(cases.into_iter().zip([then, otherwise])),
                    self.circuit.any(absent),
                );
            }
            _ => return (self.outcomes(expr, scope), self.circuit.no),
        };
        let mut absent_here: Vec<_> = start.iter().map(|part| self.succeeds(part)).collect();
        absent_here.push(!self.succeeds(&whole));
        let absent_here = self.circuit.all(absent_here);
        (whole, self.circuit.any([absent_before, absent_here]))
    }
}
