//! Arrow arrays as columns. Each type is read as the Python binding reads its like.

use std::collections::BTreeMap;
use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrowPrimitiveType, GenericByteViewArray, RecordBatch};
use arrow_buffer::{ArrowNativeType, NullBuffer};
use arrow_schema::{DataType, Field, Fields, TimeUnit};
use chrono::{NaiveDate, NaiveTime};

use super::Table;
use super::column::{Column, Group, Members, Missing, Test};
use super::datum::Datum;
use super::verdicts::{ERROR, TRUE, each_wanted};
use crate::diagnostic::{Code, Error, Phase, quoted};
use crate::input::{too_deep, too_large};
use crate::limits::{Limits, MAX_NESTING};
use crate::value::{Timestamp, Val, with_constant_text};

impl<'t> Table<'t> {
    /// Borrows the batch's buffers.
    pub fn of_arrow(batch: &'t RecordBatch) -> Self {
        let top = Place { name: String::new(), depth: 1, nulls: None };
        let members = top.members(batch.schema_ref().fields(), batch.columns());
        let root = Box::new(Group { members, is_present: |_, _| true });
        Self { rows: batch.num_rows(), root, flaws: BTreeMap::new() }
    }
}

type Boxed<'t> = Box<dyn Column + 't>;

/// Where an array lies in its table.
#[derive(Clone)]
struct Place {
    name: String,
    depth: usize,
    /// Also those of the structs around it, under which an array may hold anything.
    nulls: Option<NullBuffer>,
}

impl Place {
    fn is_null(&self, row: usize) -> bool {
        self.nulls.as_ref().is_some_and(|nulls| nulls.is_null(row))
    }

