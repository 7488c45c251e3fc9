//! Draws a diagnostic with its source line and underline.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::wording::is_unprintable;
use super::{Diagnostic, Place, SourceFile, Span, printable};

/// Bytes of a long line that are kept on each side of the underline.
const MARGIN_BYTES: usize = 100;
const MAX_UNDERLINED_BYTES: usize = 300;

impl Diagnostic {
    pub(crate) fn render(&self, colour: bool) -> String {
        let level = if self.is_error() { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(&self.message).id(self.code()));
        match &self.place {
            Place::Nowhere => {}
            Place::Path(path) => group = group.element(Origin::path(printable(path))),
            Place::Text(file, span) => {
                let start = file.position(span.start as usize);
                let line_number = file.lines_before + start.line + 1;
                let name = printable(file.path.as_deref().unwrap_or("<expression>"));
                let (text, underline, whole_start) = excerpt(file, *span, start.line);
                let snippet = Snippet::source(text)
                    .line_start(line_number)
                    .annotation(AnnotationKind::Primary.span(underline));
                group = if whole_start {
                    group.element(snippet.path(name))
                } else {
                    // The renderer would count the column from the start of the excerpt.
                    let origin = Origin::path(name).line(line_number);
                    group.element(origin.char_column(start.character + 1)).element(snippet)
                };
            }
        }
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group.element(Level::HELP.message(&self.help))])
    }
}

/// The text to show, the underline within it, and whether the text starts where its line does.
fn excerpt(file: &SourceFile, span: Span, line: usize) -> (String, Range<usize>, bool) {
    let text = &file.text;
    let start = span.start as usize;
    let end = text.floor_char_boundary((span.end as usize).min(start + MAX_UNDERLINED_BYTES));
    let first_line = file.line_range(line);
    let last_line = file.line_range(file.position(end).line);
    let from = text.ceil_char_boundary(start.saturating_sub(MARGIN_BYTES)).max(first_line.start);
    let to = text.floor_char_boundary(end + MARGIN_BYTES).min(last_line.end).max(end);

    let mut shown = String::from(if from > first_line.start { "..." } else { "" });
    push_visible(&mut shown, &text[from..start]);
    let underline_start = shown.len();
    push_visible(&mut shown, &text[start..end]);
    let underline = underline_start..shown.len();
    push_visible(&mut shown, &text[end..to]);
    if to < last_line.end {
        shown.push_str("...");
    }
    (shown, underline, from == first_line.start)
}

fn push_visible(shown: &mut String, text: &str) {
    for character in text.replace("\r\n", "\n").chars() {
        match character {
            '\n' | '\t' => shown.push(character),
            _ if is_unprintable(character) => shown.extend(character.escape_default()),
            _ => shown.push(character),
        }
    }
}
