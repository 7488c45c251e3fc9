//! `wenn resolve`.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;
use serde_json::json;
use unicode_width::UnicodeWidthStr;

use super::args::Resolve;
use super::inputs::{load_package, merged, resolution};
use super::output::{Output, Status, Stop, push_json_line};
use super::records::{self, Record};
use crate::diagnostic::printable;
use crate::package::{Outcome, Variable};
use crate::value::{Json, preview};
use crate::{Error, Explanation, Package, Resolution, Resolved, Timestamp};

/// What was asked for.
struct Asked<'a> {
    package: &'a Package,
    qualifiers: Vec<&'a str>,
    variables: Vec<&'a str>,
    now: Timestamp,
    args: &'a Resolve,
}

pub(super) fn run(args: &Resolve, output: &mut Output) -> Result<Status, Stop> {
    let package = load_package(&args.folder.path, output)?;
    args.qualifier.iter().try_for_each(|id| package.contents().qualifier_number(id).map(drop))?;
    args.variable.iter().try_for_each(|id| package.contents().variable(id).map(drop))?;
    let asks_all = args.qualifier.is_empty()
        && args.variable.is_empty()
        && !args.qualifiers
        && !args.variables;
    let asked = Asked {
        package: &package,
        qualifiers: if asks_all || args.qualifiers {
            package.qualifiers().collect()
        } else {
            args.qualifier.iter().map(String::as_str).collect()
        },
        variables: if asks_all || args.variables {
            package.variables().collect()
        } else {
            args.variable.iter().map(String::as_str).collect()
        },
        now: args.request.instant.or_clock(),
        args,
    };
    if let Some(path) = &args.contexts {
        return asked.stream(path, output);
    }
    let context = merged("context", &args.request.context)?;
    let mut resolution = asked.resolution(&context);
    if output.is_json {
        asked.print_json(&mut resolution, output)
    } else {
        asked.print_table(&mut resolution, output)
    }
}

/// One line of `--contexts`.
#[derive(Default, Serialize)]
struct Line<'a> {
    qualifiers: BTreeMap<&'a str, bool>,
    variables: BTreeMap<&'a str, Sourced<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    explanations: Option<Vec<Explanation>>,
}

#[derive(Serialize)]
pub(super) struct Sourced<'a> {
    value: Cow<'a, Json>,
    source: Json,
}

impl<'a> From<&Resolved<'a>> for Sourced<'a> {
    fn from(resolved: &Resolved<'a>) -> Self {
        Self { value: resolved.value(), source: resolved.source() }
    }
}

/// A value in a few words: the ids of its entries, or else its start.
pub(super) fn in_brief(resolved: &Resolved<'_>) -> String {
    const CHARACTERS: usize = 60;
    match resolved.entry_ids() {
        Some(ids) => format!(
            "{} {}",
            if ids.is_array() { "entries" } else { "entry" },
            preview((&ids).into(), CHARACTERS)
        ),
        None => preview(resolved.value().as_ref().into(), CHARACTERS),
    }
}

