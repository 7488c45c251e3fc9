//! The ops that test against constants which were prepared: strings, sets and patterns.

use std::sync::Arc;

use super::source::{cell, for_forms};
use super::{Op, Site, Source};
use crate::builtins::{Matcher, operators};
use crate::bytecode::Branch;
use crate::value::{Cell, Json, Val, same_bytes};

/// A constant of `N` to twice `N` bytes, as two words that may overlap.
#[derive(Clone, Copy)]
struct Short<const N: usize> {
    head: [u8; N],
    tail: [u8; N],
    length: usize,
}

impl<const N: usize> Short<N> {
    fn of(text: &str) -> Option<Self> {
        let (bytes, length) = (text.as_bytes(), text.len());
        let (head, tail) = (*bytes.first_chunk()?, *bytes.last_chunk()?);
        (length <= 2 * N).then_some(Self { head, tail, length })
    }

    /// It does not branch on the exact length, which is hard to predict.
    #[inline(always)]
    fn is(&self, found: &[u8]) -> bool {
        let (Some(head), Some(tail)) = (found.first_chunk(), found.last_chunk()) else {
            return false;
        };
        (found.len() == self.length) & (*head == self.head) & (*tail == self.tail)
    }

    #[inline(always)]
    fn starts(&self, text: &[u8]) -> bool {
        text.len() >= self.length && self.is(&text[..self.length])
    }

    #[inline(always)]
    fn ends(&self, text: &[u8]) -> bool {
        text.len() >= self.length && self.is(&text[text.len() - self.length..])
    }
}

/// Compiles `$each` once for each size of [`Short`]. It gives `None` for a text that fits none.
macro_rules! for_sizes {
    ($short:ident = $text:expr => $each:expr) => {
        None.or_else(|| Short::<1>::of($text).and_then(|$short| $each))
            .or_else(|| Short::<2>::of($text).and_then(|$short| $each))
            .or_else(|| Short::<4>::of($text).and_then(|$short| $each))
            .or_else(|| Short::<8>::of($text).and_then(|$short| $each))
    };
}

/// Puts before `$other` a test of a string with a method of [`Short`].
macro_rules! with_short {
    ($text:expr, $method:ident($subject:ident), $exits:ident, $other:expr) => {
        for_sizes!(short = $text => for_forms!($subject: Slot | Register => $other.after(move |frame| {
            let Cell::Value(Val::Str(found)) = *cell!($subject, frame) else { return None };
            $exits.on(short.$method(found.as_bytes()))
        })))
    };
}

impl Site {
    /// Equality with the constant string `text`, which `constant` names.
    pub fn is_text(self, [subject, constant]: [Source; 2], text: &str, branch: Branch) -> Op {
        let exits = self.exits(branch);
        let other = self.step(move |frame| match cell!(subject, frame).value()? {
            Val::Str(found) => {
                let text = cell!(constant, frame).value()?.as_str()?;
                exits.on(same_bytes(found.as_bytes(), text.as_bytes()))
            }
            _ => exits.on(false),
        });
        let step = with_short!(text, is(subject), exits, other);
        self.op("test", &[subject], step.unwrap_or_else(|| other.alone()))
    }

    /// `text` is the item, if that is a constant string.
    pub fn is_in(self, [item, container]: [Source; 2], text: Option<&str>, branch: Branch) -> Op {
        let exits = self.exits(branch);
        let other = self.step(move |frame| {
            exits.on(operators::is_in(
                cell!(item, frame).value()?,
                cell!(container, frame).value()?,
            )?)
        });
        let step = for_sizes!(short = text? => for_forms!(container: Slot => other.after(move |frame| {
            let is_wanted = |item: &String| item.len() == short.length && short.is(item.as_bytes());
            exits.on(match *cell!(container, frame) {
                Cell::Value(Val::StringList(items)) => items.iter().any(is_wanted),
                Cell::Value(Val::JsonList(items)) => {
                    items.iter().any(|item| matches!(item, Json::String(item) if is_wanted(item)))
                }
                _ => return None,
            })
        })));
        self.op("in", &[item, container], step.unwrap_or_else(|| other.alone()))
    }

    /// An operator or function whose other operands are constant.
    pub fn test(self, subject: Source, matcher: Matcher, branch: Branch) -> Op {
        let (exits, matcher) = (self.exits(branch), Arc::new(matcher));
        let other = || {
            let matcher = matcher.clone();
            self.step(move |frame| exits.on(matcher.test(cell!(subject, frame))?))
        };
        macro_rules! usual {
            ($pattern:pat => $answer:expr) => {
                for_forms!(subject: Slot | Register => other().after(move |frame| {
                    let $pattern = *cell!(subject, frame) else { return None };
                    exits.on($answer)
                }))
            };
        }
        let step = match &*matcher {
            Matcher::StartsWith(prefix) => with_short!(prefix, starts(subject), exits, other()),
            Matcher::EndsWith(suffix) => with_short!(suffix, ends(subject), exits, other()),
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
            Matcher::Window(window) => {
                let (first, last) = (*window.start(), *window.end());
                usual!(Cell::Value(Val::Timestamp(instant)) => (first <= instant.unix_nanos()) & (instant.unix_nanos() <= last))
            }
            Matcher::Blocks(blocks) => {
                let blocks = blocks.clone();
                usual!(Cell::Address(address) => blocks.contains(&address))
            }
            _ => None,
        };
        let op = self.op("test", &[subject], step.unwrap_or_else(|| other().alone()));
        Op { matcher: Some(matcher), ..op }
    }
}
