//! What a value must be, and which parts of it fill slots, as one tree. A reader follows it through
//! the caller's data once, and so validates and fills in the same pass.
//!
//! A guide is only trusted when it says yes. For a refusal, the full validator has the last word.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use wide::u8x16;

use crate::value::{
    Arena, Comparison, FewTexts, Json, Kinds, PathTable, Slot, TextSet, Val, same_bytes,
};

type Judge = Arc<dyn Fn(&Json) -> bool + Send + Sync + RefUnwindSafe>;

#[derive(Clone)]
pub(crate) struct Guide {
    pub kinds: Kinds,
    /// Whether `kinds` says all that the value must be.
    pub is_plain: bool,
    /// The value is needed, and not only whether it exists.
    pub is_read: bool,
    pub slot: Option<Slot>,
    /// Any value of these types will do, and no slot waits for it. See [`settled`](Self::settled).
    pub(super) unseen: Kinds,
    text_test: TextTest,
    pub demands: Option<Arc<Demands>>,
    pub members: Vec<Member>,
    /// The bits of the members that must be there.
    pub required: u64,
    pub other_members: Option<Arc<Guide>>,
    pub items: Option<Arc<Guide>>,
    /// For the keywords that are not understood here.
    pub rest: Option<Judge>,
    /// Positions in `members`, if there are too many to pass over.
    positions: Option<HashMap<Box<[u8]>, usize, foldhash::fast::RandomState>>,
    pub(super) first: Guess,
}

/// All that a guide asks of a string, where that is one usual thing.
#[derive(Clone)]
enum TextTest {
    Any,
    Among(Box<FewTexts>),
    Format(fn(&str) -> bool),
    General,
}

/// Each demand binds the values of its own type, and no others.
#[derive(Default)]
pub(crate) struct Demands {
    pub strings: Option<TextSet>,
    /// The same, as the schema lists them.
    pub listed: Vec<String>,
    pub format: Option<fn(&str) -> bool>,
    pub characters: Option<RangeInclusive<usize>>,
    pub bounds: Vec<(Comparison, Val<'static>)>,
}

#[derive(Clone)]
pub(crate) struct Member {
    pub name: Box<str>,
    /// Zero for an optional member.
    pub bit: u64,
    pub guide: Guide,
    /// `"name":` as compact JSON spells it.
    pub(super) label: Box<[u8]>,
    /// Its first sixteen bytes.
    pub(super) padded_label: u8x16,
    /// A bit for each of those that counts, and one more if there are further bytes.
    pub(super) label_bits: u32,
    pub(super) next: Guess,
}

/// The position of the member that came next the last time. One sender mostly keeps one order.
pub(super) struct Guess(AtomicU32);

impl Default for Guess {
    /// No member has this position.
    fn default() -> Self {
        Self(AtomicU32::new(u32::MAX))
    }
}

impl Clone for Guess {
    fn clone(&self) -> Self {
        Self(AtomicU32::new(self.get() as u32))
    }
}

impl Guess {
    #[inline(always)]
    pub fn get(&self) -> usize {
        self.0.load(Ordering::Relaxed) as usize
    }

    /// Writes only news, since threads share the guide.
    pub fn set(&self, position: usize) {
        if self.get() != position {
            self.0.store(position as u32, Ordering::Relaxed);
        }
    }
}

impl std::fmt::Debug for Guide {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Guide").field("kinds", &self.kinds).finish_non_exhaustive()
    }
}

impl Demands {
    #[inline(never)]
    fn are_met_by_text(&self, text: &str) -> bool {
        self.strings.as_ref().is_none_or(|strings| strings.contains(text))
            && self.format.is_none_or(|is_in_format| is_in_format(text))
            && self.characters.as_ref().is_none_or(|range| range.contains(&text.chars().count()))
    }

    #[inline(always)]
    fn are_met_by(&self, value: &Val<'_>) -> bool {
        match *value {
            Val::Str(text) => self.are_met_by_text(text),
            Val::Int(own) => self.bounds.iter().all(|(comparison, bound)| match bound {
                Val::Int(bound) => comparison.accepts(own.cmp(bound)),
                _ => comparison.apply(*value, *bound) == Some(true),
            }),
            _ => self
                .bounds
                .iter()
                .all(|(comparison, bound)| comparison.apply(*value, *bound) != Some(false)),
        }
    }
}

