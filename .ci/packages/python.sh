# The Python library, as one wheel for all versions of Python from 3.10.
source "$(dirname "$0")/../rehearsal.sh"

use_python_tools maturin
cd bindings/python
bundle_crate_licences
maturin build --release --locked --strip --compatibility pypi --out "$scratch"
pip_install_alone --no-index "$scratch"/wenn-"$version"-cp310-abi3-*.whl
has_licence_of pyo3 venv
try_python_library
keep pypi "$scratch"/*.whl
