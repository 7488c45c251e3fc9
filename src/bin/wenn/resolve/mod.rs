//! `wenn resolve`.

mod report;
mod stream;
mod summary;
mod table;

use std::borrow::Cow;
use std::path::Path;

use serde::Serialize;
use serde_json::Value as Json;
use wenn::unstable::csv::Hints;
use wenn::unstable::{PackageExt, ResolvedExt, preview};
use wenn::{Explanation, Package, Resolution, Resolved, Timestamp};

use super::args::Resolve;
use super::inputs::{load_package, merged, resolution};
use super::output::{Output, Status, Stop};
use super::records::Stream;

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
    args.qualifier.iter().try_for_each(|id| package.when(id).map(drop))?;
    args.variable.iter().try_for_each(|id| package.handle(id).map(drop))?;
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
        return if args.summary {
            asked.summarise(path, output)
        } else {
            asked.stream(path, output)
        };
    }
    let context = merged("context", &args.request.context)?;
    let mut resolution = asked.resolution(&context);
    if output.is_json {
        asked.print_json(&mut resolution, output)
    } else {
        asked.print_table(&mut resolution, output)
    }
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
            preview(&ids, CHARACTERS)
        ),
        None => preview(resolved.value().as_ref(), CHARACTERS),
    }
}

impl<'a> Asked<'a> {
    fn resolution<'c>(&self, context: &'c Json) -> Resolution<'a, 'c> {
        let resolution = resolution(self.package, context, self.now, self.args.no_validate);
        if self.args.validate_read_paths { resolution.validating_read_paths() } else { resolution }
    }

    fn contexts<'s>(&'s self, path: &'s Path) -> Stream<'s> {
        let is_validated = !self.args.no_validate && !self.args.validate_read_paths;
        let needs_all_columns = is_validated && self.package.context_schemas().len() > 0;
        Stream {
            path,
            reading: &self.args.reading,
            hints: Hints::for_contexts(&[self.package]),
            needs_all_columns,
        }
    }

    fn explanations(&self, resolution: &mut Resolution<'a, '_>) -> Vec<Explanation> {
        let mut all: Vec<_> =
            self.qualifiers.iter().filter_map(|id| resolution.explain_qualifier(id).ok()).collect();
        all.extend(self.variables.iter().filter_map(|id| resolution.explain_variable(id).ok()));
        all
    }
}
