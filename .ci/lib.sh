# What the scripts in this folder share. Sourcing it moves to the top of the repository.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
# Tools that the scripts install for themselves. They stay, so that the next run is quick.
tools=$root/target/tools
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Node's build always names its target. Naming it everywhere lets all builds share their dependencies.
CARGO_BUILD_TARGET=$(rustc --print host-tuple)
export CARGO_BUILD_TARGET
export PYTHONUTF8=1 PIP_DISABLE_PIP_VERSION_CHECK=1 npm_config_audit=false npm_config_fund=false
if [ "${CI:-}" = true ]; then
  # Nothing is built twice there, or debugged.
  export CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=0
fi

readonly SKIPPED=77
skip() {
  echo "SKIPPED: $1" >&2
  exit $SKIPPED
}

# Runs the script of each name in a folder, and lists the results. With CI=true, a skipped one fails.
run_parts() {
  local folder=$1 name start status result failed=0 report=
  shift
  for name in "$@"; do
    [ -f "$folder/$name.sh" ] || { echo "error: there is no $folder/$name.sh" >&2 && return 2; }
  done
  for name in "$@"; do
    echo "== $name"
    start=$SECONDS status=0
    bash "$folder/$name.sh" || status=$?
    case $status:${CI:-} in
      0:*) result=passed ;;
      "$SKIPPED":true) result="FAILED, as it was skipped" failed=1 ;;
      "$SKIPPED":*) result=SKIPPED ;;
      *) result=FAILED failed=1 ;;
    esac
    report+=$(printf '\n%-8s %5d s  %s' "$name" $((SECONDS - start)) "$result")
  done
  echo "$report"
  return $failed
}

# Makes the virtual environment in a folder if need be, and puts it first on the PATH.
use_venv() {
  [ -d "$1" ] || "$(command -v python3 || command -v python)" -m venv "$1"
  # The second is its name on Windows.
  PATH=$1/bin:$1/Scripts:$PATH
}

use_python_tools() {
  use_venv "$tools/venv"
  pip install --quiet "$@"
}

# Takes a program from the PATH, or else from conda-forge, or else from crates.io.
use_program() {
  PATH=$PATH:$tools/$1/bin
  if command -v "$1" > /dev/null; then
    return
  elif command -v micromamba > /dev/null && micromamba create --yes --quiet --prefix "$tools/$1" --channel conda-forge "$1"; then
    return
  elif [[ $1 == cargo-* ]]; then
    cargo install --quiet --locked --debug --root "$tools/$1" "$1"
  else
    skip "$1 is not installed, and neither is micromamba"
  fi
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

install_debian_packages() {
  command -v apt-get > /dev/null || skip "this needs $*, and there is no apt-get"
  # Parts run side by side, and apt does not wait for its lock.
  as_root flock /var/lock/wenn-apt sh -c \
    'apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@"' sh "$@" > /dev/null
}

use_wasm_target() {
  rustup target add wasm32-unknown-unknown || skip "rustup cannot supply the WebAssembly target"
}

# Installs a debug build of the Python library beside the tools of its tests, and moves to its folder.
use_python_library() {
  use_python_tools --requirement bindings/python/requirements-dev.txt
  cd bindings/python
  maturin build --out "$scratch/wheel"
  pip install --quiet --force-reinstall "$scratch"/wheel/*.whl
}

version() {
  cargo pkgid --package wenn | sed 's/.*[#@]//'
}
