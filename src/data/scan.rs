//! Fills slots straight from JSON text: one pass that checks all of it and builds no tree.
//!
//! It accepts exactly what `serde_json` accepts. Whatever it refuses goes to `serde_json`, which
//! then finds the error, and numbers and escapes that are read are decoded by `serde_json` too.

use wide::u8x16;

use super::{Cells, Owned};
use crate::diagnostic::Error;
use crate::input::{json_from_str, parse_json_text};
use crate::limits::MAX_NESTING;
use crate::value::{Cell, Json, PathNode, PathTable, Slot, Val};

impl<'a> Cells<'a> {
    pub fn read_json(
        &mut self,
        paths: &PathTable,
        text: &'a str,
        max_bytes: usize,
    ) -> Result<(), Error> {
        self.reset(paths);
        let mut scanner = Scanner { text, bytes: text.as_bytes(), paths, cells: self };
        let end = (text.len() <= max_bytes)
            .then(|| scanner.read(scanner.skip_space(0), Slot::ROOT, MAX_NESTING - 1));
        if end.flatten().is_some_and(|end| scanner.skip_space(end) == text.len()) {
            return Ok(());
        }
        self.reset(paths);
        self.put_owned(Slot::ROOT, Owned::Json(parse_json_text(text, max_bytes)?));
        Ok(())
    }
}

/// A member, up to the start of its value.
struct Head {
    key_end: usize,
    has_escapes: bool,
    value: usize,
    /// The value's first byte.
    first: u8,
    /// What [`stops_in`] has found in the bytes after that.
    stops: u32,
}

/// What follows a member of an object.
pub(super) enum After {
    /// The opening quote of the next key.
    Key(usize),
    /// The offset after the closing brace.
    End(usize),
}

/// A bit for each quote, backslash or control character in sixteen bytes.
#[inline(always)]
fn stops_in(sixteen: &[u8]) -> u32 {
    let bytes = u8x16::from_array(sixteen.try_into().unwrap_or_default());
    // Flipping bit 1 puts the quote right after the control characters, so one test finds both.
    let flipped = bytes ^ u8x16::splat(2);
    (flipped.min(u8x16::splat(0x20)).simd_eq(flipped) | bytes.simd_eq(u8x16::splat(b'\\')))
        .to_bitmask()
}

/// Each method takes the offset of its first byte, and gives the offset after its last.
/// `levels` is how many more lists and objects may open.
pub(super) struct Scanner<'a, 's> {
    pub text: &'a str,
    pub bytes: &'a [u8],
    pub paths: &'s PathTable,
    pub cells: &'s mut Cells<'a>,
}

