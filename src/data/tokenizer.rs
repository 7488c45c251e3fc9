//! Finds and decodes the tokens of JSON text. It accepts exactly what `serde_json` accepts, and leaves
//! escapes and unusual numbers to that crate.
//!
//! A method takes the offset of a token's first byte and gives the offset after its last, or `None` if
//! the text is no JSON there.

use wide::i8x16;

use crate::value::Val;

const BLOCK: usize = u64::BITS as usize;

pub(super) struct Tokenizer<'a> {
    pub text: &'a str,
    /// The [`special_bytes`] of the block that starts at `block_start`. It serves several strings.
    mask: u64,
    block_start: usize,
}

/// A bit for each byte that a string cannot simply hold: a quote, a backslash or a control character.
#[inline(always)]
fn special_bytes(block: &[u8; BLOCK]) -> u64 {
    block.as_chunks::<16>().0.iter().rev().fold(0, |mask, sixteen| {
        let bytes: i8x16 = wide::bytemuck::cast(*sixteen);
        // Flipping these bits makes the quote and the controls the 33 greatest values.
        let quotes_and_controls = (bytes ^ i8x16::splat(0x7D)).simd_gt(i8x16::splat(0x5E));
        let special = quotes_and_controls | bytes.simd_eq(i8x16::splat(b'\\' as i8));
        mask << 16 | u64::from(special.to_bitmask())
    })
}

