//! Fills slots from any `Serialize` value, and validates it on the way, without building a tree.
//!
//! The slots get what `serde_json::to_value` would give. Whatever is not plain, such as an enum
//! with data, goes through that function, so there is one meaning.

use serde::ser::{self, Impossible, Serialize, Serializer};

use super::{Cells, FastValidator, Owned};
use crate::value::{Cell, Json, Kinds, Val};

impl Cells<'_> {
    /// True if the validator accepts the value. The cells must be empty before, and are empty
    /// again after a refusal.
    pub fn read_serialized<T: Serialize + ?Sized>(
        &mut self,
        validator: &FastValidator,
        value: &T,
    ) -> bool {
        Filler { validator, cells: self }.fill(value).inspect_err(|_| self.clear()).is_ok()
    }
}

#[derive(Debug)]
enum Interruption {
    /// This value is to be converted whole.
    NeedsTree,
    Refused,
}

impl std::fmt::Display for Interruption {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Debug::fmt(self, formatter)
    }
}

impl std::error::Error for Interruption {}

impl ser::Error for Interruption {
    fn custom<T: std::fmt::Display>(_: T) -> Self {
        Self::Refused
    }
}

type Filled = Result<(), Interruption>;

fn refused_unless(is_accepted: bool) -> Filled {
    if is_accepted { Ok(()) } else { Err(Interruption::Refused) }
}

struct Filler<'f, 'a> {
    validator: &'f FastValidator,
    cells: &'f mut Cells<'a>,
}

impl<'f, 'a> Filler<'f, 'a> {
    #[inline]
    fn fill<T: Serialize + ?Sized>(self, value: &T) -> Filled {
        let Self { validator, cells } = self;
        match value.serialize(Filler { validator, cells }) {
            Err(Interruption::NeedsTree) => Filler { validator, cells }
                .tree(serde_json::to_value(value).map_err(|_| Interruption::Refused)?),
            filled => filled,
        }
    }

    fn tree(self, json: Json) -> Filled {
        refused_unless(self.validator.accepts_json(&json))?;
        if let Some(slot) = self.validator.slot {
            self.cells.put_owned(slot, Owned::Json(json));
        }
        Ok(())
    }

    #[inline]
    fn scalar(self, value: Val<'static>) -> Filled {
        if let Some(slot) = self.validator.slot {
            self.cells.put(slot, Cell::Value(value));
        }
        refused_unless(self.validator.accepts(&value))
    }

    #[inline]
    fn open(self, kind: Kinds) -> Result<Container<'f, 'a>, Interruption> {
        if self.validator.needs_whole(kind) {
            return Err(Interruption::NeedsTree);
        }
        refused_unless(self.validator.kinds.overlaps(kind))?;
        if let Some(slot) = self.validator.slot {
            self.cells.put(slot, Cell::Present);
        }
        Ok(Container { validator: self.validator, cells: self.cells, seen: 0, pending: None })
    }
}

/// A list or an object that is being read.
struct Container<'f, 'a> {
    validator: &'f FastValidator,
    cells: &'f mut Cells<'a>,
    seen: u64,
    /// The validator for the value of the key that was just given.
    pending: Option<&'f FastValidator>,
}

impl Container<'_, '_> {
    #[inline]
    fn key(&mut self, name: &str) {
        self.pending = self.validator.member(name.as_bytes(), &mut self.seen);
    }

    #[inline]
    fn value<T: Serialize + ?Sized>(
        &mut self,
        validator: Option<&FastValidator>,
        value: &T,
    ) -> Filled {
        let Some(validator) = validator else { return Ok(()) };
        // A repeated key would have to undo what the first filled in.
        refused_unless(
            validator.slot.is_none_or(|slot| matches!(self.cells.get(slot), Cell::Unset)),
        )?;
        Filler { validator, cells: self.cells }.fill(value)
    }
}

impl ser::SerializeSeq for Container<'_, '_> {
    type Ok = ();
    type Error = Interruption;

    fn serialize_element<T: Serialize + ?Sized>(&mut self, item: &T) -> Filled {
        self.value(self.validator.items.as_deref(), item)
    }

    fn end(self) -> Filled {
        Ok(())
    }
}

impl ser::SerializeStruct for Container<'_, '_> {
    type Ok = ();
    type Error = Interruption;

    #[inline]
    fn serialize_field<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> Filled {
        self.key(name);
        self.value(self.pending, value)
    }

    #[inline]
    fn end(self) -> Filled {
        refused_unless(self.validator.has_all_required(self.seen))
    }
}

