//! Learns how senders lay their JSON text out, so that [replay](super::replay) can take all that
//! lies between two values with one comparison.
//!
//! What may follow a value depends only on the objects that are open, and on the required members
//! that each has had. That is a [`Place`]. A [`Step`] is checked once, as it is learned, and then holds
//! for every text that comes to its place. So what is learned changes the speed, and never an answer.

use std::collections::HashMap;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, OnceLock};

use wide::u8x16;

use super::Guide;
use super::scan::Scanner;
use super::tokens::After;
use crate::limits::MAX_NESTING;
use crate::value::{Kinds, Slot};

// Senders choose the layouts, so all that they can make it remember is bounded.
const MAX_PLACES: usize = 512;
/// A try at learning takes one, and a step as many more as it holds guides.
const ALLOWANCE: usize = 8192;
const MAX_OPEN: usize = 16;
pub(super) const MAX_STEPS_FROM_A_PLACE: usize = 8;

/// A guide, and the layouts of the texts that it has been asked about.
#[derive(Debug)]
pub(crate) struct Layouts {
    pub guide: Guide,
    /// The first step from each place. The start of the text has the number zero.
    pub(super) steps: Box<Steps>,
    places: Mutex<Places>,
    /// What is left of [`ALLOWANCE`]. Once it is gone, threads no longer meet at the lock.
    allowance: AtomicUsize,
}

type Next = OnceLock<Step>;
pub(super) type Steps = [Next; MAX_PLACES];

/// From the end of one value to the end of the next. It holds only what the inner loop reads.
#[derive(Debug)]
pub(super) struct Step {
    /// The first 32 bytes of the lead.
    pub start: [u8x16; 2],
    /// A bit for each of those that counts.
    pub start_bits: [u16; 2],
    /// The length of the lead.
    pub length: u8,
    /// The number of the place that it leads to.
    pub to: u16,
    pub way: Way,
    /// Its guide must see a value that is as expected, or an object that opens has a slot.
    pub is_noted: bool,
    pub details: Box<Details>,
}

#[derive(Debug)]
pub(super) struct Details {
    /// All that comes before the value, with a string's opening quote.
    pub lead: Box<[u8]>,
    /// The slots of the objects that open in the lead.
    pub opened: Box<[Slot]>,
    /// How many more lists and objects may open.
    pub levels: usize,
    pub guide: Guide,
    /// What to try where the lead is not there.
    pub otherwise: Next,
}

