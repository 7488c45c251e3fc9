# The Python library.
source "$(dirname "$0")/../lib.sh"

use_python_library
ruff check --config pyproject.toml . "$root/benches"
ruff format --check --config pyproject.toml . "$root/benches"
mypy
pytest --quiet --ignore tests/test_sql.py
# The oldest SDK that the wheel allows.
pip install --quiet --target "$scratch/oldest" openfeature-sdk==0.8.2
PYTHONPATH="$scratch/oldest" pytest --quiet tests/test_openfeature.py -k 'not manual'
