# Licences and bans of the dependencies, the workflows, and these scripts.
source "$(dirname "$0")/../lib.sh"

use_program cargo-deny
use_program shellcheck
use_program actionlint
# Advisories change from day to day, so the workflow checks them apart.
cargo deny --all-features --workspace check bans licenses sources
actionlint
shellcheck .ci/run .ci/rehearse .ci/postgres .ci/*.sh .ci/*/*.sh
