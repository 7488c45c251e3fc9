# The crate, as crates.io would get it: as a command, and as a library.
source "$(dirname "$0")/../rehearsal.sh"

cargo publish --dry-run --locked --package wenn
crate=$root/target/package/wenn-$version
has_licences "$crate"
export CARGO_TARGET_DIR=$root/target

cargo install --debug --locked --path "$crate" --root "$scratch"
try_command "$scratch/bin/wenn"

enter_empty_folder
cargo init --name user --vcs none
cargo add --path "$crate" --no-default-features
cargo add serde_json
code_blocks rust "$crate/README.md" > src/main.rs
cargo run
