//! `Package.resolve_table`.

use pyo3::prelude::*;
use wenn::unstable::{PackageExt, ReadableRow, Table as Rows, arisen_in};
use wenn::{Error, Package, Resolution, Timestamp, Value};
use wenn_bindings_common::Asked;

use super::columns::{ColumnType, error_array};
use super::{Table, each_slice, error_text};
use crate::reports::raised;

struct Flag<'f> {
    id: &'f str,
    is_qualifier: bool,
    column_type: ColumnType,
}

impl Flag<'_> {
    fn value(
        &self,
        package: &Package,
        row: &ReadableRow,
        resolution: &mut Resolution<'_, '_>,
    ) -> Result<Value, Error> {
        if self.is_qualifier {
            return row.qualifier(package, resolution, self.id).map(Value::Bool);
        }
        Ok(Value::from(&*row.variable(package, resolution, self.id)?.value()))
    }
}

/// A variable hides a qualifier of the same id, as it does for `get`.
fn flags<'f>(package: &'f Package, asked: &'f Asked) -> Result<Vec<Flag<'f>>, Error> {
    let (qualifiers, variables) = asked.ids(package);
    let qualifiers = qualifiers.into_iter().filter(|id| !variables.contains(id)).map(|id| {
        package.when(id).map(|_| Flag { id, is_qualifier: true, column_type: ColumnType::Bool })
    });
    let variables = variables.iter().map(|id| {
        let column_type = match package.value_type(id)? {
            (_, item) if ColumnType::named(item) == ColumnType::Json => ColumnType::Json,
            (lists, item) => (0..lists)
                .fold(ColumnType::named(item), |inner, _| ColumnType::List(Box::new(inner))),
        };
        Ok(Flag { id, is_qualifier: false, column_type })
    });
    qualifiers.chain(variables).collect()
}

pub fn resolve(
    package: &Package,
    data: &Bound<'_, PyAny>,
    asked: &Asked,
    returns_errors: bool,
) -> PyResult<Table> {
    let now = asked.now.as_deref().map_or(Ok(Timestamp::now()), str::parse);
    let (now, flags) = now
        .and_then(|now| Ok((now, flags(package, asked)?)))
        .map_err(|error| raised(data.py(), error))?;
    let on_slice = |table: &Rows<'_>, first: usize| {
        let (mut values, mut errors) =
            (vec![Vec::with_capacity(table.len()); flags.len()], Vec::new());
        for index in 0..table.len() {
            let (row, mut failures) = (table.readable(index), Vec::new());
            let start =
                |row| asked.validate.apply(package.resolution(row).at(now).without_traces());
            let mut resolving = row.as_ref().map(|row| (row, start(&row.json)));
            for (flag, values) in flags.iter().zip(&mut values) {
                let value = match &mut resolving {
                    Ok((row, resolution)) => flag.value(package, row, resolution),
                    Err(error) => Err(error.clone()),
                };
                match &value {
                    Err(error) if returns_errors => {
                        failures.push(format!("{}: {}", flag.id, error_text(error)))
                    }
                    Err(error) => {
                        return Err(arisen_in(
                            format!("{} at row {}", flag.id, first + index),
                            error.clone(),
                        ));
                    }
                    Ok(_) => {}
                }
                values.push(value.ok());
            }
            errors.extend((!failures.is_empty()).then(|| (index, failures.join("\n"))));
        }
        let arrays = flags.iter().zip(&values).map(|(flag, values)| {
            flag.column_type.array(&values.iter().map(Option::as_ref).collect::<Vec<_>>())
        });
        Ok((
            table.len(),
            arrays.chain(returns_errors.then(|| error_array(table.len(), &errors))).collect(),
        ))
    };
    let mut columns: Vec<_> =
        flags.iter().map(|flag| (flag.id.to_owned(), flag.column_type.data_type())).collect();
    if returns_errors {
        let mut name = String::from("error");
        while flags.iter().any(|flag| flag.id == name) {
            name.insert(0, '_');
        }
        columns.push((name, ColumnType::Text.data_type()));
    }
    Table::new(columns, each_slice(data, on_slice)?)
}