impl ser::SerializeMap for Container<'_, '_> {
    type Ok = ();
    type Error = Interruption;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Filled {
        key.serialize(KeyReader(self))
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Filled {
        self.value(self.pending, value)
    }

    fn end(self) -> Filled {
        ser::SerializeStruct::end(self)
    }
}

/// Methods of a serializer that leave their value to `serde_json`.
macro_rules! need_tree {
    ($($method:ident($($kind:ty),*) -> $result:ty;)*) => {$(
        fn $method(self $(, _: $kind)*) -> Result<$result, Interruption> {
            Err(Interruption::NeedsTree)
        }
    )*};
}

/// What is the same for a value and for a key.
macro_rules! rare_forms {
    () => {
        type Ok = ();
        type Error = Interruption;
        type SerializeTuple = Impossible<(), Interruption>;
        type SerializeTupleStruct = Impossible<(), Interruption>;
        type SerializeTupleVariant = Impossible<(), Interruption>;
        type SerializeStructVariant = Impossible<(), Interruption>;

        need_tree! {
            serialize_i128(i128) -> ();
            serialize_u128(u128) -> ();
            serialize_f32(f32) -> ();
            serialize_char(char) -> ();
            serialize_bytes(&[u8]) -> ();
            serialize_unit_struct(&'static str) -> ();
            serialize_tuple(usize) -> Self::SerializeTuple;
            serialize_tuple_struct(&'static str, usize) -> Self::SerializeTuple;
            serialize_tuple_variant(&'static str, u32, &'static str, usize) -> Self::SerializeTuple;
            serialize_struct_variant(&'static str, u32, &'static str, usize) -> Self::SerializeTuple;
        }

        fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Filled {
            self.serialize_str(variant)
        }

        fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &'static str, value: &T) -> Filled {
            value.serialize(self)
        }

        fn serialize_newtype_variant<T: Serialize + ?Sized>(self, _: &'static str, _: u32, _: &'static str, _: &T) -> Filled {
            Err(Interruption::NeedsTree)
        }
    };
}

macro_rules! integers {
    ($($method:ident($kind:ty))*) => {$(
        #[inline]
        fn $method(self, number: $kind) -> Filled {
            self.scalar(Val::Int(number.into()))
        }
    )*};
}

impl<'f, 'a> Serializer for Filler<'f, 'a> {
    type SerializeSeq = Container<'f, 'a>;
    type SerializeMap = Container<'f, 'a>;
    type SerializeStruct = Container<'f, 'a>;

    rare_forms!();
    integers!(serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64));
    integers!(serialize_u8(u8) serialize_u16(u16) serialize_u32(u32));

    #[inline]
    fn serialize_bool(self, flag: bool) -> Filled {
        self.scalar(Val::Bool(flag))
    }

    #[inline]
    fn serialize_u64(self, number: u64) -> Filled {
        self.scalar(number.try_into().map_or(Val::Uint(number), Val::Int))
    }

    #[inline]
    fn serialize_f64(self, number: f64) -> Filled {
        self.scalar(if number.is_finite() { Val::Double(number) } else { Val::Null })
    }

    #[inline]
    fn serialize_str(self, text: &str) -> Filled {
        if let Some(slot) = self.validator.slot {
            self.cells.put_copy(slot, text);
        }
        refused_unless(self.validator.accepts(&Val::Str(text)))
    }

    fn serialize_unit(self) -> Filled {
        self.scalar(Val::Null)
    }

    fn serialize_none(self) -> Filled {
        self.scalar(Val::Null)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Filled {
        value.serialize(self)
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Container<'f, 'a>, Interruption> {
        self.open(Kinds::LIST)
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Container<'f, 'a>, Interruption> {
        self.open(Kinds::MAP)
    }

    #[inline]
    fn serialize_struct(
        self,
        name: &'static str,
        _: usize,
    ) -> Result<Container<'f, 'a>, Interruption> {
        // serde_json's raw values and long numbers pass as structs with such names.
        if name.starts_with('$') { Err(Interruption::NeedsTree) } else { self.open(Kinds::MAP) }
    }
}

struct KeyReader<'k, 'f, 'a>(&'k mut Container<'f, 'a>);

impl Serializer for KeyReader<'_, '_, '_> {
    type SerializeSeq = Impossible<(), Interruption>;
    type SerializeMap = Impossible<(), Interruption>;
    type SerializeStruct = Impossible<(), Interruption>;

    rare_forms!();
    need_tree! {
        serialize_bool(bool) -> ();
        serialize_i8(i8) -> ();
        serialize_i16(i16) -> ();
        serialize_i32(i32) -> ();
        serialize_i64(i64) -> ();
        serialize_u8(u8) -> ();
        serialize_u16(u16) -> ();
        serialize_u32(u32) -> ();
        serialize_u64(u64) -> ();
        serialize_f64(f64) -> ();
        serialize_unit() -> ();
        serialize_none() -> ();
        serialize_seq(Option<usize>) -> Self::SerializeSeq;
        serialize_map(Option<usize>) -> Self::SerializeMap;
        serialize_struct(&'static str, usize) -> Self::SerializeStruct;
    }

    fn serialize_str(self, name: &str) -> Filled {
        self.0.key(name);
        Ok(())
    }

    fn serialize_some<T: Serialize + ?Sized>(self, _: &T) -> Filled {
        Err(Interruption::NeedsTree)
    }
}
