//! What the bindings share, so that their options mean the same.

mod error;
mod exposures;
pub mod js;
mod package;
mod program;
mod reducer;
#[cfg(not(target_family = "wasm"))]
mod watcher;

pub use error::{BindingError, Units, diagnostics_json};
pub use exposures::take_exposures;
pub use package::{Asked, Package, Resolved, Validate};
pub use program::{CompileOptions, Inputs};
pub use reducer::{Reducer, recheck_options};
#[cfg(not(target_family = "wasm"))]
pub use watcher::Watcher;

/// A context that has left its language.
pub enum Input<'a> {
    Text(&'a str),
    Json(serde_json::Value),
    Slots(Box<wenn::Slots<'a>>),
    /// The paths in use as the host reads them, and the whole context for validation, unless that is
    /// known to be valid.
    Both(Box<wenn::Slots<'a>>, Option<serde_json::Value>),
    Request(Box<wenn::Request<'a>>),
}
