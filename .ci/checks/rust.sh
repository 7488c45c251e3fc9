# The library and the command, with random tests at their full number of cases.
source "$(dirname "$0")/../lib.sh"

export WENN_LONG_TESTS=1
cargo test
if [ -d ../shared ]; then
  cargo test --test suite -- --ignored
fi
cargo test --no-default-features --features openfeature --test provider
cargo test --no-default-features --features openfeature --doc Service
