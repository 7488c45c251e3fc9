//! What a slot, a register or a constant holds.

use std::net::IpAddr;

use super::{Json, Val};

/// It is as small as a [`Val`], and one comparison tells whether it holds a value of a given type.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cell<'a> {
    Value(Val<'a>),
    /// Absent, unless the value of a shorter path holds it.
    Unset,
    /// A reader has not looked for it yet.
    Unread,
    /// It exists, but only what lies under it was filled in.
    Present,
    /// A position among the values that a set of slots owns.
    Owned(u32),
    /// The start and the end of a list among the items that a set of slots owns.
    Items(usize, usize),
    /// A string that the host holds in parsed form. `cidr` never needs its text.
    Address(IpAddr),
}

impl<'a> Cell<'a> {
    #[inline(always)]
    pub fn value(&self) -> Option<&Val<'a>> {
        if let Self::Value(value) = self { Some(value) } else { None }
    }

    /// Writes the usual types in place. Copying a value that was just written in parts stalls the processor.
    #[inline(always)]
    pub fn set_to_json(&mut self, json: &'a Json) {
        match json {
            Json::String(text) => *self = Self::Value(Val::Str(text)),
            Json::Object(members) => *self = Self::Value(Val::JsonMap(members)),
            Json::Bool(flag) => *self = Self::Value(Val::Bool(*flag)),
            Json::Number(number) if let Some(int) = number.as_i64() => {
                *self = Self::Value(Val::Int(int))
            }
            Json::Array(items) => *self = Self::Value(Val::JsonList(items)),
            _ => self.set_to_other_json(json),
        }
    }

    #[inline(never)]
    fn set_to_other_json(&mut self, json: &'a Json) {
        *self = Self::Value(json.into());
    }
}
