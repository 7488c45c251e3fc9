//! The checker's idea of a value.

use std::rc::Rc;

use crate::builtins::NamedList;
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
    /// The items of a list that lies in no schema, where more than their kinds is known.
    pub items: Option<Rc<Self>>,
    /// The named list that the value is a member of.
    pub member_of: Option<&'a NamedList>,
    /// For a variable, all the values that it can give.
    pub given_values: Option<&'a NamedList>,
}

impl<'a> Type<'a> {
    pub fn of(kinds: Kinds) -> Self {
        let mut shape = Shape::UNKNOWN;
        shape.kinds = kinds;
        Self {
            shape,
            contents: Kinds::ANY,
            place: None,
            is_from_number_field: false,
            items: None,
            member_of: None,
            given_values: None,
        }
    }

    pub fn list_of(item: Self) -> Self {
        Self { contents: item.kinds(), items: Some(Rc::new(item)), ..Self::of(Kinds::LIST) }
    }

    pub fn member_of(list: &'a NamedList) -> Self {
        Self { member_of: Some(list), ..Self::of(list.item_kinds) }
    }

    /// The type of a value that has either of two.
    pub fn or(self, other: Self) -> Self {
        Self {
            contents: if self.place.is_some() || other.place.is_some() {
                Kinds::ANY
            } else {
                self.contents | other.contents
            },
            ..Self::of(self.kinds() | other.kinds())
        }
    }

    /// `None` if the schema does not declare the last step.
    pub fn at(schema: &'a Schema, steps: Vec<Step<'a>>) -> Option<Self> {
        let shape = schema.shape(&steps)?;
        let is_from_number_field = shape.kinds.without(Kinds::NULL) == Kinds::NUMBER;
        Some(Self {
            shape,
            place: Some((schema, steps)),
            is_from_number_field,
            ..Self::of(Kinds::ANY)
        })
    }

    pub fn kinds(&self) -> Kinds {
        self.shape.kinds
    }

    pub fn inside(&self, step: Step<'a>) -> Option<Self> {
        match &self.place {
            Some((schema, steps)) => Self::at(schema, [steps.as_slice(), &[step]].concat()),
            None => Some(self.items.as_deref().cloned().unwrap_or(Self::of(self.contents))),
        }
    }

    pub fn item(&self) -> Self {
        self.inside(Step::Item).unwrap_or(Self::of(Kinds::ANY))
    }
}
