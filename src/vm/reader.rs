//! Loads slots from wherever the data is.

use super::cells::{Cell, Cells};
use super::memo::Memo;
use crate::builtins::{Found, Matcher};
use crate::bytecode::{PathTable, Slot};
use crate::value::{Json, Val, json_member};

#[derive(Clone, Copy)]
pub(crate) enum Input<'a> {
    Json(&'a Json),
    /// Filled beforehand, by the host or from JSON text.
    Cells(&'a Cells<'a>),
}

/// Enough slots for most expressions and small packages.
const DIRECT: usize = 32;

/// Stands for a path that was looked for and is not there.
static ABSENT: Json = Json::Null;

pub(crate) struct Reader<'a> {
    paths: &'a PathTable,
    input: Input<'a>,
    /// What the first slots have loaded, and then what the others have.
    direct: [Option<&'a Json>; DIRECT],
    further: Memo<&'a Json>,
}

impl<'a> Reader<'a> {
    #[inline(always)]
    pub fn new(paths: &'a PathTable, input: Input<'a>) -> Self {
        let mut reader = Self { paths, input, direct: [None; DIRECT], further: Memo::new() };
        if let Input::Json(root) = input {
            reader.direct[Slot::ROOT.index()] = Some(root);
        }
        reader
    }

    #[inline(always)]
    pub fn load(&mut self, slot: Slot) -> Option<Val<'a>> {
        match self.input {
            Input::Json(_) => {
                let found = self.find(slot);
                (!std::ptr::eq(found, &ABSENT)).then(|| found.into())
            }
            Input::Cells(cells) => cells.load(self.paths, slot),
        }
    }

    /// A fused test's answer, if it has one.
    #[inline(always)]
    pub fn test(&mut self, slot: Slot, matcher: &Matcher) -> Option<bool> {
        match self.input {
            Input::Json(_) => self.test_in_json(slot, matcher),
            Input::Cells(cells) => cells.test(self.paths, slot, matcher),
        }
    }

    /// [`test`](Self::test), for a caller that knows the input to be JSON.
    #[inline(always)]
    pub fn test_in_json(&mut self, slot: Slot, matcher: &Matcher) -> Option<bool> {
        match self.find(slot) {
            // Naming the two commonest types here lets each skip the tests for the other.
            Json::String(text) => matcher.test(&Val::Str(text)),
            Json::Number(number) if let Some(int) = number.as_i64() => matcher.test(&Val::Int(int)),
            absent if std::ptr::eq(absent, &ABSENT) => None,
            other => matcher.test(&other.into()),
        }
    }

    #[inline(always)]
    fn find(&mut self, slot: Slot) -> &'a Json {
        if let Some(Some(known)) = self.direct.get(slot.index()) {
            known
        } else {
            self.look_up(slot)
        }
    }

    fn look_up(&mut self, slot: Slot) -> &'a Json {
        if slot.index() >= DIRECT
            && let Some(known) = self.further.get(slot.0)
        {
            return known;
        }
        let node = &self.paths[slot];
        let found = json_member(self.find(node.parent), &node.key).unwrap_or(&ABSENT);
        match self.direct.get_mut(slot.index()) {
            Some(known) => *known = Some(found),
            None => self.further.insert(slot.0, found),
        }
        found
    }

    pub fn has(&mut self, slot: Slot) -> bool {
        matches!(self.input, Input::Cells(cells) if matches!(cells.get(slot), Cell::Present))
            || self.load(slot).is_some()
    }

    /// The longest start of a missing path that exists, and what is there.
    pub fn nearest(&mut self, mut slot: Slot) -> (Slot, Found) {
        while slot != Slot::ROOT && !self.has(slot) {
            slot = self.paths[slot].parent;
        }
        (slot, self.load(slot).map_or(Found::Map, Found::from))
    }
}
