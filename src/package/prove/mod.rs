//! Claims about a loaded package that hold for every context and instant.

mod moves;
mod sameness;
mod share;
mod variable;

pub use moves::Move;
pub(crate) use moves::moves;
pub(crate) use sameness::Sameness;
use variable::Encoded;

use super::run::Contents;
use crate::builtins::Settings;
use crate::solve::{Definitions, Lit, Operand, Outcomes, Problem, Scope, Witness};
use crate::syntax::Expr;
use crate::value::Json;

/// Units of work for one claim. Spending them all takes about a second.
const BUDGET: usize = 2_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Subject<'i> {
    Qualifier(&'i str),
    Variable(&'i str),
}

pub(crate) enum Finding {
    Impossible,
    /// With the share of ids that it can happen to, if their buckets have a say.
    Found(Witness, Option<f64>),
    Unknown(String),
}

/// Runs a witness on the VM, and says whether it shows what it should.
pub(crate) type Confirm<'c> = &'c mut dyn FnMut(&Witness) -> bool;

/// How two packages' results for one request differ.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Difference {
    None,
    /// Only in the number of the rule that wins, which names the variant.
    RuleNumber,
    /// In the value, the entry or the arm, or one of them fails.
    Answer,
}

/// Runs a request through both packages. `None` if neither accepts it.
pub(crate) type Replay<'r> = &'r dyn Fn(&Witness) -> Option<Difference>;

impl<'a> Definitions<'a> for &'a Contents {
    fn settings(&self) -> Settings {
        self.setup.settings
    }

    fn qualifier(&self, id: &str) -> Option<&'a Expr> {
        Some(&self.qualifiers[self.symbols.qualifiers.number(id)? as usize].tree.root)
    }

    fn variable(&self, problem: &mut Problem<'a>, scope: &Scope, id: &str) -> Option<Outcomes> {
        Some(
            variable::encode(problem, self, Contents::variable(self, id).ok()?, scope.side)
                .for_expressions(problem),
        )
    }
}

impl Subject<'_> {
    /// What it gives, and the schemas that it takes. One that the package lacks always fails.
    fn encode<'a>(
        self,
        problem: &mut Problem<'a>,
        package: &'a Contents,
        side: usize,
    ) -> (Encoded<'a>, &'a [usize]) {
        match self {
            Self::Qualifier(id) if let Ok(number) = package.qualifier_number(id) => (
                Encoded::of(problem.qualifier(id, side)),
                &package.qualifiers[number as usize].tree.fits,
            ),
            Self::Variable(id) if let Ok(variable) = package.variable(id) => {
                (variable::encode(problem, package, variable, side), &variable.fits)
            }
            _ => (Encoded::of(Vec::new()), &[]),
        }
    }
}

/// Where the context is valid for each of a package's schemas.
fn validity(problem: &mut Problem<'_>, package: &Contents, is_exact: bool) -> Vec<Lit> {
    package
        .contexts
        .iter()
        .map(|context| problem.is_valid(&context.schema.validator, is_exact))
        .collect()
}

/// Where it is valid for one of the `chosen` schemas. Without any, every context is.
fn valid_for(problem: &mut Problem<'_>, validity: &[Lit], chosen: &[usize]) -> Lit {
    if chosen.is_empty() {
        problem.circuit.yes
    } else {
        problem.circuit.any(chosen.iter().map(|schema| validity[*schema]))
    }
}

/// `goals` say the same, the later ones more loosely. A witness is looked for in that order.
fn decide(problem: &mut Problem<'_>, goals: &[Lit], confirms: Confirm<'_>) -> Finding {
    problem.close();
    let loosest = goals[goals.len() - 1];
    if problem.circuit.allows(&[loosest]) == Some(false) {
        return Finding::Impossible;
    }
    for goal in goals {
        if let Some(witness) = (problem.circuit.allows(&[*goal]) == Some(true))
            .then(|| problem.witness(*goal, confirms))
            .flatten()
        {
            return Finding::Found(witness, None);
        }
    }
    Finding::Unknown(
        match (
            problem.opaque_clause.take().filter(|clause| !clause.is_empty()),
            problem.circuit.has_budget(),
        ) {
            (Some(clause), _) => {
                format!("the solver cannot look into `{clause}`, and found no witness")
            }
            (None, false) => "the budget for one proof is spent".into(),
            (None, true) => "the solver cannot rule it out, and found no witness".into(),
        },
    )
}

/// Looks for a context that is valid for the schemas of `fits`, and meets `goal`.
fn search<'a>(
    package: &'a &'a Contents,
    confirms: Confirm<'_>,
    encode: impl FnOnce(&mut Problem<'a>) -> (Lit, &'a [usize]),
) -> Finding {
    let mut problem = Problem::new(vec![package], BUDGET);
    let (goal, fits) = encode(&mut problem);
    if goal == problem.circuit.no && problem.circuit.has_budget() {
        return Finding::Impossible;
    }
    problem.instantiate_quantifiers();
    // The first pass makes the terms that the schemas call for, and the second holds all of them to all schemas.
    let [_, validity] = [(); 2].map(|()| validity(&mut problem, package, false));
    let is_valid = valid_for(
        &mut problem,
        &validity,
        if fits.is_empty() { &package.all_contexts } else { fits },
    );
    let goal = problem.circuit.all([is_valid, goal]);
    decide(&mut problem, &[goal], confirms)
}

