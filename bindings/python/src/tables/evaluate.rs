//! `Program.evaluate_table`.

use std::sync::Arc;

use arrow_array::{ArrayRef, BooleanArray};
use arrow_buffer::{BooleanBuffer, Buffer, NullBuffer};
use pyo3::prelude::*;
use wenn::unstable::{Table as Rows, TableProgram};
use wenn::{Error, Program, Resolution, Value};
use wenn_bindings_common::{Input, Inputs};

use super::columns::{ColumnType, error_array};
use super::{Table, each_slice, error_text};

enum Values {
    Bools(ArrayRef),
    /// Their column's type is known only when all are there.
    Any(Vec<Option<Value>>),
}

/// With a `context`, the rows are entries.
pub fn evaluate(
    program: &Program,
    data: &Bound<'_, PyAny>,
    context: Option<Input<'_>>,
    inputs: &Inputs,
) -> PyResult<Table> {
    let on_rows = if context.is_some() {
        TableProgram::on_entries(program)
    } else {
        TableProgram::on_contexts(program)
    };
    let (are_entries, context) =
        (context.is_some(), context.unwrap_or(Input::Json(serde_json::Value::Null)));
    let reason = |resolution: &mut Resolution<'_, '_>,
                  table: &Rows<'_>,
                  row: usize|
     -> Result<Value, Error> {
        let row = on_rows.failing_row(table, row)?;
        if are_entries {
            on_rows.on_entry(resolution, &row)
        } else {
            inputs.evaluate(program, &Input::Json(row))
        }
    };
    let slices = each_slice(data, |table, _| {
        inputs.within(program, &context, |resolution| {
            let (values, failing) = values(&on_rows, resolution, table)?;
            let each = failing
                .into_iter()
                .filter_map(|row| Some((row, error_text(&reason(resolution, table, row).err()?))));
            Ok((table.len(), values, error_array(table.len(), &each.collect::<Vec<_>>())))
        })?
    })?;
    data.py().detach(|| {
        let all = || {
            let each = slices.iter().filter_map(|(_, values, _)| {
                if let Values::Any(values) = values { Some(values) } else { None }
            });
            each.flatten().flatten()
        };
        let column_type = match (ColumnType::of(all()), &on_rows.result_types()[..]) {
            _ if on_rows.is_condition() => ColumnType::Bool,
            (ColumnType::Null, [only]) => ColumnType::named(only),
            (found, _) if all().all(|value| found.holds(value)) => found,
            _ => ColumnType::Json,
        };
        let each = slices.into_iter().map(|(rows, values, errors)| {
            let values = match values {
                Values::Bools(array) => array,
                Values::Any(values) => {
                    column_type.array(&values.iter().map(Option::as_ref).collect::<Vec<_>>())
                }
            };
            (rows, vec![values, errors])
        });
        let columns = vec![
            ("value".into(), column_type.data_type()),
            ("error".into(), ColumnType::Text.data_type()),
        ];
        Table::new(columns, each.collect())
    })
}

/// Also gives the rows that fail.
fn values(
    program: &TableProgram,
    resolution: &mut Resolution<'_, '_>,
    table: &Rows<'_>,
) -> Result<(Values, Vec<usize>), Error> {
    if !program.is_condition() {
        let values = program.values(resolution, table)?;
        let failing = (0..values.len()).filter(|row| values[*row].is_none()).collect();
        return Ok((Values::Any(values), failing));
    }
    let verdicts = program.verdicts(resolution, table)?;
    let failing: Vec<_> = verdicts.failing().map(|row| row as usize).collect();
    let nulls = (!failing.is_empty()).then(|| {
        let mut is_valid = vec![true; table.len()];
        failing.iter().for_each(|row| is_valid[*row] = false);
        NullBuffer::from(is_valid)
    });
    let words: Buffer = verdicts.bitmap().into_iter().map(u64::to_le).collect();
    Ok((
        Values::Bools(Arc::new(BooleanArray::new(
            BooleanBuffer::new(words, 0, table.len()),
            nulls,
        ))),
        failing,
    ))
}
