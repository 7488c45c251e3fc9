//! `wenn diff`.

mod comment;
mod proofs;
mod replay;
mod witness;

use std::io::ErrorKind;
use std::path::Path;

use wenn::Package;
use wenn::unstable::{Files, Move, is_manifest, package_from, printable, quoted};

use super::args::Diff;
use super::git::Commit;
use super::inputs::load_package;
use super::output::{Output, Status, Stop};

pub(super) fn run(args: &Diff, output: &mut Output) -> Result<Status, Stop> {
    let new_folder = args.new.as_deref().or(args.old.as_deref()).unwrap_or(Path::new("."));
    let old_folder = args.old.as_deref().filter(|_| args.base.is_none());
    // Diagnostics name files from their package's folder, and here there are two.
    let load = |folder: &Path, output: &mut Output| {
        load_package(folder, output).inspect_err(|_| {
            output.message(printable(&format!("{} does not load:", folder.display())))
        })
    };
    let old = match &args.base {
        Some(revision) => at_revision(new_folder, revision, output)?,
        None => load(old_folder.unwrap_or(new_folder), output)?,
    };
    output.review(args.review.output, new_folder)?;
    let packages = [old, load(new_folder, output)?];
    match &args.contexts {
        Some(contexts) => replay::run(args, contexts, &packages, output),
        None if args.no_validate || args.instant.now.is_some() => Err(Stop::Usage(
            "error: --now and --no-validate need --contexts; a proof covers every instant and every valid context".into(),
        )),
        None => {
            let is_open = proofs::report(&packages, [old_folder, Some(new_folder)], output)?;
            Ok(Status::failed_if(args.exit_code && is_open))
        }
    }
}

/// A package that did not exist then counts as one without flags.
fn at_revision(folder: &Path, revision: &str, output: &mut Output) -> Result<Package, Stop> {
    let commit = Commit::open(folder, revision)?;
    let is_new = match commit.list("") {
        Ok(items) => !items.iter().any(|item| is_manifest(&item.name)),
        Err(error) => error.kind() == ErrorKind::NotFound,
    };
    let mut say = |what: &str| {
        output.message(printable(&format!("{} at {} {what}", folder.display(), quoted(revision))))
    };
    if is_new {
        say("is no package yet, so every flag is new");
        return Ok(Package::from_files([("wenn.toml", "schema_version = 1")])?);
    }
    Ok(package_from(&commit).inspect_err(|_| say("does not load:"))?)
}

/// `name` sets off what the package's author wrote.
fn move_in_words(moved: &Move, name: impl Fn(&str) -> String) -> String {
    let allocation = name(&moved.allocation);
    match &moved.arms {
        Some(arms) => format!(
            "allocation {allocation} moves {} of its units from the arm {} to the arm {}",
            super::prove::percent(arms.share),
            name(&arms.from),
            name(&arms.to)
        ),
        None => format!(
            "allocation {allocation} gives every unit a new bucket, so enrolled units change arms"
        ),
    }
}

fn print_moves(moves: &[Move], output: &mut Output) -> Result<(), Stop> {
    for moved in moves {
        output.line(printable(&move_in_words(moved, str::to_owned)))?;
    }
    if moves.iter().any(|moved| moved.arms.is_some()) {
        output.line("  help     grow an arm by another range, as in \"0-9,20-29\"")?;
    }
    if moves.is_empty() { Ok(()) } else { output.line("") }
}
