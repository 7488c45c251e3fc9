//! Boolean gates on top of a SAT solver, within a budget.

use std::collections::HashMap;

use batsat::clause::Kind;
use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts, lbool};

/// What learning a clause counts for each of its literals, against one for stating a clause.
const WORK_PER_LITERAL: usize = 10;

struct Budget(usize);

impl Callbacks for Budget {
    fn on_new_clause(&mut self, clause: &[Lit], kind: Kind) {
        self.0 = self.0.saturating_sub(if matches!(kind, Kind::Learnt) {
            WORK_PER_LITERAL * (clause.len() + 5)
        } else {
            0
        });
    }

    fn stop(&self) -> bool {
        self.0 == 0
    }
}

pub(crate) struct Circuit {
    solver: Solver<Budget>,
    /// Equal gates are one gate, so what two packages share cancels out without a search.
    gates: HashMap<Vec<Lit>, Lit, foldhash::fast::RandomState>,
    pub yes: Lit,
    pub no: Lit,
}

impl Circuit {
    pub fn new(budget: usize) -> Self {
        let mut solver = Solver::new(SolverOpts::default(), Budget(budget));
        let yes = Lit::new(solver.new_var_default(), true);
        solver.add_clause_reuse(&mut vec![yes]);
        Self { solver, gates: HashMap::default(), yes, no: !yes }
    }

    /// Without budget, what is encoded no longer counts, and no question gets an answer.
    pub fn has_budget(&self) -> bool {
        self.budget() > 0
    }

    pub fn budget(&self) -> usize {
        self.solver.cb().0
    }

    pub fn spend(&mut self, work: usize) {
        self.solver.cb_mut().0 = self.budget().saturating_sub(work);
    }

    pub fn fresh(&mut self) -> Lit {
        self.spend(1);
        Lit::new(self.solver.new_var_default(), true)
    }

    pub fn constant(&self, value: bool) -> Lit {
        if value { self.yes } else { self.no }
    }

    /// States that one of these holds.
    pub fn require(&mut self, any: &[Lit]) {
        if !any.contains(&self.yes) && self.has_budget() {
            self.spend(1);
            self.solver.add_clause_reuse(&mut any.to_vec());
        }
    }

    /// States that where all `premises` hold, `conclusion` does.
    pub fn imply(&mut self, premises: &[Lit], conclusion: Lit) {
        self.require(
            &premises.iter().map(|premise| !*premise).chain([conclusion]).collect::<Vec<_>>(),
        );
    }

    /// States that where `premise` holds, the other two agree.
    pub fn equate(&mut self, premise: Lit, left: Lit, right: Lit) {
        self.imply(&[premise, left], right);
        self.imply(&[premise, right], left);
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        let mut parts: Vec<_> = parts.into_iter().filter(|part| *part != self.yes).collect();
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            _ if parts.contains(&self.no) || parts.windows(2).any(|pair| pair[0] == !pair[1]) => {
                self.no
            }
            [] => self.yes,
            [only] => only,
            _ if let Some(known) = self.gates.get(&parts) => *known,
            _ => {
                let gate = self.fresh();
                parts.iter().for_each(|part| self.require(&[!gate, *part]));
                self.imply(&parts, gate);
                self.gates.insert(parts, gate);
                gate
            }
        }
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(parts.into_iter().map(|part| !part))
    }

    /// `!premise || conclusion`.
    pub fn only_if(&mut self, premise: Lit, conclusion: Lit) -> Lit {
        self.any([!premise, conclusion])
    }

    pub fn differ(&mut self, left: Lit, right: Lit) -> Lit {
        let either_alone = [self.all([left, !right]), self.all([!left, right])];
        self.any(either_alone)
    }

    /// Whether all of these can hold together. `None` once the budget is spent.
    pub fn allows(&mut self, assumptions: &[Lit]) -> Option<bool> {
        self.spend(1 + self.solver.num_vars() as usize / 16);
        let answer = self.has_budget().then(|| self.solver.solve_limited(assumptions))?;
        (answer != lbool::UNDEF).then_some(answer == lbool::TRUE)
    }
}
