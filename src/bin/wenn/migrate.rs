//! `wenn migrate`.

use std::fs::{File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::json;
use tempfile::NamedTempFile;
use wenn::unstable::{Rewrite, counted, plan_migration, printable};

use super::args::Migrate;
use super::output::{Output, Status, Stop};

pub(super) fn run(args: &Migrate, output: &mut Output) -> Result<Status, Stop> {
    let folder = &args.folder.path;
    let rewrites = plan_migration(folder)?;
    if args.write {
        let naming = |rewrite: &Rewrite, error: io::Error| {
            Stop::Write(io::Error::other(format!("{}: {error}", rewrite.path)))
        };
        // All are on disk before the first takes its place, so a full disk changes nothing.
        let staged = rewrites
            .iter()
            .map(|rewrite| stage(folder, rewrite).map_err(|error| naming(rewrite, error)));
        for ((file, target), rewrite) in
            staged.collect::<Result<Vec<_>, _>>()?.into_iter().zip(&rewrites)
        {
            file.persist(target).map_err(|error| naming(rewrite, error.error))?;
        }
    }
    if output.is_json {
        let files: Vec<_> = rewrites
            .iter()
            .map(|rewrite| json!({"path": rewrite.path, "diff": unified_diff(rewrite)}))
            .collect();
        return output.json(&json!({"files": files, "written": args.write})).map(|()| Status::Done);
    }
    for rewrite in &rewrites {
        unified_diff(rewrite).lines().try_for_each(|line| {
            output.line(line.split('\t').map(printable).collect::<Vec<_>>().join("\t"))
        })?;
    }
    output.message(match (counted(rewrites.len(), "qualifier"), args.write) {
        _ if rewrites.is_empty() => "every qualifier already has a `when`".into(),
        (count, true) => format!("rewrote {count}"),
        (count, false) => format!("`--write` would rewrite {count}"),
    });
    Ok(Status::Done)
}

fn unified_diff(rewrite: &Rewrite) -> String {
    let diff = similar::TextDiff::from_lines(rewrite.before.text.as_str(), rewrite.after.as_str());
    diff.unified_diff()
        .header(&format!("a/{}", rewrite.path), &format!("b/{}", rewrite.path))
        .to_string()
}

/// Writes the new file beside the old one, or beside what that links to.
fn stage(folder: &Path, rewrite: &Rewrite) -> io::Result<(tempfile::TempPath, PathBuf)> {
    let target = dunce::canonicalize(folder.join(&rewrite.path))?;
    let mut file = NamedTempFile::new_in(target.parent().unwrap_or(folder))?;
    file.write_all(&rewrite.bytes)?;
    let original = target.metadata()?;
    keep_owner(file.as_file(), &original)?;
    // A change of owner clears some permission bits, so these come second.
    file.as_file().set_permissions(original.permissions())?;
    file.as_file().sync_all()?;
    Ok((file.into_temp_path(), target))
}

#[cfg(unix)]
fn keep_owner(file: &File, original: &Metadata) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};
    let own = file.metadata()?;
    let changed = |wanted: u32, own: u32| (wanted != own).then_some(wanted);
    fchown(file, changed(original.uid(), own.uid()), changed(original.gid(), own.gid())).map_err(
        |error| {
            io::Error::other(format!(
                "its owner cannot be kept, so run this as that owner: {error}"
            ))
        },
    )
}

#[cfg(not(unix))]
fn keep_owner(_: &File, _: &Metadata) -> io::Result<()> {
    Ok(())
}
