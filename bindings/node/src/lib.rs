//! Hands `wenn_bindings_common::js` to Node. `lib/native.ts` describes the interface.

mod package;
mod program;
mod reducer;

use napi::Either;
use napi::bindgen_prelude::Uint8Array;
pub use package::{Package, Watcher, lint};
pub use program::{Program, check};
pub use reducer::Reducer;
use wenn_bindings_common::js::{Given, Replied, Short};

/// JSON text, or the bytes of an object.
type Context = Either<String, Uint8Array>;
type Options = Option<Uint8Array>;

fn given(context: &Context) -> Given<'_> {
    match context {
        Either::A(text) => Given::Text(text),
        Either::B(bytes) => Given::Bytes(bytes),
    }
}

fn or_throw<T>(replied: Replied<T>) -> napi::Result<T> {
    replied.map_err(napi::Error::from_reason)
}

#[inline]
fn either<T>(replied: Replied<Short<T>>) -> napi::Result<Either<T, String>> {
    Ok(match or_throw(replied)? {
        Short::Plain(answer) => Either::A(answer),
        Short::Reply(reply) => Either::B(reply),
    })
}