    fn members<'t>(&self, fields: &Fields, arrays: &'t [arrow_array::ArrayRef]) -> Members<'t> {
        let each = fields.iter().zip(arrays).map(|(field, array)| {
            let name = match &*self.name {
                "" => field.name().clone(),
                outer => format!("{outer}.{}", field.name()),
            };
            let place = Self { name, depth: self.depth + 1, nulls: self.nulls.clone() };
            (field.name().clone(), place.column(field, array))
        });
        each.collect()
    }

    /// The items of a list, a map or a dictionary, which have rows of their own.
    fn items<'t>(&self, field: &Field, array: &'t dyn Array) -> Boxed<'t> {
        Self { name: self.name.clone(), depth: self.depth + 1, nulls: None }.column(field, array)
    }

    fn refusal(&self, complaint: &str, help: &str, printed: String) -> Datum<'static> {
        let message = format!("{} {complaint}", quoted(&self.name));
        Datum::unreadable(Error::runtime(Code::InvalidContext, message, help), Some(printed))
    }

    fn column<'t>(mut self, field: &Field, array: &'t dyn Array) -> Boxed<'t> {
        self.nulls = NullBuffer::union(self.nulls.as_ref(), array.nulls());
        let integer = |number: u64| number.try_into().map_or(Val::Uint(number), Val::Int);
        match array.data_type() {
            _ if self.depth > MAX_NESTING => self.built(|_, _| {
                Datum::unreadable(Error::new(Phase::Runtime, too_deep("this row")), None)
            }),
            DataType::Null => Box::new(Missing),
            DataType::Boolean => {
                let bits = array.as_boolean().values();
                self.scalars(move |row| Val::Bool(bits.value(row)))
            }
            DataType::Int8 => self.numbers::<Int8Type>(array, |number| Val::Int(number.into())),
            DataType::Int16 => self.numbers::<Int16Type>(array, |number| Val::Int(number.into())),
            DataType::Int32 => self.numbers::<Int32Type>(array, |number| Val::Int(number.into())),
            DataType::Int64 => self.numbers::<Int64Type>(array, Val::Int),
            DataType::UInt8 => self.numbers::<UInt8Type>(array, |number| Val::Int(number.into())),
            DataType::UInt16 => self.numbers::<UInt16Type>(array, |number| Val::Int(number.into())),
            DataType::UInt32 => self.numbers::<UInt32Type>(array, |number| Val::Int(number.into())),
            DataType::UInt64 => self.numbers::<UInt64Type>(array, integer),
            DataType::Float16 => {
                self.numbers::<Float16Type>(array, |number| Val::Double(number.into()))
            }
            DataType::Float32 => {
                self.numbers::<Float32Type>(array, |number| Val::Double(number.into()))
            }
            DataType::Float64 => self.numbers::<Float64Type>(array, Val::Double),
            DataType::Decimal32(_, scale) => self.decimals::<Decimal32Type>(array, *scale),
            DataType::Decimal64(_, scale) => self.decimals::<Decimal64Type>(array, *scale),
            DataType::Decimal128(_, scale) => self.decimals::<Decimal128Type>(array, *scale),
            DataType::Decimal256(_, scale) => self.decimals::<Decimal256Type>(array, *scale),
            DataType::Utf8 => {
                let texts = array.as_string::<i32>();
                self.scalars(|row| Val::Str(texts.value(row)))
            }
            DataType::LargeUtf8 => {
                let texts = array.as_string::<i64>();
                self.scalars(|row| Val::Str(texts.value(row)))
            }
            DataType::Utf8View => {
                let texts: &GenericByteViewArray<_> = array.as_string_view();
                self.scalars(|row| Val::Str(texts.value(row)))
            }
            DataType::Struct(fields) => {
                let members = self.members(fields, array.as_struct().columns());
                Box::new(Group { members, is_present: move |row, _| !self.is_null(row) })
            }
            DataType::Dictionary(..) => {
                let dictionary = array.as_any_dictionary();
                let (values, count) = (dictionary.values(), dictionary.values().len());
                if count == 0 {
                    return Box::new(Missing);
                }
                let (values, keys) = (self.items(field, values), dictionary.normalized_keys());
                Box::new(Dictionary { place: self, keys, values, count })
            }
            _ => self.other(field, array),
        }
    }

    fn other<'t>(self, field: &Field, array: &'t dyn Array) -> Boxed<'t> {
        fn ends<O: ArrowNativeType>(offsets: &[O]) -> impl Fn(usize) -> Range<usize> + Sync {
            |row| offsets[row].as_usize()..offsets[row + 1].as_usize()
        }
        fn sized<O: ArrowNativeType>(
            starts: &[O],
            sizes: &[O],
        ) -> impl Fn(usize) -> Range<usize> + Sync {
            |row| starts[row].as_usize()..starts[row].as_usize() + sizes[row].as_usize()
        }
        match array.data_type() {
            DataType::List(item) => {
                let lists = array.as_list::<i32>();
                self.lists(item, lists.values(), ends(lists.value_offsets()))
            }
            DataType::LargeList(item) => {
                let lists = array.as_list::<i64>();
                self.lists(item, lists.values(), ends(lists.value_offsets()))
            }
            DataType::ListView(item) => {
                let lists = array.as_list_view::<i32>();
                self.lists(item, lists.values(), sized(lists.offsets(), lists.sizes()))
            }
            DataType::LargeListView(item) => {
                let lists = array.as_list_view::<i64>();
                self.lists(item, lists.values(), sized(lists.offsets(), lists.sizes()))
            }
            DataType::FixedSizeList(item, size) => {
                let (items, size) = (array.as_fixed_size_list().values(), *size as usize);
                self.lists(item, items, move |row| row * size..(row + 1) * size)
            }
            DataType::Map(..) => {
                let maps = array.as_map();
                let keys = Some(self.items(field, maps.keys()));
                let (items, range) = (self.items(field, maps.values()), ends(maps.value_offsets()));
                Box::new(Collections { place: self, keys, items, range })
            }
            DataType::FixedSizeBinary(16) if field.extension_type_name() == Some("arrow.uuid") => {
                self.built(|_, row| {
                    let digits = hexadecimal(array.as_fixed_size_binary().value(row));
                    let groups = [0..8, 8..12, 12..16, 16..20, 20..32].map(|group| &digits[group]);
                    Datum::Owned(groups.join("-").into())
                })
            }
            DataType::Binary => self.bytes(|row| array.as_binary::<i32>().value(row)),
            DataType::LargeBinary => self.bytes(|row| array.as_binary::<i64>().value(row)),
            DataType::BinaryView => self.bytes(|row| array.as_binary_view().value(row)),
            DataType::FixedSizeBinary(_) => {
                self.bytes(|row| array.as_fixed_size_binary().value(row))
            }
            DataType::Timestamp(unit, _) => self.times(array, nanos_in(*unit), |nanos| {
                Some(Timestamp::from_unix_nanos(nanos)?.to_string())
            }),
            DataType::Date32 => self.times(array, NANOS_A_DAY, date_text),
            DataType::Date64 => self.times(array, nanos_in(TimeUnit::Millisecond), date_text),
            DataType::Time32(unit) | DataType::Time64(unit) => {
                self.times(array, nanos_in(*unit), time_text)
            }
            DataType::Duration(unit) => self.times(array, nanos_in(*unit), duration_text),
            other => self.built(move |place, _| {
                let complaint = format!("has the type {other}, which a rule cannot read");
                place.refusal(&complaint, "cast the column to another type", format!("<{other}>"))
            }),
        }
    }

    fn scalars<'t>(self, value: impl Fn(usize) -> Val<'t> + Sync + 't) -> Boxed<'t> {
        Box::new(Scalars { place: self, value, marker: std::marker::PhantomData })
    }

    fn numbers<'t, T: ArrowPrimitiveType>(
        self,
        array: &'t dyn Array,
        value: impl Fn(T::Native) -> Val<'static> + Sync + 't,
    ) -> Boxed<'t> {
        let numbers: &[T::Native] = array.as_primitive::<T>().values();
        self.scalars(move |row| value(numbers[row]))
    }

    fn decimals<'t, T: DecimalType<Native: std::fmt::Display>>(
        self,
        array: &'t dyn Array,
        scale: i8,
    ) -> Boxed<'t> {
        let (numbers, divisor) = (array.as_primitive::<T>().values(), 10_f64.powi(scale.into()));
        self.scalars(move |row| match numbers[row].to_i64() {
            Some(whole) if scale == 0 => Val::Int(whole),
            // Both operands are exact, so the quotient is the nearest double.
            Some(digits) if (1..=22).contains(&scale) && digits.unsigned_abs() < 1 << 53 => {
                Val::Double(digits as f64 / divisor)
            }
            _ => {
                let zeros = "0".repeat(scale.min(0).unsigned_abs().into());
                let (digits, exponent) = (format!("{}{zeros}", numbers[row]), scale.max(0));
                let whole = digits.parse().map(Val::Int).or_else(|_| digits.parse().map(Val::Uint));
                whole.ok().filter(|_| exponent == 0).unwrap_or_else(|| {
                    Val::Double(format!("{digits}e-{exponent}").parse().unwrap_or(f64::NAN))
                })
            }
        })
    }

    fn built<'t>(self, build: impl Fn(&Self, usize) -> Datum<'static> + Sync + 't) -> Boxed<'t> {
        Box::new(Built { place: self, build })
    }

    fn bytes<'t>(self, bytes: impl Fn(usize) -> &'t [u8] + Sync + 't) -> Boxed<'t> {
        self.built(move |place, row| {
            let help = "cast the column to text";
            place.refusal("holds bytes, which a rule cannot read", help, hexadecimal(bytes(row)))
        })
    }

    /// Any array of 32 or 64 bits that counts in steps of `unit` nanoseconds.
    fn times<'t>(
        self,
        array: &dyn Array,
        unit: i128,
        text: fn(i128) -> Option<String>,
    ) -> Boxed<'t> {
        let (data, is_narrow) = (array.to_data(), array.data_type().primitive_width() == Some(4));
        self.built(move |place, row| {
            let count = match is_narrow {
                true => data.buffer::<i32>(0)[row].into(),
                false => data.buffer::<i64>(0)[row],
            };
            text(i128::from(count) * unit).map_or_else(
                || {
                    place.refusal(
                        "is out of range",
                        "keep to the years 1 to 9999",
                        count.to_string(),
                    )
                },
                |text| Datum::Owned(text.into()),
            )
        })
    }

    fn lists<'t>(
        self,
        item: &Field,
        items: &'t dyn Array,
        range: impl Fn(usize) -> Range<usize> + Sync + 't,
    ) -> Boxed<'t> {
        Box::new(Collections { items: self.items(item, items), place: self, keys: None, range })
    }
}

