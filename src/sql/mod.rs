//! Prints a reduced tree as SQL that selects the rows for which the VM gives true.
//!
//! SQL's NULL cannot tell an error from false under `NOT` and `CASE`. So `translate` never negates: for
//! each expression it says where that gives true, or where it gives false. What `engines` has no exact form
//! for is widened to TRUE, and left to the recheck.

mod columns;
mod comparison;
mod engines;
mod predicate;
mod text;
mod translate;

pub(crate) use columns::Columns;
pub use engines::Engine;
pub use engines::exactness_table;
pub(crate) use predicate::Predicate;
pub(crate) use text::Fragment;
pub(crate) use translate::Translator;
