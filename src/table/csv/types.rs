//! The type of each column: from a schema where there is one, and else from all of its cells.

use super::header::{Header, Heading};
use super::notation::{DateOrder, DecimalMark, LocalDate, Numeral, read_bool, read_declared_bool};
use super::survey::{BOOL, ColumnSurvey, Sample, Survey, number, whole_number};
use super::{CellFinding, CellPlace, invalid};
use crate::diagnostic::{Code, Finding, quoted};
use crate::input::json_from_str;
use crate::table::Datum;
use crate::value::{Kinds, Val};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Types(pub(super) Vec<CellType>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum CellType {
    Text,
    Bool {
        is_declared: bool,
    },
    /// Without a mark, `1.234` could be either number.
    Number {
        mark: Option<DecimalMark>,
        is_whole: bool,
        is_declared: bool,
    },
    /// It becomes `YYYY-MM-DD`.
    Date(Option<DateOrder>),
    /// A list or an object.
    Json,
}

const AMBIGUOUS_NUMBER: &str = "has a mark that may be the decimal one, or may separate thousands";
const PLAIN_NUMBERS: &str = "save numbers without a separator of thousands";
const AMBIGUOUS_DATE: &str = "may have its day or its month first";
const ISO_DATES: &str = "write dates as YYYY-MM-DD";

impl Types {
    /// Also gives the warnings. It fails if the rows do not agree on an encoding.
    pub fn of(header: &Header, survey: &Survey) -> Result<(Self, Vec<CellFinding>), CellFinding> {
        if let [Some(utf8), Some(legacy)] = survey.first_in_charsets {
            let message = format!("this is not UTF-8, though row {} is", utf8.row);
            return Err(Finding::new(
                Code::InvalidEncoding,
                legacy,
                message,
                "save the file as UTF-8",
            ));
        }
        let usual = if header.delimiter == b';' { DecimalMark::Comma } else { DecimalMark::Point };
        let is_proved = DecimalMark::BOTH.map(|mark| {
            let has_fractions = |column: &ColumnSurvey| {
                column.allows(number(mark)) && !column.allows(whole_number(mark))
            };
            survey
                .columns
                .iter()
                .any(|column| has_fractions(column) && !column.allows(number(mark.other())))
        });
        let (marks, unseen) =
            (Marks { usual, is_proved, delimiter: header.delimiter }, ColumnSurvey::default());
        let (mut types, mut warnings) = (Vec::new(), Vec::from_iter(header.warning.clone()));
        for (column, heading) in header.columns.iter().enumerate() {
            let seen = survey.columns.get(column).unwrap_or(&unseen);
            types.push(CellType::of(heading, seen, &marks));
            warnings.extend(warning(heading, seen, types[column], column));
        }
        Ok((Self(types), warnings))
    }
}

/// What a file says of its decimal mark.
struct Marks {
    delimiter: u8,
    /// The one that goes with its delimiter.
    usual: DecimalMark,
    /// For each mark, whether some column has fractions that no other mark explains.
    is_proved: [bool; 2],
}

impl Marks {
    /// The mark under which a column holds numbers, unless it has none or two.
    fn of(&self, seen: &ColumnSurvey) -> Option<DecimalMark> {
        let (usual, unusual) = (self.usual, self.usual.other());
        let [usual_is_proved, unusual_is_proved] =
            [usual, unusual].map(|mark| self.is_proved[mark as usize]);
        let has_fractions = |mark| !seen.allows(whole_number(mark));
        match [usual, unusual].map(|mark| seen.allows(number(mark))) {
            [true, true] if seen.first_marked.is_none() => Some(usual),
            [true, true] if unusual_is_proved => (!usual_is_proved && has_fractions(unusual))
                .then_some(unusual)
                .or_else(|| (usual_is_proved && has_fractions(usual)).then_some(usual)),
            [true, true] => (usual_is_proved || has_fractions(usual)).then_some(usual),
            [true, false] => Some(usual),
            // Beside decimal points, "1,2" between quotes is a list rather than a number.
            [false, true] if self.delimiter == b',' && usual_is_proved => None,
            [false, true] => has_fractions(unusual).then_some(unusual),
            [false, false] => None,
        }
    }
}

impl CellType {
    fn of(heading: &Heading, seen: &ColumnSurvey, marks: &Marks) -> Self {
        let (kinds, mark) = (heading.kinds.without(Kinds::NULL), marks.of(seen));
        let is_declared = !kinds.overlaps(Kinds::STRING);
        match mark {
            _ if seen.allows(BOOL) || kinds == Kinds::BOOL => Self::Bool { is_declared },
            _ if mark.is_some() || (is_declared && kinds.overlaps(Kinds::NUMBER)) => {
                let has_fractions = mark.is_none_or(|mark| !seen.allows(whole_number(mark)));
                Self::Number {
                    mark,
                    is_whole: !has_fractions || !kinds.overlaps(Kinds::DOUBLE),
                    is_declared,
                }
            }
            _ if is_declared && kinds.overlaps(Kinds::LIST | Kinds::MAP) => Self::Json,
            _ if heading.format.as_deref() == Some("date") => {
                Self::Date(match seen.ruled_out_orders {
                    [false, true] => Some(DateOrder::DayFirst),
                    [true, false] => Some(DateOrder::MonthFirst),
                    _ => None,
                })
            }
            _ => Self::Text,
        }
    }

    /// The value of a cell that is not empty. `None` for mere spaces, unless the column holds text.
    #[inline(always)]
    pub fn read(self, text: &str) -> Option<Result<Datum<'_>, Misfit>> {
        let trimmed = text.trim_ascii();
        Some(match self {
            Self::Text => Ok(Datum::Borrowed(Val::Str(text))),
            _ if trimmed.is_empty() => return None,
            Self::Bool { is_declared } => {
                let flag =
                    if is_declared { read_declared_bool(trimmed) } else { read_bool(trimmed) };
                let misfit = Misfit::of_type("is no bool", is_declared);
                flag.map(|flag| Datum::Borrowed(Val::Bool(flag))).ok_or(misfit)
            }
            Self::Number { mark, is_whole, is_declared } => {
                read_number(trimmed, mark, is_whole, is_declared).map(Datum::Borrowed)
            }
            Self::Date(order) => match LocalDate::read(trimmed) {
                None => Ok(Datum::Borrowed(Val::Str(trimmed))),
                Some(local) if let Some(date) = local.date(order) => {
                    Ok(Datum::Owned(date.to_string().into()))
                }
                Some(local) if local.is_ambiguous() => Err(Misfit(AMBIGUOUS_DATE, ISO_DATES)),
                Some(_) => Err(Misfit("is no whole date", ISO_DATES)),
            },
            Self::Json => json_from_str(text).map(Datum::Owned).map_err(|_| {
                Misfit("is no JSON", "write a list as [\"a\", \"b\"], and an object as {\"a\": 1}")
            }),
        })
    }
}

