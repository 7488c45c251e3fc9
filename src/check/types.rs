//! The checker's idea of a value.

use crate::schema::{Schema, Shape, Step};
use crate::value::Kinds;

/// What is known about an expression's value.
#[derive(Clone)]
pub(super) struct Type<'a> {
    pub shape: Shape<'a>,
    /// The types of a literal list's items, or of a literal map's values.
    pub contents: Kinds,
    /// Where the value lies in a schema, if it does.
    pub place: Option<(&'a Schema, Vec<Step<'a>>)>,
    /// It comes from a `number` field, which JSON makes an int whenever it is whole.
    pub is_from_number_field: bool,
}

impl<'a> Type<'a> {
    pub fn of(kinds: Kinds) -> Self {
        let mut shape = Shape::UNKNOWN;
        shape.kinds = kinds;
        Self { shape, contents: Kinds::ANY, place: None, is_from_number_field: false }
    }

    /// `None` if the schema does not declare the last step.
    pub fn at(schema: &'a Schema, steps: Vec<Step<'a>>) -> Option<Self> {
        let shape = schema.shape(&steps)?;
        let is_from_number_field = shape.kinds.without(Kinds::NULL) == Kinds::NUMBER;
        Some(Self {
            shape,
            contents: Kinds::ANY,
            place: Some((schema, steps)),
            is_from_number_field,
        })
    }

    pub fn kinds(&self) -> Kinds {
        self.shape.kinds
    }

    pub fn inside(&self, step: Step<'a>) -> Option<Self> {
        match &self.place {
            Some((schema, steps)) => Self::at(schema, [steps.as_slice(), &[step]].concat()),
            None => Some(Self::of(self.contents)),
        }
    }

    pub fn item(&self) -> Self {
        self.inside(Step::Item).unwrap_or(Self::of(Kinds::ANY))
    }
}
