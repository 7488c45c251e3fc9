//! Finds a file's delimiter and its header, and what schemas say of each column.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::notation::{DecimalMark, Numeral};
use super::records::{Records, Row};
use super::{CellFinding, CellPlace, invalid, letters};
use crate::diagnostic::{Code, Finding, counted, quoted};
use crate::limits::MAX_NESTING;
use crate::schema::{Schema, Step};
use crate::value::Kinds;

/// As many as a spreadsheet has.
const MAX_COLUMNS: usize = 16_384;
const SAMPLE_ROWS: usize = 100;

/// What is known of a table before it is read.
#[derive(Clone, Default)]
pub struct Hints {
    /// It is TSV.
    pub has_tabs: bool,
    /// Each row fits one of these.
    pub(crate) schemas: Vec<Arc<Schema>>,
    /// The keys of the paths that rules read.
    pub(crate) read_paths: Vec<Vec<String>>,
    /// The column `id` names its row, so it is text whatever it looks like.
    pub(crate) has_ids: bool,
}

impl Hints {
    /// Whether a rule reads the value with these keys, a part of it, or what it is a part of.
    pub fn is_read(&self, keys: &[String]) -> bool {
        self.read_paths.iter().any(|path| path.starts_with(keys) || keys.starts_with(path))
    }
}

#[derive(Debug)]
pub struct Header {
    pub(super) delimiter: u8,
    pub(super) row: usize,
    pub(super) columns: Vec<Heading>,
    /// The file up to the end of the header.
    pub(crate) text: String,
    /// About the rows above it.
    pub(super) warning: Option<CellFinding>,
}

#[derive(Debug)]
pub(super) struct Heading {
    /// As written. It may be empty.
    pub name: String,
    pub keys: Vec<String>,
    /// What the schemas allow.
    pub kinds: Kinds,
    pub format: Option<String>,
    pub is_read: bool,
}

impl Header {
    pub(super) fn find(sample: &str, hints: &Hints) -> Result<Self, CellFinding> {
        let first_line = sample.lines().next().unwrap_or_default();
        let declared = match first_line.trim_matches('"').as_bytes() {
            [b's', b'e', b'p', b'=', delimiter] => Some(*delimiter),
            _ => None,
        };
        let parse = |delimiter| {
            let mut records = Records::parse(sample, delimiter, 1, SAMPLE_ROWS);
            records.rows.drain(..usize::from(declared.is_some()));
            (delimiter, records)
        };
        let (delimiter, records) = match declared.or(hints.has_tabs.then_some(b'\t')) {
            Some(delimiter) => parse(delimiter),
            None => likeliest(b",|;\t".map(parse)),
        };
        let Some(row) = header_row(&records) else {
            return Ok(Self {
                delimiter,
                row: usize::MAX,
                columns: Vec::new(),
                warning: None,
                text: String::new(),
            });
        };
        let place = |column| CellPlace { row: row.number, column };
        if row.width() > MAX_COLUMNS {
            let message = format!("this table has more than {MAX_COLUMNS} columns");
            return Err(Finding::new(Code::TooLarge, place(MAX_COLUMNS), message, "split it"));
        }
        let each = records
            .cells(row)
            .enumerate()
            .map(|(column, name)| Heading::new(name.trim(), column, hints));
        let columns: Vec<_> = each.collect();
        refuse_clashes(&columns, row.number)?;
        let titles = records.rows.iter().take_while(|above| above.number < row.number).count();
        let warning = (titles > 0).then(|| {
            let message = format!(
                "this row is read as the header, and {} above it as a title",
                counted(titles, "row")
            );
            Finding::new(Code::SuspectTable, place(0), message, "remove the title to be sure")
        });
        Ok(Self { delimiter, row: row.number, columns, warning, text: String::new() })
    }

    pub(crate) fn place(&self) -> CellPlace {
        CellPlace { row: self.row, column: 0 }
    }

    /// The column that holds the value at this JSON Pointer.
    pub(crate) fn column_at(&self, pointer: &str) -> Option<usize> {
        let keys: Vec<_> =
            crate::builtins::pointer::segments(pointer).ok()?.map(String::from).collect();
        self.columns.iter().position(|column| keys.starts_with(&column.keys))
    }
}

