//! Finds the lines of code that name a flag: by its id in quotes, or by its generated method.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use aho_corasick::AhoCorasick;
use ignore::{DirEntry, WalkBuilder, WalkState};
use serde::Serialize;
use wenn::Package;
use wenn::unstable::decode;
use wenn::unstable::flags::Flag;

use crate::generate::{is_generated, method_names};
use crate::output::{Stop, unreadable};

/// A larger file is data, and not code.
const MAX_FILE_BYTES: u64 = 64 << 20;
/// As for git, a file is binary if a zero byte comes this early.
const BYTES_TO_SNIFF: u64 = 8000;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(super) struct Reference {
    pub path: String,
    pub line: usize,
}

struct Searcher {
    patterns: AhoCorasick,
    /// For each pattern, whether it must end a word, and the positions of the flags that it names.
    meanings: Vec<(bool, BTreeSet<usize>)>,
}

impl Searcher {
    fn new(flags: &[Flag<'_>]) -> io::Result<Self> {
        let mut patterns = BTreeMap::<_, (bool, BTreeSet<_>)>::new();
        let mut add = |pattern, is_word, flag| {
            patterns.entry(pattern).or_insert((is_word, BTreeSet::new())).1.insert(flag)
        };
        for (position, (flag, methods)) in flags.iter().zip(method_names(flags)).enumerate() {
            for quote in ["\"", "'", "`", "\\\""] {
                add(format!("{quote}{}{quote}", flag.id), false, position);
            }
            add(format!("/evaluate/flags/{}", flag.id), true, position);
            for method in methods {
                add(format!(".{method}("), false, position);
            }
        }
        let automaton = AhoCorasick::new(patterns.keys()).map_err(io::Error::other)?;
        Ok(Self { patterns: automaton, meanings: patterns.into_values().collect() })
    }

    /// The position of a flag and a line, for each mention.
    fn search(&self, path: &Path) -> io::Result<Vec<(usize, usize)>> {
        let (mut file, mut bytes) = (std::fs::File::open(path)?, Vec::new());
        file.by_ref().take(BYTES_TO_SNIFF).read_to_end(&mut bytes)?;
        let is_utf16 = bytes.starts_with(b"\xFF\xFE") || bytes.starts_with(b"\xFE\xFF");
        if (bytes.contains(&0) && !is_utf16)
            || is_generated(&bytes)
            || file.metadata()?.len() > MAX_FILE_BYTES
        {
            return Ok(Vec::new());
        }
        file.take(MAX_FILE_BYTES).read_to_end(&mut bytes)?;
        if is_utf16 && let Ok(file) = decode("", &bytes) {
            bytes = file.text.as_bytes().into();
        }
        let (mut mentions, mut line, mut counted_to) = (Vec::new(), 1, 0);
        for found in self.patterns.find_overlapping_iter(&bytes) {
            let (is_word, flags) = &self.meanings[found.pattern()];
            let goes_on = bytes
                .get(found.end())
                .is_some_and(|next| next.is_ascii_alphanumeric() || b"_-".contains(next));
            line += memchr::memchr_iter(b'\n', &bytes[counted_to..found.end()]).count();
            counted_to = found.end();
            mentions
                .extend(flags.iter().filter(|_| !(*is_word && goes_on)).map(|flag| (*flag, line)));
        }
        Ok(mentions)
    }
}

/// For each flag, its references in order. A package's own files and cases are no code.
pub(super) fn find(
    flags: &[Flag<'_>],
    roots: &[PathBuf],
    package: &Path,
) -> Result<Vec<Vec<Reference>>, Stop> {
    let Some((first, more)) = roots.split_first() else { return Ok(vec![Vec::new(); flags.len()]) };
    let failure = |error: &io::Error| unreadable("the code", error);
    let searcher = Searcher::new(flags).map_err(|error| failure(&error))?;
    let own_files = Package::read_files(package)?.into_iter();
    let own: HashSet<_> =
        own_files.flat_map(|(path, _)| dunce::canonicalize(package.join(path))).collect();
    let folder = dunce::canonicalize(package).map_err(|error| failure(&error))?;
    let is_own = |path: &Path| {
        let is_case = |real: &Path| {
            real.starts_with(&folder) && real.extension().is_some_and(|ending| ending == "jsonl")
        };
        dunce::canonicalize(path).is_ok_and(|real| own.contains(&real) || is_case(&real))
    };
    let visit = |entry: Result<DirEntry, ignore::Error>| -> io::Result<Vec<(usize, Reference)>> {
        let path = entry.map_err(io::Error::other)?.into_path();
        let search = || {
            searcher
                .search(&path)
                .map_err(|error| io::Error::other(format!("{}: {error}", path.display())))
        };
        let mut mentions = if path.is_file() { search()? } else { Vec::new() };
        if !mentions.is_empty() && is_own(&path) {
            mentions.clear();
        }
        let path = path.strip_prefix(".").unwrap_or(&path).to_string_lossy();
        let path = path.replace(std::path::MAIN_SEPARATOR, "/");
        Ok(mentions
            .into_iter()
            .map(|(flag, line)| (flag, Reference { path: path.clone(), line }))
            .collect())
    };

    let mut walk = WalkBuilder::new(first);
    more.iter().for_each(|root| _ = walk.add(root));
    walk.hidden(false).require_git(false).filter_entry(|entry| entry.file_name() != ".git");
    let found = Mutex::new(Ok(vec![BTreeSet::new(); flags.len()]));
    walk.build_parallel().run(|| {
        Box::new(|entry| {
            let (visited, mut found) =
                (visit(entry), found.lock().unwrap_or_else(PoisonError::into_inner));
            match (visited, &mut *found) {
                (Ok(mentions), Ok(all)) => mentions
                    .into_iter()
                    .for_each(|(flag, reference)| _ = all[flag].insert(reference)),
                (Err(error), _) => *found = Err(error),
                _ => {}
            }
            if found.is_ok() { WalkState::Continue } else { WalkState::Quit }
        })
    });
    let found = found
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner)
        .map_err(|error| failure(&error))?;
    Ok(found.into_iter().map(Vec::from_iter).collect())
}
