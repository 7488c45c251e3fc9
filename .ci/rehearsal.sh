# What the scripts in packages/ share.
set -euo pipefail
source "$(dirname "${BASH_SOURCE[0]}")/lib.sh"

version=$(version)

# Keeps files for a release, by where they go: pypi, npm, npm-addons or downloads.
keep() {
  mkdir -p "$root/target/packages/$1"
  cp "${@:2}" "$root/target/packages/$1"
}

# A binary must carry the licences of the crates in it. This writes them beside our own, for this folder's crate.
bundle_crate_licences() {
  use_program cargo-bundle-licenses
  RUST_LOG=error cargo bundle-licenses --prefer MIT --format yaml --output LICENSE-THIRD-PARTY
}

# The same for a bundled script: prints the licences of an npm package and all that it depends on.
npm_licences() {
  local folder
  for folder in $(npm query "#$1, #$1 *" | node --print 'JSON.parse(fs.readFileSync(0)).map((it) => it.location).join(" ")'); do
    printf '\n# %s\n\n' "${folder##*node_modules/}"
    cat "$folder"/[Ll][Ii][Cc][Ee][Nn]*
  done
}

# Prints the code in one language from a Markdown file.
code_blocks() {
  awk -v language="$1" '/^```/ { is_wanted = (substr($0, 4) == language); next } is_wanted' "$2"
}

enter_empty_folder() {
  cd "$(mktemp -d "$scratch/user.XXXXXX")"
}

# Fails unless both of our licence files lie somewhere in an installed package's folder.
has_licences() {
  local name
  for name in LICENSE-APACHE LICENSE-MIT; do
    cmp "$root/$name" "$(find "$1" -name $name -print -quit)"
  done
}

has_licence_of() {
  grep --recursive --quiet --include LICENSE-THIRD-PARTY "$1" "$2"
}

try_command() {
  enter_empty_folder
  "$1" --version | grep "^wenn $version"
  "$1" init rules
  "$1" test rules
  "$1" test "$root/corpus"
}

# Installs whatever pip takes into a new environment, and moves to an empty folder.
pip_install_alone() {
  enter_empty_folder
  use_venv "$PWD/venv"
  pip install --quiet "$@"
  has_licences "$(find venv -name "wenn*-$version.dist-info")"
}

try_python_library() {
  local data
  for data in "$root"/tests/released/*; do
    python "$root/bindings/python/tests/released/${data##*/}.py" "$data"
  done
}

npm_install_alone() {
  enter_empty_folder
  echo '{}' > package.json
  npm install --offline "$@"
}
