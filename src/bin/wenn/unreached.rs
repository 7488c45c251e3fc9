//! Rules that won for no context, each with a context in which it would.

use std::path::Path;

use serde::Serialize;
use serde_json::Value as Json;
use wenn::unstable::flags::{Line, line_of_variable};
use wenn::unstable::{PackageExt, printable};
use wenn::{Package, Verdict};

use super::output::{Output, Stop};
use super::review::Note;

#[derive(Serialize)]
pub(super) struct Unreached {
    #[serde(skip_serializing_if = "Option::is_none")]
    package: Option<String>,
    variable: String,
    /// From zero.
    rule: usize,
    when: String,
    /// False if it is proved that the rule never wins, and null if that is unknown.
    reachable: Option<bool>,
    witness: Json,
    #[serde(skip)]
    place: Option<Line>,
}

impl Unreached {
    pub fn all<'p>(
        package: &Package,
        folder: Option<&Path>,
        rules: impl Iterator<Item = (&'p str, usize)>,
    ) -> Vec<Self> {
        let each = rules.map(|(variable, rule)| {
            let proof = package.prove_unreachable(variable, rule);
            Self {
                package: folder.map(|folder| folder.display().to_string()),
                variable: variable.into(),
                rule,
                when: package.rules(variable).swap_remove(rule),
                reachable: (proof.verdict() != Verdict::Unknown)
                    .then_some(proof.verdict() == Verdict::Refuted),
                witness: proof.to_json()["witness"].take(),
                place: line_of_variable(package, variable, Some(rule)).map(|(path, line)| {
                    (folder.unwrap_or(".".as_ref()).join(path).display().to_string(), line)
                }),
            }
        });
        each.collect()
    }

    pub fn note(&self, complaint: &str) -> Note {
        let title = format!("variable {}, rule {}: {complaint}", self.variable, self.rule + 1);
        Note { level: "warning", place: self.place.clone(), title, message: self.when.clone() }
    }

    pub fn print(all: &[Self], complaint: &str, output: &mut Output) -> Result<(), Stop> {
        for Self { package, variable, rule, when, reachable, witness, .. } in all {
            let place = package.as_ref().map(|folder| format!(" in {folder}")).unwrap_or_default();
            let way = match reachable {
                Some(true) => format!(
                    "  try      {} at {}",
                    witness["context"],
                    witness["now"].as_str().unwrap_or_default()
                ),
                Some(false) => "  no valid context reaches it".into(),
                None => "  no context that reaches it was found".into(),
            };
            let heading = format!("variable {variable}{place}, rule {}: {complaint}", rule + 1);
            [heading, format!("  when     {when}"), way, String::new()]
                .iter()
                .try_for_each(|line| output.line(printable(line)))?;
        }
        Ok(())
    }
}
