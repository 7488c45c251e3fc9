//! Text in aligned columns, for a terminal.

use unicode_width::UnicodeWidthStr;

/// The widths of columns, found from their cells.
#[derive(Default)]
pub(super) struct Widths(Vec<usize>);

impl Widths {
    pub fn fit(&mut self, column: usize, cell: &str) {
        self.0.resize(self.0.len().max(column + 1), 0);
        self.0[column] = self.0[column].max(cell.width());
    }

    pub fn line(&self, cells: &[impl AsRef<str>]) -> String {
        const GAP: usize = 2;
        let each = cells.iter().map(AsRef::as_ref).zip(&self.0);
        let padded: String = each
            .map(|(cell, width)| format!("{cell}{}", " ".repeat(width - cell.width() + GAP)))
            .collect();
        padded.trim_end().into()
    }
}

/// `None` without rows. The cells must be printable.
pub(super) fn table<const N: usize>(heading: [&str; N], rows: &[[String; N]]) -> Option<String> {
    let (heading, mut widths) = (heading.map(String::from), Widths::default());
    let all = || std::iter::once(&heading).chain(rows);
    all()
        .flat_map(|row| row.iter().enumerate())
        .for_each(|(column, cell)| widths.fit(column, cell));
    (!rows.is_empty()).then(|| all().map(|row| widths.line(row)).collect::<Vec<_>>().join("\n"))
}
