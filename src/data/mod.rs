//! The caller's data as slots: filled beforehand, or loaded on demand from a `serde_json::Value`.
//!
//! JSON text and `Serialize` values are each read in one pass, which follows a [`FastValidator`].

mod answers;
mod cells;
mod input;
mod json_reader;
mod serializer;
mod tokenizer;
mod validator;

pub(crate) use answers::{AnswerMask, Answers};
pub(crate) use cells::{Cells, INLINE_CELLS, Owned};
pub(crate) use input::{CACHED_SLOTS, Input, SlotCache};
pub(crate) use validator::{Constraints, FastValidator};
