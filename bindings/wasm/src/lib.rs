//! Hands `wenn_bindings_common::js` to any WebAssembly host. `lib/engine.ts` is the other side.
//!
//! The host writes a call, a context and options into the three buffers that `reserve` gives, and
//! then reads the JSON that `call` leaves.

mod call;
mod editor;
#[cfg(target_family = "wasm")]
mod host;
mod objects;

use std::cell::RefCell;

use serde_json::json;

thread_local! {
    static BUFFERS: RefCell<[Vec<u8>; 3]> = RefCell::default();
    static OBJECTS: RefCell<objects::Objects> = RefCell::default();
    static REPLY: RefCell<String> = RefCell::default();
}

#[unsafe(no_mangle)]
pub extern "C" fn reserve(buffer: usize, length: usize) -> *mut u8 {
    BUFFERS.with_borrow_mut(|buffers| {
        buffers[buffer].resize(length, 0);
        buffers[buffer].as_mut_ptr()
    })
}

/// Gives the length of the reply: `{"ok"}` or `{"error"}`.
#[unsafe(no_mangle)]
pub extern "C" fn call(now_in_milliseconds: f64) -> usize {
    wenn::unstable::set_time_of_host(now_in_milliseconds as i64);
    let replied = BUFFERS.with_borrow(|[header, context, options]| {
        let call = call::Call::read(header, context, options)?;
        OBJECTS.with_borrow_mut(|objects| objects.answer(&call))
    });
    REPLY.set(
        replied.map_or_else(|error| json!({"error": error}), |ok| json!({"ok": ok})).to_string(),
    );
    REPLY.with_borrow(String::len)
}

#[unsafe(no_mangle)]
pub extern "C" fn reply() -> *const u8 {
    REPLY.with_borrow(|reply| reply.as_ptr())
}
