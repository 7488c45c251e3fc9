# Compares the Rust API with that of the last release.
source "$(dirname "$0")/../lib.sh"

readonly LAST_RELEASE=10819fd
git cat-file -e "$LAST_RELEASE^{commit}" || skip "this clone lacks the last release"
use_program cargo-semver-checks
# By the version numbers alone, a step from 0.1 to 0.2 would be allowed to break anything.
env -u CARGO_BUILD_TARGET cargo semver-checks --package wenn --baseline-rev $LAST_RELEASE \
  --release-type minor --only-explicit-features --features openfeature