pub(crate) fn find_failure(
    package: &Contents,
    subject: Subject<'_>,
    confirms: Confirm<'_>,
) -> Finding {
    search(&package, confirms, |problem| {
        let (encoded, fits) = subject.encode(problem, package, 0);
        (!encoded.succeeds(problem), fits)
    })
}

/// Looks for a context in which a condition is false or fails.
pub(crate) fn find_exception(
    package: &Contents,
    condition: &Expr,
    confirms: Confirm<'_>,
) -> Finding {
    search(&package, confirms, |problem| (!problem.answers(condition, &Scope::default())[0], &[]))
}

/// Looks for a context in which the rule at this position wins.
pub(crate) fn find_win(
    package: &Contents,
    variable: &str,
    rule: usize,
    confirms: Confirm<'_>,
) -> Finding {
    search(&package, confirms, |problem| {
        let (encoded, fits) = Subject::Variable(variable).encode(problem, package, 0);
        (encoded.wins[rule], fits)
    })
}

/// The value that it is proved to give, without ever failing, wherever `condition` holds.
pub(crate) fn find_constant<'a>(
    package: &'a Contents,
    subject: Subject<'_>,
    condition: &'a Expr,
    value_for: &dyn Fn(&Witness) -> Option<Json>,
) -> Option<Json> {
    let is_answered = &mut |witness: &Witness| value_for(witness).is_some();
    let example = search(&package, is_answered, |problem| {
        let (encoded, fits) = subject.encode(problem, package, 0);
        let parts = [problem.answers(condition, &Scope::default())[0], encoded.succeeds(problem)];
        (problem.circuit.all(parts), fits)
    });
    let Finding::Found(witness, _) = example else { return None };
    let value = value_for(&witness)?;
    let exception = search(&package, &mut |_| true, |problem| {
        let (encoded, fits) = subject.encode(problem, package, 0);
        let constant = Encoded::of(vec![(problem.circuit.yes, Operand::of_json(&value))]);
        let ways = [!encoded.succeeds(problem), encoded.may_differ_from(&constant, problem)];
        let parts = [problem.answers(condition, &Scope::default())[0], problem.circuit.any(ways)];
        (problem.circuit.all(parts), fits)
    });
    matches!(exception, Finding::Impossible).then_some(value)
}

/// Ranges over the contexts that either package accepts.
pub(crate) fn find_difference(
    sameness: &mut Sameness<'_>,
    subject: Subject<'_>,
    replay: Replay<'_>,
) -> Finding {
    if sameness.is_unchanged(subject) {
        return Finding::Impossible;
    }
    let [old, new] = sameness.packages;
    let mut problem = Problem::new(vec![&old, &new], BUDGET);
    let [(before, old_fits), (after, new_fits)] =
        [(old, 0), (new, 1)].map(|(package, side)| subject.encode(&mut problem, package, side));
    problem.instantiate_quantifiers();
    // Only where a schema can refuse a context of the range does it matter that it surely does.
    let is_exact = !sameness.has_same_schemas || old.contexts.len() > 1;
    let [_, (old_validity, new_validity)] = [(); 2].map(|()| {
        let of_old = validity(&mut problem, old, is_exact);
        (
            of_old.clone(),
            if sameness.has_same_schemas { of_old } else { validity(&mut problem, new, true) },
        )
    });
    let old_accepts = valid_for(&mut problem, &old_validity, &old.all_contexts);
    let new_accepts = valid_for(&mut problem, &new_validity, &new.all_contexts);
    let [old_fits, new_fits] = [(&old_validity, old_fits), (&new_validity, new_fits)]
        .map(|(validity, fits)| valid_for(&mut problem, validity, fits));
    let [ran, runs] = [&before, &after].map(|encoded| encoded.succeeds(&mut problem));
    let values_differ = before.may_differ_from(&after, &mut problem);
    let [names_differ, variants_differ] = before.variants_differ_from(&after, &mut problem);

    let circuit = &mut problem.circuit;
    let (worked, works) = (circuit.all([old_fits, ran]), circuit.all([new_fits, runs]));
    // The old package refuses what only the new one accepts, so there the rules alone are compared.
    let is_newly_valid =
        circuit.all([circuit.constant(!sameness.has_same_schemas), new_accepts, new_fits]);
    let [mut both_answer, mut one_fails] = [Vec::new(), Vec::new()];
    for (range, old, new) in [(old_accepts, worked, works), (is_newly_valid, ran, runs)] {
        let differ = circuit.differ(old, new);
        both_answer.push(circuit.all([range, old, new]));
        one_fails.push(circuit.all([range, differ]));
    }
    let (both_answer, one_fails) = (circuit.any(both_answer), circuit.any(one_fails));
    let [by_value, by_name, by_variant] = [values_differ, names_differ, variants_differ]
        .map(|differ| circuit.all([both_answer, differ]));
    let by_answer = circuit.any([by_value, by_name, one_fails]);
    let by_anything = circuit.any([by_answer, by_variant]);

    // Two values tell a reader the most, and two numbers of rules the least.
    let mut goals = vec![by_value, by_answer, by_anything];
    goals.dedup();
    let confirms =
        &mut |witness: &Witness| replay(witness).is_some_and(|found| found != Difference::None);
    match decide(&mut problem, &goals, confirms) {
        Finding::Found(witness, _) => {
            let share = problem.share_of_ids(by_answer);
            let share = share.and_then(|share| share::confirmed(&share, &witness, replay));
            Finding::Found(witness, share)
        }
        other => other,
    }
}
