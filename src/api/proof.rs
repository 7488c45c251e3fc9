//! Claims that hold for every request, or a request for which they do not.

use std::collections::BTreeSet;

use serde::Serialize;
use serde_json::json;

use super::{Package, Resolution, Resolved};
use crate::check::Dialect;
use crate::diagnostic::{Code, Error};
use crate::package::prove::{self, Difference, Finding, Sameness, Subject};
use crate::package::run::{Decision, Exposing};
use crate::solve::Witness;
use crate::value::{Json, Timestamp};

/// What came of trying to prove a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// It holds for every valid context at every instant.
    Proved,
    /// There is a witness against it, which the VM has confirmed.
    Refuted,
    /// Neither could be shown.
    Unknown,
}

/// One claim about a qualifier, a variable or an assertion. `docs/proofs.md` says what it ranges over.
///
/// ```
/// let with = |when: &str| wenn::Package::from_files([
///     ("wenn.toml", "schema_version = 1".into()),
///     ("qualifiers/open.toml", format!("schema_version = 1\nwhen = '{when}'")),
/// ]);
/// let old = with("env.now.getHours() < 17")?;
/// assert_eq!(old.prove_same(&with("env.now.getHours() <= 16")?)[0].verdict(), wenn::Verdict::Proved);
/// let proofs = old.prove_same(&with("env.now.getHours() < 12")?);
/// assert_eq!(proofs[0].witness().unwrap().1.to_string(), "2027-01-04T12:00:00Z");
/// # Ok::<(), wenn::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Proof {
    id: String,
    verdict: Verdict,
    witness: Option<Witness>,
    json: Json,
}

impl Proof {
    /// `details` describes what happens for a witness, as fields of the JSON form.
    pub(crate) fn new(
        kind: &str,
        id: &str,
        finding: Finding,
        details: impl FnOnce(&Witness, Option<f64>) -> Json,
    ) -> Self {
        let (verdict, mut json, witness) = match finding {
            Finding::Impossible => (Verdict::Proved, json!({}), None),
            Finding::Unknown(reason) => (Verdict::Unknown, json!({"reason": reason}), None),
            Finding::Found(witness, share) => {
                (Verdict::Refuted, details(&witness, share), Some(witness))
            }
        };
        (json["kind"], json["id"], json["verdict"]) = (kind.into(), id.into(), json!(verdict));
        witness.iter().for_each(|own| {
            json["witness"] = json!({"context": own.context, "now": own.now.to_string()})
        });
        Self { id: id.into(), verdict, witness, json }
    }

    /// The id of the qualifier or variable, or the text of the assertion.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// Whether the claim holds.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The context and the instant that refute the claim.
    pub fn witness(&self) -> Option<(&Json, Timestamp)> {
        self.witness.as_ref().map(|witness| (&witness.context, witness.now))
    }

    /// All of it, as `wenn prove --json` and `wenn diff --json` print it.
    pub fn to_json(&self) -> Json {
        self.json.clone()
    }
}

impl<'i> Subject<'i> {
    pub(crate) fn parts(self) -> (&'static str, &'i str) {
        match self {
            Self::Qualifier(id) => ("qualifier", id),
            Self::Variable(id) => ("variable", id),
        }
    }
}

enum Answer<'p> {
    /// The package lacks the id.
    Absent,
    Qualifier(bool),
    Variable(Decision<'p>),
    Failed(Error),
}

impl Answer<'_> {
    fn is_refusal(&self) -> bool {
        matches!(self, Self::Failed(error) if error.kind() == Code::InvalidContext)
    }

    fn against(&self, other: &Self) -> Difference {
        match (self, other) {
            (Self::Absent | Self::Failed(_), Self::Absent | Self::Failed(_)) => Difference::None,
            (Self::Qualifier(old), Self::Qualifier(new)) if old == new => Difference::None,
            (Self::Variable(old), Self::Variable(new)) if old.is_same_answer(new) => {
                if old.variant() == new.variant() {
                    Difference::None
                } else {
                    Difference::RuleNumber
                }
            }
            _ => Difference::Answer,
        }
    }

    fn to_json(&self) -> Json {
        match self {
            Self::Absent => Json::Null,
            Self::Qualifier(value) => json!({"value": value}),
            Self::Variable(decision) => json!({
                "value": decision.value(),
                "source": Resolved(decision.clone()).source(),
                "by": decision.origin(),
                "variant": decision.variant().text(),
            }),
            Self::Failed(error) => json!({"error": error.to_json()}),
        }
    }
}

