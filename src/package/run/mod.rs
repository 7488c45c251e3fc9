//! Compiles a checked package, and resolves it.

mod assemble;
mod catalog;
mod column;
mod contents;
mod decide;
mod decision;
mod explain;
mod query;
mod resolve;
mod scan;
mod session;

pub(crate) use assemble::assemble;
pub(crate) use contents::{Contents, Method, Outcome};
pub(crate) use decision::{Decision, Reason};
pub(crate) use session::Session;
