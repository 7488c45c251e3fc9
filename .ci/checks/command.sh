# The command's wheel, and its language server through a real client.
source "$(dirname "$0")/../lib.sh"

use_python_tools --requirement bindings/python/requirements-dev.txt
cd bindings/command
ruff check .
ruff format --check .
maturin build --out "$scratch"
pip install --quiet --force-reinstall "$scratch"/*.whl
pytest --quiet