const NANOS_A_SECOND: i128 = 1_000_000_000;
const NANOS_A_DAY: i128 = 86_400 * NANOS_A_SECOND;

fn nanos_in(unit: TimeUnit) -> i128 {
    match unit {
        TimeUnit::Second => NANOS_A_SECOND,
        TimeUnit::Millisecond => 1_000_000,
        TimeUnit::Microsecond => 1000,
        TimeUnit::Nanosecond => 1,
    }
}

fn date_text(nanos: i128) -> Option<String> {
    let date: NaiveDate = Timestamp::from_unix_nanos(nanos)?.to_chrono().date_naive();
    Some(date.to_string())
}

fn time_text(nanos: i128) -> Option<String> {
    let (seconds, rest) = (u32::try_from(nanos / NANOS_A_SECOND).ok()?, nanos % NANOS_A_SECOND);
    let time = NaiveTime::from_num_seconds_from_midnight_opt(seconds, 0).filter(|_| rest >= 0)?;
    Some(match rest {
        0 => time.to_string(),
        _ if rest % 1000 == 0 => format!("{time}.{:06}", rest / 1000),
        _ => format!("{time}.{rest:09}"),
    })
}

fn duration_text(nanos: i128) -> Option<String> {
    let (sign, length) = (if nanos < 0 { "-" } else { "" }, nanos.abs());
    let seconds = format!("{}.{:09}", length / NANOS_A_SECOND, length % NANOS_A_SECOND);
    Some(format!("{sign}PT{}S", seconds.trim_end_matches('0').trim_end_matches('.')))
}

