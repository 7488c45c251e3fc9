//! What `--output markdown` and `--output github` write for a pull request.

use std::path::{Path, PathBuf};

use wenn::unstable::flags::Line;
use wenn::unstable::{join, printable};
use wenn::{Diagnostic, Severity};

use super::args::Review;
use super::git;

/// A finding at a place in a file.
pub(super) struct Note {
    /// `error`, `warning` or `notice`.
    pub level: &'static str,
    pub place: Option<Line>,
    pub title: String,
    pub message: String,
}

impl From<&Diagnostic> for Note {
    fn from(diagnostic: &Diagnostic) -> Self {
        let line = diagnostic.range().map_or(1, |range| range.start.line + 1);
        Self {
            level: if diagnostic.severity() == Severity::Error { "error" } else { "warning" },
            place: diagnostic.path().map(|path| (path.into(), line)),
            title: diagnostic.code().into(),
            message: format!("{}\n{}", diagnostic.message(), diagnostic.help()).trim_end().into(),
        }
    }
}

#[derive(Clone)]
pub(super) struct Reviewer {
    pub form: Review,
    /// The folder that the paths of notes start at.
    folder: PathBuf,
    /// GitHub takes paths from the top of the repository.
    top: PathBuf,
}

impl Reviewer {
    pub fn new(form: Review, folder: &Path) -> Self {
        let top = git::top(folder).unwrap_or(".".into());
        Self { form, folder: folder.into(), top: dunce::canonicalize(&top).unwrap_or(top) }
    }

    fn path(&self, path: &str) -> String {
        let given = self.folder.join(path);
        let real = dunce::canonicalize(&given).ok();
        let from_top = real.as_ref().and_then(|real| real.strip_prefix(&self.top).ok());
        join("", &from_top.unwrap_or(&given).to_string_lossy())
    }

    /// Each line ends in a line break.
    pub fn text(&self, notes: &[Note]) -> String {
        if self.form == Review::Github {
            return notes.iter().map(|note| self.workflow_command(note)).collect();
        }
        let rows = notes.iter().map(|Note { level, place, title, message }| {
            let place = place.as_ref().map(|(path, line)| format!("{}:{line}", self.path(path)));
            let lines = Vec::from_iter(message.lines().map(|line| code(line.trim())));
            let place = place.as_deref().map(code).unwrap_or_default();
            [place, format!("{level} {}", code(title)), lines.join("<br>")]
        });
        table(["Where", "What", "Why"], rows)
    }

    fn workflow_command(&self, Note { level, place, title, message }: &Note) -> String {
        let data = |text: &str| {
            // The runner also takes its older `##[command]` anywhere in a line.
            let each =
                text.lines().map(|line| printable(line).replace('%', "%25").replace("##[", "## ["));
            Vec::from_iter(each).join("%0A")
        };
        let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
        let place = place
            .iter()
            .map(|(path, line)| format!("file={},line={line},", property(&self.path(path))));
        format!(
            "::{level} {}title={}::{}\n",
            String::from_iter(place),
            property(title),
            data(message)
        )
    }
}

fn backticks_around(text: &str, at_least: usize) -> String {
    let longest = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    "`".repeat(at_least.max(longest + 1))
}

/// A code span for a table's cell. Nothing in one is markup, a link or a mention.
pub(super) fn code(text: &str) -> String {
    // A backslash of the text's own would cancel the one that keeps a bar from ending the cell.
    let text = printable(text).replace("\\|", "\\ |").replace('|', "\\|");
    let quote = backticks_around(&text, 1);
    let pad = if text.is_empty() || quote.len() > 1 { " " } else { "" };
    format!("{quote}{pad}{text}{pad}{quote}")
}

pub(super) fn code_block(lines: &[String]) -> String {
    let text = String::from_iter(lines.iter().map(|line| printable(line) + "\n"));
    let fence = backticks_around(&text, 3);
    format!("{fence}\n{text}{fence}\n")
}

/// The cells are Markdown already. Without rows, there is no table.
pub(super) fn table<const COLUMNS: usize>(
    header: [&str; COLUMNS],
    rows: impl Iterator<Item = [String; COLUMNS]>,
) -> String {
    let body = String::from_iter(rows.map(|cells| format!("| {} |\n", cells.join(" | "))));
    if body.is_empty() {
        return body;
    }
    format!("| {} |\n{}|\n{body}\n", header.join(" | "), "| --- ".repeat(COLUMNS))
}
