//! Contexts that are not a `serde_json::Value`: the host's own data, and JSON text.

use std::net::IpAddr;

use super::path::{Path, address};
use crate::bytecode::Symbols;
use crate::data::{Cells, Owned};
use crate::diagnostic::{Code, Error};
use crate::limits::Limits;
use crate::package::run::Usage;
use crate::value::{Cell, Json, Root, Slot, Timestamp, Val};

/// What a slot can hold. See the `From` implementations; those for references copy nothing.
/// An `IpAddr` is a string to the expression, but `cidr` does not have to parse it.
pub struct SlotValue<'a>(Held<'a>);

enum Held<'a> {
    Borrowed(Val<'a>),
    Owned(Json),
    Address(IpAddr),
}

macro_rules! slot_values {
    ($($source:ty => |$value:ident| $held:expr,)*) => {$(
        impl<'a> From<$source> for SlotValue<'a> {
            #[inline]
            fn from($value: $source) -> Self {
                Self($held)
            }
        }
    )*};
}

slot_values! {
    bool => |flag| Held::Borrowed(Val::Bool(flag)),
    i32 => |number| Held::Borrowed(Val::Int(number.into())),
    u32 => |number| Held::Borrowed(Val::Int(number.into())),
    i64 => |number| Held::Borrowed(Val::Int(number)),
    u64 => |number| Held::Borrowed(number.try_into().map_or(Val::Uint(number), Val::Int)),
    f64 => |number| Held::Borrowed(Val::Double(number)),
    Timestamp => |instant| Held::Borrowed(Val::Timestamp(instant)),
    IpAddr => |address| Held::Address(address),
    &'a str => |text| Held::Borrowed(Val::Str(text)),
    &'a String => |text| Held::Borrowed(Val::Str(text)),
    &'a [String] => |texts| Held::Borrowed(Val::StringList(texts)),
    &'a Vec<String> => |texts| Held::Borrowed(Val::StringList(texts)),
    &'a Json => |json| Held::Borrowed(json.into()),
    String => |text| Held::Owned(text.into()),
    Json => |json| Held::Owned(json),
}

/// A tree of the host's own, such as an object of another language, which [`Slots::fill`] can walk.
pub trait HostData: Sized {
    /// Why a value cannot be read.
    type Error;

    /// Whether it has members by name.
    fn is_map(&self) -> Result<bool, Self::Error>;

    /// The member of a map, if it has one by that name.
    fn member(&self, key: &str) -> Result<Option<Self>, Self::Error>;

    /// The whole value.
    fn to_json(&self) -> Result<Json, Self::Error>;
}

/// A context with one place for each path that a program or package reads. A path that is not set
/// is missing. Borrowed values in up to 15 paths, counting those on the way, allocate nothing.
///
/// ```
/// struct Request { tier: String, seats: u32 }
///
/// let program = wenn::Environment::new().compile("context.user.tier == 'pro' && context.seats > 9")?;
/// let tier = program.path(&["user", "tier"]).unwrap();
/// let seats = program.path(&["seats"]).unwrap();
///
/// let request = Request { tier: "pro".into(), seats: 12 };
/// let mut slots = program.slots();
/// slots.set(&tier, &request.tier).set(&seats, request.seats);
/// assert!(program.matches(&slots)?);
/// # Ok::<(), wenn::Error>(())
/// ```
pub struct Slots<'a> {
    pub(super) cells: Cells<'a>,
    symbols: &'a Symbols,
    json_bytes: usize,
}

impl<'a> Slots<'a> {
    #[inline(always)]
    pub(super) fn new(symbols: &'a Symbols, limits: &Limits) -> Self {
        Self { symbols, json_bytes: limits.json_bytes, cells: Cells::new(symbols.context.len()) }
    }

    #[inline]
    pub(super) fn belongs_to(&self, symbols: &Symbols) -> bool {
        std::ptr::eq(self.symbols, symbols)
    }

    /// Sets a path of `context`. A map set here also serves the longer paths that are not set.
    /// A path from another program is looked up by its keys, and ignored if nothing here reads it.
    #[inline(always)]
    pub fn set(&mut self, path: &Path, value: impl Into<SlotValue<'a>>) -> &mut Self {
        let value = value.into();
        if path.one_store_in == address(self.symbols)
            && let Held::Borrowed(value) = value.0
        {
            self.cells.put_inline(path.slot, Cell::Value(value));
            return self;
        }
        std::hint::cold_path();
        if let Some(slot) = self.link_relatives(path) {
            self.put(slot, value);
        }
        self
    }

