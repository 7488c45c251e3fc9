//! Fills slots straight from JSON text: one pass that checks all of it and builds no tree.
//!
//! It accepts exactly what `serde_json` accepts. Whatever it refuses goes to `serde_json`, which
//! then finds the error, and numbers and escapes that are read are decoded by `serde_json` too.

use std::mem::ManuallyDrop;

use arrayvec::ArrayVec;

use super::skim::{Halt, Inner};
use super::stops::Stretch;
use super::tokens::{After, MAX_TEXT};
use super::{Cells, Owned};
use crate::diagnostic::Error;
use crate::input::{json_from_str, parse_json_text};
use crate::limits::MAX_NESTING;
use crate::value::{Cell, PathNode, PathTable, Slot, Val};

/// Room on the caller's stack for one short list, whose cell then owns nothing.
pub(crate) type ListRoom<'a> = ManuallyDrop<ArrayVec<Val<'a>, 16>>;

impl<'a> Cells<'a> {
    #[inline]
    pub fn read_json(
        &mut self,
        paths: &PathTable,
        text: &'a str,
        max_bytes: usize,
    ) -> Result<(), Error> {
        self.reset(paths);
        self.read_json_into_empty(paths, text, max_bytes, None)
    }

    pub fn read_json_into_empty(
        &mut self,
        paths: &PathTable,
        text: &'a str,
        max_bytes: usize,
        room: Option<&'a mut ListRoom<'a>>,
    ) -> Result<(), Error> {
        let mut scanner = Scanner { room, ..Scanner::new(text, paths, self) };
        let end = (text.len() <= max_bytes.min(MAX_TEXT))
            .then(|| scanner.read(scanner.token(0).1, Slot::ROOT, MAX_NESTING - 1));
        if end.flatten().is_some_and(|end| scanner.token(end).1 == text.len()) {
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
    room: Option<&'a mut ListRoom<'a>>,
    stretch: Stretch,
}

impl<'a, 's> Scanner<'a, 's> {
    #[inline(always)]
    pub fn new(text: &'a str, paths: &'s PathTable, cells: &'s mut Cells<'a>) -> Self {
        Self { text, bytes: text.as_bytes(), paths, cells, room: None, stretch: Stretch::new() }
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
        if node.is_read
            && self.byte(at) == b'['
            && let Some(room) = self.room.take()
            && let Some(end) = self.plain_items(at, levels, |item| room.try_push(item).ok())
        {
            self.cells.put(slot, Cell::Value(Val::BuiltList(room)));
            return Some(end);
        }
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
        let mut items = Vec::new();
        let end = self.plain_items(at, levels, |item| {
            items.reserve(if items.is_empty() { USUAL_ITEMS } else { 0 });
            items.push(item);
            Some(())
        })?;
        Some((items, end))
    }

    #[inline(always)]
    fn plain_items(
        &self,
        at: usize,
        levels: usize,
        mut take: impl FnMut(Val<'a>) -> Option<()>,
    ) -> Option<usize> {
        (self.byte(at) == b'[' && levels > 0).then_some(())?;
        let (mark, mut at) = self.token(at + 1);
        if mark == b']' {
            return Some(at + 1);
        }
        loop {
            let (item, end) = self.plain_scalar(at)?;
            take(item)?;
            at = match self.token(end) {
                (b',', comma) => self.token(comma + 1).1,
                (mark, bracket) => return (mark == b']').then_some(bracket + 1),
            };
        }
    }

    /// It takes space before the value too.
    #[inline(never)]
    pub fn skip(&mut self, at: usize, levels: usize) -> Option<usize> {
        match self.token(at) {
            (b'{', at) => self.object(at, None, levels),
            (b'[', at) => self.list(at, levels),
            (b'"', at) => self.string(at).map(|(end, _)| end),
            (b'n', at) => self.word(at, b"null"),
            (b't', at) => self.word(at, b"true"),
            (b'f', at) => self.word(at, b"false"),
            (_, at) => self.number(at),
        }
    }

    /// Reads the members that are children of `parent`, and skips the others. It takes over wherever
    /// the [inner loop](super::skim) halts.
    #[inline(never)]
    fn object(&mut self, at: usize, parent: Option<&PathNode>, levels: usize) -> Option<usize> {
        let mut inner = Inner { open: 0, most: levels.checked_sub(1)? };
        let (mark, mut key) = self.token(at + 1);
        if mark != b'"' {
            return (mark == b'}').then_some(key + 1);
        }
        let wanted = parent.map(|parent| parent.keys).unwrap_or_default();
        loop {
            let offset = self.stretch.offset_of(self.bytes, key + 1);
            let (halt, offset) = self.stretch.skim(offset, wanted, &mut inner);
            let (at, levels) = (self.stretch.start + offset, inner.most - inner.open);
            let mut end = match halt {
                Halt::Beyond => {
                    key = at - 1;
                    continue;
                }
                Halt::UnusualKey => {
                    self.unusual_member(at - 1, parent.filter(|_| inner.open == 0), levels)?
                }
                Halt::Key(length) => {
                    let quote = at + usize::from(length);
                    self.member(self.bytes.get(at..quote)?, quote + 2, parent, levels)?
                }
                Halt::Value => self.skip(at, levels)?,
                Halt::AfterValue => at,
            };
            key = loop {
                match self.after_member(end)? {
                    After::Key(key) => break key,
                    After::End(after) if inner.open == 0 => return Some(after),
                    After::End(after) => (end, inner.open) = (after, inner.open - 1),
                }
            };
        }
    }

    /// A member whose key is long, has escapes, or has space before its colon.
    #[inline(never)]
    fn unusual_member(
        &mut self,
        at: usize,
        parent: Option<&PathNode>,
        levels: usize,
    ) -> Option<usize> {
        let (key, value) = self.key(at)?;
        self.member(&key, value, parent, levels)
    }

    #[inline(always)]
    fn member(
        &mut self,
        key: &[u8],
        value: usize,
        parent: Option<&PathNode>,
        levels: usize,
    ) -> Option<usize> {
        let Some(slot) = parent.and_then(|parent| self.paths.child(parent, key)) else {
            return self.skip(value, levels);
        };
        // Of duplicate keys the last one counts. Undoing what an earlier object filled in is
        // rare enough to leave to `serde_json`.
        let is_repeat = !matches!(self.cells.get(slot), Cell::Unset);
        if is_repeat && !self.paths[slot].children.is_empty() {
            None
        } else {
            self.read(self.token(value).1, slot, levels)
        }
    }

    #[inline(never)]
    fn list(&mut self, at: usize, levels: usize) -> Option<usize> {
        let levels = levels.checked_sub(1)?;
        let (mark, mut at) = self.token(at + 1);
        if mark == b']' {
            return Some(at + 1);
        }
        loop {
            let end = match self.byte(at) {
                b'"' if let Some(end) = self.plain_string(at) => end,
                _ => self.skip(at, levels)?,
            };
            at = match self.token(end) {
                (b',', comma) => self.token(comma + 1).1,
                (mark, bracket) => return (mark == b']').then_some(bracket + 1),
            };
        }
    }
}