impl<'a> Scanner<'a, '_> {
    #[inline(always)]
    pub fn byte(&self, at: usize) -> u8 {
        self.bytes.get(at).copied().unwrap_or_default()
    }

    #[inline(always)]
    pub fn skip_space(&self, mut at: usize) -> usize {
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
            _ => (self.byte(self.skip_space(at)), self.skip_space(at)),
        }
    }

    #[inline(always)]
    fn read(&mut self, at: usize, slot: Slot, levels: usize) -> Option<usize> {
        let node = &self.paths[slot];
        match self.byte(at) {
            b'{' if !node.is_read => {
                self.cells.put(slot, Cell::Present);
                self.object(at, Some(node), levels)
            }
            _ if let Some((value, end)) = self.plain_scalar(at) => {
                self.cells.put(slot, Cell::Value(value));
                Some(end)
            }
            _ => self.read_owned(at, slot, levels),
        }
    }

    #[inline(never)]
    fn read_owned(&mut self, at: usize, slot: Slot, levels: usize) -> Option<usize> {
        let node = &self.paths[slot];
        let end = self.skip(at, levels)?;
        if !node.is_read && node.children.is_empty() {
            self.cells.put(slot, Cell::Present);
        } else if let Some(items) = self.plain_list(at) {
            self.cells.put_list(slot, items);
        } else {
            self.cells.put_owned(slot, Owned::Json(json_from_str(&self.text[at..end]).ok()?));
        }
        Some(end)
    }

    /// A scalar that needs no memory of its own.
    #[inline(always)]
    pub fn plain_scalar(&self, at: usize) -> Option<(Val<'a>, usize)> {
        match self.byte(at) {
            b'"' => {
                let end = self.plain_text_end(at + 1);
                (self.byte(end) == b'"').then(|| (Val::Str(&self.text[at + 1..end]), end + 1))
            }
            b't' => Some((Val::Bool(true), self.word(at, b"true")?)),
            b'f' => Some((Val::Bool(false), self.word(at, b"false")?)),
            b'n' => Some((Val::Null, self.word(at, b"null")?)),
            _ => {
                const DIGITS_THAT_FIT: usize = 18;
                let end = self.number(at)?;
                let digits = &self.bytes[at..end];
                if digits.len() <= DIGITS_THAT_FIT && digits.iter().all(u8::is_ascii_digit) {
                    return Some((
                        Val::Int(
                            digits.iter().fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0')),
                        ),
                        end,
                    ));
                }
                Some((self.decode_number(at, end)?, end))
            }
        }
    }

    #[inline(never)]
    fn decode_number(&self, at: usize, end: usize) -> Option<Val<'a>> {
        // Digits and a power of ten that are both exact as doubles divide to the nearest double.
        const EXACT_DIGITS: usize = 15;
        let digits = &self.bytes[at..end];
        if digits.len() <= EXACT_DIGITS
            && digits.iter().all(|byte| matches!(byte, b'.' | b'0'..=b'9'))
            && let Some(point) = digits.iter().position(|byte| *byte == b'.')
        {
            let whole = digits
                .iter()
                .filter(|byte| **byte != b'.')
                .fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0'));
            return Some(Val::Double(
                whole as f64 / 10_i64.pow((digits.len() - point - 1) as u32) as f64,
            ));
        }
        serde_json::from_str::<serde_json::Number>(&self.text[at..end])
            .ok()
            .map(|number| Val::from(&number))
    }

    /// A list of plain scalars, in text that is known to be valid.
    pub fn plain_list(&self, at: usize) -> Option<Vec<Val<'a>>> {
        let mut items = Vec::new();
        let (mut mark, mut at) = (b'[', (self.byte(at) == b'[').then_some(at)?);
        while mark != b']' {
            let (item, end) = self.plain_scalar(self.skip_space(at + 1))?;
            items.push(item);
            (mark, at) = self.token(end);
        }
        Some(items)
    }

    #[inline(always)]
    pub fn skip(&mut self, at: usize, levels: usize) -> Option<usize> {
        match self.byte(at) {
            b'"' => self.string(at).map(|(end, _)| end),
            b'{' => self.object(at, None, levels),
            b'[' => self.list(at, levels),
            b't' => self.word(at, b"true"),
            b'f' => self.word(at, b"false"),
            b'n' => self.word(at, b"null"),
            _ => self.number(at),
        }
    }

    /// Reads the members that are children of `wanted`, and skips the others.
    fn object(&mut self, at: usize, wanted: Option<&PathNode>, levels: usize) -> Option<usize> {
        let levels = levels.checked_sub(1)?;
        let (mark, mut at) = self.token(at + 1);
        if mark == b'}' {
            return Some(at + 1);
        }
        (mark == b'"').then_some(())?;
        loop {
            let head = self.head(at)?;
            let end = match wanted.and_then(|parent| self.child(parent, at, &head)) {
                Some(slot) => self.read_member(head.value, slot, levels)?,
                None if head.first == b'"' => self.string_before(head.value, head.stops)?,
                None => self.skip(head.value, levels)?,
            };
            match self.after_member(end)? {
                After::Key(key) => at = key,
                After::End(end) => return Some(end),
            }
        }
    }

    #[inline(never)]
    fn read_member(&mut self, at: usize, slot: Slot, levels: usize) -> Option<usize> {
        // Of duplicate keys the last one counts. Undoing what an earlier object filled in is
        // rare enough to leave to `serde_json`.
        let is_repeat = !matches!(self.cells.get(slot), Cell::Unset);
        if is_repeat && !self.paths[slot].children.is_empty() {
            None
        } else {
            self.read(at, slot, levels)
        }
    }

    /// Reads from a key's opening quote to the start of its value.
    #[inline(always)]
    fn head(&self, at: usize) -> Option<Head> {
        // One look at these bytes finds the end of the key, and mostly that of the value too.
        if let Some(window) = self.window::<{ 1 + 32 + 4 }>(at) {
            let stops = u64::from(stops_in(&window[1..17]) | stops_in(&window[17..33]) << 16);
            let quote = 1 + (stops as u32).trailing_zeros() as usize;
            let head = |value: usize| {
                let (first, stops) = (window[value], (stops >> value) as u32);
                Some(Head {
                    key_end: at + quote + 1,
                    has_escapes: false,
                    value: at + value,
                    first,
                    stops,
                })
            };
            if window[quote..quote + 2] == *b"\":" {
                match (window[quote + 2], window[quote + 3]) {
                    (b'!'.., _) => return head(quote + 2),
                    (b' ', b'!'..) => return head(quote + 3),
                    _ => {}
                }
            }
        }
        let (key_end, has_escapes) = self.string(at)?;
        let (b':', colon) = self.token(key_end) else { return None };
        let (first, value) = self.token(colon + 1);
        Some(Head { key_end, has_escapes, value, first, stops: 0 })
    }

    /// Passes over a string. `stops` has a bit for each known quote, backslash or control character after its opening quote.
    #[inline(always)]
    fn string_before(&self, at: usize, stops: u32) -> Option<usize> {
        let end = at + 1 + stops.trailing_zeros() as usize;
        if stops != 0 && self.byte(end) == b'"' {
            Some(end + 1)
        } else {
            self.string(at).map(|(end, _)| end)
        }
    }

    #[inline(always)]
    pub fn after_member(&self, end: usize) -> Option<After> {
        if self.window(end) == Some(b",\"") {
            return Some(After::Key(end + 1));
        }
        match self.token(end) {
            (b'}', brace) => Some(After::End(brace + 1)),
            (b',', comma) if let (b'"', key) = self.token(comma + 1) => Some(After::Key(key)),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn window<const N: usize>(&self, at: usize) -> Option<&'a [u8; N]> {
        self.bytes.get(at..)?.first_chunk()
    }

    #[inline(always)]
    fn child(&self, parent: &PathNode, key: usize, head: &Head) -> Option<Slot> {
        if head.has_escapes {
            let decoded: Json = serde_json::from_str(&self.text[key..head.key_end]).ok()?;
            return self.paths.child(parent, decoded.as_str()?.as_bytes());
        }
        parent
            .may_have_key_of(head.key_end - key - 2)
            .then(|| self.paths.child(parent, &self.bytes[key + 1..head.key_end - 1]))?
    }

    fn list(&mut self, at: usize, levels: usize) -> Option<usize> {
        let levels = levels.checked_sub(1)?;
        let (mark, mut at) = self.token(at + 1);
        if mark == b']' {
            return Some(at + 1);
        }
        loop {
            let end = self.skip(at, levels)?;
            at = match self.token(end) {
                (b',', comma) => self.token(comma + 1).1,
                (b']', bracket) => return Some(bracket + 1),
                _ => return None,
            };
        }
    }

    #[inline(always)]
    pub fn word(&self, at: usize, word: &[u8]) -> Option<usize> {
        self.bytes[at..].starts_with(word).then_some(at + word.len())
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
        while !matches!(self.byte(at), b'"' | b'\\' | 0..0x20) {
            at += 1;
        }
        at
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