/// What the value is likely to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Way {
    Text,
    Int,
    Bool,
    /// A number of which nothing is asked.
    AnyNumber,
    /// A list of strings of which nothing is asked.
    AnyTexts,
    Other,
    /// There is none, since the outermost object has closed.
    End,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Place {
    open: Vec<Open>,
    /// It only tells which steps are likely.
    last_key: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Open {
    /// Among the members of the object around it.
    position: Option<usize>,
    /// The bits of its required members so far.
    present: u64,
}

/// By number, and the other way round.
#[derive(Debug)]
struct Places(Vec<Place>, HashMap<Place, u16>);

impl Layouts {
    pub fn new(guide: Guide) -> Self {
        Self {
            guide,
            steps: Box::new([const { Next::new() }; _]),
            places: Places(vec![Place::default()], HashMap::new()).into(),
            allowance: ALLOWANCE.into(),
        }
    }

    fn spend(&self, cost: usize) -> Option<()> {
        self.allowance.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(cost)).ok().map(drop)
    }

    /// Puts in `next` the step that the text takes from `at`. It gives up where the text is refused,
    /// where there is no room, and where another thread is learning.
    #[cold]
    pub(super) fn learn(
        &self,
        scanner: &Scanner<'_, '_>,
        (place, at): (u16, usize),
        next: &Next,
    ) -> Option<()> {
        self.spend(1)?;
        let mut places = self.places.try_lock().ok()?;
        let mut place = places.0[usize::from(place)].clone();
        let mut step = self.read_step(scanner, &mut place, at)?;
        self.spend(step.details.guide.size())?;
        step.to = places.number(place)?;
        next.set(step).ok()
    }

    fn innermost(&self, place: &Place) -> &Guide {
        let positions = place.open.iter().filter_map(|open| open.position);
        positions.fold(&self.guide, |guide, position| &guide.members[position].guide)
    }

    /// Moves `place` on.
    fn read_step(&self, scanner: &Scanner<'_, '_>, place: &mut Place, from: usize) -> Option<Step> {
        let (mut at, mut opened) = (from, Vec::new());
        let mut key = None;
        while key.is_none()
            && let Some(&Open { present, .. }) = place.open.last()
        {
            match scanner.after_member(at)? {
                After::Key(quote) => key = Some(quote),
                After::End(end) => {
                    (present == self.innermost(place).required).then_some(())?;
                    place.open.pop();
                    if place.open.is_empty() {
                        return Step::new(
                            &scanner.bytes[from..end],
                            Way::End,
                            opened,
                            0,
                            &Guide::of_kinds(Kinds::NONE),
                        );
                    }
                    at = end;
                }
            }
        }
        let any = Guide::of_kinds(Kinds::ANY).settled();
        let (mut guide, mut position) = (&self.guide, None);
        loop {
            if let Some(quote) = key {
                let (object, (name, value)) = (self.innermost(place), scanner.key(quote)?);
                position = object.position(&name);
                let member = position.map(|position| &object.members[position]);
                guide = member
                    .map(|member| &member.guide)
                    .or(object.other_members.as_deref())
                    .unwrap_or(&any);
                place.open.last_mut()?.present |= member.map_or(0, |member| member.bit);
                (place.last_key, at) = (name.into_owned(), value);
            }
            let (first, value) = scanner.token(at);
            let is_declared = position.is_some() || key.is_none();
            if first == b'{'
                && is_declared
                && guide.is_taken_by_members()
                && place.open.len() < MAX_OPEN
                && let (b'"', quote) = scanner.token(value + 1)
            {
                opened.extend(guide.slot);
                place.open.push(Open { position, present: 0 });
                key = Some(quote);
                continue;
            }
            let way = match first {
                _ if key.is_none() => return None,
                b'"' => Way::Text,
                b't' | b'f' => Way::Bool,
                b'0'..=b'9' if Kinds::NUMBER.is_within(guide.unseen) => Way::AnyNumber,
                b'0'..=b'9' if !guide.kinds.overlaps(Kinds::DOUBLE) => Way::Int,
                b'[' if guide.takes_any_texts() => Way::AnyTexts,
                _ => Way::Other,
            };
            let lead = &scanner.bytes[from..value + usize::from(way == Way::Text)];
            return Step::new(lead, way, opened, MAX_NESTING - 1 - place.open.len(), guide);
        }
    }
}

impl Places {
    fn number(&mut self, place: Place) -> Option<u16> {
        let Self(places, numbers) = self;
        if !numbers.contains_key(&place) && places.len() < MAX_PLACES {
            numbers.insert(place.clone(), places.len() as u16);
            places.push(place.clone());
        }
        numbers.get(&place).copied()
    }
}

impl Step {
    fn new(lead: &[u8], way: Way, opened: Vec<Slot>, levels: usize, guide: &Guide) -> Option<Self> {
        let sixteen = |from: usize| {
            u8x16::from_array(std::array::from_fn(|at| lead.get(from + at).copied().unwrap_or(0)))
        };
        let seen = match way {
            Way::Text => Kinds::STRING,
            Way::Int => Kinds::INT,
            Way::Bool => Kinds::BOOL,
            _ => Kinds::NONE,
        };
        let length = u8::try_from(lead.len()).ok().filter(|length| *length > 0)?;
        let bits = u32::MAX >> 32_usize.saturating_sub(lead.len());
        Some(Self {
            start: [sixteen(0), sixteen(16)],
            start_bits: [bits as u16, (bits >> 16) as u16],
            length,
            to: 0,
            way,
            is_noted: !opened.is_empty() || !seen.is_within(guide.unseen),
            details: Box::new(Details {
                lead: lead.into(),
                opened: opened.into(),
                levels,
                guide: guide.clone(),
                otherwise: Next::new(),
            }),
        })
    }
}
