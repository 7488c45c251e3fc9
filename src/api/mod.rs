//! The public types that tie the stages together.

mod context;
mod details;
mod environment;
mod handle;
mod host;
mod package;
mod path;
mod program;
mod proof;
mod query;
mod reducer;
mod request;
mod resolution;
mod resolved;
mod slots;
mod sql;
#[cfg(feature = "unstable")]
#[doc(hidden)]
pub(crate) mod table;

pub use context::Context;
pub use details::Details;
pub use environment::Environment;
pub use handle::Handle;
pub use package::{Package, PackageSource};
pub use path::Path;
pub use program::Program;
pub use proof::{Proof, Verdict};
pub use query::Query;
pub use reducer::{Reduced, Reducer};
pub use request::Request;
pub use resolution::Resolution;
pub use resolved::Resolved;
pub use slots::{HostData, SlotValue, Slots};
pub use sql::Sql;
