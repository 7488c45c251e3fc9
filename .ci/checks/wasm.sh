# The WebAssembly modules, and the playground in Chromium, which CHROMIUM may name.
source "$(dirname "$0")/../lib.sh"

use_wasm_target
[ -x "${CHROMIUM:-/usr/bin/chromium}" ] || install_debian_packages chromium
cd bindings/wasm
npm ci
npm run lint
# This long build gives way to the parts that run beside it.
nice -n 19 npm run build
npm test
