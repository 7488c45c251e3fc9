//! The one thing that is asked of the host: random bytes, which seed hash tables.

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    fn fill_randomly(start: *mut u8, length: usize);
}

#[unsafe(no_mangle)]
unsafe extern "Rust" fn __getrandom_v03_custom(
    start: *mut u8,
    length: usize,
) -> Result<(), getrandom::Error> {
    // SAFETY: getrandom passes a buffer of that length, and the host writes nowhere else.
    unsafe { fill_randomly(start, length) };
    Ok(())
}
