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

    pub fn is_utf16(self) -> bool {
        matches!(self, Self::Utf16LittleEndian | Self::Utf16BigEndian)
    }

    pub fn code_unit(self, pair: [u8; 2]) -> u16 {
        if self == Self::Utf16BigEndian {
            u16::from_be_bytes(pair)
        } else {
            u16::from_le_bytes(pair)
        }
    }

    /// Appends UTF-16 as UTF-8. What is invalid stays invalid, to be reported with its line.
    pub fn transcode(self, utf16: &[u8], utf8: &mut Vec<u8>) {
        const NEVER_IN_UTF8: u8 = 0xFF;
        let (pairs, odd_byte) = utf16.as_chunks();
        for character in char::decode_utf16(pairs.iter().map(|pair| self.code_unit(*pair))) {
            match character {
                Ok(character) => {
                    utf8.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes())
                }
                Err(_) => utf8.push(NEVER_IN_UTF8),
            }
        }
        utf8.extend(odd_byte.iter().map(|_| NEVER_IN_UTF8));
    }

    /// Writes text back as its file had it.
    #[cfg(feature = "cli")]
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

/// The text of a file, without its byte-order mark.
pub(crate) fn decode(path: &str, bytes: &[u8]) -> Result<Arc<SourceFile>, Diagnostic> {
    let (encoding, mark) = Encoding::detect(bytes);
    let mut utf8 = Vec::with_capacity(bytes.len());
    if encoding.is_utf16() {
        encoding.transcode(&bytes[mark..], &mut utf8);
    } else {
        utf8.extend_from_slice(&bytes[mark..]);
    }
    let (offset, message) = match std::str::from_utf8(&utf8) {
        _ if utf8.iter().take(2).any(|byte| *byte == 0) => {
            (0, "this looks like UTF-16 without a byte-order mark, or like UTF-32".into())
        }
        Ok(text) => return Ok(SourceFile::new(Some(path.into()), text.into())),
        Err(error) if encoding.is_utf16() => {
            (error.valid_up_to(), "this is not valid UTF-16".into())
        }
        Err(error) => {
            let byte = utf8[error.valid_up_to()];
            (
                error.valid_up_to(),
                format!(
                    "the byte 0x{byte:02X} is not UTF-8; the file may be in a legacy code page such as Windows-1252"
                ),
            )
        }
    };
    let shown = SourceFile::new(Some(path.into()), String::from_utf8_lossy(&utf8).into());
    Err(Finding::new(
        Code::InvalidEncoding,
        Span::new(offset, offset + 1),
        message,
        "save the file as UTF-8",
    )
    .in_file(&shown))
}
