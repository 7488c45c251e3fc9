//! The ops that test something and branch on it.

use std::sync::Arc;

use super::leaf::{for_sizes, prefer_short};
use super::source::{cell, for_forms};
use super::{Op, Site, Source};
use crate::builtins::{Matcher, PairTest, operators};
use crate::bytecode::{Branch, Operand, Pc};
use crate::data::Near;
use crate::value::{Cell, Comparison, Json, Kinds, Slot, Val, same_bytes};

#[inline(always)]
fn holds<T: PartialOrd>(strict: Comparison, left: T, right: T) -> Option<bool> {
    Some(match strict {
        Comparison::Less => left < right,
        Comparison::Greater => left > right,
        _ => left == right,
    })
}

/// It leaves out NaN, so the opposite comparison has the opposite answer.
#[inline(always)]
fn holds_for_numbers(strict: Comparison, left: &Cell<'_>, right: &Cell<'_>) -> Option<bool> {
    if let (Cell::Value(Val::Int(left)), Cell::Value(Val::Int(right))) = (left, right) {
        return holds(strict, left, right);
    }
    let exact_double = |cell: &Cell<'_>| match cell {
        Cell::Value(Val::Double(double)) if !double.is_nan() => Some(*double),
        Cell::Value(Val::Int(int)) => i32::try_from(*int).ok().map(f64::from),
        _ => None,
    };
    holds(strict, exact_double(left)?, exact_double(right)?)
}

#[inline(always)]
fn holds_for_times(strict: Comparison, left: &Cell<'_>, right: &Cell<'_>) -> Option<bool> {
    match (left.value()?, right.value()?) {
        (Val::Duration(left), Val::Duration(right)) => holds(strict, left, right),
        (Val::Timestamp(left), Val::Timestamp(right)) => holds(strict, left, right),
        _ => None,
    }
}

#[inline(always)]
fn are_same_short_texts(left: &Cell<'_>, right: &Cell<'_>) -> Option<bool> {
    let (Cell::Value(Val::Str(left)), Cell::Value(Val::Str(right))) = (left, right) else {
        return None;
    };
    (left.len() <= 16).then(|| same_bytes(left.as_bytes(), right.as_bytes()))
}