    #[inline(always)]
    fn put(&mut self, slot: Slot, value: SlotValue<'a>) {
        match value.0 {
            Held::Borrowed(value) => self.cells.put(slot, Cell::Value(value)),
            Held::Address(address) => self.cells.put_address(slot, address),
            Held::Owned(json) => self.cells.put_owned(slot, Owned::Json(json)),
        }
    }

    /// Finds the slot of any path, and links it to those of shorter and longer paths.
    #[inline(never)]
    fn link_relatives(&mut self, path: &Path) -> Option<Slot> {
        if path.stands_alone && self.belongs_to(&path.symbols) {
            return Some(path.slot);
        }
        let paths = &self.symbols.context;
        let slot = match path.root {
            Root::Context if self.belongs_to(&path.symbols) => path.slot,
            Root::Context => paths.find(path.keys().into_iter())?,
            Root::Entry => return None,
        };
        self.cells.link_relatives(paths, slot);
        Some(slot)
    }

    /// Replaces all slots with what JSON text holds for them, in one pass that builds no tree.
    /// The answers and errors are those for the same text parsed into a `serde_json::Value`.
    #[inline]
    pub fn read_json(&mut self, text: &'a str) -> Result<(), Error> {
        self.cells.clear();
        self.read_json_into_empty(text)
    }

    #[inline]
    pub(super) fn read_json_into_empty(&mut self, text: &'a str) -> Result<(), Error> {
        self.cells.read_json(self.symbols.filler(Root::Context), text, self.json_bytes)
    }

    /// Replaces all slots with what `serde_json::to_value` would give for them. Fields that are not in use
    /// are not serialized.
    pub fn read<T: serde::Serialize + ?Sized>(&mut self, context: &T) -> Result<(), Error> {
        self.cells.clear();
        if !self.cells.read_serialized(self.symbols.filler(Root::Context), context) {
            self.cells.put_owned(Slot::ROOT, Owned::Json(to_json(context)?));
        }
        Ok(())
    }

    /// For a host that has walked the paths itself. `None` says only that the path exists.
    #[inline]
    pub(crate) fn put_numbered(&mut self, slot: u32, value: Option<SlotValue<'a>>) {
        match value {
            _ if slot as usize >= self.symbols.context.len() => {}
            None => self.cells.put(Slot(slot), Cell::Present),
            Some(value) => self.put(Slot(slot), value),
        }
    }

    /// Replaces all slots with what `data` holds for them. It converts only the values that are read.
    pub fn fill<D: HostData>(&mut self, data: &D) -> Result<(), D::Error> {
        let paths = &self.symbols.context;
        self.fill_only(data, &|slot| {
            if paths[slot].is_read { Usage::Value } else { Usage::Presence }
        })
    }

    pub(crate) fn fill_only<D: HostData>(
        &mut self,
        data: &D,
        usage: &impl Fn(Slot) -> Usage,
    ) -> Result<(), D::Error> {
        self.cells.clear();
        self.fill_from(Slot::ROOT, data, usage)
    }

    fn fill_from<D: HostData>(
        &mut self,
        slot: Slot,
        data: &D,
        usage: &impl Fn(Slot) -> Usage,
    ) -> Result<(), D::Error> {
        let paths = &self.symbols.context;
        let mut children =
            paths[slot].children.iter().filter(|child| usage(**child) != Usage::None).peekable();
        if usage(slot) == Usage::Value || (children.peek().is_some() && !data.is_map()?) {
            match data.to_json()? {
                Json::Bool(flag) => self.cells.put(slot, Cell::Value(Val::Bool(flag))),
                Json::Number(number) => self.cells.put(slot, Cell::Value((&number).into())),
                other => self.cells.put_owned(slot, Owned::Json(other)),
            }
            return Ok(());
        }
        self.cells.put(slot, Cell::Present);
        for child in children {
            if let Some(member) = data.member(&paths[*child].key)? {
                self.fill_from(*child, &member, usage)?;
            }
        }
        Ok(())
    }
}

pub(super) fn to_json<T: serde::Serialize + ?Sized>(context: &T) -> Result<Json, Error> {
    serde_json::to_value(context).map_err(|error| {
        Error::runtime(
            Code::InvalidContext,
            format!("the context is no JSON: {error}"),
            "use a type that `serde_json` can write",
        )
    })
}