fn hexadecimal(bytes: &[u8]) -> String {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
}

/// Bools, numbers or strings, which are read where they lie.
struct Scalars<'t, F> {
    place: Place,
    value: F,
    marker: std::marker::PhantomData<Val<'t>>,
}

#[inline(always)]
fn is_readable(value: Val<'_>) -> bool {
    !matches!(value, Val::Double(number) if !number.is_finite())
}

impl<'t, F: Fn(usize) -> Val<'t>> Scalars<'t, F> {
    #[inline(always)]
    fn each(&self, wanted: &[u8], on_value: impl Fn(Val<'t>) -> u8) -> Vec<u8> {
        /// With more wanted than one row in so many, a loop over all rows is quicker.
        const SPARSE: usize = 3;
        let on_row = |row| match (self.value)(row) {
            value if is_readable(value) => on_value(value),
            _ => ERROR,
        };
        if memchr::memchr_iter(1, wanted).count() * SPARSE < wanted.len() {
            each_wanted(wanted, on_row)
        } else {
            (0..wanted.len()).map(on_row).collect()
        }
    }
}

impl<'t, F: Fn(usize) -> Val<'t> + Sync> Column for Scalars<'t, F> {
    fn get(&self, row: usize) -> Option<Datum<'_>> {
        Some(match (!self.place.is_null(row)).then(|| (self.value)(row))? {
            value @ Val::Double(number) if !is_readable(value) => {
                let printed = ryu_js::Buffer::new().format(number).into();
                self.place.refusal("is not a finite number", "make such values null", printed)
            }
            value => Datum::Borrowed(value),
        })
    }

    /// Each closure names the type of its operand, so the test compiles to the cases for that type alone.
    fn test(&self, test: &Test<'_>, wanted: &[u8]) -> Option<Vec<u8>> {
        let mut verdicts = match *test {
            Test::Compare(comparison, Val::Int(int)) => {
                self.each(wanted, |value| Test::Compare(comparison, Val::Int(int)).on(value))
            }
            Test::Compare(comparison, Val::Double(double)) => {
                self.each(wanted, |value| Test::Compare(comparison, Val::Double(double)).on(value))
            }
            Test::Compare(comparison, Val::Str(text)) if comparison.is_equality() => {
                let if_equal = test.on(Val::Str(text));
                with_constant_text!(text, |equals| self.each(wanted, |value| {
                    let is_equal = value.as_str().is_some_and(|found| equals(found.as_bytes()));
                    if is_equal { if_equal } else { TRUE - if_equal }
                }))
            }
            Test::IsTrue => self.each(wanted, |value| Test::IsTrue.on(value)),
            Test::Exists => vec![TRUE; wanted.len()],
            _ if test.is_short() => self.each(wanted, |value| test.on(value)),
            _ => return None,
        };
        self.place.set_null_rows(&mut verdicts, test.on_missing());
        Some(verdicts)
    }
}

