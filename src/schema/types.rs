//! A schema as the types that a programming language can declare. What none can say is `Any`.

use std::collections::BTreeSet;

use super::{Schema, Step};
use crate::value::{Json, Kinds};

/// Past these, a schema that doubles at each level or never ends would take for ever.
const MAX_DEPTH: usize = 24;
const MAX_FIELDS: usize = 5000;

#[derive(Clone, Debug, PartialEq)]
#[doc(hidden)]
pub enum Type {
    Any,
    Bool,
    Int,
    Number,
    String,
    List(Box<Type>),
    Map(Box<Type>),
    Nullable(Box<Type>),
    /// A position in [`Types::named`].
    Named(usize),
}

#[derive(Debug, PartialEq)]
#[doc(hidden)]
pub enum Definition {
    Enum(Vec<String>),
    Record(Vec<Field>),
}

#[derive(Debug, PartialEq)]
#[doc(hidden)]
pub struct Field {
    pub key: String,
    pub value: Type,
    pub is_required: bool,
    pub description: Option<String>,
}

#[derive(Default)]
#[doc(hidden)]
pub struct Types {
    /// Each with the words for its name. One refers only to those before it.
    pub named: Vec<(String, Definition)>,
}

impl Type {
    pub(crate) fn of_kinds(kinds: Kinds) -> Self {
        let is_within = |wider: Kinds| kinds != Kinds::NONE && kinds & wider == kinds;
        match kinds {
            Kinds::BOOL => Self::Bool,
            Kinds::STRING => Self::String,
            Kinds::LIST => Self::List(Self::Any.into()),
            Kinds::MAP => Self::Map(Self::Any.into()),
            _ if is_within(Kinds::INTEGER) => Self::Int,
            _ if is_within(Kinds::NUMBER) => Self::Number,
            _ => Self::Any,
        }
    }
}

impl Types {
    fn define(&mut self, name: &str, definition: Definition) -> Type {
        let named = (name.to_owned(), definition);
        Type::Named(self.named.iter().position(|known| *known == named).unwrap_or_else(|| {
            self.named.push(named);
            self.named.len() - 1
        }))
    }

    /// `None` unless the members, but for null, are strings.
    pub(crate) fn of_members<'j>(
        &mut self,
        name: &str,
        members: impl Iterator<Item = &'j Json>,
    ) -> Option<Type> {
        let texts = members.filter(|member| !member.is_null()).map(Json::as_str);
        let texts = texts.collect::<Option<BTreeSet<_>>>().filter(|texts| !texts.is_empty())?;
        Some(self.define(name, Definition::Enum(texts.into_iter().map(String::from).collect())))
    }

    /// `optional` is a key at the top that may be absent, whatever the schema says.
    pub(crate) fn of_schema(
        &mut self,
        name: &str,
        schema: &Schema,
        optional: Option<&str>,
    ) -> Type {
        let (steps, enclosing) = Default::default();
        Walk { types: self, schema, optional, steps, enclosing, fields: 0 }.here(name)
    }
}

struct Walk<'a> {
    types: &'a mut Types,
    schema: &'a Schema,
    optional: Option<&'a str>,
    steps: Vec<Step<'a>>,
    /// The objects around this place, each known by where the schema keeps its keys.
    enclosing: Vec<Vec<*const u8>>,
    fields: usize,
}

impl<'a> Walk<'a> {
    fn inside(&mut self, step: Step<'a>, name: &str) -> Type {
        self.steps.push(step);
        let inner = self.here(name);
        self.steps.pop();
        inner
    }

    fn here(&mut self, name: &str) -> Type {
        let has_room = self.steps.len() < MAX_DEPTH && self.fields < MAX_FIELDS;
        let Some(shape) = self.schema.shape(&self.steps).filter(|_| has_room) else {
            return Type::Any;
        };
        let kinds =
            shape.kinds & (Kinds::BOOL | Kinds::NUMBER | Kinds::STRING | Kinds::LIST | Kinds::MAP);
        let members = shape.members.as_ref().filter(|_| kinds == Kinds::STRING);
        let listed =
            members.and_then(|lists| self.types.of_members(name, lists.iter().copied().flatten()));
        // Schemas often leave out `"type": "object"`, and a context or an entry is one anyway.
        let is_untyped_object = shape.kinds == Kinds::ANY
            && (self.steps.is_empty() || !self.schema.keys(&self.steps).is_empty());
        let own = match kinds {
            _ if is_untyped_object => return self.object(name),
            Kinds::LIST => Type::List(self.inside(Step::Item, &format!("{name} item")).into()),
            Kinds::MAP => self.object(name),
            _ => listed.unwrap_or(Type::of_kinds(kinds)),
        };
        let is_nullable = shape.kinds.overlaps(Kinds::NULL) && own != Type::Any;
        if is_nullable { Type::Nullable(own.into()) } else { own }
    }

    fn object(&mut self, name: &str) -> Type {
        let (schema, keys) = (self.schema, self.schema.keys(&self.steps));
        let identity = Vec::from_iter(keys.iter().map(|key| key.as_ptr()));
        if keys.is_empty() {
            return Type::Map(self.inside(Step::AnyKey, &format!("{name} value")).into());
        } else if self.enclosing.contains(&identity) {
            return Type::Map(Type::Any.into());
        }
        self.enclosing.push(identity);
        self.fields += keys.len();
        let required = schema.required_keys(&self.steps);
        let fields = keys.union(&required).map(|key| {
            let steps = [&self.steps[..], &[Step::Key(key)]].concat();
            Field {
                key: (*key).into(),
                value: self.inside(Step::Key(key), &format!("{name} {key}")),
                is_required: required.contains(key)
                    && !(self.steps.is_empty() && self.optional == Some(key)),
                description: schema.shape(&steps).and_then(|own| own.description).map(String::from),
            }
        });
        let record = Definition::Record(fields.collect());
        self.enclosing.pop();
        self.types.define(name, record)
    }
}
