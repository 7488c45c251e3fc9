//! Between the protocol's URIs and positions, and paths and byte offsets.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value as Json, json};
use wenn::unstable::SourceFile;

const ESCAPED_IN_URI: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

pub(super) fn path_of(uri: &Json) -> Option<PathBuf> {
    let (_, rest) =
        uri.as_str()?.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let (host, path) = match rest.strip_prefix("//") {
        Some(rest) => rest.split_at(rest.find('/')?),
        None => ("", rest),
    };
    let is_local = host.is_empty() || host.eq_ignore_ascii_case("localhost");
    let path = percent_decode_str(path).decode_utf8().ok()?;
    match (is_local, cfg!(windows)) {
        (true, false) => Some(path.as_ref().into()),
        // The drive comes first.
        (true, true) => Some(path.trim_start_matches('/').into()),
        // A network share, or a folder of WSL.
        (false, true) => {
            Some(format!("//{}{path}", percent_decode_str(host).decode_utf8().ok()?).into())
        }
        (false, false) => None,
    }
}

/// The editor's own spellings of the URIs of open files. It may not know a file by any other.
pub(super) type Spellings = HashMap<PathBuf, String>;

pub(super) fn uri_of(path: &Path, spellings: &Spellings) -> String {
    if let Some(uri) = spellings.get(path) {
        return uri.clone();
    }
    let path = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    let no_host = if cfg!(windows) && path.starts_with("//") { "" } else { "/" };
    format!("file://{no_host}{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED_IN_URI))
}

/// A position past the end of its line, or of the file, means that end.
pub(super) fn offset_of(file: &SourceFile, position: &Json) -> Option<usize> {
    let line = file.line_range(usize::try_from(position["line"].as_u64()?).ok()?);
    let (wanted, mut units) = (position["character"].as_u64()?, 0);
    let reached = file.text[line.clone()].char_indices().find(|(_, character)| {
        units += character.len_utf16() as u64;
        units > wanted
    });
    Some(reached.map_or(line.end, |(offset, _)| line.start + offset))
}

pub(super) fn range_of(file: &SourceFile, range: Range<usize>) -> Json {
    json!({"start": file.position(range.start), "end": file.position(range.end)})
}
