//! `wenn check` and `wenn lint`.

use serde_json::json;
use wenn::unstable::{Code, counted};
use wenn::{Diagnostic, Kind, Package, Severity};

use super::args::{Check, Lint};
use super::inputs::load_package;
use super::output::{Output, Status, Stop};
use super::review::Note;

pub(super) fn check(args: &Check, output: &mut Output) -> Result<Status, Stop> {
    let usual_kind =
        if args.expression.compiling.entry_schema.is_some() { Kind::Query } else { Kind::When };
    let package = args.package.as_deref().map(|folder| load_package(folder, output)).transpose()?;
    let diagnostics = args
        .expression
        .environment(package.as_ref())?
        .check(args.kind.map_or(usual_kind, Kind::from), &args.expression.text()?);
    report(&diagnostics, args.deny_warnings, output)
}

pub(super) fn lint(args: &Lint, output: &mut Output) -> Result<Status, Stop> {
    output.review(args.review.output, &args.folder.path)?;
    report(&Package::lint(&args.folder.path), args.deny_warnings, output)
}

fn report(
    diagnostics: &[Diagnostic],
    denies_warnings: bool,
    output: &mut Output,
) -> Result<Status, Stop> {
    let errors =
        diagnostics.iter().filter(|diagnostic| diagnostic.severity() == Severity::Error).count();
    if output.is_json {
        output.json(&json!({"diagnostics": diagnostics.iter().map(Diagnostic::to_json).collect::<Vec<_>>()}))?;
    } else if diagnostics.is_empty() {
        output.line("ok")?;
    } else {
        let summary = format!(
            "{}, {}",
            counted(errors, "error"),
            counted(diagnostics.len() - errors, "warning")
        );
        if output.reviewer.is_some() {
            output.notes(diagnostics.iter().map(Note::from))?;
            output.line(summary)?;
        } else {
            output.diagnostics(diagnostics);
            output.message(format_args!("\n{summary}"));
        }
    }
    if diagnostics.iter().any(|diagnostic| diagnostic.code() == Code::Unreadable.name()) {
        return Ok(Status::BadInput);
    }
    Ok(Status::failed_if(errors > 0 || (denies_warnings && !diagnostics.is_empty())))
}
