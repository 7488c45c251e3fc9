//! A file of contexts, answered line by line.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;
use serde_json::{Value as Json, json};
use wenn::unstable::ReadableRow;
use wenn::{Error, Explanation};

use super::{Asked, Sourced};
use crate::output::{Output, Status, Stop, push_json_line};
use crate::records::{self, Batch, Outcome};

/// One line of `--contexts`.
#[derive(Default, Serialize)]
struct Line<'a> {
    qualifiers: BTreeMap<&'a str, Answer<bool>>,
    variables: BTreeMap<&'a str, Answer<Sourced<'a>>>,
    #[serde(skip)]
    errors: Vec<Error>,
    #[serde(skip_serializing_if = "Option::is_none")]
    explanations: Option<Vec<Explanation>>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Answer<T> {
    Given(T),
    Failed { error: Json },
}

struct Lines {
    lines: Vec<u8>,
    errors: Vec<Error>,
}

impl Outcome for Lines {
    fn bytes(&self) -> usize {
        self.lines.len()
    }
}

impl<'a> Asked<'a> {
    pub fn stream(&self, path: &Path, output: &mut Output) -> Result<Status, Stop> {
        let work = |batch: Batch<'_>| {
            let (mut lines, mut errors) = (Vec::new(), Vec::new());
            for record in batch.records() {
                match record.object("context").and_then(|context| self.line(&context)) {
                    Ok(line) => {
                        push_json_line(&mut lines, &line);
                        errors.extend(line.errors.into_iter().map(|error| record.blame(error)));
                    }
                    Err(error) => {
                        let error = record.blame(error);
                        let mut described = error.to_json();
                        described["line"] = record.line.into();
                        push_json_line(&mut lines, &json!({"error": described}));
                        errors.push(error);
                    }
                }
            }
            Lines { lines, errors }
        };
        let mut status = Status::Done;
        records::process(&self.contexts(path), output, work, |Lines { lines, errors }, output| {
            output.bytes(&lines)?;
            status = status.max(Status::failed_if(!errors.is_empty()));
            if !output.is_json {
                errors.iter().for_each(|error| {
                    output.message(format_args!("error[{}]: {}", error.code(), error.message()))
                });
            }
            output.flush_or_stop(status)
        })?;
        Ok(status)
    }

    fn kept<T>(
        &self,
        result: Result<T, Error>,
        errors: &mut Vec<Error>,
    ) -> Result<Answer<T>, Error> {
        match result {
            Err(error) if self.args.keep_going => {
                errors.push(error.clone());
                Ok(Answer::Failed { error: error.to_json() })
            }
            other => other.map(Answer::Given),
        }
    }

    fn line(&self, context: &ReadableRow) -> Result<Line<'a>, Error> {
        let (mut resolution, mut line) =
            (self.resolution(&context.json).without_traces(), Line::default());
        for id in &self.qualifiers {
            let answer = context.qualifier(self.package, &mut resolution, id);
            line.qualifiers.insert(id, self.kept(answer, &mut line.errors)?);
        }
        for id in &self.variables {
            let answer = context.variable(self.package, &mut resolution, id);
            line.variables
                .insert(id, self.kept(answer.map(|own| (&own).into()), &mut line.errors)?);
        }
        line.explanations = self.args.explain.then(|| self.explanations(&mut resolution));
        Ok(line)
    }
}
