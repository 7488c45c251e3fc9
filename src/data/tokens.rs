//! The scanner's steps over single tokens of JSON text.

use std::borrow::Cow;

use wide::u8x16;

use super::scan::Scanner;
use super::stops::stops_in;
use super::words::{boolean, few_digits, value_of_digits};
use crate::value::Val;

/// What follows a member of an object.
pub(super) enum After {
    /// The opening quote of the next key.
    Key(usize),
    /// The offset after the closing brace.
    End(usize),
}

/// A longer text is left to `serde_json`.
pub(super) const MAX_TEXT: usize = i32::MAX as usize;

#[inline(always)]
pub(super) fn window<const N: usize>(text: &[u8], at: usize) -> Option<&[u8; N]> {
    // Every offset is small. Saying so spares the test for overflow.
    let at = at & MAX_TEXT;
    text.get(at..at + N)?.first_chunk()
}

impl<'a> Scanner<'a, '_> {
    #[inline(always)]
    pub fn byte(&self, at: usize) -> u8 {
        self.bytes.get(at).copied().unwrap_or_default()
    }

    /// It is made for a line break and the indent after it.
    #[inline(never)]
    fn skip_space(&self, mut at: usize) -> usize {
        if let Some([b'\n', line @ ..]) = self.window::<17>(at) {
            at += 1 + u8x16::from_array(*line)
                .simd_eq(u8x16::splat(b' '))
                .to_bitmask()
                .trailing_ones() as usize;
        }
        while matches!(self.byte(at), b' ' | b'\n' | b'\t' | b'\r') {
            at += 1;
        }
        at
    }

    /// The next byte that is not white space, and its offset.
    #[inline(always)]
    pub fn token(&self, at: usize) -> (u8, usize) {
        match self.byte(at) {
            byte @ b'!'.. => (byte, at),
            b' ' if let byte @ b'!'.. = self.byte(at + 1) => (byte, at + 1),
            _ => {
                let at = self.skip_space(at);
                (self.byte(at), at)
            }
        }
    }

    /// A scalar that needs no memory of its own.
    #[inline(always)]
    pub fn plain_scalar(&self, at: usize) -> Option<(Val<'a>, usize)> {
        match self.byte(at) {
            b'"' => {
                let end = self.plain_string(at)?;
                Some((Val::Str(self.text.get(at + 1..end - 1)?), end))
            }
            b't' => Some((Val::Bool(true), self.word(at, b"true")?)),
            b'f' => Some((Val::Bool(false), self.word(at, b"false")?)),
            b'n' => Some((Val::Null, self.word(at, b"null")?)),
            _ if let Some((int, end)) = self.small_int(at) => Some((Val::Int(int), end)),
            _ => {
                let end = self.number(at)?;
                Some((self.decode_number(at, end)?, end))
            }
        }
    }

    /// A string without escapes.
    #[inline(always)]
    pub fn plain_string(&self, at: usize) -> Option<usize> {
        let end = self.plain_text_end(at + 1);
        (self.byte(end) == b'"').then_some(end + 1)
    }

    /// It misses one near the end of the text.
    #[inline(always)]
    pub fn boolean(&self, at: usize) -> Option<usize> {
        Some(at + boolean(self.window(at)?)?)
    }

    /// A whole number from 1 to 9,999,999. It misses one near the end of the text.
    #[inline(always)]
    pub fn small_int(&self, at: usize) -> Option<(i64, usize)> {
        let bytes = self.window(at)?;
        let length =
            few_digits(bytes).filter(|length| !matches!(bytes[*length], b'.' | b'e' | b'E'))?;
        Some((value_of_digits(bytes, length), at + length))
    }

    #[inline(never)]
    fn decode_number(&self, at: usize, end: usize) -> Option<Val<'a>> {
        // Digits and a power of ten that are both exact as doubles divide to the nearest double.
        const EXACT_DIGITS: usize = 15;
        const DIGITS_THAT_FIT: usize = 18;
        let digits = &self.bytes[at..end];
        let whole = || {
            let each = digits.iter().filter(|byte| **byte != b'.');
            each.fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0'))
        };
        if digits.len() <= DIGITS_THAT_FIT && digits.iter().all(u8::is_ascii_digit) {
            return Some(Val::Int(whole()));
        }
        if digits.len() <= EXACT_DIGITS
            && digits.iter().all(|byte| matches!(byte, b'.' | b'0'..=b'9'))
            && let Some(point) = digits.iter().position(|byte| *byte == b'.')
        {
            return Some(Val::Double(
                whole() as f64 / 10_i64.pow((digits.len() - point - 1) as u32) as f64,
            ));
        }
        serde_json::from_str::<serde_json::Number>(&self.text[at..end])
            .ok()
            .map(|number| Val::from(&number))
    }

    /// The text of a key, and the offset after its colon.
    #[inline(always)]
    pub fn key(&self, at: usize) -> Option<(Cow<'a, [u8]>, usize)> {
        let (end, has_escapes) = (self.byte(at) == b'"').then(|| self.string(at))??;
        let (b':', colon) = self.token(end) else { return None };
        let key = match has_escapes {
            true => serde_json::from_str::<String>(&self.text[at..end]).ok()?.into_bytes().into(),
            false => self.bytes[at + 1..end - 1].into(),
        };
        Some((key, colon + 1))
    }

    #[inline(always)]
    pub fn after_member(&self, end: usize) -> Option<After> {
        match self.window(end) {
            Some(b",\"") => return Some(After::Key(end + 1)),
            Some([b'}', _]) => return Some(After::End(end + 1)),
            _ => {}
        }
        match self.token(end) {
            (b'}', brace) => Some(After::End(brace + 1)),
            (b',', comma) if let (b'"', key) = self.token(comma + 1) => Some(After::Key(key)),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn window<const N: usize>(&self, at: usize) -> Option<&'a [u8; N]> {
        window(self.bytes, at)
    }

    #[inline(always)]
    pub fn word(&self, at: usize, word: &[u8]) -> Option<usize> {
        self.bytes.get(at..)?.starts_with(word).then_some(at + word.len())
    }

    /// Also says whether the string has escapes.
    #[inline(always)]
    pub fn string(&self, at: usize) -> Option<(usize, bool)> {
        let end = self.plain_text_end(at + 1);
        if self.byte(end) == b'"' {
            Some((end + 1, false))
        } else {
            Some((self.rest_of_escaped_string(end)?, true))
        }
    }

    #[inline(never)]
    fn rest_of_escaped_string(&self, mut at: usize) -> Option<usize> {
        let code_unit = |at: usize| {
            let digits = self.bytes.get(at..at + 6)?.strip_prefix(b"\\u")?;
            digits
                .iter()
                .try_fold(0, |unit, digit| Some(unit * 16 + char::from(*digit).to_digit(16)?))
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
            at = self.plain_text_end(at + escape_length);
        }
    }

    /// The first quote, backslash or control character, found sixteen bytes at a time.
    #[inline(always)]
    fn plain_text_end(&self, mut at: usize) -> usize {
        while let Some(sixteen) = self.window::<16>(at) {
            let found = stops_in(sixteen);
            if found != 0 {
                return at + found.trailing_zeros() as usize;
            }
            at += 16;
        }
        match (self.bytes.last_chunk(), self.bytes.len().checked_sub(at)) {
            // The last sixteen bytes hold all that are left.
            (Some(last), Some(left)) => {
                at + (stops_in(last) >> (16 - left) | 1 << left).trailing_zeros() as usize
            }
            _ => (at..).find(|at| matches!(self.byte(*at), b'"' | b'\\' | 0..0x20)).unwrap_or(at),
        }
    }

    #[inline(always)]
    fn digits(&self, start: usize) -> Option<usize> {
        let mut at = start;
        while self.byte(at).is_ascii_digit() {
            at += 1;
        }
        (at > start).then_some(at)
    }

    #[inline(always)]
    pub fn number(&self, start: usize) -> Option<usize> {
        const DIGITS_OF_LARGEST_DOUBLE: usize = 308;
        let first_digit = start + usize::from(self.byte(start) == b'-');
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
}
