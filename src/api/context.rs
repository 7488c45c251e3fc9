//! The input to an evaluation.

use super::request::Kept;
use super::{Request, Slots};
use crate::bytecode::Symbols;
use crate::data::Input;
use crate::diagnostic::{Code, Error};
use crate::value::Json;

/// What `context` reads from. A `&serde_json::Value`, a `&Slots` and a `&Request` convert into it.
#[derive(Clone, Copy)]
pub struct Context<'a>(pub(super) Source<'a>);

#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Json(&'a Json),
    Slots(&'a Slots<'a>),
    Request(&'a Request<'a>),
}

impl<'a> From<&'a Json> for Context<'a> {
    #[inline]
    fn from(json: &'a Json) -> Self {
        Self(Source::Json(json))
    }
}

impl<'a> From<&'a Slots<'_>> for Context<'a> {
    #[inline]
    fn from(slots: &'a Slots<'_>) -> Self {
        Self(Source::Slots(slots))
    }
}

impl<'a> From<&'a Request<'_>> for Context<'a> {
    #[inline]
    fn from(request: &'a Request<'_>) -> Self {
        Self(if let Kept::Tree(tree) = &request.whole {
            Source::Json(tree)
        } else {
            Source::Request(request)
        })
    }
}

impl<'a> Context<'a> {
    /// `None` for slots that are numbered for other symbols.
    #[inline]
    pub(super) fn input(self, symbols: &Symbols) -> Option<Input<'a>> {
        match self.0 {
            Source::Json(json) => Some(Input::Json(json)),
            Source::Slots(slots) | Source::Request(Request { slots, .. }) => {
                slots.belongs_to(symbols).then_some(Input::Cells(&slots.cells))
            }
        }
    }
}

#[cold]
pub(super) fn foreign_slots() -> Error {
    Error::runtime(
        Code::InvalidContext,
        "these slots were made for another program or package",
        "take them from `slots()` of the one that reads them",
    )
}
