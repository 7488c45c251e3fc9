//! Claims that hold for every request, or a request for which they do not.

use std::collections::BTreeSet;

use serde::Serialize;
use serde_json::json;

use super::{Package, Resolution};
use crate::check::Dialect;
use crate::diagnostic::Error;
use crate::package::prove::{self, Finding, Sameness, Subject};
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
    fn parts(self) -> (&'static str, &'i str) {
        match self {
            Self::Qualifier(id) => ("qualifier", id),
            Self::Variable(id) => ("variable", id),
        }
    }
}

impl Package {
    fn subjects(&self) -> impl Iterator<Item = Subject<'_>> {
        self.qualifiers().map(Subject::Qualifier).chain(self.variables().map(Subject::Variable))
    }

    pub(crate) fn replay<'p>(&'p self, witness: &'p Witness) -> Resolution<'p, 'p> {
        self.resolution(&witness.context).at(witness.now).without_traces()
    }

    fn accepts(&self, witness: &Witness) -> bool {
        let contexts = &self.contents().contexts;
        contexts.is_empty()
            || contexts.iter().any(|context| context.schema.validator.accepts(&witness.context))
    }

    /// `{"value", …}` or `{"error"}`, or null if the package lacks the subject.
    fn answer(&self, subject: Subject<'_>, witness: &Witness) -> Json {
        let answer = match subject {
            Subject::Qualifier(id) if self.contents().qualifier_number(id).is_ok() => self.replay(witness).qualifier(id).map(|value| json!({"value": value})),
            Subject::Variable(id) if self.contents().variable(id).is_ok() => {
                self.replay(witness).variable(id).map(|own| json!({"value": own.value(), "source": own.source(), "by": own.0.origin()}))
            }
            _ => Ok(Json::Null),
        };
        answer.unwrap_or_else(|error| json!({"error": error.to_json()}))
    }

    /// For each qualifier and variable, the claim that no valid context makes it fail.
    pub fn prove(&self) -> Vec<Proof> {
        let each = self.subjects().map(|subject| {
            let fails = &mut |witness: &Witness| {
                self.accepts(witness)
                    && self.answer(subject, witness)["error"]["code"]
                        .as_str()
                        .is_some_and(|code| code != "invalid-context")
            };
            let (kind, id) = subject.parts();
            Proof::new(
                kind,
                id,
                prove::find_failure(self.contents(), subject, fails),
                |witness, _| self.answer(subject, witness),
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

    /// For each qualifier and variable of either package, the claim that both give the same value or
    /// both fail, for every context that is valid for this one.
    pub fn prove_same(&self, new: &Package) -> Vec<Proof> {
        let mut sameness = Sameness::new(self.contents(), new.contents());
        let each = self.subjects().chain(new.subjects()).collect::<BTreeSet<_>>().into_iter().map(
            |subject| {
                let answers =
                    |witness: &Witness| [self, new].map(|package| package.answer(subject, witness));
                let differs = &mut |witness: &Witness| {
                    let [before, after] = answers(witness);
                    self.accepts(witness) && before.get("value") != after.get("value")
                };
                let (kind, id) = subject.parts();
                Proof::new(
                    kind,
                    id,
                    prove::find_difference(&mut sameness, subject, differs),
                    |witness, share| {
                        let [before, after] = answers(witness);
                        [("old", before), ("new", after)]
                            .into_iter()
                            .chain(share.map(|share| ("share", share.into())))
                            .collect()
                    },
                )
            },
        );
        each.collect()
    }
}
