//! The Rust half of the JavaScript API, for Node and WebAssembly alike. `bindings/node/lib/native.ts`
//! describes the interface.
//!
//! An object crosses as bytes that `encode.ts` writes, since each call that would walk it costs more
//! than a rule does.

mod package;
mod program;
mod quick;
mod reducer;
mod reply;
mod wire;

pub use package::{Package, lint};
pub use program::{Program, check};
pub use reducer::Reducer;
pub use reply::thrown;

/// An error is JSON text, which JavaScript throws as a `WennError`.
pub type Replied<T> = Result<T, String>;

/// A context.
#[derive(Clone, Copy)]
pub enum Given<'a> {
    Text(&'a str),
    Bytes(&'a [u8]),
}

/// An answer that needs no JSON, or else a reply.
#[derive(serde::Serialize)]
#[serde(untagged)]
pub enum Short<T> {
    Plain(T),
    Reply(String),
}
