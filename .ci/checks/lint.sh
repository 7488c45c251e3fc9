# Rust's formatter, linter and documentation.
source "$(dirname "$0")/../lib.sh"

cargo fmt --all --check
cargo fmt --check --manifest-path benches/peers/Cargo.toml
cargo fmt --check --manifest-path fuzz/Cargo.toml
cargo clippy --all-targets -- -D warnings
# As an embedder has it: without the command and `unstable`.
cargo clippy --no-default-features --features openfeature --all-targets -- -D warnings
RUSTDOCFLAGS="-D warnings" cargo doc --no-deps --no-default-features --features openfeature
cargo clippy --package 'wenn-*' --all-targets -- -D warnings
