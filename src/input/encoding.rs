//! Decodes text as editors and shells save it: UTF-8, or UTF-16 with a byte-order mark.

use std::sync::Arc;

use crate::diagnostic::{Code, Diagnostic, Finding, SourceFile, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Utf8,
    Utf8WithMark,
    Utf16LittleEndian,
    Utf16BigEndian,
}

impl Encoding {
    /// The encoding that the first bytes announce, and the length of the mark.
    pub fn detect(start: &[u8]) -> (Self, usize) {
        match start {
            [0xEF, 0xBB, 0xBF, ..] => (Self::Utf8WithMark, 3),
            [0xFF, 0xFE, ..] => (Self::Utf16LittleEndian, 2),
            [0xFE, 0xFF, ..] => (Self::Utf16BigEndian, 2),
            _ => (Self::Utf8, 0),
        }
    }

    /// Writes text back as its file had it.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let marked = format!("\u{FEFF}{text}");
        match self {
            Self::Utf8 => text.into(),
            Self::Utf8WithMark => marked.into(),
            Self::Utf16LittleEndian => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Self::Utf16BigEndian => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        }
    }
}

/// Turns a stream in any of the encodings into UTF-8 without a mark, piece by piece. What is
/// invalid stays invalid, to be reported with its line.
#[derive(Default)]
#[doc(hidden)]
pub struct Transcoder {
    encoding: Option<Encoding>,
    /// The start of a mark or of a character.
    held: Vec<u8>,
}

impl Transcoder {
    /// Whether the stream began with a byte-order mark.
    pub fn has_mark(&self) -> bool {
        self.encoding.is_some_and(|encoding| encoding != Encoding::Utf8)
    }

    pub fn push(&mut self, bytes: &[u8], is_last: bool, utf8: &mut Vec<u8>) {
        const NEVER_IN_UTF8: u8 = 0xFF;
        if let Some(Encoding::Utf8 | Encoding::Utf8WithMark) = self.encoding {
            return utf8.extend_from_slice(bytes);
        }
        self.held.extend_from_slice(bytes);
        let Some(encoding) = self.encoding else {
            if is_last || self.held.len() >= 3 {
                let start = std::mem::take(&mut self.held);
                let (encoding, mark) = Encoding::detect(&start);
                self.encoding = Some(encoding);
                self.push(&start[mark..], is_last, utf8);
            }
            return;
        };
        let code_unit = if encoding == Encoding::Utf16BigEndian {
            u16::from_be_bytes
        } else {
            u16::from_le_bytes
        };
        let mut pairs = self.held.as_chunks().0;
        if let [whole @ .., last] = pairs
            && !is_last
            && (0xD800..0xDC00).contains(&code_unit(*last))
        {
            pairs = whole;
        }
        for character in char::decode_utf16(pairs.iter().copied().map(code_unit)) {
            match character {
                Ok(character) => {
                    utf8.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes())
                }
                Err(_) => utf8.push(NEVER_IN_UTF8),
            }
        }
        self.held.drain(..pairs.len() * 2);
        utf8.extend((is_last && !self.held.is_empty()).then_some(NEVER_IN_UTF8));
    }
}

/// The text, unless the bytes are in another encoding.
pub fn as_utf8(bytes: &[u8]) -> Result<&str, Finding> {
    let (offset, message) = match std::str::from_utf8(bytes) {
        _ if bytes.iter().take(2).any(|byte| *byte == 0) => {
            (0, "this looks like UTF-16 without a byte-order mark, or like UTF-32")
        }
        Ok(text) => return Ok(text),
        Err(error) => (
            error.valid_up_to(),
            "this is not valid Unicode; the file may be in a legacy code page such as Windows-1252",
        ),
    };
    Err(Finding::new(
        Code::InvalidEncoding,
        Span::new(offset, offset + 1),
        message,
        "save the file as UTF-8",
    ))
}

/// The text of a file, without its byte-order mark.
pub fn decode(path: &str, bytes: &[u8]) -> Result<Arc<SourceFile>, Diagnostic> {
    let mut utf8 = Vec::new();
    Transcoder::default().push(bytes, true, &mut utf8);
    let file = SourceFile::new(Some(path.into()), String::from_utf8_lossy(&utf8).into());
    as_utf8(&utf8).map_err(|finding| finding.in_file(&file))?;
    Ok(file)
}
