//! Finds the files of cases under the paths that `wenn test` is given.

use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};

use wenn::unstable::{PackageExt, is_clutter, is_package_folder, list_folder, printable};

use crate::output::{Output, Stop, unreadable};

pub(super) fn case_files(paths: &[PathBuf], output: &mut Output) -> Result<Vec<PathBuf>, Stop> {
    let mut search = Search { files: Vec::new(), visited: HashSet::new(), output };
    for path in paths {
        if path.is_dir() { search.folder(path)? } else { search.files.push(path.clone()) }
    }
    Ok(search.files)
}

/// The files of cases in the packages that those among `paths` extend, each with the package to run it against.
pub(super) fn inherited_files(
    paths: &[PathBuf],
    output: &mut Output,
) -> Result<Vec<(PathBuf, PathBuf)>, Stop> {
    if !paths.iter().any(|path| is_package_folder(path)) {
        return Err(Stop::Usage("error: --inherited needs the folder of a package".into()));
    }
    let mut files = Vec::new();
    for heir in paths.iter().filter(|path| is_package_folder(path)) {
        for base in wenn::Package::load(heir)?.bases().iter().map(|base| heir.join(base)) {
            // A base may hold other packages, the heir among them, whose cases are not its own.
            let is_own = |file: &PathBuf| {
                file.ancestors().find(|folder| is_package_folder(folder)) == Some(&base)
            };
            let found = case_files(std::slice::from_ref(&base), output)?.into_iter().filter(is_own);
            files.extend(found.map(|file| (file, heir.clone())));
        }
    }
    Ok(files)
}

struct Search<'o> {
    files: Vec<PathBuf>,
    visited: HashSet<PathBuf>,
    output: &'o mut Output,
}

impl Search<'_> {
    fn folder(&mut self, folder: &Path) -> Result<(), Stop> {
        let identity = dunce::canonicalize(folder).unwrap_or_else(|_| folder.into());
        let is_for_tests = identity.ends_with("tests") || identity.ends_with("test");
        if !self.visited.insert(identity) {
            return Ok(());
        }
        let mut items = list_folder(folder)
            .map_err(|error| unreadable(&folder.display().to_string(), &error))?;
        items.retain(|(name, _)| !is_clutter(name));
        items.sort();
        for (name, is_folder) in items {
            let path = folder.join(&name);
            if is_folder {
                self.folder(&path)?;
            } else if name.ends_with("-entries.jsonl") && folder.ends_with("catalogs") {
                continue;
            } else if name.ends_with(".jsonl") {
                self.files.push(path);
            } else if holds_cases(&path) {
                self.warn(
                    &path,
                    "is run, since it holds cases, but its name should end in `.jsonl`",
                );
                self.files.push(path);
            } else if is_for_tests {
                self.warn(&path, "is not run: cases are JSON Lines, in files that end in `.jsonl`");
            }
        }
        Ok(())
    }

    fn warn(&mut self, path: &Path, complaint: &str) {
        self.output.message(printable(&format!("warning: {} {complaint}", path.display())));
    }
}

/// Whether a file starts with JSON that has the keys of a case.
fn holds_cases(path: &Path) -> bool {
    const ENOUGH_BYTES: u64 = 1 << 16;
    let mut start = Vec::new();
    // Opening a pipe would wait for ever.
    if !path.is_file()
        || std::fs::File::open(path)
            .and_then(|file| file.take(ENOUGH_BYTES).read_to_end(&mut start))
            .is_err()
    {
        return false;
    }
    let text = String::from_utf8_lossy(&start);
    let text = text.trim_start_matches(|character: char| {
        character.is_whitespace() || matches!(character, '[' | '\u{FEFF}')
    });
    let first = serde_json::Deserializer::from_str(text).into_iter::<serde_json::Value>().next();
    first.and_then(Result::ok).is_some_and(|case| {
        let has_any = |keys: &[&str]| keys.iter().any(|key| case.get(key).is_some());
        has_any(&["want", "error"])
            && has_any(&[
                "expr",
                "qualifier",
                "variable",
                "predicates",
                "nested_predicates",
                "conditions",
            ])
    })
}
