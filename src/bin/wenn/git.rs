//! A package's files as a commit has them. Nothing in the work tree or the index changes.

use std::cell::RefCell;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use wenn::unstable::{Code, Files, Item, diagnostic, join, quoted};

use super::output::Stop;

const FOLDER_MODE: &str = "40000";
const LINK_MODE: &str = "120000";
const SUBMODULE_MODE: &str = "160000";

fn git(folder: &Path) -> Command {
    let mut command = Command::new("git");
    command.arg("-C").arg(folder);
    command
}

/// The line that `git rev-parse` prints, or its complaint.
fn rev_parse(folder: &Path, args: &[&str]) -> Result<String, String> {
    let ran = git(folder).arg("rev-parse").args(args).stdin(Stdio::null()).output();
    let ran = ran.map_err(|error| format!("git does not run: {error}"))?;
    let line = |bytes| String::from_utf8_lossy(bytes).lines().next().unwrap_or_default().into();
    if ran.status.success() { Ok(line(&ran.stdout)) } else { Err(line(&ran.stderr)) }
}

/// The top of the repository that a folder lies in.
pub(super) fn top(folder: &Path) -> Option<PathBuf> {
    rev_parse(folder, &["--show-toplevel"]).ok().map(PathBuf::from)
}

pub(super) struct Commit {
    hash: String,
    /// The package's folder, from the top of the repository.
    prefix: String,
    /// `git cat-file`, which answers one question after another.
    reader: RefCell<(Child, BufReader<ChildStdout>)>,
}

impl Commit {
    pub fn open(folder: &Path, revision: &str) -> Result<Self, Stop> {
        let failure = |reason: String, help: &str| {
            let message =
                format!("cannot read {} at {}: {reason}", folder.display(), quoted(revision));
            Stop::from(diagnostic(Code::Unreadable, message, help))
        };
        let no_git = |reason| failure(reason, "`--base` needs git, and a folder in a repository");
        let prefix = rev_parse(folder, &["--show-prefix"]).map_err(no_git)?;
        let commit = format!("{revision}^{{commit}}");
        let hash = rev_parse(folder, &["--verify", "--end-of-options", &commit]).map_err(|_| {
            match rev_parse(folder, &["--is-shallow-repository"]).as_deref() {
                Ok("true") => failure(
                    "this clone is shallow, and lacks that commit".into(),
                    "fetch it first; with actions/checkout, set `fetch-depth: 0`",
                ),
                _ => {
                    failure("git knows no such commit".into(), "check the name, or `git fetch` it")
                }
            }
        })?;
        let mut command = git(folder);
        command.args(["cat-file", "--batch", "--follow-symlinks"]);
        let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut child = child.map_err(|error| no_git(error.to_string()))?;
        let answers = BufReader::new(child.stdout.take().expect("it is piped"));
        Ok(Self { hash, prefix, reader: (child, answers).into() })
    }

    /// The hash of what lies at a path, and at most `max_bytes` of it. Fails if it is of another `kind`.
    fn object(&self, path: &str, kind: &str, max_bytes: usize) -> io::Result<(String, Vec<u8>)> {
        let path = join(&self.prefix, path);
        if path.starts_with('/') || path.split('/').next() == Some("..") {
            return Err(io::Error::other("it lies outside the repository"));
        } else if path.contains(['\n', '\r']) {
            return Err(io::Error::other("its name holds a line break"));
        }
        let (child, answers) = &mut *self.reader.borrow_mut();
        let question = format!("{}:{path}\n", self.hash);
        child.stdin.as_mut().expect("it is piped").write_all(question.as_bytes())?;
        let mut heading = String::new();
        answers.read_line(&mut heading)?;
        let words = Vec::from_iter(heading.split_whitespace());
        let size: u64 = match words.last() {
            Some(&"missing") => return Err(io::ErrorKind::NotFound.into()),
            last => last
                .and_then(|size| size.parse().ok())
                .ok_or(io::Error::other("git cannot give it"))?,
        };
        let (mut content, mut bytes) = (answers.take(size), Vec::new());
        content.by_ref().take(max_bytes as u64).read_to_end(&mut bytes)?;
        io::copy(&mut content, &mut io::sink())?;
        answers.read_exact(&mut [0])?;
        match words[..] {
            [hash, found, _] if found == kind => Ok((hash.into(), bytes)),
            [_, _, _] => Err(io::Error::other(format!("git holds no {kind} there"))),
            _ => Err(io::Error::other("its link leads nowhere in the repository")),
        }
    }
}

impl Drop for Commit {
    fn drop(&mut self) {
        // This closes its input, which ends it.
        let _ = self.reader.get_mut().0.wait();
    }
}

impl Files for Commit {
    /// A tree is a run of `MODE NAME\0HASH`, with the hash as bytes.
    fn list(&self, folder: &str) -> io::Result<Vec<Item>> {
        let (hash, tree) = self.object(folder, "tree", usize::MAX)?;
        let (mut rest, mut items) = (&tree[..], Vec::new());
        while let Some(end) = memchr::memchr(0, rest) {
            let entry = String::from_utf8_lossy(&rest[..end]);
            let (mode, name) = entry.split_once(' ').unwrap_or_default();
            let is_folder = matches!(mode, FOLDER_MODE | SUBMODULE_MODE)
                || (mode == LINK_MODE && self.object(&join(folder, name), "tree", 0).is_ok());
            items.push(Item { name: name.into(), is_folder });
            rest = rest.get(end + 1 + hash.len() / 2..).unwrap_or_default();
        }
        Ok(items)
    }

    fn read(&self, path: &str, max_bytes: usize) -> io::Result<Vec<u8>> {
        Ok(self.object(path, "blob", max_bytes)?.1)
    }

    fn identity(&self, folder: &str) -> PathBuf {
        join(&self.prefix, folder).into()
    }

    fn shown(&self, path: &str) -> String {
        (if path.is_empty() { "." } else { path }).into()
    }
}
