//! One context, answered in the JSON that rototo writes.

use serde_json::json;

use super::Asked;
use crate::cli::output::{Output, Status, Stop};
use crate::package::{Outcome, Variable};
use crate::value::Json;
use crate::{Error, Resolution, Resolved};

impl<'a> Asked<'a> {
    pub fn print_json(
        &self,
        resolution: &mut Resolution<'a, '_>,
        output: &mut Output,
    ) -> Result<Status, Stop> {
        let described = self.described(resolution);
        let status = Status::failed_if(described.is_err());
        let mut report = described.unwrap_or_else(|error| json!({"error": error.to_json()}));
        if !resolution.traces().is_empty() {
            report["traces"] = json!(resolution.traces());
        }
        if self.args.explain {
            report["explanations"] = json!(self.explanations(resolution));
        }
        output.json(&report).map(|()| status)
    }

    fn described(&self, resolution: &mut Resolution<'a, '_>) -> Result<Json, Error> {
        let contents = self.package.contents();
        let (mut qualifiers, mut variables) = (Vec::new(), Vec::new());
        for id in &self.qualifiers {
            let when =
                contents.qualifiers[contents.qualifier_number(id)? as usize].unit.source.text();
            qualifiers.push(json!({"id": id, "when": when, "value": resolution.qualifier(id)?}));
        }
        for id in &self.variables {
            variables.push(described_variable(contents.variable(id)?, &resolution.variable(id)?));
        }
        Ok(
            json!({"package": self.args.folder.path.display().to_string(), "qualifiers": qualifiers, "variables": variables}),
        )
    }
}

/// As rototo writes it: with the rules up to the one that won.
fn described_variable(variable: &Variable, resolved: &Resolved<'_>) -> Json {
    let tried = variable
        .rules
        .iter()
        .enumerate()
        .take(resolved.rule().map_or(usize::MAX, |winner| winner + 1));
    let rules = tried.map(|(index, rule)| {
        let matched = resolved.rule() == Some(index);
        let (value, source) = match &rule.outcome {
            Outcome::Choice(choice) => (choice.value.clone(), choice.source()),
            Outcome::Query(_) if matched => (resolved.value().into_owned(), resolved.source()),
            Outcome::Query(_) => (Json::Null, crate::package::source_json(None)),
        };
        let condition = rule.when.as_ref().map_or("<query>".into(), |when| when.source.text());
        json!({"index": index, "condition": condition, "value": value, "source": source, "matched": matched})
    });
    json!({
        "resolution": {"id": variable.id, "value": resolved.value(), "source": resolved.source()},
        "default_value": variable.default.value,
        "default_source": variable.default.source(),
        "rules": rules.collect::<Vec<_>>(),
    })
}
