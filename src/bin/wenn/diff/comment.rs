//! A diff for a pull request: as a comment, or as annotations.

use wenn::Package;
use wenn::unstable::flags::{line_of_allocation, line_of_qualifier, line_of_variable};
use wenn::unstable::{Move, PackageExt, counted};

use super::move_in_words;
use crate::args::Review;
use crate::review::{Note, Reviewer, code, code_block, table};

/// GitHub refuses a comment of more than 65,536 characters.
const MAX_TABLE_BYTES: usize = 30_000;
const MAX_WITNESS_BYTES: usize = 25_000;

/// One way in which a qualifier or a variable changes.
pub(super) struct Row {
    pub kind: String,
    pub id: String,
    /// From what to what. It is absent where no proof could tell.
    pub values: Option<[String; 2]>,
    /// What holds of a request that it reaches.
    pub facts: Vec<String>,
    pub share: String,
    /// The positions of the rules that won, the likelier cause first.
    pub rules: Vec<usize>,
    pub witness: Vec<String>,
}

impl Row {
    fn cells(&self) -> [String; 5] {
        let [from, to] =
            self.values.as_ref().map_or([String::new(), "may change".into()], |values| {
                values.each_ref().map(|value| code(value))
            });
        let facts = Vec::from_iter(self.facts.iter().map(|fact| code(fact)));
        [code(&self.id), from, to, facts.join(", "), self.share.clone()]
    }

    fn note(&self, new: &Package, changed_rules: &[(&str, usize)]) -> Note {
        let changed = Vec::from_iter(
            changed_rules.iter().filter(|(id, _)| *id == self.id).map(|(_, rule)| *rule),
        );
        let rule = self.rules.iter().find(|rule| changed.contains(rule)).or(changed.first());
        let place = match &*self.kind {
            "qualifier" => line_of_qualifier(new, &self.id),
            _ => line_of_variable(new, &self.id, rule.copied()),
        };
        let (level, outcome) =
            if self.values.is_some() { ("notice", "changes") } else { ("warning", "may change") };
        let lines = Vec::from_iter(self.witness.iter().map(|line| line.trim_start()));
        Note {
            level,
            place,
            title: format!("{} {} {outcome}", self.kind, self.id),
            message: lines.join("\n"),
        }
    }
}

/// The first items, as far as their sizes stay within a limit.
fn within<T>(items: impl Iterator<Item = T>, limit: usize, size: impl Fn(&T) -> usize) -> Vec<T> {
    let mut total = 0;
    Vec::from_iter(items.take_while(|item| {
        total += size(item);
        total <= limit
    }))
}

pub(super) fn text(
    reviewer: &Reviewer,
    [old, new]: &[Package; 2],
    rows: &[Row],
    moves: &[Move],
    summary: &str,
) -> String {
    if reviewer.form == Review::Github {
        let changed_rules = new.changed_rules(old);
        let of_moves = moves.iter().map(|moved| Note {
            level: "warning",
            place: line_of_allocation(new, &moved.allocation),
            title: "enrolled units change arms".into(),
            message: move_in_words(moved, str::to_owned),
        });
        let notes =
            Vec::from_iter(of_moves.chain(rows.iter().map(|row| row.note(new, &changed_rules))));
        return format!("{}{summary}\n", reviewer.text(&notes));
    }
    let mut text = format!("**{summary}**\n\n");
    for moved in moves {
        text += &format!("Warning: {}.\n\n", move_in_words(moved, code));
    }
    let cells =
        within(rows.iter().map(Row::cells), MAX_TABLE_BYTES, |cells| cells.concat().len() + 16);
    let left_out = rows.len() - cells.len();
    text += &table(["Flag", "From", "To", "For example", "Share"], cells.into_iter());
    if left_out > 0 {
        text += &format!("`wenn diff` shows {} more.\n\n", counted(left_out, "row"));
    }
    let blocks =
        rows.iter().map(|row| [&[format!("{} {}", row.kind, row.id)], &row.witness[..]].concat());
    let lines =
        within(blocks, MAX_WITNESS_BYTES, |lines| lines.concat().len() + lines.len()).concat();
    if !lines.is_empty() {
        text += &format!(
            "<details><summary>Witnesses</summary>\n\n{}\n</details>\n",
            code_block(&lines)
        );
    }
    text
}
