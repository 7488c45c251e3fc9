//! Help for someone who is typing a rule. The language server and the playground both show it.
//!
//! An [`Assistant`] knows one expression, a [`Site`] is where one stands in a TOML file, and a
//! [`Workspace`] knows the package around them. All three expect half-typed text.

mod assistant;
mod complete;
mod fix;
mod hover;
mod ids;
mod rename;
mod sites;
mod words;
mod workspace;

pub use assistant::Assistant;
pub use complete::Completion;
pub use fix::quick_fix;
pub use ids::Mention;
pub use rename::Rename;
pub use sites::{Site, sites};
pub use words::{Style, styles};
pub use workspace::{OpenFiles, Workspace};
