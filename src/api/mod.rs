//! The public types that tie the stages together.

mod context;
mod environment;
mod host;
mod package;
mod path;
mod program;
mod query;
mod resolution;
mod resolved;
mod slots;

pub use context::Context;
pub use environment::Environment;
pub use package::Package;
pub use path::Path;
pub use program::Program;
pub use query::Query;
pub use resolution::Resolution;
pub use resolved::Resolved;
pub use slots::{HostData, SlotValue, Slots};
