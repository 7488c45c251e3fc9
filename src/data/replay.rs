//! Validates JSON text and fills slots by the steps that earlier texts have [taught](super::layouts).

use std::hint::cold_path;
use std::num::NonZero;

use arrayvec::ArrayVec;
use wide::u8x16;

use super::guided_scan::fill;
use super::layouts::{Details, Layouts, MAX_STEPS_FROM_A_PLACE, Step, Steps, Way};
use super::scan::Scanner;
use super::stops::{STRETCH, Stretch, Window, part};
use super::tokens::MAX_TEXT;
use super::words::{boolean, few_digits, short_number, texts_end, value_of_digits};
use super::{Cells, Guide};
use crate::value::{Cell, PathTable, Val, same_bytes};

impl<'a> Cells<'a> {
    /// As [`read_guided`](Self::read_guided).
    #[inline(never)]
    pub fn read_laid_out(&mut self, paths: &PathTable, layouts: &Layouts, text: &'a str) -> bool {
        if text.len() <= MAX_TEXT && Scanner::new(text, paths, self).replay(layouts).is_some() {
            return true;
        }
        self.reset(paths);
        self.read_guided(paths, &layouts.guide, text)
    }
}

/// A value that its step's guide must still see, or one in an object that fills a slot.
enum Found {
    Text {
        start: u32,
        length: u8,
    },
    /// With its first bytes.
    Other {
        way: Way,
        word: [u8; 8],
        length: u8,
    },
}

type Notes<'l> = ArrayVec<(&'l Details, Found), 16>;

/// Where the inner loop has come to. Each has an offset in the stretch.
enum Halt<'l> {
    /// A value that is not as its step expects, or the end.
    Value(&'l Step, usize),
    /// The end of a value.
    Place(u16, usize),
}

impl Step {
    /// It misses a lead of 32 bytes or more.
    #[inline(always)]
    fn leads(&self, window: &Window) -> bool {
        let has = |half: usize| {
            let same =
                u8x16::from_array(*part(window, 16 * half)).simd_eq(self.start[half]).to_bitmask();
            self.start_bits[half] & !(same as u16) == 0
        };
        has(0) && (self.length <= 16 || self.length < 32 && has(1))
    }
}

impl Stretch {
    /// Starts at the value of `step`. It calls nothing, and so keeps all that it needs in registers.
    #[inline(never)]
    fn retrace<'l>(
        &self,
        steps: &'l Steps,
        mut step: &'l Step,
        at: usize,
        notes: &mut Notes<'l>,
    ) -> Halt<'l> {
        let mut at = at % STRETCH;
        loop {
            let (window, stops) = (self.window(at), || self.stops(at));
            macro_rules! take {
                ($length:expr, $found:expr) => {{
                    if step.is_noted && notes.try_push((&step.details, $found)).is_err() {
                        break;
                    }
                    $length
                }};
            }
            // Should a number go on, the next step will not find its lead.
            let length = if step.way == Way::Text {
                let Some(length) =
                    NonZero::new(stops()).map(|stops| stops.trailing_zeros() as usize)
                else {
                    break;
                };
                if window[length] != b'"' {
                    break;
                }
                take!(
                    length + 1,
                    Found::Text { start: (self.start + at) as u32, length: length as u8 }
                )
            } else {
                // Not rare, but this keeps the test for a string out of the table of jumps.
                cold_path();
                let found = match step.way {
                    Way::Int => few_digits(part(window, 0)),
                    Way::Bool => boolean(part(window, 0)),
                    Way::AnyNumber => short_number(part(window, 0), few_digits(part(window, 0))),
                    Way::AnyTexts => texts_end(window, 0, stops()),
                    Way::Text | Way::Other | Way::End => None,
                };
                let Some(length) = found else { break };
                take!(
                    length,
                    Found::Other { way: step.way, word: *part(window, 0), length: length as u8 }
                )
            };
            let end = at + length;
            if end >= STRETCH {
                return Halt::Place(step.to, end);
            }
            let window = self.window(end);
            let place = step.to;
            let mut next = &steps[usize::from(place) % steps.len()];
            step = loop {
                let Some(step) = next.get() else { return Halt::Place(place, end) };
                if step.leads(window) {
                    break step;
                }
                cold_path();
                next = &step.details.otherwise;
            };
            at = end + usize::from(step.length);
        }
        Halt::Value(step, at)
    }
}

