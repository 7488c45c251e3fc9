"""Counts the audience of each flag over a Spark DataFrame, and checks that against the command.

    python resolve_on_spark.py PACKAGE USERS.parquet

It needs pyspark, pyarrow and Java 17, and `wenn` on the path for the check.
"""

import json
import subprocess
import sys
from collections.abc import Iterable, Iterator
from datetime import datetime, timezone

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema

import wenn


def resolve(users: DataFrame, package: wenn.Package, now: datetime) -> DataFrame:
    """A column for each flag, and `error`. The package and the instant travel to each worker."""

    def answers(data: pa.Table | pa.RecordBatch) -> pa.Table:
        return pa.table(package.resolve_table(data, now=now, return_errors=True))

    # A flag's column has the flag's own type, so no rows are needed to tell it.
    schema = from_arrow_schema(answers(pa.table({})).schema)
    as_spark_wants = to_arrow_schema(schema)

    def on_worker(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for batch in batches:
            yield from answers(batch).cast(as_spark_wants).to_batches()

    return users.mapInArrow(on_worker, schema)


def counts_of_command(folder: str, users: str, now: datetime) -> dict[str, list[int]]:
    command = ["wenn", "resolve", folder, "--contexts", users, "--summary", "--json"]
    ran = subprocess.run([*command, "--now", now.isoformat()], stdout=subprocess.PIPE, check=False)
    summary = json.loads(ran.stdout)
    flags = summary["qualifiers"] | summary["variables"]
    return {flag: sorted(own["count"] for own in answers) for flag, answers in flags.items()}


def main(folder: str, users: str) -> None:
    builder = SparkSession.builder.master("local[2]").config("spark.ui.enabled", "false")
    spark = builder.config("spark.driver.host", "127.0.0.1").getOrCreate()
    now = datetime.now(timezone.utc)
    flags = resolve(
        spark.read.parquet(users).repartition(4), wenn.Package.load(folder), now
    ).cache()
    for flag, wanted in counts_of_command(folder, users, now).items():
        groups = flags.groupBy(f"`{flag}`").count().collect()
        print(flag, {str(value)[:40]: count for value, count in groups})
        if sorted(count for _, count in groups) != wanted:
            sys.exit(f"the command counts {wanted} for {flag}")
    print("the command agrees")


if __name__ == "__main__":
    main(*sys.argv[1:])
