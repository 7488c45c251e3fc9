//! Where a package's files come from: a folder, or memory. Paths use `/` and start at the package.

use std::collections::BTreeMap;
use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf, is_separator};

#[doc(hidden)]
pub struct Item {
    pub name: String,
    pub is_folder: bool,
}

#[doc(hidden)]
pub trait Files {
    /// What a folder holds, with links followed.
    fn list(&self, folder: &str) -> io::Result<Vec<Item>>;
    /// At most `max_bytes` of a file.
    fn read(&self, path: &str, max_bytes: usize) -> io::Result<Vec<u8>>;
    /// The same for every path to one folder.
    fn identity(&self, folder: &str) -> PathBuf;
    /// A path in the form that a message should give.
    fn shown(&self, path: &str) -> String;

    /// The same files, if several threads may read them at once and would gain by it.
    fn for_threads(&self) -> Option<&(dyn Files + Sync)> {
        None
    }

    /// The same files, for a look that only warnings depend on. A live package does not watch those.
    fn unwatched(&self) -> Option<&dyn Files> {
        None
    }
}

/// Joins two paths and drops the `.` and `..` that it can. The result uses `/` on Windows too.
pub fn join(folder: &str, path: &str) -> String {
    let start = if Path::new(path).is_absolute() { "" } else { folder };
    let leading = |text: &str| text.len() - text.trim_start_matches(is_separator).len();
    // On Windows, two separators start the name of a server.
    let root = "/".repeat(leading(start).max(leading(path)).min(if cfg!(windows) { 2 } else { 1 }));
    let mut parts = Vec::new();
    let given = start.split(is_separator).chain(path.split(is_separator));
    for part in given.filter(|part| !matches!(*part, "" | ".")) {
        if part != ".." || parts.pop_if(|last| *last != "..").is_none() {
            parts.push(part);
        }
    }
    root + &parts.join("/")
}

/// Also gives its size. Opening a pipe would wait for ever, and opening a device can act on it.
fn open_regular_file(path: &Path) -> io::Result<(File, u64)> {
    let size = |metadata: Metadata| match metadata.is_file() {
        true => Ok(metadata.len()),
        false => Err(io::Error::other("it is not a regular file")),
    };
    // Following the path once, and not twice, saves a third of the time for a small file.
    #[cfg(unix)]
    {
        use std::os::unix::fs::OpenOptionsExt;
        let without_link_or_wait = libc::O_NOFOLLOW | libc::O_NONBLOCK | libc::O_NOCTTY;
        if let Ok(file) = File::options().read(true).custom_flags(without_link_or_wait).open(path) {
            return size(file.metadata()?).map(|size| (file, size));
        }
    }
    let size = size(path.metadata()?)?;
    Ok((File::open(path)?, size))
}

pub(crate) struct Disk<'a>(pub &'a Path);

impl Files for Disk<'_> {
    fn list(&self, folder: &str) -> io::Result<Vec<Item>> {
        let items = std::fs::read_dir(self.0.join(folder))?.map(|item| {
            let item = item?;
            let kind = item.file_type()?;
            let is_folder = kind.is_dir() || (kind.is_symlink() && item.path().is_dir());
            Ok(Item { name: item.file_name().to_string_lossy().into(), is_folder })
        });
        items.collect()
    }

    fn read(&self, path: &str, max_bytes: usize) -> io::Result<Vec<u8>> {
        let (mut file, size) = open_regular_file(&self.0.join(path))?;
        // Asking for one byte more than its size shows in a single call that the file ends there.
        let mut bytes = vec![0; size.saturating_add(1).min(max_bytes as u64) as usize];
        let length = match file.read(&mut bytes) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => 0,
            other => other?,
        };
        bytes.truncate(length);
        if length == 0 || length as u64 != size {
            file.take((max_bytes - length) as u64).read_to_end(&mut bytes)?;
        }
        Ok(bytes)
    }

    fn for_threads(&self) -> Option<&(dyn Files + Sync)> {
        Some(self)
    }

    fn identity(&self, folder: &str) -> PathBuf {
        self.0.join(folder).canonicalize().unwrap_or_else(|_| folder.into())
    }

    fn shown(&self, path: &str) -> String {
        if path.is_empty() { self.0.display().to_string() } else { path.into() }
    }
}

pub(crate) struct Memory(BTreeMap<String, Vec<u8>>);

impl Memory {
    pub fn new(files: impl IntoIterator<Item = (impl AsRef<str>, impl Into<Vec<u8>>)>) -> Self {
        Self(
            files
                .into_iter()
                .map(|(path, bytes)| (join("", path.as_ref()), bytes.into()))
                .collect(),
        )
    }
}

impl Files for Memory {
    fn list(&self, folder: &str) -> io::Result<Vec<Item>> {
        let prefix = if folder.is_empty() { String::new() } else { format!("{folder}/") };
        let mut items: Vec<Item> = Vec::new();
        for rest in self.0.range(prefix.clone()..).map_while(|(path, _)| path.strip_prefix(&prefix))
        {
            let (name, is_folder) =
                rest.split_once('/').map_or((rest, false), |(name, _)| (name, true));
            if items.last().is_none_or(|last| last.name != name) {
                items.push(Item { name: name.into(), is_folder });
            }
        }
        if items.is_empty() && !folder.is_empty() {
            Err(io::ErrorKind::NotFound.into())
        } else {
            Ok(items)
        }
    }

    fn read(&self, path: &str, max_bytes: usize) -> io::Result<Vec<u8>> {
        let bytes = self.0.get(path).ok_or(io::ErrorKind::NotFound)?;
        Ok(bytes[..bytes.len().min(max_bytes)].to_vec())
    }

    fn identity(&self, folder: &str) -> PathBuf {
        folder.into()
    }

    fn shown(&self, path: &str) -> String {
        (if path.is_empty() { "." } else { path }).into()
    }
}