impl Place {
    fn set_null_rows(&self, verdicts: &mut [u8], verdict: u8) {
        if let Some(nulls) = self.nulls.as_ref().filter(|nulls| nulls.null_count() > 0) {
            (!nulls.inner()).set_indices().for_each(|row| verdicts[row] = verdict);
        }
    }
}

/// Values that are made when they are read, such as the text of a timestamp.
struct Built<F> {
    place: Place,
    build: F,
}

impl<F: Fn(&Place, usize) -> Datum<'static> + Sync> Column for Built<F> {
    fn get(&self, row: usize) -> Option<Datum<'_>> {
        (!self.place.is_null(row)).then(|| (self.build)(&self.place, row))
    }
}

/// Lists, or with `keys`, maps.
struct Collections<'t, R> {
    place: Place,
    keys: Option<Boxed<'t>>,
    items: Boxed<'t>,
    range: R,
}

impl<R: Fn(usize) -> Range<usize> + Sync> Column for Collections<'_, R> {
    fn get(&self, row: usize) -> Option<Datum<'_>> {
        /// The least that an item takes as JSON text.
        const BYTES_PER_ITEM: usize = 2;
        let (range, limit) =
            ((!self.place.is_null(row)).then(|| (self.range)(row))?, Limits::default().json_bytes);
        if range.len() > limit / BYTES_PER_ITEM {
            let error = Error::new(Phase::Runtime, too_large("this row", limit));
            return Some(Datum::unreadable(error, None));
        }
        let Some(keys) = &self.keys else {
            let each = range.map(|item| self.items.get(item).unwrap_or(Datum::Borrowed(Val::Null)));
            return Some(Datum::List(each.collect()));
        };
        let mut members = Vec::new();
        for item in range {
            let Some(Datum::Borrowed(Val::Str(key))) = keys.get(item) else {
                let help = "cast the keys to text";
                return Some(self.place.refusal(
                    "has a key that is no string",
                    help,
                    "<Map>".into(),
                ));
            };
            members.extend(self.items.get(item).map(|value| (key, value)));
        }
        Some(Datum::Map(members))
    }
}

struct Dictionary<'t> {
    place: Place,
    keys: Vec<usize>,
    values: Boxed<'t>,
    /// How many values there are.
    count: usize,
}

impl Column for Dictionary<'_> {
    fn get(&self, row: usize) -> Option<Datum<'_>> {
        if self.place.is_null(row) { None } else { self.values.get(self.keys[row]) }
    }

    fn test(&self, test: &Test<'_>, wanted: &[u8]) -> Option<Vec<u8>> {
        let known = (self.count <= wanted.len())
            .then(|| self.values.test(test, &vec![1; self.count]))??;
        let mut verdicts: Vec<_> = self.keys.iter().map(|key| known[*key]).collect();
        self.place.set_null_rows(&mut verdicts, test.on_missing());
        Some(verdicts)
    }

    fn by_value(&self, wanted: &[u8], on_row: &mut dyn FnMut(usize) -> u8) -> Vec<u8> {
        if self.count > wanted.len() {
            return each_wanted(wanted, on_row);
        }
        let mut known = vec![None; self.count + 1];
        each_wanted(wanted, |row| {
            let key = if self.place.is_null(row) { self.count } else { self.keys[row] };
            *known[key].get_or_insert_with(|| on_row(row))
        })
    }
}