impl<'a> Scanner<'a, '_> {
    #[inline(always)]
    fn replay(&mut self, layouts: &Layouts) -> Option<()> {
        let (mut at, mut place, mut notes) = (0, 0, Notes::new());
        loop {
            let step = self.step_from(layouts, place, at)?;
            let offset = self.stretch.offset_of(&self.bytes, at + usize::from(step.length));
            let halt = self.stretch.retrace(&layouts.steps, step, offset, &mut notes);
            take_noted(self.text, self.cells.all_mut(), &notes)?;
            notes.clear();
            (place, at) = match halt {
                Halt::Place(place, end) => (place, self.stretch.start + end),
                Halt::Value(step, end) if step.way == Way::End => {
                    let end = self.stretch.start + end;
                    return (end == self.bytes.len() || self.token(end).1 == self.bytes.len())
                        .then_some(());
                }
                Halt::Value(step, value) => {
                    (step.to, self.take_other(step, self.stretch.start + value)?)
                }
            };
        }
    }

    /// Tries all steps from a place, and then learns one.
    #[inline(always)]
    fn step_from<'l>(&self, layouts: &'l Layouts, place: u16, at: usize) -> Option<&'l Step> {
        let (mut next, rest) = (&layouts.steps[usize::from(place)], self.bytes.get(at..)?);
        for _ in 0..MAX_STEPS_FROM_A_PLACE {
            let step = next.get().or_else(|| {
                layouts.learn(self, (place, at), next)?;
                next.get()
            })?;
            let Details { lead, otherwise, .. } = &*step.details;
            if rest.get(..lead.len()).is_some_and(|found| same_bytes(found, lead)) {
                return Some(step);
            }
            next = otherwise;
        }
        None
    }

    #[inline(never)]
    fn take_other(&mut self, step: &Step, at: usize) -> Option<usize> {
        open(self.cells.all_mut(), &step.details)?;
        let at = self.token(at - usize::from(step.way == Way::Text)).1;
        self.follow(at, &step.details.guide, step.details.levels)
    }
}

#[inline(always)]
fn open(cells: &mut [Cell<'_>], step: &Details) -> Option<()> {
    for slot in &step.opened {
        fill(cells, *slot, Cell::Present)?;
    }
    Some(())
}

#[inline(never)]
fn take_noted<'a>(
    text: &'a str,
    cells: &mut [Cell<'a>],
    notes: &[(&Details, Found)],
) -> Option<()> {
    for (step, found) in notes {
        open(cells, step)?;
        let guide = &step.guide;
        match *found {
            Found::Text { start, length } => {
                let text = text.get(start as usize..start as usize + usize::from(length))?;
                guide.accepts_text(text).then_some(())?;
                if let Some(slot) = guide.slot {
                    fill(cells, slot, Cell::Value(Val::Str(text)))?;
                }
            }
            Found::Other { way, word, length } => {
                take_other_noted(cells, guide, way, &word, length.into())?
            }
        }
    }
    Some(())
}

#[inline(never)]
fn take_other_noted(
    cells: &mut [Cell<'_>],
    guide: &Guide,
    way: Way,
    word: &[u8; 8],
    length: usize,
) -> Option<()> {
    let mut take =
        |value| guide.slot.map_or(Some(()), |slot| fill(cells, slot, Cell::Value(value)));
    match way {
        Way::Int => {
            let int = value_of_digits(word, length);
            guide.accepts_int(int).then(|| take(Val::Int(int)))?
        }
        Way::Bool => {
            let flag = Val::Bool(word[0] == b't');
            guide.accepts(&flag).then(|| take(flag))?
        }
        _ => Some(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::Kinds;

    /// Other tests cannot tell whether a text was replayed, since the answers are the same.
    #[test]
    fn usual_layouts_are_replayed_and_endless_ones_are_not_kept() {
        let (mut guide, paths) = (Guide::of_kinds(Kinds::MAP), PathTable::default());
        guide.add_member("a", 1, Guide::of_kinds(Kinds::ANY));
        let layouts = Layouts::new(guide);
        let is_replayed = |text: &str| {
            Scanner::new(text, &paths, &mut Cells::new(&paths)).replay(&layouts).is_some()
        };
        for text in [r#"{"a":"x","b":1}"#, r#"{"a": "x", "b": [1]}"#, "{\n  \"a\": 2.5\n}\n"] {
            assert!(is_replayed(text), "{text}");
        }
        assert!(!is_replayed(r#"{"b":1}"#));
        let odd: String = (0..1000).map(|number| format!(r#","k{number}":1"#)).collect();
        assert!(!is_replayed(&format!(r#"{{"a":true{odd}}}"#)));
        assert!(is_replayed(r#"{"a":"other","b":22}"#));
    }
}