/// The delimiter under which the header has several cells, and most rows as many as it.
fn likeliest<const N: usize>(candidates: [(u8, Records); N]) -> (u8, Records) {
    let score = |(delimiter, records): &(u8, Records)| {
        let width = header_row(records).map_or(0, Row::width);
        let fitting = records.rows.iter().filter(|row| row.width() == width).count();
        // A single column is best read with a delimiter that splits no row, and else with the usual one.
        (width > 1, fitting, width, width <= 1 && *delimiter == b',')
    };
    candidates.into_iter().max_by_key(score).expect("there are candidates")
}

/// The first row that is no title. A title leaves most cells empty, and no header starts with a number.
fn header_row(records: &Records) -> Option<&Row> {
    let is_filled = |cell: &&str| !cell.trim().is_empty();
    let filled = |row: &Row| records.cells(row).filter(is_filled).count();
    let (rows, widest) = (&records.rows, records.rows.iter().map(filled).max()?);
    let ends_title = |pair: &[Row]| pair[1].number > pair[0].number + 1;
    let is_sparse = |row: &&Row| filled(row) < widest && filled(row) * 2 <= widest + 1;
    let sparse = rows.iter().take_while(is_sparse).count();
    // Above an empty row, a title may have more than a label and a value.
    let above_gap = rows[..=sparse].windows(2).rposition(ends_title).map_or(0, |last| last + 1);
    let is_short = |row: &&Row| filled(row) <= (widest / 2).min(2);
    let candidate = &rows[above_gap + rows[above_gap..].iter().take_while(is_short).count()];
    let is_number = |cell: &str| {
        DecimalMark::BOTH.iter().any(|mark| Numeral::read(cell.trim(), *mark).is_some())
    };
    if records.cells(candidate).find(is_filled).is_some_and(is_number) {
        rows.first()
    } else {
        Some(candidate)
    }
}

impl Heading {
    fn new(name: &str, column: usize, hints: &Hints) -> Self {
        let nested: Vec<_> = name.split('.').map(String::from).collect();
        let is_declared_whole = hints.schemas.iter().any(|schema| schema.keys(&[]).contains(name));
        let keys = match name {
            "" => vec![format!("column_{}", letters(column))],
            _ if is_declared_whole || nested.len() >= MAX_NESTING => vec![name.into()],
            // Such as `No.` or `Max. load`.
            _ if nested.iter().any(|key| key.is_empty() || key.trim() != key) => vec![name.into()],
            _ => nested,
        };
        let steps: Vec<_> = keys.iter().map(|key| Step::Key(key)).collect();
        let is_declared = |schema: &&Arc<Schema>| {
            (1..steps.len()).all(|end| schema.shape(&steps[..end]).is_some())
        };
        let shapes: Vec<_> = hints
            .schemas
            .iter()
            .filter(is_declared)
            .filter_map(|schema| schema.shape(&steps))
            .collect();
        let kinds = match shapes.iter().map(|shape| shape.kinds).reduce(Kinds::or) {
            _ if hints.has_ids && name == "id" => Kinds::STRING,
            kinds => kinds.unwrap_or(Kinds::ANY),
        };
        let format = shapes.iter().find_map(|shape| shape.format).map(String::from);
        Self { name: name.into(), is_read: hints.is_read(&keys), keys, kinds, format }
    }
}

/// No two columns may have one name, and none may hold a value where another nests.
fn refuse_clashes(columns: &[Heading], row: usize) -> Result<(), CellFinding> {
    let (mut leaves, mut groups) = (HashMap::new(), BTreeMap::new());
    for (column, Heading { keys, name, .. }) in columns.iter().enumerate() {
        let outer = || (1..keys.len()).map(|end| &keys[..end]);
        let nesting = groups.get(&keys[..]).or_else(|| outer().find_map(|keys| leaves.get(keys)));
        let clash = match (leaves.get(&keys[..]), nesting) {
            (Some(other), _) => Some(("repeats the header", *other)),
            (_, Some(other)) => {
                Some(("cannot be both a value and a group, with the header", *other))
            }
            _ => None,
        };
        if let Some((complaint, other)) = clash {
            let message = format!("{} {complaint} of column {}", quoted(name), letters(other));
            return Err(invalid(CellPlace { row, column }, message, "rename one of the two"));
        }
        leaves.insert(&keys[..], column);
        groups.extend(outer().map(|keys| (keys, column)));
    }
    Ok(())
}
