//! Evaluates what is known of an expression, and leaves a tree over the rest.
//!
//! `stage` runs once. It compiles each part that reads nothing unknown, and writes out the qualifiers and
//! variables that do. `residual` runs for each context: the VM gives the values of the compiled parts, and
//! the nodes around them are simplified. For every value of the unknowns, the result gives what the
//! original gives, or both fail.

mod residual;
mod stage;
mod trees;

pub(crate) use residual::Reduction;
pub(crate) use stage::{Definitions, Stage, Staged, Stager, Unknowns};
pub(crate) use trees::{conjunction, entry_id, is_failure, with_hidden_types};
