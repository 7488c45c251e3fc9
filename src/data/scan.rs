//! Fills slots straight from JSON text: one pass that checks all of it and builds no tree.
//!
//! It accepts exactly what `serde_json` accepts. Whatever it refuses goes to `serde_json`, which
//! then finds the error, and numbers and escapes that are read are decoded by `serde_json` too.

use std::ops::Range;

use super::stops::Stops;
use super::tokens::After;
use super::{Cells, Owned};
use crate::diagnostic::Error;
use crate::input::{json_from_str, parse_json_text};
use crate::limits::MAX_NESTING;
use crate::value::{Cell, PathNode, PathTable, Slot, Val};

impl<'a> Cells<'a> {
    #[inline]
    pub fn read_json(
        &mut self,
        paths: &PathTable,
        text: &'a str,
        max_bytes: usize,
    ) -> Result<(), Error> {
        self.reset(paths);
        self.read_json_into_empty(paths, text, max_bytes)
    }

    pub fn read_json_into_empty(
        &mut self,
        paths: &PathTable,
        text: &'a str,
        max_bytes: usize,
    ) -> Result<(), Error> {
        let mut scanner = Scanner::new(text, paths, self);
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

/// Each method takes the offset of its first byte, and gives the offset after its last.
/// `levels` is how many more lists and objects may open.
pub(super) struct Scanner<'a, 's> {
    pub text: &'a str,
    pub bytes: &'a [u8],
    pub paths: &'s PathTable,
    pub cells: &'s mut Cells<'a>,
    stops: Stops,
}

impl<'a, 's> Scanner<'a, 's> {
    #[inline(always)]
    pub fn new(text: &'a str, paths: &'s PathTable, cells: &'s mut Cells<'a>) -> Self {
        Self { text, bytes: text.as_bytes(), paths, cells, stops: Stops::new() }
    }

    #[inline(always)]
    fn read(&mut self, at: usize, slot: Slot, levels: usize) -> Option<usize> {
        let node = &self.paths[slot];
        match self.byte(at) {
            b'{' if !node.is_read => {
                self.cells.put(slot, Cell::Present);
                self.object(at, levels, |scanner, key, end, has_escapes| {
                    scanner.child(node, key..end, has_escapes)
                })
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
        if node.is_read
            && let Some((items, end)) = self.plain_list(at, levels)
        {
            self.cells.put_list(slot, items);
            return Some(end);
        }
        let end = self.skip(at, levels)?;
        if !node.is_read && node.children.is_empty() {
            self.cells.put(slot, Cell::Present);
        } else {
            self.cells.put_owned(slot, Owned::Json(json_from_str(&self.text[at..end]).ok()?));
        }
        Some(end)
    }

    /// A list of plain scalars.
    pub fn plain_list(&self, at: usize, levels: usize) -> Option<(Vec<Val<'a>>, usize)> {
        const USUAL_ITEMS: usize = 8;
        (self.byte(at) == b'[' && levels > 0).then_some(())?;
        let (mark, mut at) = self.token(at + 1);
        let mut items = match mark {
            b']' => return Some((Vec::new(), at + 1)),
            b'{' | b'[' => return None,
            _ => Vec::with_capacity(USUAL_ITEMS),
        };
        loop {
            let (item, end) = self.plain_scalar(at)?;
            items.push(item);
            at = match self.token(end) {
                (b',', comma) => self.token(comma + 1).1,
                (mark, bracket) => return (mark == b']').then_some((items, bracket + 1)),
            };
        }
    }

    #[inline(always)]
    pub fn skip(&mut self, at: usize, levels: usize) -> Option<usize> {
        match self.byte(at) {
            b'{' => self.object(at, levels, |_, _, _, _| None),
            b'1'..=b'9' if let Some((_, end)) = self.small_int(at) => Some(end),
            b'"' if let Some(end) = self.plain_string(at) => Some(end),
            _ if let Some(end) = self.boolean(at) => Some(end),
            _ => self.skip_other(at, levels),
        }
    }

    #[inline(never)]
    fn skip_other(&mut self, at: usize, levels: usize) -> Option<usize> {
        match self.byte(at) {
            b'"' => self.string(at).map(|(end, _)| end),
            b'[' => self.list(at, levels),
            b'n' => self.word(at, b"null"),
            b't' => self.word(at, b"true"),
            _ => self.number(at),
        }
    }

    /// Reads the members for which `slot_of` has a slot, and skips the others. It is given the start
    /// and the end of a key, and whether that has escapes.
    #[inline(never)]
    fn object(
        &mut self,
        at: usize,
        levels: usize,
        slot_of: impl Fn(&Self, usize, usize, bool) -> Option<Slot>,
    ) -> Option<usize> {
        let levels = levels.checked_sub(1)?;
        let (mark, mut at) = self.token(at + 1);
        if mark == b'}' {
            return Some(at + 1);
        }
        (mark == b'"').then_some(())?;
        loop {
            let start = Self::offset(at) + 1;
            let stops = self.stops.from(self.bytes, start);
            let quote = start + stops.trailing_zeros() as usize;
            // Past the key's closing quote and a value's opening one, the next stop ends the value.
            let later = stops & stops.wrapping_sub(1);
            let later = later & later.wrapping_sub(1);
            let value_end = start + later.trailing_zeros() as usize;
            let head = self
                .bytes
                .get(quote..quote + 4)
                .and_then(<[u8]>::first_chunk::<4>)
                .filter(|_| stops != 0);
            let (slot, value) = match head {
                Some(head @ [.., first @ (b'!'..), _]) if head[..2] == *b"\":" => {
                    let slot = slot_of(self, at, quote + 1, false);
                    if slot.is_none()
                        && *first == b'"'
                        && later != 0
                        && let Some(tail) = self.bytes.get(value_end..value_end + 3)
                    {
                        match (tail[..2] == *b"\",", tail[2]) {
                            (true, b'"') => {
                                at = value_end + 2;
                                continue;
                            }
                            _ if tail[..2] == *b"\"}" => return Some(value_end + 2),
                            _ => {}
                        }
                    }
                    (slot, quote + 2)
                }
                Some(head) if head[..3] == *b"\": " => {
                    (slot_of(self, at, quote + 1, false), self.token(quote + 3).1)
                }
                _ => {
                    let (key_end, has_escapes, value) = self.unusual_key(at)?;
                    (slot_of(self, at, key_end, has_escapes), value)
                }
            };
            let end = match slot {
                Some(slot) => self.read_member(value, slot, levels)?,
                None => self.skip(value, levels)?,
            };
            match self.after_member(end)? {
                After::Key(key) => at = key,
                After::End(end) => return Some(end),
            }
        }
    }

    /// The end of a key, whether it has escapes, and the start of its value.
    #[inline(never)]
    fn unusual_key(&self, at: usize) -> Option<(usize, bool, usize)> {
        let (end, has_escapes) = self.string(at)?;
        let (b':', colon) = self.token(end) else { return None };
        Some((end, has_escapes, self.token(colon + 1).1))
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

    /// `key` takes in its quotes.
    #[inline(always)]
    fn child(&self, parent: &PathNode, key: Range<usize>, has_escapes: bool) -> Option<Slot> {
        if has_escapes {
            let decoded: String = serde_json::from_str(&self.text[key]).ok()?;
            return self.paths.child(parent, decoded.as_bytes());
        }
        parent
            .may_have_key_of(key.end - key.start - 2)
            .then(|| self.paths.child(parent, &self.bytes[key.start + 1..key.end - 1]))?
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
}