impl Site<'_> {
    pub fn is_true(self, subject: Source, branch: Branch) -> Op {
        self.op(("branch", &[subject]), self.exits(branch), move |frame| {
            match cell!(subject, frame) {
                Cell::Value(Val::Bool(answer)) => Some(*answer),
                _ => None,
            }
        })
    }

    pub fn has(self, slot: Slot, branch: Branch) -> Op {
        let source = Source::new(Operand::Slot(slot), None);
        self.op(("has", &[source]), self.exits(branch), move |frame| match frame.slot(slot)? {
            Cell::Unread => None,
            cell => Some(!matches!(cell, Cell::Unset)),
        })
    }

    pub fn has_field(self, of: Source, key: Box<str>, branch: Branch) -> Op {
        self.op(("has", &[of]), self.exits(branch), move |frame| {
            Some(cell!(of, frame).value()?.field(&key).is_some())
        })
    }

    /// Any comparison, under any name.
    pub fn compare(
        self,
        name: &'static str,
        comparison: Comparison,
        [left, right]: [Source; 2],
        branch: Branch,
    ) -> Op {
        self.op((name, &[left, right]), self.exits(branch), move |frame| {
            comparison.apply_to_any(cell!(left, frame).value()?, cell!(right, frame).value()?)
        })
    }

    /// A comparison of operands that are likely both of these `kinds`.
    pub fn compare_alike(
        self,
        comparison: Comparison,
        [left, right]: [Source; 2],
        kinds: Kinds,
        branch: Branch,
    ) -> Op {
        use Comparison::*;
        let op = self.compare("compare", comparison, [left, right], branch);
        let is_negated = matches!(comparison, NotEqual | GreaterOrEqual | LessOrEqual);
        let exits = self.exits(if is_negated { branch.negated() } else { branch });
        macro_rules! usual {
            ($($form:ident)|+ => $test:expr) => {
                for_forms!(op, left: Slot | Register => for_forms!(op, right: $($form)|+ => {
                    op.prefer(exits, move |frame| $test(cell!(left, frame), cell!(right, frame)))
                }))
            };
        }
        macro_rules! by_order {
            ($($form:ident)|+ => $holds:ident) => {match comparison {
                Equal | NotEqual => usual!($($form)|+ => |left, right| $holds(Equal, left, right)),
                Less | GreaterOrEqual => usual!($($form)|+ => |left, right| $holds(Less, left, right)),
                Greater | LessOrEqual => usual!($($form)|+ => |left, right| $holds(Greater, left, right)),
            }};
        }
        if kinds.overlaps(Kinds::STRING) && comparison.is_equality() {
            usual!(Slot | Register => are_same_short_texts)
        } else if kinds.overlaps(Kinds::NUMBER) {
            by_order!(Slot | Register => holds_for_numbers)
        } else {
            by_order!(Register | Constant => holds_for_times)
        }
    }

    /// `text` is the item, if that is a constant string.
    pub fn is_in(self, [item, container]: [Source; 2], text: Option<&str>, branch: Branch) -> Op {
        let op = self.op(("in", &[item, container]), self.exits(branch), move |frame| {
            operators::is_in(cell!(item, frame).value()?, cell!(container, frame).value()?)
        });
        for_sizes!(op, short = text.unwrap_or_default() => for_forms!(op, container: Slot => {
            op.prefer(self.exits(branch), move |frame| {
                let is_wanted = |item: &String| item.len() == short.length && short.is(item.as_bytes());
                match *cell!(container, frame) {
                    Cell::Value(Val::StringList(items)) => Some(items.iter().any(is_wanted)),
                    Cell::Value(Val::JsonList(items)) => {
                        Some(items.iter().any(|item| matches!(item, Json::String(item) if is_wanted(item))))
                    }
                    _ => None,
                }
            })
        }))
    }

    /// An operator or function whose other operands are constant.
    pub fn test(self, subject: Source, matcher: Matcher, branch: Branch) -> Op {
        let (matcher, exits) = (Arc::new(matcher), self.exits(branch));
        let own = matcher.clone();
        let op = self.op(("test", &[subject]), self.exits(branch), move |frame| {
            own.test(cell!(subject, frame))
        });
        macro_rules! usual {
            ($pattern:pat => $answer:expr) => {
                for_forms!(op, subject: Slot | Register => op.prefer(exits, move |frame| {
                    match *cell!(subject, frame) {
                        $pattern => Some($answer),
                        _ => None,
                    }
                }))
            };
        }
        let op = match &*matcher {
            Matcher::StartsWith(prefix) => prefer_short!(op, exits, &**prefix, starts(subject)),
            Matcher::EndsWith(suffix) => prefer_short!(op, exits, &**suffix, ends(subject)),
            Matcher::InList(list) if let Some(texts) = list.few_texts() => {
                usual!(Cell::Value(Val::Str(text)) => texts.contains(text))
            }
            Matcher::InList(list) => {
                let list = list.clone();
                usual!(Cell::Value(Val::Str(text)) => list.contains(&Val::Str(text)))
            }
            Matcher::ContainsAny(list) if let Some(texts) = list.few_texts() => {
                usual!(Cell::Value(Val::StringList(items)) => texts.contains_any(items))
            }
            Matcher::Pattern(pattern) => {
                let pattern = pattern.clone();
                usual!(Cell::Value(Val::Str(text)) => pattern.matches(text))
            }
            Matcher::Bucket { hash, salt, buckets } => {
                let (hash, salt, buckets) = (*hash, salt.clone(), buckets.clone());
                usual!(Cell::Value(Val::Str(text)) => buckets.contains(&hash.bucket_of_text(&salt, text)))
            }
            Matcher::Window(window) => {
                let (first, last) = (*window.start(), *window.end());
                let is_within = move |nanos| (first <= nanos) & (nanos <= last);
                usual!(Cell::Value(Val::Timestamp(instant)) => is_within(instant.unix_nanos()))
            }
            Matcher::Blocks(blocks) => {
                let blocks = blocks.clone();
                usual!(Cell::Address(ref address) => blocks.contains(address))
            }
            _ => op,
        };
        Op { matcher: Some(matcher), ..op }
    }

    /// A function of two operands that builds nothing.
    pub fn test_pair(self, test: PairTest, [left, right]: [Source; 2], branch: Branch) -> Op {
        self.op(("call", &[left, right]), self.exits(branch), move |frame| {
            test(cell!(left, frame).value()?, cell!(right, frame).value()?)
        })
    }

    pub fn qualifier(self, number: u32, branch: Branch) -> Op {
        let (label, exits) = (("qualifier", &[][..]), self.exits(branch));
        match Near::of(number) {
            Some(near) => self.op(label, exits, move |frame| frame.answers()?.sets.get(near)),
            None => self.op(label, exits, move |frame| frame.answers()?.known(number)),
        }
        .needing_host()
    }

    /// Branches on the answer of a recurring clause if that is known, and otherwise goes on.
    pub fn recall(self, number: u32, branch: Branch) -> Op {
        let (label, exits) = (("recall", &[][..]), (self.links(branch), self.onward()));
        match Near::of(number) {
            Some(near) => self.op(label, exits, move |frame| Some(frame.answers()?.sets.get(near))),
            None => self.op(label, exits, move |frame| Some(frame.answers()?.known(number))),
        }
        .needing_host()
    }

    pub fn remember(self, number: u32, answer: bool, next: Pc) -> Op {
        let (label, link) = (("remember", &[][..]), self.link(next));
        match Near::of(number) {
            Some(near) => self.op(label, link, move |frame| {
                frame.answers().map(|all| all.sets.set(near, answer))
            }),
            None => self.op(label, link, move |frame| {
                frame.answers().map(|all| all.insert(number, &Ok(answer)))
            }),
        }
        .needing_host()
    }
}
