//! The columns of a table: the name and the type of each path of the entry.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use crate::diagnostic::{Code, Error, quoted};
use crate::schema::{Schema, Step};
use crate::value::{Kinds, path_text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Bool,
    Int,
    Double,
    Text,
    Ints,
    Texts,
    /// A time, another list or a mix of types. Only whether it is NULL can be asked.
    Other,
}

#[derive(Debug)]
pub(crate) struct Column {
    pub name: String,
    pub column_type: Type,
}

type Keys = Vec<String>;

#[derive(Debug, Default)]
pub(crate) struct Columns {
    schema: Option<Arc<Schema>>,
    /// The entries of a catalog have an `id`, whatever their schema says.
    has_ids: bool,
    names: BTreeMap<Keys, String>,
    /// Searching the schema takes longer than all else in printing a condition.
    found: Mutex<BTreeMap<Keys, Option<Arc<Column>>>>,
}

impl Columns {
    pub fn new(schema: Option<Arc<Schema>>, has_ids: bool) -> Self {
        Self { schema, has_ids, ..Self::default() }
    }

    pub fn with_name(&self, keys: Keys, name: &str) -> Result<Self, Error> {
        let mut names = self.names.clone();
        names.insert(keys.clone(), name.into());
        let renamed = Self { names, ..Self::new(self.schema.clone(), self.has_ids) };
        renamed.find(&keys).map(|_| renamed)
    }

    /// `None` for an object, or for a path into a column.
    pub fn find(&self, keys: &[String]) -> Result<Option<Arc<Column>>, Error> {
        let mut found = self.found.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(column) = found.get(keys) {
            return Ok(column.clone());
        }
        let column = self.search(keys)?.map(Arc::new);
        found.insert(keys.into(), column.clone());
        Ok(column)
    }

    fn search(&self, keys: &[String]) -> Result<Option<Column>, Error> {
        let path = || quoted(&path_text("entry", keys.iter().map(String::as_str)));
        let name = self.names.get(keys).cloned().unwrap_or_else(|| keys.join("."));
        if name.contains(char::is_control) || (name.is_empty() && !keys.is_empty()) {
            let message = format!("the column of {} has no name that SQL can write", path());
            return Err(Error::runtime(
                Code::UnknownPath,
                message,
                "give it another name, as with `--column`",
            ));
        } else if self.has_ids && keys == ["id"] {
            return Ok(Some(Column { name, column_type: Type::Text }));
        }
        let Some(schema) = &self.schema else {
            let message =
                format!("{} has no column, since there is no schema for the entries", path());
            return Err(Error::runtime(
                Code::UnknownPath,
                message,
                "give an entry schema with a type for each column",
            ));
        };
        let mut steps: Vec<_> = keys.iter().map(|key| Step::Key(key)).collect();
        let is_declared =
            (0..steps.len()).all(|end| schema.keys(&steps[..end]).contains(&*keys[end]));
        let Some(shape) = schema.shape(&steps).filter(|_| is_declared) else {
            let message = format!("{} has no column, since the schema does not declare it", path());
            return Err(Error::runtime(
                Code::UnknownPath,
                message,
                "declare it under `properties`, with a type",
            ));
        };
        let column_type = match shape.kinds.without(Kinds::NULL) {
            _ if !schema.keys(&steps).is_empty() || keys.is_empty() => return Ok(None),
            _ if shape.kinds == Kinds::ANY => {
                let message =
                    format!("the schema gives {} no type, so its column has none", path());
                return Err(Error::runtime(
                    Code::InvalidSchema,
                    message,
                    "add a `type`, such as \"string\"",
                ));
            }
            Kinds::LIST => {
                steps.push(Step::Item);
                match schema
                    .shape(&steps)
                    .map(|item| scalar_type(item.kinds.without(Kinds::NULL), item.format))
                {
                    Some(Type::Int) => Type::Ints,
                    Some(Type::Text) => Type::Texts,
                    _ => Type::Other,
                }
            }
            kinds => scalar_type(kinds, shape.format),
        };
        Ok(Some(Column { name, column_type }))
    }
}

fn scalar_type(kinds: Kinds, format: Option<&str>) -> Type {
    match kinds {
        Kinds::BOOL => Type::Bool,
        // The database may keep these in a type of its own, which prints and compares in another way.
        Kinds::STRING
            if matches!(format, Some("date-time" | "date" | "time" | "duration" | "uuid")) =>
        {
            Type::Other
        }
        Kinds::STRING => Type::Text,
        Kinds::NONE => Type::Other,
        _ if kinds.is_within(Kinds::INTEGER) => Type::Int,
        _ if kinds.is_within(Kinds::NUMBER) => Type::Double,
        _ => Type::Other,
    }
}
