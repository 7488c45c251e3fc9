"""Pages through a catalog that lives in PostgreSQL, with a recheck of what SQL cannot say.

    python page_through_postgres.py DSN TABLE PACKAGE VARIABLE CONTEXT

The table has a text column `id`, and a column for each key of the catalog's schema.
"""

import sys
from collections.abc import Iterator
from typing import Any

import psycopg
from psycopg.rows import dict_row
from psycopg.sql import Identifier

import wenn

Row = dict[str, Any]
Connection = psycopg.Connection[Any]


def passes(row: Row, recheck: wenn.Program | None) -> bool:
    # NULL is a missing key, and a row on which the rule fails does not match.
    entry = {key: value for key, value in row.items() if value is not None}
    try:
        return recheck is None or recheck.evaluate({}, entry=entry) is True
    except wenn.EvaluationError:
        return False


def page(connection: Connection, table: str, sql: wenn.Sql, size: int, after: str) -> list[Row]:
    """The next `size` matches in order of id. There are fewer only when the table has no more."""
    cursor, rows, fetched = psycopg.RawCursor(connection, row_factory=dict_row), [], size
    while True:
        query = (
            f"select * from {Identifier(table).as_string()} where {sql.where}"
            f' and id collate "C" > ${len(sql.params) + 1} order by id collate "C" limit {fetched}'
        )
        candidates = cursor.execute(query.encode(), [*sql.params, after]).fetchall()
        rows += [row for row in candidates if passes(row, sql.recheck)]
        # The recheck drops rows, so a short result proves nothing until the database runs out.
        if len(rows) >= size or len(candidates) < fetched:
            return rows[:size]
        after, fetched = candidates[-1]["id"], min(fetched * 2, 10_000)


def pages(connection: Connection, table: str, sql: wenn.Sql, size: int) -> Iterator[list[Row]]:
    after = ""
    while rows := page(connection, table, sql, size, after):
        yield rows
        after = rows[-1]["id"]


def main(dsn: str, table: str, folder: str, variable: str, context: str) -> None:
    sql = wenn.Package.load(folder).reducer(variable).sql(context, "postgres")
    with psycopg.connect(dsn) as connection:
        for rows in pages(connection, table, sql, 20):
            print(*(row["id"] for row in rows))


if __name__ == "__main__":
    main(*sys.argv[1:])
