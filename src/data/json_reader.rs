//! Validates JSON text and fills slots from it, in one pass that builds no tree.
//!
//! Whatever this refuses goes to `serde_json`, which then finds the error or builds the tree.

use super::tokenizer::Tokenizer;
use super::{Cells, FastValidator, Owned};
use crate::diagnostic::Error;
use crate::input::{json_from_str, parse_json_text};
use crate::limits::MAX_NESTING;
use crate::value::{Cell, Kinds, Slot, Val};

impl<'a> Cells<'a> {
    /// True if the text is JSON that the validator accepts. The cells must be empty before, and are empty
    /// again after a refusal.
    #[inline]
    pub fn read_valid_json(&mut self, validator: &FastValidator, text: &'a str) -> bool {
        let mut reader = JsonReader { tokens: Tokenizer::new(text), cells: self };
        let end = reader.read(0, validator, MAX_NESTING - 1);
        let is_valid = end.is_some_and(|end| reader.tokens.peek(end).1 == text.len());
        if !is_valid {
            self.clear();
        }
        is_valid
    }

    /// `filler` must accept any value, and the cells must be empty.
    #[inline]
    pub fn read_json(
        &mut self,
        filler: &FastValidator,
        text: &'a str,
        max_bytes: usize,
    ) -> Result<(), Error> {
        if text.len() > max_bytes || !self.read_valid_json(filler, text) {
            self.put_owned(Slot::ROOT, Owned::Json(parse_json_text(text, max_bytes)?));
        }
        Ok(())
    }
}

/// Each method takes an offset at or before its value, and gives the offset after that, or `None` for a
/// refusal. `levels` is how many more lists and objects may open.
struct JsonReader<'a, 'c> {
    tokens: Tokenizer<'a>,
    cells: &'c mut Cells<'a>,
}

impl<'a> JsonReader<'a, '_> {
    #[inline(always)]
    fn read(&mut self, at: usize, validator: &FastValidator, levels: usize) -> Option<usize> {
        let (first, at) = self.tokens.peek(at);
        if first == b'"'
            && validator.slot.is_none()
            && validator.unconstrained_kinds().overlaps(Kinds::STRING)
        {
            return self.tokens.string(at).map(|(end, _)| end);
        }
        if !matches!(first, b'{' | b'[')
            && let Some((value, end)) = self.tokens.scalar(at)
        {
            return (validator.accepts(&value) && self.fill(validator, Cell::Value(value)))
                .then_some(end);
        }
        self.read_container(at, validator, levels)
    }

    /// Of repeated keys the last one counts. Undoing the first is rare enough to leave to `serde_json`.
    #[inline]
    fn fill(&mut self, validator: &FastValidator, cell: Cell<'a>) -> bool {
        validator.slot.is_none_or(|slot| self.cells.put_once(slot, cell))
    }

    /// Also takes a string with escapes.
    #[inline(never)]
    fn read_container(
        &mut self,
        at: usize,
        validator: &FastValidator,
        levels: usize,
    ) -> Option<usize> {
        self.fill(validator, Cell::Present).then_some(())?;
        let opens = |kind| validator.kinds.overlaps(kind) && !validator.needs_whole(kind);
        match self.tokens.byte(at) {
            b'{' if opens(Kinds::MAP) => {
                let mut seen = 0;
                let end = self.members(at, levels, |reader, key, at, levels| {
                    match validator.member(key, &mut seen) {
                        Some(member) => reader.read(at, member, levels),
                        None => reader.skip(at, levels),
                    }
                });
                end.filter(|_| validator.has_all_required(seen))
            }
            b'[' if opens(Kinds::LIST) => match &validator.items {
                Some(items) => {
                    self.items(at, levels, |reader, at, levels| reader.read(at, items, levels))
                }
                None => self.skip_container(at, levels),
            },
            _ => self.read_whole(at, validator, levels),
        }
    }

    #[inline(never)]
    fn read_whole(&mut self, at: usize, validator: &FastValidator, levels: usize) -> Option<usize> {
        let (owned, end) = match self.list_of_scalars(at, levels) {
            Some((items, end)) => {
                validator.accepts(&Val::BuiltList(&items)).then_some((Owned::List(items), end))?
            }
            None => {
                let end = self.skip(at, levels)?;
                let json = json_from_str(&self.tokens.text[at..end]).ok()?;
                validator.accepts_json(&json).then_some((Owned::Json(json), end))?
            }
        };
        if let Some(slot) = validator.slot {
            self.cells.put_owned(slot, owned);
        }
        Some(end)
    }

    fn list_of_scalars(&mut self, at: usize, levels: usize) -> Option<(Vec<Val<'a>>, usize)> {
        let mut items = (self.tokens.byte(at) == b'[').then(|| Vec::with_capacity(8))?;
        let end = self.items(at, levels, |reader, at, _| {
            let (item, end) = reader.tokens.scalar(reader.tokens.peek(at).1)?;
            items.push(item);
            Some(end)
        })?;
        Some((items, end))
    }

    #[inline(always)]
    fn skip(&mut self, at: usize, levels: usize) -> Option<usize> {
        match self.tokens.peek(at) {
            (b'"', at) => self.tokens.string(at).map(|(end, _)| end),
            (..=b'9', at) => self.tokens.number(at),
            (b'{' | b'[', at) => self.skip_container(at, levels),
            (_, at) => self.tokens.word(at),
        }
    }

    #[inline(never)]
    fn skip_container(&mut self, at: usize, levels: usize) -> Option<usize> {
        match self.tokens.byte(at) {
            b'{' => self.members(at, levels, |reader, _, at, levels| reader.skip(at, levels)),
            _ => self.items(at, levels, Self::skip),
        }
    }

    /// Hands each key of the object at `at` to `value`, which takes what follows the colon.
    #[inline]
    fn members(
        &mut self,
        at: usize,
        levels: usize,
        mut value: impl FnMut(&mut Self, &[u8], usize, usize) -> Option<usize>,
    ) -> Option<usize> {
        let levels = levels.checked_sub(1)?;
        let mut quote = match self.tokens.peek(at + 1) {
            (b'"', quote) => quote,
            (byte, brace) => return (byte == b'}').then_some(brace + 1),
        };
        let mut buffer = String::new();
        loop {
            let (key, after_colon) = self.tokens.key(quote, &mut buffer)?;
            let end = value(self, key, after_colon, levels)?;
            quote = match self.tokens.is_at(end, b",\"") {
                true => end + 1,
                false => match self.tokens.peek(end) {
                    (b',', comma) if let (b'"', quote) = self.tokens.peek(comma + 1) => quote,
                    (byte, brace) => return (byte == b'}').then_some(brace + 1),
                },
            };
        }
    }

    /// Has `item` take each item of the list at `at`.
    #[inline]
    fn items(
        &mut self,
        mut at: usize,
        levels: usize,
        mut item: impl FnMut(&mut Self, usize, usize) -> Option<usize>,
    ) -> Option<usize> {
        let levels = levels.checked_sub(1)?;
        if let (b']', bracket) = self.tokens.peek(at + 1) {
            return Some(bracket + 1);
        }
        loop {
            let end = item(self, at + 1, levels)?;
            at = match self.tokens.peek(end) {
                (b',', comma) => comma,
                (byte, bracket) => return (byte == b']').then_some(bracket + 1),
            };
        }
    }
}
