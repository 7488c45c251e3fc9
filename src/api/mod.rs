//! The public types that tie the stages together.

mod environment;
mod package;
mod program;
mod resolution;
mod resolved;
mod slots;

pub use environment::Environment;
pub use package::Package;
pub use program::Program;
pub use resolution::{Query, Resolution};
pub use resolved::Resolved;
pub use slots::{Context, HostData, Path, SlotValue, Slots};