impl<'a> Asked<'a> {
    fn resolution<'c>(&self, context: &'c Json) -> Resolution<'a, 'c>
    where
        'a: 'c,
    {
        resolution(self.package, context, self.now, self.args.no_validate)
    }

    fn explanations<'c>(&self, resolution: &mut Resolution<'a, 'c>) -> Vec<Explanation>
    where
        'a: 'c,
    {
        let mut all: Vec<_> =
            self.qualifiers.iter().filter_map(|id| resolution.explain_qualifier(id).ok()).collect();
        all.extend(self.variables.iter().filter_map(|id| resolution.explain_variable(id).ok()));
        all
    }

    fn stream(&self, path: &Path, output: &mut Output) -> Result<Status, Stop> {
        let work = |records: &[Record<'_>]| {
            let (mut lines, mut errors) = (Vec::new(), Vec::new());
            for record in records {
                match record.object("context").and_then(|context| self.line(&context)) {
                    Ok(line) => push_json_line(&mut lines, &line),
                    Err(error) => {
                        let error = record.blame(error);
                        let mut described = error.to_json();
                        described["line"] = record.line.into();
                        push_json_line(&mut lines, &json!({"error": described}));
                        errors.push(error);
                    }
                }
            }
            (lines, errors)
        };
        let mut status = Status::Done;
        records::process(path, work, |(lines, errors), _| {
            output.bytes(&lines)?;
            status = status.max(Status::failed_if(!errors.is_empty()));
            if !output.is_json {
                errors.iter().for_each(|error| {
                    output.message(format_args!("error[{}]: {}", error.code(), error.message()))
                });
            }
            output.flush()
        })?;
        Ok(status)
    }

    fn line(&self, context: &Json) -> Result<Line<'a>, Error> {
        let (mut resolution, mut line) =
            (self.resolution(context).without_traces(), Line::default());
        for id in &self.qualifiers {
            line.qualifiers.insert(id, resolution.qualifier(id)?);
        }
        for id in &self.variables {
            line.variables.insert(id, (&resolution.variable(id)?).into());
        }
        line.explanations = self.args.explain.then(|| self.explanations(&mut resolution));
        Ok(line)
    }

    fn print_json<'c>(
        &self,
        resolution: &mut Resolution<'a, 'c>,
        output: &mut Output,
    ) -> Result<Status, Stop>
    where
        'a: 'c,
    {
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

    fn described<'c>(&self, resolution: &mut Resolution<'a, 'c>) -> Result<Json, Error>
    where
        'a: 'c,
    {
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

    fn print_table<'c>(
        &self,
        resolution: &mut Resolution<'a, 'c>,
        output: &mut Output,
    ) -> Result<Status, Stop>
    where
        'a: 'c,
    {
        let mut errors: Vec<Error> = Vec::new();
        let (mut seen, mut has_answer) = (std::collections::HashSet::new(), false);
        let mut row = |id: &str, cells: Result<[String; 2], Error>| {
            has_answer |= cells.is_ok();
            let [value, origin] = cells.unwrap_or_else(|error| {
                let shown = format!("error[{}]", error.code());
                errors.extend(seen.insert(error.to_string()).then_some(error));
                [shown, String::new()]
            });
            [printable(id), value, origin]
        };
        let qualifiers: Vec<_> = self
            .qualifiers
            .iter()
            .map(|id| {
                row(id, resolution.qualifier(id).map(|answer| [answer.to_string(), String::new()]))
            })
            .collect();
        let cells = |resolved: Resolved<'_>| {
            [
                in_brief(&resolved),
                resolved.rule().map_or("default".into(), |index| format!("rule {}", index + 1)),
            ]
        };
        let variables: Vec<_> =
            self.variables.iter().map(|id| row(id, resolution.variable(id).map(cells))).collect();

        let mut sections = Vec::new();
        if self.args.explain {
            sections.extend(self.explanations(resolution).iter().map(Explanation::to_string));
        } else if has_answer {
            sections.extend(
                [
                    table(["QUALIFIER", "VALUE", ""], &qualifiers),
                    table(["VARIABLE", "VALUE", "BY"], &variables),
                ]
                .into_iter()
                .flatten(),
            );
            sections.extend(
                resolution.traces().iter().map(|trace| format!("Traced by a policy:\n{trace}")),
            );
        }
        if !sections.is_empty() {
            output.line(sections.join("\n\n"))?;
        }
        output.diagnostics(&errors.iter().map(|error| error.first().clone()).collect::<Vec<_>>());
        Ok(Status::failed_if(!errors.is_empty()))
    }
}

fn table(heading: [&str; 3], rows: &[[String; 3]]) -> Option<String> {
    let heading = heading.map(String::from);
    let all = || std::iter::once(&heading).chain(rows);
    let widths =
        [0, 1].map(|column| all().map(|row| row[column].width()).max().unwrap_or_default());
    let padded =
        |cell: &str, width: usize| format!("{cell}{}", " ".repeat(width - cell.width() + 2));
    let lines = all().map(|[id, value, origin]| {
        format!("{}{}{origin}", padded(id, widths[0]), padded(value, widths[1]))
            .trim_end()
            .to_owned()
    });
    (!rows.is_empty()).then(|| lines.collect::<Vec<_>>().join("\n"))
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