impl<'a> Tokenizer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, mask: 0, block_start: 0 }
    }

    /// Zero, which is no JSON, past the end.
    #[inline]
    pub fn byte(&self, at: usize) -> u8 {
        self.text.as_bytes().get(at).copied().unwrap_or_default()
    }

    #[inline]
    pub fn is_at<const N: usize>(&self, at: usize, bytes: &[u8; N]) -> bool {
        // Every offset fits an `isize`. Saying so spares the test for overflow.
        let at = at & isize::MAX as usize;
        self.text.as_bytes().get(at..at + N).is_some_and(|found| found == bytes)
    }

    /// The next byte that is not white space, and its offset.
    #[inline]
    pub fn peek(&self, mut at: usize) -> (u8, usize) {
        let mut byte = self.byte(at);
        while byte <= b' ' {
            std::hint::cold_path();
            if !matches!(byte, b' ' | b'\n' | b'\t' | b'\r') {
                break;
            }
            at += 1;
            byte = self.byte(at);
        }
        (byte, at)
    }

    /// The offset of the next of the [`special_bytes`], or of the text's end.
    #[inline(always)]
    fn next_special(&mut self, at: usize) -> usize {
        let offset = at.wrapping_sub(self.block_start);
        if offset < BLOCK && self.mask >> offset != 0 {
            return at + (self.mask >> offset).trailing_zeros() as usize;
        }
        self.next_special_in_new_block(at)
    }

    #[inline(never)]
    fn next_special_in_new_block(&mut self, mut at: usize) -> usize {
        let bytes = self.text.as_bytes();
        while let Some(block) = bytes.get(at..).and_then(<[u8]>::first_chunk) {
            (self.block_start, self.mask) = (at, special_bytes(block));
            if self.mask != 0 {
                return at + self.mask.trailing_zeros() as usize;
            }
            at += BLOCK;
        }
        self.next_special_in_last_block(at)
    }

    /// Zeros, which are special, follow the end of the text.
    #[inline(never)]
    fn next_special_in_last_block(&mut self, at: usize) -> usize {
        let (rest, mut padded) = (self.text.as_bytes().get(at..).unwrap_or_default(), [0; BLOCK]);
        padded[..rest.len()].copy_from_slice(rest);
        (self.block_start, self.mask) = (at, special_bytes(&padded));
        at + self.mask.trailing_zeros() as usize
    }

    /// The end of a string, and whether it has escapes.
    #[inline(always)]
    pub fn string(&mut self, at: usize) -> Option<(usize, bool)> {
        let end = self.next_special(at + 1);
        if self.byte(end) == b'"' {
            Some((end + 1, false))
        } else {
            Some((self.rest_of_escaped_string(end)?, true))
        }
    }

    #[inline(never)]
    fn rest_of_escaped_string(&mut self, mut at: usize) -> Option<usize> {
        let bytes = self.text.as_bytes();
        let code_unit = |at: usize| {
            let mut digits = bytes.get(at..at + 6)?.strip_prefix(b"\\u")?.iter();
            digits.try_fold(0, |unit, digit| Some(unit * 16 + char::from(*digit).to_digit(16)?))
        };
        loop {
            let escape_length = match (self.byte(at), self.byte(at + 1)) {
                (b'"', _) => return Some(at + 1),
                (b'\\', b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't') => 2,
                _ => match code_unit(at)? {
                    0xD800..0xDC00 => {
                        (0xDC00..0xE000).contains(&code_unit(at + 6)?).then_some(12)?
                    }
                    0xDC00..0xE000 => return None,
                    _ => 6,
                },
            };
            at = self.next_special(at + escape_length);
        }
    }

    /// The text of the key whose opening quote is at `at`, and the offset after its colon. The text is
    /// put in `buffer` if it has to be decoded.
    #[inline(always)]
    pub fn key<'k>(&mut self, at: usize, buffer: &'k mut String) -> Option<(&'k [u8], usize)>
    where
        'a: 'k,
    {
        let end = self.next_special(at + 1);
        if self.is_at(end, b"\":") {
            return Some((self.text.as_bytes().get(at + 1..end)?, end + 2));
        }
        let after_colon = self.decode_key(at, buffer)?;
        Some((buffer.as_bytes(), after_colon))
    }

    #[cold]
    fn decode_key(&mut self, at: usize, buffer: &mut String) -> Option<usize> {
        let (end, _) = self.string(at)?;
        let (b':', colon) = self.peek(end) else { return None };
        *buffer = serde_json::from_str(&self.text[at..end]).ok()?;
        Some(colon + 1)
    }

    /// A scalar and its end. `None` also for a string with escapes, which cannot be borrowed.
    #[inline(always)]
    pub fn scalar(&mut self, at: usize) -> Option<(Val<'a>, usize)> {
        match self.byte(at) {
            b'"' => {
                let (end, false) = self.string(at)? else { return None };
                Some((Val::Str(self.text.get(at + 1..end - 1)?), end))
            }
            ..=b'9' => {
                let end = self.number(at)?;
                Some((self.decode_number(at, end)?, end))
            }
            first => Some((
                if first == b'n' { Val::Null } else { Val::Bool(first == b't') },
                self.word(at)?,
            )),
        }
    }

    /// `true`, `false` or `null`.
    #[inline]
    pub fn word(&self, at: usize) -> Option<usize> {
        let is_false = self.byte(at) == b'f';
        let last_four = at + usize::from(is_false);
        // Which bool comes is hard to predict, so this takes no branch on it.
        let expected = std::hint::select_unpredictable(is_false, b"alse", b"true");
        (self.is_at(last_four, expected) || self.is_at(at, b"null")).then_some(last_four + 4)
    }

    /// One or more digits. Their count is hard to predict, so eight bytes are tested at a time.
    #[inline]
    fn digits(&self, start: usize) -> Option<usize> {
        const EACH_BYTE: u64 = u64::MAX / 255;
        let mut at = start;
        if let Some(eight) = self.text.as_bytes().get(at..).and_then(<[u8]>::first_chunk) {
            let values = u64::from_le_bytes(*eight) ^ (EACH_BYTE * u64::from(b'0'));
            let non_digits =
                (values | values.wrapping_add(EACH_BYTE * (0x80 - 10))) & (EACH_BYTE * 0x80);
            at += non_digits.trailing_zeros() as usize / 8;
        }
        while self.byte(at).is_ascii_digit() {
            at += 1;
        }
        (at > start).then_some(at)
    }

    #[inline(always)]
    pub fn number(&self, start: usize) -> Option<usize> {
        const DIGITS_OF_LARGEST_DOUBLE: usize = 308;
        let first_digit = if self.byte(start) == b'-' { start + 1 } else { start };
        let mut at = if self.byte(first_digit) == b'0' {
            first_digit + 1
        } else {
            self.digits(first_digit)?
        };
        if self.byte(at) == b'.' {
            at = self.digits(at + 1)?;
        }
        let has_exponent = matches!(self.byte(at), b'e' | b'E');
        if has_exponent {
            at = self.digits(at + 1 + usize::from(matches!(self.byte(at + 1), b'+' | b'-')))?;
        }
        if has_exponent || at - start > DIGITS_OF_LARGEST_DOUBLE {
            self.decode_number(start, at)?;
        }
        Some(at)
    }

    fn decode_number(&self, start: usize, end: usize) -> Option<Val<'a>> {
        /// So many digits, and a power of ten as long, are exact as doubles. Their quotient is then the
        /// nearest double to the number.
        const EXACT_DIGITS: usize = 15;
        let by_serde = || {
            serde_json::from_str(&self.text[start..end])
                .ok()
                .map(|number: serde_json::Number| (&number).into())
        };
        if end - start > EXACT_DIGITS {
            return by_serde();
        }
        let (mut digits, mut decimals) = (0, None);
        for (at, byte) in (start..).zip(&self.text.as_bytes()[start..end]) {
            match byte {
                b'0'..=b'9' => digits = digits * 10 + i64::from(byte - b'0'),
                b'.' => decimals = Some((end - at - 1) as u32),
                _ => return by_serde(),
            }
        }
        Some(decimals.map_or(Val::Int(digits), |decimals| {
            Val::Double(digits as f64 / 10_i64.pow(decimals) as f64)
        }))
    }
}
