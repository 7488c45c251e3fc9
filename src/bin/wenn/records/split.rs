//! Finds where each JSON value of a stream starts and ends, without parsing it.
//!
//! A stream is JSON Lines, pretty-printed objects one after another, or one array of objects. A
//! broken line must not swallow the next, so a value goes on past a line break only where the next
//! line looks like the inside of a pretty-printed value, or where it asks for more and then closes.

use std::ops::Range;

use wenn::unstable::MAX_NESTING;

/// What comes next in a buffer.
pub(super) enum Next {
    Value(Range<usize>),
    /// A value that ends at its first line break.
    Line(Range<usize>),
    /// Punctuation of the array, which ends at this offset.
    Skip(usize),
    /// The array is malformed at this offset.
    Broken(usize, &'static str),
    /// Nothing more can be told without more bytes.
    Wait,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Splitter {
    #[default]
    AtStart,
    Sequence,
    BeforeFirstItem,
    BeforeItem,
    AfterItem,
}

fn skip_space(bytes: &[u8], at: usize) -> usize {
    at + bytes[at..].iter().take_while(|byte| byte.is_ascii_whitespace()).count()
}

impl Splitter {
    /// `is_complete` says that no bytes will follow these.
    pub fn next(&mut self, bytes: &[u8], from: usize, is_complete: bool) -> Next {
        let at = skip_space(bytes, from);
        let (state, next) = match (*self, bytes.get(at)) {
            (Self::BeforeFirstItem | Self::BeforeItem | Self::AfterItem, None) if is_complete => {
                (Self::Sequence, Next::Broken(at, "the array is not closed"))
            }
            (_, None) => return if at > from { Next::Skip(at) } else { Next::Wait },
            (Self::AtStart, Some(b'[')) => match bytes.get(skip_space(bytes, at + 1)) {
                Some(b'{' | b']') => (Self::BeforeFirstItem, Next::Skip(at + 1)),
                None if !is_complete => return Next::Wait,
                _ => (Self::Sequence, Next::Skip(at)),
            },
            (Self::AtStart | Self::Sequence, _) => {
                (Self::Sequence, next_in_sequence(bytes, at, is_complete).unwrap_or(Next::Wait))
            }
            (Self::BeforeFirstItem | Self::AfterItem, Some(b']')) => {
                (Self::Sequence, Next::Skip(at + 1))
            }
            (Self::AfterItem, Some(b',')) => (Self::BeforeItem, Next::Skip(at + 1)),
            (Self::AfterItem, _) => (
                Self::BeforeItem,
                Next::Broken(
                    at,
                    "a comma is missing, or this is a comment, which JSON does not allow",
                ),
            ),
            (_, Some(b']' | b',')) => {
                (Self::AfterItem, Next::Broken(at, "JSON allows no trailing comma"))
            }
            _ => match end_in_array(bytes, at) {
                None if !is_complete => return Next::Wait,
                end => (Self::AfterItem, Next::Value(at..end.unwrap_or(bytes.len()))),
            },
        };
        *self = state;
        next
    }
}

/// Follows brackets, and the strings in which they do not count.
#[derive(Default)]
pub(crate) struct Nesting {
    pub depth: usize,
    pub is_in_string: bool,
    is_escaped: bool,
}

impl Nesting {
    /// Says whether this byte closes the outermost bracket.
    pub fn take(&mut self, byte: u8) -> bool {
        let was_escaped = std::mem::take(&mut self.is_escaped);
        match byte {
            b'\n' => self.is_in_string = false,
            _ if was_escaped => {}
            b'\\' => self.is_escaped = self.is_in_string,
            b'"' => self.is_in_string = !self.is_in_string,
            _ if self.is_in_string => {}
            b'{' | b'[' => self.depth += 1,
            b'}' | b']' => {
                self.depth = self.depth.saturating_sub(1);
                return self.depth == 0;
            }
            _ => {}
        }
        false
    }
}

fn end_in_array(bytes: &[u8], start: usize) -> Option<usize> {
    let mut nesting = Nesting::default();
    for (at, byte) in bytes.iter().enumerate().skip(start) {
        if at > start && nesting.depth == 0 && !nesting.is_in_string && matches!(byte, b',' | b']')
        {
            return Some(at);
        }
        if nesting.take(*byte) {
            return Some(at + 1);
        }
    }
    None
}

fn next_in_sequence(bytes: &[u8], start: usize, is_complete: bool) -> Option<Next> {
    let line_end = |from: usize| {
        memchr::memchr(b'\n', &bytes[from..])
            .map(|length| from + length)
            .or(is_complete.then_some(bytes.len()))
    };
    let first_line_end = line_end(start)?;
    // JSON Lines, without a look at any byte in between.
    let asks_for_more = |end: usize| {
        bytes[start..end].trim_ascii_end().last().is_some_and(|last| b",:[".contains(last))
    };
    if bytes.get(first_line_end + 1) == Some(&b'{') && !asks_for_more(first_line_end) {
        return Some(Next::Line(start..first_line_end));
    }
    // If the value never closes, its line was cut off at the first break that looked like an end.
    let (mut nesting, mut likely_end) = (Nesting::default(), None);
    for (at, byte) in bytes.iter().enumerate().skip(start) {
        if nesting.take(*byte) {
            // A pretty-printed object may follow directly. Anything else on the line is an error in this value.
            let is_followed = at > first_line_end
                && bytes[at + 1..line_end(at)?].trim_ascii_start().starts_with(b"{");
            return Some(Next::Value(start..if is_followed { at + 1 } else { line_end(at)? }));
        }
        let goes_on = |next: &u8| next.is_ascii_whitespace() || b"}]\",/".contains(next);
        if *byte == b'\n'
            && (nesting.depth == 0 || bytes.get(at + 1).is_some_and(|next| !goes_on(next)))
        {
            let end = *likely_end.get_or_insert(at);
            if !(1..MAX_NESTING).contains(&nesting.depth) || !asks_for_more(at) {
                return Some(Next::Value(start..end));
            }
        }
    }
    is_complete.then_some(Next::Value(start..likely_end.unwrap_or(bytes.len())))
}