impl Guide {
    pub fn of_kinds(kinds: Kinds) -> Self {
        Self {
            kinds,
            is_plain: true,
            is_read: false,
            slot: None,
            unseen: Kinds::NONE,
            text_test: TextTest::General,
            demands: None,
            members: Vec::new(),
            required: 0,
            other_members: None,
            items: None,
            rest: None,
            positions: None,
            first: Guess::default(),
        }
    }

    /// Notes what a reader need not look at, once all demands are in.
    pub fn settled(self) -> Self {
        let unseen = if self.is_plain && self.slot.is_none() { self.kinds } else { Kinds::NONE };
        let text_test = match self.demands.as_deref() {
            _ if self.rest.is_some() || !self.kinds.overlaps(Kinds::STRING) => TextTest::General,
            None | Some(Demands { strings: None, format: None, characters: None, .. }) => {
                TextTest::Any
            }
            Some(Demands {
                strings: Some(TextSet::Few(few)),
                format: None,
                characters: None,
                ..
            }) => TextTest::Among(Box::new(*few)),
            Some(Demands { strings: None, format: Some(test), characters: None, .. }) => {
                TextTest::Format(*test)
            }
            Some(_) => TextTest::General,
        };
        Self { unseen, text_test, ..self }
    }

    pub fn add_member(&mut self, name: &str, bit: u64, guide: Guide) {
        const FEW_MEMBERS: usize = 16;
        let (label, next) = (format!("{}:", Json::from(name)).into_bytes(), Guess::default());
        let padded_label =
            u8x16::from_array(std::array::from_fn(|at| label.get(at).copied().unwrap_or(0)));

        self.required |= bit;
        self.members.push(Member {
            name: name.into(),
            bit,
            guide: guide.settled(),
            label_bits: (1 << label.len().min(17)) - 1,
            label: label.into(),
            padded_label,
            next,
        });
        if self.members.len() > FEW_MEMBERS {
            let positions = self.positions.get_or_insert_default();
            let unlisted = self.members.iter().enumerate().skip(positions.len());
            positions.extend(
                unlisted.map(|(position, member)| (member.name.as_bytes().into(), position)),
            );
        }
    }

    /// The same demands, with the slots of `paths` to fill.
    pub fn filling(mut self, paths: &PathTable) -> Self {
        self.bind(paths, Slot::ROOT);
        self
    }

    fn bind(&mut self, paths: &PathTable, slot: Slot) {
        (self.slot, self.is_read, self.unseen) = (Some(slot), paths[slot].is_read, Kinds::NONE);
        for child in &paths[slot].children {
            let key = &paths[*child].key;
            let position = self.position(key.as_bytes()).unwrap_or_else(|| {
                self.add_member(
                    key,
                    0,
                    self.other_members.as_deref().cloned().unwrap_or(Self::of_kinds(Kinds::ANY)),
                );
                self.members.len() - 1
            });
            self.members[position].guide.bind(paths, *child);
        }
    }

    #[inline]
    pub fn position(&self, name: &[u8]) -> Option<usize> {
        match &self.positions {
            Some(positions) => positions.get(name).copied(),
            None => self.members.iter().position(|member| same_bytes(member.name.as_bytes(), name)),
        }
    }

    /// [`position`](Self::position), trying `guess` first.
    #[inline(always)]
    pub(super) fn position_from(&self, guess: usize, name: &str) -> Option<usize> {
        let is_right = self
            .members
            .get(guess)
            .is_some_and(|member| same_bytes(member.name.as_bytes(), name.as_bytes()));
        if is_right { Some(guess) } else { self.position(name.as_bytes()) }
    }

    /// A list or an object here cannot be taken piece by piece.
    #[inline(always)]
    pub(super) fn needs_tree(&self) -> bool {
        self.is_read || self.rest.is_some()
    }

    #[inline(always)]
    pub fn accepts(&self, value: &Val<'_>) -> bool {
        match value {
            Val::Str(text) => self.accepts_text(text),
            _ => {
                self.kinds.overlaps(value.kind())
                    && (self.is_plain || self.accepts_checked(value, None))
            }
        }
    }

