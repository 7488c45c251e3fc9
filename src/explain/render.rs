//! Draws an explanation as a tree, 80 columns wide.

use std::fmt::{self, Display, Formatter};

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::{Explanation, Node, Status};
use crate::diagnostic::{counted, printable};
use crate::value::{Json, preview};

const COLUMNS: usize = 80;
/// Deeper nodes keep the indentation of this level.
const MAX_INDENTED_DEPTH: usize = 12;
/// A longer run of skipped clauses is only counted.
const MAX_SKIPPED_IN_A_ROW: usize = 5;

impl Display for Explanation {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let mut lines = Vec::new();
        draw(&self.root, "", "", 0, &mut lines);
        for node in &self.continued {
            lines.push(String::new());
            draw(node, "", "", 0, &mut lines);
        }
        out.write_str(&lines.join("\n"))
    }
}

fn shown(value: &Json) -> String {
    preview(value.into(), 120)
}

fn facts(node: &Node) -> Vec<String> {
    let mut facts = Vec::new();
    facts.extend(node.reads.iter().map(|read| format!("{} = {}", read.path, shown(&read.value))));
    if node.expected.is_some() {
        facts.push(format!("actual: {}", node.actual.as_ref().map_or("missing".into(), shown)));
    }
    facts.extend(
        node.bucket.iter().map(|bucket| format!("bucket {} under {}", bucket.number, bucket.hash)),
    );
    facts.extend(
        node.value
            .iter()
            .filter(|_| node.status == Status::Value)
            .map(|value| format!("= {}", shown(value))),
    );
    facts.extend(node.error.iter().chain(&node.note).cloned());
    facts
}

/// `branch` starts the node's first line, and `indent` all later ones.
fn draw(node: &Node, branch: &str, indent: &str, depth: usize, lines: &mut Vec<String>) {
    let status = match node.status {
        Status::True => "true ",
        Status::False => "false",
        Status::Value => "value",
        Status::Error => "error",
        Status::Skipped => "skipped",
    };
    let stem = if node.children.is_empty() { " " } else { "│" };
    let hanging = format!("{indent}{stem}{}", " ".repeat(status.len() + 1));
    let width = COLUMNS - hanging.width();
    // A clause whose parts follow needs no more than its start.
    let repeats_children = node.children.len() > 1;
    let mut text = wrap(&node.text, width, if repeats_children { 1 } else { 4 }).into_iter();
    lines.push(format!("{branch}{status}  {}", text.next().unwrap_or_default()));
    let rest = text.chain(facts(node).into_iter().flat_map(|fact| wrap(&fact, width, 6)));
    lines.extend(rest.map(|line| format!("{hanging}{line}")));

    let mut children: Vec<&Node> = node.children.iter().collect();
    let skipped = children
        .iter()
        .rev()
        .take_while(|child| child.status == Status::Skipped && child.expected.is_none())
        .count();
    let summary = Node::new(
        "",
        format!("… and {}", counted(skipped.saturating_sub(MAX_SKIPPED_IN_A_ROW - 1), "other")),
    );
    if skipped > MAX_SKIPPED_IN_A_ROW {
        children.truncate(children.len() - skipped + MAX_SKIPPED_IN_A_ROW - 1);
        children.push(&summary);
    }
    for (index, child) in children.iter().enumerate() {
        let (branch, bar) =
            if index + 1 == children.len() { ("└─ ", "   ") } else { ("├─ ", "│  ") };
        let (branch, indent) = match depth < MAX_INDENTED_DEPTH {
            true => (format!("{indent}{branch}"), format!("{indent}{bar}")),
            false => (indent.into(), indent.into()),
        };
        draw(child, &branch, &indent, depth + 1, lines);
    }
}

/// Breaks text into lines of at most `width` columns, at spaces where it can.
fn wrap(text: &str, width: usize, max_lines: usize) -> Vec<String> {
    let text = printable(text);
    let (mut lines, mut rest) = (Vec::new(), text.as_str());
    loop {
        let margin = if lines.is_empty() { "" } else { "  " };
        let room = width - margin.len();
        if rest.width() <= room {
            lines.push(format!("{margin}{rest}"));
            return lines;
        }
        let mut used = 0;
        let overflow = rest.char_indices().find(|(_, character)| {
            used += character.width().unwrap_or(0);
            used >= room
        });
        let end = overflow.map_or(rest.len(), |(at, _)| at);
        if lines.len() + 1 == max_lines {
            lines.push(format!("{margin}{}…", &rest[..end]));
            return lines;
        }
        let end = rest[..end].rfind(' ').filter(|space| *space > end / 2).unwrap_or(end);
        lines.push(format!("{margin}{}", &rest[..end]));
        rest = rest[end..].trim_start();
    }
}
