//! Validates JSON text in the pass that fills the slots.

use std::ops::Range;

use wide::u8x16;

use super::guide::{Guess, Member};
use super::scan::Scanner;
use super::tokens::{After, MAX_TEXT};
use super::{Cells, Guide, Owned};
use crate::input::json_from_str;
use crate::limits::MAX_NESTING;
use crate::value::{Cell, Kinds, PathTable, Val};

impl<'a> Cells<'a> {
    /// True if the text is JSON that the guide accepts. Otherwise the cells hold anything.
    /// They must be empty before, and `guide` must be [filling](Guide::filling) `paths`, or none.
    #[inline]
    pub fn read_guided(&mut self, paths: &PathTable, guide: &Guide, text: &'a str) -> bool {
        let mut scanner = Scanner::new(text, paths, self);
        let start = scanner.token(0).1;
        let end = (text.len() <= MAX_TEXT).then(|| scanner.follow(start, guide, MAX_NESTING - 1));
        end.flatten().is_some_and(|end| scanner.token(end).1 == text.len())
    }
}

impl<'a> Scanner<'a, '_> {
    #[inline(always)]
    fn follow(&mut self, at: usize, guide: &Guide, levels: usize) -> Option<usize> {
        let first = self.byte(at);
        if first == b'"'
            && let Some(end) = self.plain_string(at)
        {
            return (guide.unseen.overlaps(Kinds::STRING)
                || self.take_text(at + 1..end - 1, guide))
            .then_some(end);
        }
        if first == b'{' && !guide.needs_tree() {
            return self.follow_object(at, guide, levels);
        }
        if first <= b'9'
            && let Some((int, end)) = self.small_int(at)
        {
            return (guide.unseen.overlaps(Kinds::INT) || self.take_int(int, guide)).then_some(end);
        }
        if guide.unseen.overlaps(Kinds::BOOL)
            && let Some(end) = self.boolean(at)
        {
            return Some(end);
        }
        self.follow_other(at, guide, levels)
    }

    /// Of duplicate keys the last one counts, and undoing the first is left to the plain scan.
    #[inline(always)]
    fn fill(&mut self, guide: &Guide, cell: Cell<'a>) -> bool {
        guide.slot.is_none_or(|slot| self.cells.put_if_unset(slot, cell))
    }

    #[inline(never)]
    fn take_text(&mut self, range: Range<usize>, guide: &Guide) -> bool {
        let Some(text) = self.text.get(range) else { return false };
        self.fill(guide, Cell::Value(Val::Str(text))) && guide.accepts_text(text)
    }

    #[inline(never)]
    fn take_int(&mut self, int: i64, guide: &Guide) -> bool {
        self.fill(guide, Cell::Value(Val::Int(int))) && guide.accepts_int(int)
    }

    #[inline(never)]
    fn follow_other(&mut self, at: usize, guide: &Guide, levels: usize) -> Option<usize> {
        if self.byte(at) == b'[' && !guide.needs_tree() && guide.slot.is_none() {
            return self.follow_list(at, guide, levels);
        }
        if Kinds::NUMBER.is_within(guide.unseen)
            && let Some(end) = self.number(at)
        {
            return Some(end);
        }
        match self.plain_scalar(at) {
            Some((value, end)) => {
                (self.fill(guide, Cell::Value(value)) && guide.accepts(&value)).then_some(end)
            }
            None => self.fill(guide, Cell::Present).then(|| self.follow_tree(at, guide, levels))?,
        }
    }

    #[inline(never)]
    fn follow_tree(&mut self, at: usize, guide: &Guide, levels: usize) -> Option<usize> {
        if let Some((items, end)) = self.plain_list(at, levels) {
            guide.accepts(&Val::BuiltList(&items)).then_some(())?;
            if let Some(slot) = guide.slot {
                self.cells.put_list(slot, items);
            }
            return Some(end);
        }
        let end = self.skip(at, levels)?;
        let json =
            json_from_str(&self.text[at..end]).ok().filter(|json| guide.accepts_json(json))?;
        if let Some(slot) = guide.slot {
            self.cells.put_owned(slot, Owned::Json(json));
        }
        Some(end)
    }

    #[inline(never)]
    fn follow_list(&mut self, at: usize, guide: &Guide, levels: usize) -> Option<usize> {
        guide.kinds.overlaps(Kinds::LIST).then_some(())?;
        let Some(items) = &guide.items else { return self.skip(at, levels) };
        let (levels, (mark, mut at)) = (levels.checked_sub(1)?, self.token(at + 1));
        if mark == b']' {
            return Some(at + 1);
        }
        loop {
            let end = self.follow(at, items, levels)?;
            at = match self.token(end) {
                (b',', comma) => self.token(comma + 1).1,
                (mark, bracket) => return (mark == b']').then_some(bracket + 1),
            };
        }
    }

    #[inline(never)]
    fn follow_object(&mut self, at: usize, guide: &Guide, levels: usize) -> Option<usize> {
        let levels = levels.checked_sub(1).filter(|_| guide.kinds.overlaps(Kinds::MAP))?;
        self.fill(guide, Cell::Present).then_some(())?;
        let ((mark, mut at), mut guess, mut present) = (self.token(at + 1), &guide.first, 0);
        if mark == b'}' {
            return (guide.required == 0).then_some(at + 1);
        }
        loop {
            let (member, after_colon) = match guide.members.get(guess.get()) {
                Some(member) if self.has_label(at, member) => {
                    (Some(member), at + member.label.len())
                }
                _ => self.unexpected_key(at, guide, guess)?,
            };
            let value = self.token(after_colon).1;
            let end = match member {
                Some(member) => {
                    (guess, present) = (&member.next, present | member.bit);
                    self.follow(value, &member.guide, levels)?
                }
                None => self.follow_other_member(value, guide, levels)?,
            };
            match self.after_member(end)? {
                After::Key(key) => at = key,
                After::End(end) => return (present == guide.required).then_some(end),
            }
        }
    }

    #[inline(never)]
    fn follow_other_member(&mut self, at: usize, object: &Guide, levels: usize) -> Option<usize> {
        match &object.other_members {
            Some(guide) => self.follow(at, guide, levels),
            None => self.skip(at, levels),
        }
    }

    #[inline(always)]
    fn has_label(&self, at: usize, member: &Member) -> bool {
        let Some(found) = self.window::<16>(at) else { return self.has_whole_label(at, member) };
        let same = u8x16::from_array(*found).simd_eq(member.padded_label).to_bitmask();
        let differing = member.label_bits & !same;
        differing == 0 || (differing == 1 << 16 && self.has_whole_label(at, member))
    }

    #[cold]
    fn has_whole_label(&self, at: usize, member: &Member) -> bool {
        self.bytes.get(at..).is_some_and(|rest| rest.starts_with(&member.label))
    }

    /// The member that the key at `at` names, if any, and the offset after its colon.
    #[inline(never)]
    fn unexpected_key<'g>(
        &self,
        at: usize,
        guide: &'g Guide,
        guess: &Guess,
    ) -> Option<(Option<&'g Member>, usize)> {
        // The expected member may be optional. Its absence is then no reason to change the guess.
        let after_expected = guide
            .members
            .get(guess.get())
            .filter(|expected| expected.bit == 0)
            .and_then(|expected| guide.members.get(expected.next.get()));
        if let Some(member) = after_expected.filter(|member| self.has_label(at, member)) {
            return Some((Some(member), at + member.label.len()));
        }
        let (key, value) = self.key(at)?;
        let position = guide.position(&key);
        position.into_iter().for_each(|position| guess.set(position));
        Some((position.map(|position| &guide.members[position]), value))
    }
}
