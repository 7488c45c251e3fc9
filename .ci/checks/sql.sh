# Random rules as SQL, in DuckDB, PostgreSQL and SQLite.
source "$(dirname "$0")/../lib.sh"

use_python_library
WENN_LONG_TESTS=1 "$root/.ci/postgres" pytest --quiet tests/test_sql.py
