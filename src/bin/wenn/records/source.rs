//! Opens a file or a pipe, unpacks it, and tells its format.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Once;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use wenn::Error;
use wenn::unstable::{Code, diagnostic, runtime_error};

use crate::args::Format;
use crate::inputs::{is_stdin, open};
use crate::output::{Stop, unreadable};

pub(super) type Bytes = Box<dyn Read + Send>;

pub(super) struct Source<'p> {
    pub name: String,
    pub format: Format,
    /// Unpacked.
    pub bytes: Bytes,
    pub progress: ProgressBar,
    /// If it is a regular file, which can be read again.
    pub path: Option<&'p Path>,
    is_packed: bool,
}

impl<'p> Source<'p> {
    pub fn open(path: &'p Path, format: Option<Format>) -> Result<Self, Stop> {
        let length = path
            .metadata()
            .ok()
            .filter(|file| file.is_file() && !is_stdin(path) && !path.starts_with("/dev"));
        let progress = progress_bar(length.as_ref().map(std::fs::Metadata::len));
        let (name, bytes) = open(path)?;
        let (start, bytes, is_packed) =
            unpacked(bytes, &progress).map_err(|error| unreadable(&name, &error))?;
        let format = format.or_else(|| format_of_name(&name)).unwrap_or(match &start[..] {
            b"PAR1" => Format::Parquet,
            b"ARRO" | [0xFF, 0xFF, 0xFF, 0xFF] => Format::Arrow,
            _ => Format::Json,
        });
        Ok(Self { name, format, bytes, progress, path: length.map(|_| path), is_packed })
    }

    /// Reads a regular file from its start again.
    pub fn reopen(path: &Path, progress: &ProgressBar) -> io::Result<Bytes> {
        progress.reset();
        Ok(unpacked(Box::new(File::open(path)?), progress)?.1)
    }

    /// For formats that are read from their end. What cannot seek is copied to a temporary file.
    pub fn seekable(&mut self) -> Result<File, Stop> {
        let file = match self.path.filter(|_| !self.is_packed) {
            Some(path) => File::open(path),
            None => tempfile::tempfile().and_then(|mut copy| {
                io::copy(&mut self.bytes, &mut copy)?;
                copy.rewind().map(|()| copy)
            }),
        };
        file.map_err(|error| unreadable(&self.name, &error))
    }
}

pub(super) fn format_of_name(name: &str) -> Option<Format> {
    let name = name.to_ascii_lowercase();
    let unpacked =
        [".gz", ".gzip", ".zst", ".zstd"].iter().find_map(|ending| name.strip_suffix(ending));
    Some(match unpacked.unwrap_or(&name).rsplit_once('.')?.1 {
        "csv" => Format::Csv,
        "tsv" | "tab" => Format::Tsv,
        "parquet" | "pq" => Format::Parquet,
        "arrow" | "arrows" | "feather" | "ipc" => Format::Arrow,
        _ => return None,
    })
}

/// The first bytes, and a stream that still has them. A line break ends them, so that a pipe need send no more.
fn peek(mut bytes: Bytes) -> io::Result<(Vec<u8>, Bytes)> {
    const MAGIC_BYTES: usize = 4;
    let mut start = Vec::new();
    while start.len() < MAGIC_BYTES
        && !start.ends_with(b"\n")
        && bytes.by_ref().take(1).read_to_end(&mut start)? > 0
    {}
    Ok((start.clone(), Box::new(Cursor::new(start).chain(bytes))))
}

/// The first bytes after unpacking, all the bytes, and whether they were packed.
fn unpacked(bytes: Bytes, progress: &ProgressBar) -> io::Result<(Vec<u8>, Bytes, bool)> {
    let (start, bytes) = peek(Box::new(progress.wrap_read(bytes)))?;
    let unpacked: Bytes = match start[..] {
        [0x1F, 0x8B, ..] => Box::new(flate2::read::MultiGzDecoder::new(bytes)),
        // The second is a frame that decoders skip, with which some packers start.
        [0x28, 0xB5, 0x2F, 0xFD] | [0x50..=0x5F, 0x2A, 0x4D, 0x18] => {
            Box::new(zstd::Decoder::new(bytes)?)
        }
        _ => return Ok((start, bytes, false)),
    };
    peek(unpacked).map(|(start, bytes)| (start, bytes, true))
}

/// It shows only on a terminal, and only once the work has taken a moment.
fn progress_bar(length: Option<u64>) -> ProgressBar {
    const DELAY: Duration = Duration::from_millis(300);
    let bar = ProgressBar::with_draw_target(length, ProgressDrawTarget::hidden());
    let template =
        if length.is_some() { "{wide_bar} {percent}%, {eta} left" } else { "{spinner} {bytes}" };
    bar.set_style(
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
    );
    let later = bar.downgrade();
    let show = move || {
        std::thread::sleep(DELAY);
        later
            .upgrade()
            .filter(|bar| !bar.is_finished())
            .inspect(|bar| bar.set_draw_target(ProgressDrawTarget::stderr()));
    };
    std::thread::Builder::new().spawn(show).ok();
    bar
}

pub(super) fn damaged(file: &str, cause: impl std::fmt::Display) -> Error {
    let message = format!("{file} is damaged, cut short or of another format: {cause}");
    runtime_error(diagnostic(
        Code::InvalidTable,
        message,
        "write the file again, or name its format with --input",
    ))
}

/// Runs a decoder of arrow-rs. Some damage makes those panic, which becomes an error like any other.
pub(super) fn decoded<T, E: std::fmt::Display>(
    file: &str,
    decode: impl FnOnce() -> Result<T, E>,
) -> Result<T, Error> {
    thread_local!(static IS_DECODING: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });
    static SILENCE: Once = Once::new();
    SILENCE.call_once(|| {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !IS_DECODING.get() {
                report(panic);
            }
        }));
    });
    IS_DECODING.set(true);
    let outcome = catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(false);
    match outcome {
        Ok(result) => result.map_err(|error| damaged(file, error)),
        Err(_) => Err(damaged(file, "its parts contradict each other")),
    }
}

/// The most that one batch of Arrow, or one column of a row group of Parquet, may unpack to.
const MAX_BLOCK_BYTES: u64 = 2 << 30;

/// Refuses a block, before it is unpacked, if it or its average row is too large.
pub(super) fn check_size(file: &str, first_row: usize, rows: u64, bytes: u64) -> Result<(), Error> {
    let row_limit = wenn::Limits::default().json_bytes;
    let refusal = match bytes {
        _ if bytes / rows.max(1) > row_limit as u64 => {
            wenn::unstable::too_large("a row", row_limit)
        }
        _ if bytes > MAX_BLOCK_BYTES => {
            wenn::unstable::too_large("a block of rows", MAX_BLOCK_BYTES as usize)
        }
        _ => return Ok(()),
    };
    Err(wenn::unstable::arisen_in(
        format!("from row {first_row} of {file}"),
        runtime_error(refusal),
    ))
}
