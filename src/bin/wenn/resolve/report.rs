//! One context, answered in the JSON that rototo writes.

use serde_json::{Value as Json, json};
use wenn::unstable::PackageExt;
use wenn::{Error, Resolution};

use super::Asked;
use crate::output::{Output, Status, Stop};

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
        let (mut qualifiers, mut variables) = (Vec::new(), Vec::new());
        for id in &self.qualifiers {
            qualifiers.push(json!({"id": id, "when": self.package.when(id)?, "value": resolution.qualifier(id)?}));
        }
        for id in &self.variables {
            variables.push(self.package.trace(id, &resolution.variable(id)?)?);
        }
        Ok(
            json!({"package": self.args.folder.path.display().to_string(), "qualifiers": qualifiers, "variables": variables}),
        )
    }
}
