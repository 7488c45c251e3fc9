//! `wenn test`: runs files in the corpus format.

mod case;
mod execute;
mod find;

use std::collections::HashSet;

use case::Case;
use execute::Runner;
use serde::Serialize;
use serde_json::json;
use wenn::Explanation;
use wenn::unstable::printable;

use super::args::Test;
use super::output::{Output, Status, Stop};
use super::records;
use super::review::Note;
use super::unreached::Unreached;

#[derive(Serialize)]
struct FailedCase {
    file: String,
    line: usize,
    name: String,
    #[serde(flatten)]
    mismatch: Mismatch,
}

/// Why a case fails.
#[derive(Serialize)]
struct Mismatch {
    message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    explanation: Option<Box<Explanation>>,
}

impl From<String> for Mismatch {
    fn from(message: String) -> Self {
        Self { message, explanation: None }
    }
}

pub(super) fn run(args: &Test, output: &mut Output) -> Result<Status, Stop> {
    output.review(args.review.output, ".".as_ref())?;
    let mut files: Vec<_> =
        find::case_files(&args.paths, output)?.into_iter().map(|file| (file, None)).collect();
    if args.inherited {
        files.extend(
            find::inherited_files(&args.paths, output)?
                .into_iter()
                .map(|(file, heir)| (file, Some(heir))),
        );
    }
    let (mut runner, mut passed, mut failures) = (Runner::default(), 0, Vec::new());
    for (file, heir) in &files {
        let mut names = HashSet::new();
        records::each_object(file, "case", output, |line, json| {
            let name = json
                .as_ref()
                .ok()
                .and_then(|json| json["name"].as_str())
                .unwrap_or_default()
                .to_owned();
            let case = json.map_err(|error| error.message().to_owned()).and_then(Case::read);
            let is_new = names.insert(name.clone());
            let case = case.and_then(|case| {
                if is_new {
                    Ok(case)
                } else {
                    Err("another case in this file has the same name".into())
                }
            });
            match case
                .map_err(Mismatch::from)
                .and_then(|case| runner.run(&case, file, heir.as_deref()))
            {
                Ok(()) => passed += 1,
                Err(mismatch) => failures.push(FailedCase {
                    file: file.display().to_string(),
                    line,
                    name,
                    mismatch,
                }),
            }
        })?;
    }
    let found_nothing = passed == 0 && failures.is_empty();
    if found_nothing {
        output.message("error: no case was found; a folder is searched for `.jsonl` files");
    }
    let unreached = args.coverage.then(|| runner.unreached(&args.paths));
    if output.is_json {
        let mut report = json!({"passed": passed, "failed": failures.len(), "failures": failures});
        unreached.into_iter().for_each(|unreached| report["unreached"] = json!(unreached));
        output.json(&report)?;
    } else {
        let (unreached, complaint) = (unreached.unwrap_or_default(), "wins in no case");
        if output.reviewer.is_some() {
            let of_failures =
                failures.iter().map(|FailedCase { file, line, name, mismatch }| Note {
                    level: "error",
                    place: Some((file.clone(), *line)),
                    title: name.clone(),
                    message: mismatch.message.clone(),
                });
            output.notes(of_failures.chain(unreached.iter().map(|rule| rule.note(complaint))))?;
        } else {
            Unreached::print(&unreached, complaint, output)?;
            failures.iter().try_for_each(|failure| print(failure, output))?;
        }
        output.line(format_args!("{passed} passed, {} failed", failures.len()))?;
    }
    Ok(Status::failed_if(found_nothing || !failures.is_empty()))
}

fn print(
    FailedCase { file, line, name, mismatch }: &FailedCase,
    output: &mut Output,
) -> Result<(), Stop> {
    output.line(printable(&format!("FAIL {file}:{line} {name}")))?;
    mismatch.message.lines().try_for_each(|line| output.line(printable(line)))?;
    mismatch.explanation.iter().try_for_each(|explanation| output.line(explanation))?;
    output.line("")
}
