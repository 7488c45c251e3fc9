# The command, as a wheel and as an archive.
source "$(dirname "$0")/../rehearsal.sh"

use_python_tools maturin
cd bindings/command
bundle_crate_licences
maturin build --release --locked --strip --compatibility pypi --out "$scratch"
pip_install_alone --no-index "$scratch"/*.whl
has_licence_of parquet venv
program=$(find "$PWD/venv" -type f \( -name wenn -o -name wenn.exe \))
try_command "$program"
keep pypi "$scratch"/*.whl

name=wenn-$version-$CARGO_BUILD_TARGET
mkdir "$scratch/$name"
cp "$program" "$root"/bindings/command/{LICENSE-*,README.md} "$scratch/$name"
tar -czf "$scratch/$name.tar.gz" -C "$scratch" "$name"
enter_empty_folder
tar -xzf "$scratch/$name.tar.gz"
has_licences "$name"
try_command "$PWD/$name/wenn"
keep downloads "$scratch/$name.tar.gz"
