//! What the cells of each column could be.

use super::CellPlace;
use super::cells::Cells;
use super::encoding::Charset;
use super::header::Heading;
use super::notation::{DateOrder, DecimalMark, LocalDate, Numeral, read_bool};
use crate::diagnostic::clip;
use crate::value::Kinds;

/// A set of ways to read a cell.
pub(super) type Readings = u8;

pub(super) const BOOL: Readings = 1;
pub(super) const NUMERIC: Readings = 0b1_1110;

pub(super) const fn number(mark: DecimalMark) -> Readings {
    0b10 << mark as u8
}

pub(super) const fn whole_number(mark: DecimalMark) -> Readings {
    0b1000 << mark as u8
}

/// A cell's row and the start of its text.
pub(super) type Sample = (usize, String);

#[derive(Clone, Default)]
pub(super) struct ColumnSurvey {
    /// The readings that some cell does not have.
    pub ruled_out: Readings,
    pub first: Option<Sample>,
    /// The first cell whose value depends on which is the decimal mark.
    pub first_marked: Option<Sample>,
    /// The cell that is no number, under others that are.
    pub first_misfit: Option<Sample>,
    pub first_date: Option<Sample>,
    pub first_ambiguous_date: Option<Sample>,
    /// For each [`DateOrder`], whether some date rules it out.
    pub ruled_out_orders: [bool; 2],
}

/// What has been seen of a table's cells.
#[derive(Clone, Default)]
pub struct Survey {
    pub(super) columns: Vec<ColumnSurvey>,
    /// The first cell beyond ASCII in UTF-8, and in Windows-1252.
    pub(super) first_in_charsets: [Option<CellPlace>; 2],
}

impl Survey {
    pub fn of(cells: &Cells<'_>) -> Self {
        let headings = cells.header.columns.iter().enumerate();
        let columns =
            headings.map(|(column, heading)| ColumnSurvey::of(cells.column(column), heading));
        let first_in = |charset| {
            (cells.charset == charset).then(|| cells.find(|cell| !cell.is_ascii())).flatten()
        };
        Self {
            columns: columns.collect(),
            first_in_charsets: [Charset::Utf8, Charset::Windows1252].map(first_in),
        }
    }

    /// Adds the survey of later rows.
    pub fn append(&mut self, later: Self) {
        self.columns.resize(later.columns.len(), ColumnSurvey::default());
        for (column, later) in self.columns.iter_mut().zip(later.columns) {
            column.append(later);
        }
        for (first, later) in self.first_in_charsets.iter_mut().zip(later.first_in_charsets) {
            *first = first.or(later);
        }
    }
}

#[inline(always)]
fn note(first: &mut Option<Sample>, row: usize, text: &str) {
    if first.is_none() {
        std::hint::cold_path();
        *first = Some((row, clip(text, 40).into()));
    }
}

impl ColumnSurvey {
    /// `cells` are those that are not empty, each with its row.
    fn of<'c>(cells: impl Iterator<Item = (usize, &'c str)>, heading: &Heading) -> Self {
        let mut survey = Self::default();
        let (kinds, is_time) = (
            heading.kinds,
            heading.format.as_deref().is_some_and(|format| format.starts_with("date")),
        );
        survey.ruled_out |= if kinds.overlaps(Kinds::BOOL) { 0 } else { BOOL };
        survey.ruled_out |= if kinds.overlaps(Kinds::NUMBER) { 0 } else { NUMERIC };
        let is_declared = !kinds.overlaps(Kinds::STRING);
        for (row, text) in
            cells.map(|(row, text)| (row, text.trim_ascii())).filter(|(_, text)| !text.is_empty())
        {
            note(&mut survey.first, row, text);
            if survey.ruled_out != BOOL | NUMERIC {
                survey.take_value(row, text, is_declared);
            }
            if survey.ruled_out == BOOL | NUMERIC {
                // A column with a word in it is not taken for one of dates.
                if !is_time && (kinds != Kinds::ANY || !text.as_bytes()[0].is_ascii_digit()) {
                    break;
                }
                survey.take_date(row, text);
            }
        }
        survey
    }

    pub fn allows(&self, readings: Readings) -> bool {
        self.first.is_some() && readings & !self.ruled_out != 0
    }

    /// Where a schema has declared the type, a cell that does not fit is an error and says nothing of its column.
    #[inline]
    fn take_value(&mut self, row: usize, text: &str, is_declared: bool) {
        let (mut readings, mut is_numeral) = (0, false);
        for mark in DecimalMark::BOTH {
            if self.ruled_out & number(mark) == 0
                && let Some(numeral) = Numeral::read(text, mark)
            {
                is_numeral = true;
                if numeral.is_lossless || is_declared {
                    readings |=
                        number(mark) | if numeral.is_whole { whole_number(mark) } else { 0 };
                }
                if readings != 0 && numeral.is_whole && !numeral.is_grouped {
                    readings = NUMERIC;
                    break;
                }
            }
        }
        if readings != NUMERIC && readings & NUMERIC != 0 {
            note(&mut self.first_marked, row, text);
        } else if !is_numeral {
            readings = if read_bool(text).is_some() { BOOL } else { 0 };
            if self.ruled_out & BOOL != 0
                && self.first.as_ref().is_some_and(|(first, _)| *first < row)
            {
                note(&mut self.first_misfit, row, text);
            }
        }
        if readings & !self.ruled_out != 0 || !is_declared {
            self.ruled_out |= !readings & (BOOL | NUMERIC);
        }
    }

    #[inline]
    fn take_date(&mut self, row: usize, text: &str) {
        let Some(date) = LocalDate::read(text) else { return };
        let fits =
            [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| date.under(order).is_some());
        if fits != [false; 2] {
            note(&mut self.first_date, row, text);
            self.ruled_out_orders =
                [0, 1].map(|order| self.ruled_out_orders[order] || !fits[order]);
        }
        if date.is_ambiguous() {
            note(&mut self.first_ambiguous_date, row, text);
        }
    }

    fn append(&mut self, later: Self) {
        if self.allows(NUMERIC) && !later.allows(NUMERIC) {
            let is_word = |(_, text): &Sample| Numeral::read(text, DecimalMark::Point).is_none();
            self.first_misfit = later.first_misfit.clone().or(later.first.clone().filter(is_word));
        } else if self.first.is_none() {
            self.first_misfit = later.first_misfit;
        }
        self.ruled_out |= later.ruled_out;
        self.ruled_out_orders =
            [0, 1].map(|order| self.ruled_out_orders[order] || later.ruled_out_orders[order]);
        for (first, later) in [
            (&mut self.first, later.first),
            (&mut self.first_marked, later.first_marked),
            (&mut self.first_date, later.first_date),
            (&mut self.first_ambiguous_date, later.first_ambiguous_date),
        ] {
            *first = first.take().or(later);
        }
    }
}
