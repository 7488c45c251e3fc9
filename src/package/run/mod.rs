//! Compiles a checked package, and resolves it.

mod assemble;
mod column;
mod contents;
mod explain;
mod query;
mod resolve;
mod session;

pub(crate) use assemble::assemble;
pub(crate) use contents::{Contents, Outcome, Selection, source_json};
pub(crate) use session::Session;
