//! Tells UTF-8 from Windows-1252, in which spreadsheets on Windows save CSV.

/// The characters of the bytes 0x80 to 0x9F. All other bytes stand for their own code point.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8D}', 'Ž', '\u{8F}',
    '\u{90}', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9D}', 'ž', 'Ÿ',
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Charset {
    Ascii,
    Utf8,
    Windows1252,
    /// Unicode with some invalid bytes, each of which has become U+FFFD.
    Damaged,
}

/// `is_unicode` if a byte-order mark has said so.
pub(super) fn decode(bytes: Vec<u8>, is_unicode: bool) -> (String, Charset) {
    /// Windows-1252 text can be valid UTF-8 here and there by chance, but far more of it is not.
    const INVALID_FOR_EACH_VALID: usize = 4;
    let bytes = match String::from_utf8(bytes) {
        Ok(text) if text.is_ascii() => return (text, Charset::Ascii),
        Ok(text) => return (text, Charset::Utf8),
        Err(error) => error.into_bytes(),
    };
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|character| !character.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    if is_unicode || valid * INVALID_FOR_EACH_VALID > invalid {
        return (String::from_utf8_lossy(&bytes).into(), Charset::Damaged);
    }
    let each = bytes.iter().map(|byte| match byte {
        0x80..0xA0 => WINDOWS_1252[usize::from(byte - 0x80)],
        _ => char::from(*byte),
    });
    (each.collect(), Charset::Windows1252)
}
