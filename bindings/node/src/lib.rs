//! The native half of the npm package. All that crosses is JSON text, which V8 writes and reads
//! faster than Node-API can walk an object. `lib/native.ts` describes the interface.

mod package;
mod program;
mod reply;

pub use package::{Package, lint};
pub use program::{Program, check};
