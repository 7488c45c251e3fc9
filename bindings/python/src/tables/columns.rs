//! Values as Arrow arrays.

use std::sync::{Arc, LazyLock};

use arrow_array::{
    ArrayRef, BooleanArray, DurationNanosecondArray, Float64Array, Int64Array, LargeListArray,
    LargeStringArray, TimestampMicrosecondArray, UInt64Array, new_null_array,
};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_schema::{DataType, Field};
use wenn::Value;

#[derive(Clone, PartialEq)]
pub enum ColumnType {
    /// Of a column that has no value yet.
    Null,
    Bool,
    Int,
    Uint,
    Double,
    Text,
    Timestamp,
    Duration,
    List(Box<ColumnType>),
    /// Text that holds JSON, for maps and for values of several types.
    Json,
}

impl ColumnType {
    /// By its name in the language.
    pub fn named(name: &str) -> Self {
        match name {
            "null" => Self::Null,
            "bool" => Self::Bool,
            "int" | "integer" => Self::Int,
            "uint" => Self::Uint,
            "double" | "number" => Self::Double,
            "string" => Self::Text,
            "timestamp" => Self::Timestamp,
            "duration" => Self::Duration,
            _ => Self::Json,
        }
    }

    pub fn of<'v>(values: impl Iterator<Item = &'v Value>) -> Self {
        let each = values.map(|value| match value {
            Value::List(items) => Self::List(Box::new(Self::of(items.iter()))),
            _ => Self::named(value.type_name()),
        });
        each.fold(Self::Null, Self::or)
    }

    fn or(self, other: Self) -> Self {
        match (self, other) {
            (one, other) if one == other => one,
            (Self::Null, only) | (only, Self::Null) => only,
            (Self::Int | Self::Uint | Self::Double, Self::Int | Self::Uint | Self::Double) => {
                Self::Double
            }
            (Self::List(one), Self::List(other)) => Self::List(Box::new(one.or(*other))),
            _ => Self::Json,
        }
    }

    /// Whether a column of this type gives the value back, to the microsecond.
    pub fn holds(&self, value: &Value) -> bool {
        const EXACT_IN_A_DOUBLE: u64 = 1 << 53;
        match (self, value) {
            (Self::Double, Value::Int(int)) => int.unsigned_abs() <= EXACT_IN_A_DOUBLE,
            (Self::Double, Value::Uint(uint)) => *uint <= EXACT_IN_A_DOUBLE,
            (Self::List(item), Value::List(items)) => items.iter().all(|value| item.holds(value)),
            _ => true,
        }
    }

    pub fn data_type(&self) -> DataType {
        self.array(&[]).data_type().clone()
    }

    pub fn array(&self, values: &[Option<&Value>]) -> ArrayRef {
        let each = || values.iter().map(|value| value.filter(|value| **value != Value::Null));
        match self {
            Self::Null => new_null_array(&DataType::Null, values.len()),
            Self::Bool => Arc::new(BooleanArray::from_iter(each().map(|value| value?.as_bool()))),
            Self::Int => Arc::new(Int64Array::from_iter(each().map(|value| value?.as_i64()))),
            Self::Uint => Arc::new(UInt64Array::from_iter(each().map(|value| value?.as_u64()))),
            Self::Double => Arc::new(Float64Array::from_iter(each().map(|value| value?.as_f64()))),
            Self::Text => {
                Arc::new(LargeStringArray::from_iter(each().map(|value| value?.as_str())))
            }
            Self::Json => Arc::new(LargeStringArray::from_iter(
                each().map(|value| Some(value?.to_json().to_string())),
            )),
            Self::Timestamp => {
                let micros = each()
                    .map(|value| Some(value?.as_timestamp()?.unix_nanos().div_euclid(1000) as i64));
                Arc::new(TimestampMicrosecondArray::from_iter(micros).with_timezone("UTC"))
            }
            Self::Duration => {
                let nanos = each().map(|value| {
                    if let Value::Duration(nanos) = value? { Some(*nanos) } else { None }
                });
                Arc::new(DurationNanosecondArray::from_iter(nanos))
            }
            Self::List(item) => {
                let lists = || each().map(|value| value?.as_list());
                let items = item.array(&lists().flatten().flatten().map(Some).collect::<Vec<_>>());
                let offsets =
                    OffsetBuffer::from_lengths(lists().map(|list| list.map_or(0, <[_]>::len)));
                let (field, nulls) = (
                    Field::new_list_field(items.data_type().clone(), true),
                    NullBuffer::from_iter(lists().map(|list| list.is_some())),
                );
                Arc::new(LargeListArray::new(field.into(), offsets, items, Some(nulls)))
            }
        }
    }
}

/// The column `error`. `errors` must ascend by row.
pub fn error_array(rows: usize, errors: &[(usize, String)]) -> ArrayRef {
    if errors.is_empty() {
        // Slices of one array spare each its own offsets.
        static NO_ERRORS: LazyLock<ArrayRef> =
            LazyLock::new(|| new_null_array(&ColumnType::Text.data_type(), super::ROWS_A_SLICE));
        return NO_ERRORS.slice(0, rows);
    }
    let mut errors = errors.iter().peekable();
    let each =
        (0..rows).map(|row| errors.next_if(|(failing, _)| *failing == row).map(|(_, text)| text));
    Arc::new(LargeStringArray::from_iter(each))
}
