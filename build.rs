//! Generates the parser from `grammar/`, and sizes the command's stack.

use std::env::var;

/// As on Linux and macOS. Windows gives a main thread 1 MiB, and the limits on nesting assume two.
const STACK_BYTES: usize = 8 << 20;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    if var("CARGO_CFG_TARGET_OS")? == "windows" {
        let option =
            if var("CARGO_CFG_TARGET_ENV")? == "msvc" { "/STACK:" } else { "-Wl,--stack," };
        println!("cargo::rustc-link-arg-bins={option}{STACK_BYTES}");
    }
    lalrpop::Configuration::new()
        .emit_rerun_directives(true)
        .set_in_dir("grammar")
        .set_out_dir(var("OUT_DIR")?)
        .process()
}