/// Why a cell does not fit its column, and the remedy.
pub(super) struct Misfit(&'static str, &'static str);

impl Misfit {
    fn of_type(complaint: &'static str, is_declared: bool) -> Self {
        Self(
            complaint,
            match is_declared {
                true => "correct the cell or the schema, or leave the cell empty",
                false => "a pipe is typed by its first rows; name a file, or give a schema",
            },
        )
    }

    pub fn at(self, place: CellPlace, heading: &Heading, text: &str) -> CellFinding {
        invalid(
            place,
            format!("{} under {} {}", quoted(text), quoted(&heading.name), self.0),
            self.1,
        )
    }
}

#[inline(always)]
fn read_number(
    text: &str,
    mark: Option<DecimalMark>,
    is_whole: bool,
    is_declared: bool,
) -> Result<Val<'static>, Misfit> {
    /// Up to here, a double holds every integer.
    const EXACT: u64 = 1 << 53;
    let under =
        |mark| Numeral::read(text, mark).filter(|numeral| is_declared || numeral.is_lossless);
    let numeral = match mark {
        Some(mark) => under(mark),
        None => match DecimalMark::BOTH.map(under) {
            [Some(one), Some(other)] if one.is_whole != other.is_whole => {
                return Err(Misfit(AMBIGUOUS_NUMBER, PLAIN_NUMBERS));
            }
            [one, other] => one.or(other),
        },
    };
    let numeral = numeral.ok_or(Misfit::of_type("is no number", is_declared))?;
    match (numeral.value(), is_whole) {
        (Some(Val::Int(int)), false) if int.unsigned_abs() <= EXACT => Ok(Val::Double(int as f64)),
        (Some(Val::Double(double)), true)
            if double.fract() == 0.0 && double.abs() <= EXACT as f64 =>
        {
            Ok(Val::Int(double as i64))
        }
        (Some(Val::Double(_)), true) => {
            Err(Misfit::of_type("is no integer of 64 bits", is_declared))
        }
        (value, _) => value.ok_or(Misfit::of_type("is out of range", is_declared)),
    }
}

/// Says why a column stays text, where its author may expect more.
fn warning(
    heading: &Heading,
    seen: &ColumnSurvey,
    cell_type: CellType,
    column: usize,
) -> Option<CellFinding> {
    let name = quoted(&heading.keys.join("."));
    let about = |(row, text): &Sample, complaint: &str, help: &str| {
        let message = format!("{} {complaint}, so {name} stays text", quoted(text));
        Finding::new(Code::SuspectTable, CellPlace { row: *row, column }, message, help)
    };
    if let Some((row, _)) = seen.first.as_ref().filter(|_| heading.name.is_empty()) {
        let message = format!("this column has no header, so it is read as {name}");
        return Some(Finding::new(
            Code::SuspectTable,
            CellPlace { row: *row, column },
            message,
            "give it a name",
        ));
    }
    let is_numeric = DecimalMark::BOTH.iter().all(|mark| seen.allows(number(*mark)));
    match (&seen.first_ambiguous_date, &seen.first_date) {
        _ if cell_type != CellType::Text => None,
        _ if is_numeric => {
            Some(about(seen.first_marked.as_ref()?, AMBIGUOUS_NUMBER, PLAIN_NUMBERS))
        }
        (Some(date), _) => Some(about(date, AMBIGUOUS_DATE, ISO_DATES)),
        (None, Some(date)) => Some(about(date, "is a date in a local notation", ISO_DATES)),
        (None, None) => {
            let misfit = seen.first_misfit.as_ref().filter(|_| heading.is_read)?;
            Some(about(misfit, "is no number", "leave such cells empty, or give a schema"))
        }
    }
}
