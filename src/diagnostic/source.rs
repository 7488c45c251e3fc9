//! Source text, and the way from a place in an expression to a place in its file.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// A range of bytes in an expression or a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[doc(hidden)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        let narrow = |offset: usize| u32::try_from(offset).unwrap_or(u32::MAX);
        Self { start: narrow(start), end: narrow(end) }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn to(self, last: Span) -> Self {
        Self { start: self.start, end: last.end }
    }
}

impl From<Range<usize>> for Span {
    fn from(range: Range<usize>) -> Self {
        Self::new(range.start, range.end)
    }
}

/// A place in a text. Both numbers count from zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Position {
    /// The line.
    pub line: usize,
    /// The UTF-16 code units before this place on its line, as editors count them.
    pub character: usize,
}

/// A file, or an expression that came without one.
#[derive(Debug)]
#[doc(hidden)]
pub struct SourceFile {
    pub path: Option<String>,
    pub text: String,
    /// The lines before the text, where it is a part of a stream.
    pub lines_before: usize,
    index: OnceLock<LineIndex>,
}

/// Makes finding a position cheap, even for thousands of errors on one long line.
#[derive(Debug)]
struct LineIndex {
    line_starts: Vec<usize>,
    characters_before_block: Vec<usize>,
}

const BLOCK_BYTES: usize = 512;

/// UTF-16 code units: one for each first byte, and another for that of a four-byte character.
fn count_characters(bytes: &[u8]) -> usize {
    bytes.iter().map(|byte| usize::from(byte & 0xC0 != 0x80) + usize::from(*byte >= 0xF0)).sum()
}

impl SourceFile {
    pub fn new(path: Option<String>, text: String) -> Arc<Self> {
        Arc::new(Self { path, text, lines_before: 0, index: OnceLock::new() })
    }

    pub fn from_line(path: String, lines_before: usize, text: String) -> Arc<Self> {
        Arc::new(Self { path: Some(path), text, lines_before, index: OnceLock::new() })
    }

    fn index(&self) -> &LineIndex {
        self.index.get_or_init(|| {
            let bytes = self.text.as_bytes();
            let later_lines = memchr::memchr_iter(b'\n', bytes).map(|newline| newline + 1);
            let running_totals = bytes.chunks(BLOCK_BYTES).scan(0, |total, block| {
                *total += count_characters(block);
                Some(*total)
            });
            LineIndex {
                line_starts: std::iter::once(0).chain(later_lines).collect(),
                characters_before_block: std::iter::once(0).chain(running_totals).collect(),
            }
        })
    }

    pub fn position(&self, offset: usize) -> Position {
        let index = self.index();
        let characters_before = |offset: usize| {
            let block = offset / BLOCK_BYTES;
            let rest = &self.text.as_bytes()[block * BLOCK_BYTES..offset];
            index.characters_before_block[block] + count_characters(rest)
        };
        let offset = self.text.floor_char_boundary(offset);
        let line = index.line_starts.partition_point(|start| *start <= offset) - 1;
        let character = characters_before(offset) - characters_before(index.line_starts[line]);
        Position { line, character }
    }

    /// The bytes of a line, without its line break. Past the last line, the range is empty.
    pub fn line_range(&self, line: usize) -> Range<usize> {
        let starts = &self.index().line_starts;
        let start = starts.get(line).copied().unwrap_or(self.text.len());
        let end = starts.get(line + 1).map_or(self.text.len(), |next| next - 1);
        start..end - usize::from(self.text[start..end].ends_with('\r'))
    }

    /// The widest span inside the text that `span` touches, on character boundaries.
    pub fn clamp(&self, span: Span) -> Span {
        let start = self.text.floor_char_boundary(span.start as usize);
        Span::new(start, self.text.ceil_char_boundary(span.end as usize).max(start))
    }
}

/// An expression's text together with where it stands.
#[derive(Debug)]
pub struct Snippet {
    pub file: Arc<SourceFile>,
    embedded: Option<Embedded>,
}

#[derive(Debug)]
struct Embedded {
    text: String,
    /// Pairs of text offset and file offset. Between two pairs the bytes are the same in both.
    anchors: Vec<(u32, u32)>,
}

impl Snippet {
    /// A snippet whose spans are those of the file.
    pub fn whole(file: Arc<SourceFile>) -> Arc<Self> {
        Arc::new(Self { file, embedded: None })
    }

    /// A snippet that was decoded from a quoted string in the file.
    pub fn embedded(file: Arc<SourceFile>, text: String, anchors: Vec<(u32, u32)>) -> Arc<Self> {
        Arc::new(Self { file, embedded: Some(Embedded { text, anchors }) })
    }

    /// The first `length` bytes of a snippet that is embedded in its file.
    pub fn start(&self, length: usize) -> Arc<Self> {
        let anchors = self.embedded.as_ref().map(|embedded| embedded.anchors.clone());
        Self::embedded(self.file.clone(), self.text()[..length].into(), anchors.unwrap_or_default())
    }

    pub fn text(&self) -> &str {
        self.embedded.as_ref().map_or(&self.file.text, |embedded| &embedded.text)
    }

    pub fn slice(&self, span: Span) -> &str {
        self.text().get(span.range()).unwrap_or_default()
    }

    pub fn span_in_file(&self, span: Span) -> Span {
        let Some(Embedded { anchors, .. }) = &self.embedded else { return span };
        let from_anchor = |index: usize, offset: u32| match anchors.get(index) {
            Some((text, file)) => file + offset.saturating_sub(*text),
            None => offset,
        };
        // Where the file skips bytes (a backslash before a line break), two anchors share a text
        // offset. A span starts at the later one and ends at the earlier one.
        let at_start = anchors.partition_point(|(text, _)| *text <= span.start).saturating_sub(1);
        let after_end = anchors.partition_point(|(text, _)| *text < span.end);
        let ends_on_anchor = anchors.get(after_end).is_some_and(|(text, _)| *text == span.end);
        let at_end = if ends_on_anchor { after_end } else { after_end.saturating_sub(1) };
        let start = from_anchor(at_start, span.start);
        Span { start, end: from_anchor(at_end, span.end).max(start) }
    }
}