impl Package {
    pub(crate) fn subjects(&self) -> impl Iterator<Item = Subject<'_>> {
        self.qualifiers().map(Subject::Qualifier).chain(self.variables().map(Subject::Variable))
    }

    pub(crate) fn replay<'p: 'c, 'c>(&'p self, witness: &'c Witness) -> Resolution<'p, 'c> {
        let mut resolution = self.resolution(&witness.context).at(witness.now).without_traces();
        resolution.set_exposing(Exposing::Nothing);
        resolution
    }

    fn accepts(&self, witness: &Witness) -> bool {
        let contexts = &self.contents().contexts;
        contexts.is_empty()
            || contexts.iter().any(|context| context.schema.validator.accepts(&witness.context))
    }

    fn answer<'p>(
        &'p self,
        subject: Subject<'_>,
        witness: &Witness,
        validates: bool,
    ) -> Answer<'p> {
        let resolution = self.replay(witness);
        let mut resolution = if validates { resolution } else { resolution.without_validation() };
        let answer = match subject {
            Subject::Qualifier(id) if self.contents().symbols.qualifiers.number(id).is_some() => {
                resolution.qualifier(id).map(Answer::Qualifier)
            }
            Subject::Variable(id) if self.contents().symbols.variables.number(id).is_some() => {
                resolution.variable(id).map(|resolved| Answer::Variable(resolved.0))
            }
            _ => Ok(Answer::Absent),
        };
        answer.unwrap_or_else(Answer::Failed)
    }

    /// The answers of this package and of `new`. Where only `new` accepts the context, that of this
    /// package is what its rules give. `None` if the context is out of the proof's range.
    fn answers<'p>(
        &'p self,
        new: &'p Package,
        subject: Subject<'_>,
        witness: &Witness,
    ) -> Option<[Answer<'p>; 2]> {
        let (old_accepts, after) = (self.accepts(witness), new.answer(subject, witness, true));
        let is_in_range = old_accepts || (new.accepts(witness) && !after.is_refusal());
        is_in_range.then(|| [self.answer(subject, witness, old_accepts), after])
    }

    /// For each qualifier and variable, the claim that no valid context makes it fail.
    pub fn prove(&self) -> Vec<Proof> {
        let each = self.subjects().map(|subject| {
            let fails = &mut |witness: &Witness| {
                let answer = self.answer(subject, witness, true);
                self.accepts(witness) && matches!(answer, Answer::Failed(_)) && !answer.is_refusal()
            };
            let (kind, id) = subject.parts();
            Proof::new(
                kind,
                id,
                prove::find_failure(self.contents(), subject, fails),
                |witness, _| self.answer(subject, witness, true).to_json(),
            )
        });
        each.collect()
    }

    /// The claim that a condition, in the `extended` dialect, is true for every valid context.
    /// Fails if it does not compile.
    pub fn prove_that(&self, condition: &str) -> Result<Proof, Error> {
        let program = self.environment().dialect(Dialect::Extended).compile(condition)?;
        let breaks = &mut |witness: &Witness| {
            self.accepts(witness) && !matches!(self.replay(witness).matches(&program), Ok(true))
        };
        let finding = prove::find_exception(self.contents(), &program.unit().tree.root, breaks);
        Ok(Proof::new("assertion", condition, finding, |witness, _| {
            self.replay(witness)
                .matches(&program)
                .map_or_else(|error| json!({"error": error.to_json()}), |_| json!({}))
        }))
    }

    /// For each qualifier and variable of either package, the claim that both give the same value and
    /// variant or both fail, for every context that either accepts.
    pub fn prove_same(&self, new: &Package) -> Vec<Proof> {
        let mut sameness = Sameness::new(self.contents(), new.contents());
        let subjects: BTreeSet<_> = self.subjects().chain(new.subjects()).collect();
        let each = subjects.into_iter().map(|subject| {
            let replay = |witness: &Witness| {
                self.answers(new, subject, witness).map(|[before, after]| before.against(&after))
            };
            let (kind, id) = subject.parts();
            let finding = prove::find_difference(&mut sameness, subject, &replay);
            Proof::new(kind, id, finding, |witness, share| {
                let answers = self.answers(new, subject, witness).into_iter().flatten();
                let only_variant = replay(witness) == Some(Difference::RuleNumber);
                (["old", "new"].into_iter().zip(answers.map(|answer| answer.to_json())))
                    .chain(share.map(|share| ("share", share.into())))
                    .chain((!self.accepts(witness)).then(|| ("only_new_accepts", true.into())))
                    .chain(only_variant.then(|| ("only_rule_number", true.into())))
                    .collect()
            })
        });
        each.collect()
    }
}
