//! The scanner's inner loop, which passes over the usual members that nobody reads.
//!
//! It calls nothing, and so keeps all that it needs in registers. It finds the next key by the
//! stops alone, so the processor can start on that while this member is still being checked.

use std::hint::cold_path;

use super::stops::{STRETCH, Stretch, part};
use super::words::{Word, boolean, few_digits, first, later, short_number, texts_end};
use crate::value::KeyFilter;

/// What the loop has come to, and leaves to its caller.
pub(super) enum Halt {
    /// A key that lies past the stretch.
    Beyond,
    /// A key that is long, has escapes, or has space before its colon.
    UnusualKey,
    /// A key of this length that may be wanted.
    Key(u8),
    Value,
    AfterValue,
}

/// The objects that are open inside the one being read.
pub(super) struct Inner {
    pub open: usize,
    pub most: usize,
}

impl Stretch {
    /// Takes and gives an offset in the stretch. That of a key is after its opening quote.
    #[inline(never)]
    pub fn skim(&self, mut at: usize, wanted: KeyFilter, inner: &mut Inner) -> (Halt, usize) {
        let mut keys = if inner.open == 0 { wanted } else { KeyFilter::default() };
        loop {
            if at >= STRETCH {
                return (Halt::Beyond, at);
            }
            let (window, stops) = (self.window(at), self.stops(at));
            if stops == 0 {
                return (Halt::UnusualKey, at);
            }
            let quote = first(stops);
            let head = Word::at(window, quote);
            if !head.starts_with(b"\":") {
                return (Halt::UnusualKey, at);
            }
            if keys.may_hold(quote, window[0]) {
                return (Halt::Key(quote as u8), at);
            }
            let (mut value, mut byte, stops) = (quote + 2, head.byte(2), later(stops));
            if byte == b' ' {
                cold_path();
                (value, byte) = (quote + 3, head.byte(3));
            }
            let end = match byte {
                b'"' if later(stops) != 0 => {
                    let last = first(later(stops));
                    if Word::at(window, last).starts_with(b"\",\"") {
                        at += last + 3;
                        continue;
                    }
                    if window[last] != b'"' {
                        return (Halt::Value, at + value);
                    }
                    last + 1
                }
                b'"' => {
                    cold_path();
                    let Some(end) = self.string_end(at + value + 1) else {
                        return (Halt::Value, at + value);
                    };
                    if end >= STRETCH || !Word::at(self.window(end), 0).starts_with(b",\"") {
                        return (Halt::AfterValue, end);
                    }
                    at = end + 2;
                    continue;
                }
                b'{' if window[value + 1] == b'"' && inner.open < inner.most => {
                    inner.open += 1;
                    (at, keys) = (at + value + 2, KeyFilter::default());
                    continue;
                }
                _ => {
                    let bytes = part(window, value);
                    let length = match if byte >= b'f' { boolean(bytes) } else { few_digits(bytes) }
                    {
                        Some(length) if window[value + length] != b'.' => length,
                        _ if byte == b'['
                            && inner.open < inner.most
                            && let Some(end) = texts_end(window, value, stops) =>
                        {
                            if !Word::at(window, end).starts_with(b",\"") {
                                return (Halt::AfterValue, at + end);
                            }
                            at += end + 2;
                            continue;
                        }
                        whole if let Some(length) = short_number(part(window, value), whole) => {
                            length
                        }
                        _ => return (Halt::Value, at + value),
                    };
                    let after = Word::at(window, value + length);
                    if after.starts_with(b",\"") && stops != 0 {
                        at += first(stops) + 1;
                        continue;
                    }
                    if !matches!(after.byte(0), b',' | b'}') {
                        return (Halt::Value, at + value);
                    }
                    value + length
                }
            };
            let after = Word::at(window, end);
            if after.starts_with(b"},\"") && inner.open > 0 {
                inner.open -= 1;
                keys = if inner.open == 0 { wanted } else { keys };
            } else if !after.starts_with(b", \"") {
                return (Halt::AfterValue, at + end);
            }
            at += end + 3;
        }
    }
}
