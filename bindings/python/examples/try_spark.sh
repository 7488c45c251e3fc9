#!/usr/bin/env bash
# Runs the Spark example on made-up users. It needs Java 17, and downloads pyspark, which is large.
set -euo pipefail
cd "$(dirname "$0")/../../.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
python3 -m venv "$scratch/venv"
PATH="$scratch/venv/bin:$PATH"
pip install --quiet pyspark pyarrow pandas duckdb ./bindings/python ./bindings/command
python - "$scratch/users.parquet" <<'PYTHON'
import sys, duckdb
users = """select i % 60 as budget,
    {'id': 'u-' || i, 'orgs': [{'plan': ['free', 'team', 'enterprise'][1 + i % 3]}]} as user
    from range(200000) as rows(i)"""
duckdb.sql(users).write_parquet(sys.argv[1])
PYTHON
SPARK_LOCAL_IP=127.0.0.1 python bindings/python/examples/resolve_on_spark.py examples/marketplace "$scratch/users.parquet"