    #[inline(always)]
    pub fn accepts_json(&self, json: &Json) -> bool {
        let kind = match json {
            Json::Null => Kinds::NULL,
            Json::Bool(_) => Kinds::BOOL,
            Json::String(_) => Kinds::STRING,
            Json::Number(_) | Json::Array(_) | Json::Object(_) => Kinds::NONE,
        };
        self.unseen.overlaps(kind)
            || (json.is_i64() && self.unseen.overlaps(Kinds::INT))
            || self.accepts_other_json(json)
    }

    #[inline(always)]
    pub(super) fn accepts_text(&self, text: &str) -> bool {
        match &self.text_test {
            TextTest::Any => true,
            TextTest::Among(texts) => texts.contains(text),
            TextTest::Format(is_in_format) => is_in_format(text),
            TextTest::General => self.accepts_unusual_text(text),
        }
    }

    #[inline(never)]
    fn accepts_unusual_text(&self, text: &str) -> bool {
        self.kinds.overlaps(Kinds::STRING) && self.accepts_checked(&Val::Str(text), None)
    }

    #[inline(always)]
    pub(super) fn accepts_int(&self, int: i64) -> bool {
        self.kinds.overlaps(Kinds::INT)
            && match (&self.demands, &self.rest) {
                (None, None) => true,
                (Some(demands), None) => demands.are_met_by(&Val::Int(int)),
                _ => self.accepts_content(&Val::Int(int), None),
            }
    }

    #[inline(never)]
    fn accepts_other_json(&self, json: &Json) -> bool {
        match (json, &self.rest) {
            (Json::String(text), None) => self.accepts_text(text),
            (Json::Object(members), None) => {
                self.kinds.overlaps(Kinds::MAP) && (self.is_plain || self.accepts_members(members))
            }
            _ => self.accepts_rare_json(json),
        }
    }

    #[inline(never)]
    fn accepts_rare_json(&self, json: &Json) -> bool {
        let value = Val::from(json);
        self.kinds.overlaps(value.kind())
            && (self.is_plain || self.accepts_checked(&value, Some(json)))
    }

    /// For a value of the right type. The usual demands on a string or a number take no further call.
    #[inline(never)]
    fn accepts_checked(&self, value: &Val<'_>, json: Option<&Json>) -> bool {
        match (value, &self.demands, &self.rest) {
            (Val::Str(_) | Val::Int(_), Some(demands), None) => demands.are_met_by(value),
            _ => self.accepts_content(value, json),
        }
    }

    #[inline(never)]
    fn accepts_content(&self, value: &Val<'_>, json: Option<&Json>) -> bool {
        let structure = match (value, &self.items) {
            (Val::JsonMap(members), _) => self.accepts_members(members),
            (Val::JsonList(items), Some(guide)) => {
                items.iter().all(|item| guide.accepts_json(item))
            }
            (_, Some(guide)) if let Some(list) = value.as_list() => {
                list.iter().all(|item| guide.accepts(&item))
            }
            (Val::BuiltMap(_) | Val::OwnedMap(_), _) => false,
            _ => self.demands.as_ref().is_none_or(|demands| demands.are_met_by(value)),
        };
        structure
            && self.rest.as_ref().is_none_or(|judge| match json {
                Some(json) => judge(json),
                None => {
                    Arena::new(usize::MAX).to_owned(*value).is_ok_and(|copy| judge(&copy.to_json()))
                }
            })
    }

    #[inline(never)]
    fn accepts_members(&self, members: &serde_json::Map<String, Json>) -> bool {
        let (mut expected, mut present) = (self.members.as_slice(), 0);
        for (name, value) in members {
            // Both sides are usually sorted, so the next member is the best guess.
            if !expected
                .first()
                .is_some_and(|next| same_bytes(name.as_bytes(), next.name.as_bytes()))
            {
                std::hint::cold_path();
                match self.position_from(self.members.len() + 1 - expected.len(), name) {
                    Some(position) => expected = &self.members[position..],
                    None if self
                        .other_members
                        .as_ref()
                        .is_none_or(|guide| guide.accepts_json(value)) =>
                    {
                        continue;
                    }
                    None => return false,
                }
            }
            let Some((member, later)) = expected.split_first() else { return false };
            (expected, present) = (later, present | member.bit);
            if !member.guide.accepts_json(value) {
                return false;
            }
        }
        present == self.required
    }
}
