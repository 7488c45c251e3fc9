//! Compiles a checked package, and resolves it.

mod assemble;
mod catalog;
mod contents;
mod decide;
mod decision;
mod explain;
mod exposure;
mod memo;
mod query;
mod reads;
mod resolve;
mod session;
mod sharing;
mod validation;

pub(crate) use assemble::assemble;
pub(crate) use catalog::Catalog;
pub(crate) use contents::{Contents, Gives, Method, Outcome, Query, Variable};
pub(crate) use decision::{Decision, Reason, Variant};
pub use exposure::Exposure;
pub(crate) use exposure::{Callbacks, Exposing, Listener};
pub use reads::Usage;
pub(crate) use session::Session;
pub(crate) use validation::{Validation, Whole};
