//! The native half of the npm package. `lib/native.ts` describes the interface.
//!
//! An object crosses as bytes that `lib/encode.ts` writes, since each Node-API call that would walk
//! it costs more than a rule does.

mod package;
mod program;
mod quick;
mod reply;
mod wire;

pub use package::{Package, Watcher, lint};
pub use program::{Program, check};
