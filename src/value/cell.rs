//! What a slot, a register or a constant holds.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use super::{Json, Val};

/// It is as small as a [`Val`], and one comparison tells whether it holds a value of a given type.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cell<'a> {
    Value(Val<'a>),
    /// Missing, unless a map in the slot of a shorter path holds it.
    Unset,
    /// The path has not been looked up yet.
    NotLoaded,
    /// The path exists, but its value is not needed.
    Present,
    /// An index into the values that [`Cells`](crate::data::Cells) own.
    Owned(u32),
    /// A string that the host holds as an address. `cidr` never needs its text.
    Ipv4(Ipv4Addr),
    Ipv6(Ipv6Addr),
}

impl<'a> Cell<'a> {
    #[inline]
    pub fn value(&self) -> Option<&Val<'a>> {
        if let Self::Value(value) = self { Some(value) } else { None }
    }

    #[inline]
    pub fn address(&self) -> Option<IpAddr> {
        match *self {
            Self::Ipv4(address) => Some(address.into()),
            Self::Ipv6(address) => Some(address.into()),
            _ => None,
        }
    }

    /// Each arm writes only the bytes of its own type. Copying a whole value just after it was written in
    /// parts would stall the processor.
    #[inline(always)]
    pub fn set_to_json(&mut self, json: &'a Json) {
        match json {
            Json::String(text) => *self = Self::Value(Val::Str(text)),
            Json::Object(members) => *self = Self::Value(Val::JsonMap(members)),
            _ => *self = Self::Value(json.into()),
        }
    }
}
