"""wenn's SQL beside a person's, on a PostgreSQL table of a million rows, and the time to write it.

pip install ./bindings/python 'psycopg[binary]' && .ci/postgres python benches/sql.py
"""

import os
import statistics
import time
import timeit

import psycopg

import wenn

TYPES = {"sku": "string", "shop": "integer", "price": "number", "active": "boolean"}
SCHEMA = {"properties": {key: {"type": kind} for key, kind in TYPES.items()}}
CONTEXT = {
    "sku": "sku-4711",
    "skus": [f"sku-{n}" for n in range(0, 900, 45)],
    "least": 50,
    "tier": "a",
}
CASES = [
    ("entry.sku == context.sku", "sku = $1", [CONTEXT["sku"]]),
    ("entry.sku in context.skus", "sku = any($1)", [CONTEXT["skus"]]),
    ("entry.shop in [3, 14, 159]", "shop in ($1, $2, $3)", [3, 14, 159]),
    (
        "context.tier == 'a' && entry.active && entry.price >= context.least && entry.price < 50.5",
        "active and price >= $1 and price < $2",
        [50.0, 50.5],
    ),
]


def main() -> None:
    cursor = psycopg.RawCursor(psycopg.connect(os.environ["WENN_POSTGRES"], autocommit=True))
    cursor.execute("""
        create table items as select 'sku-' || i % 50000 as sku, i % 5000 as shop,
            (i::bigint * 7919 % 100000)::float8 / 100 as price, i % 4 > 0 as active
        from generate_series(1, 1000000) as i;
        create index on items (sku); create index on items (shop); create index on items (price);
        analyze items""")
    print("| Rule | wenn (ms) | by hand (ms) | Time over that | To SQL (µs) | Plan |")
    for source, by_hand, params in CASES:
        reducer = wenn.reducer(source, entry_schema=SCHEMA)
        sql = reducer.sql(CONTEXT, "postgres", exact=True)
        queries = [(sql.where, sql.params), (by_hand, params)]
        times: list[list[float]] = [[], []]
        answers = []
        for _ in range(300):
            for (where, values), own in zip(queries, times, strict=True):
                start = time.perf_counter()
                rows = cursor.execute(
                    f"select * from items where {where}", values, prepare=False
                ).fetchall()
                own.append((time.perf_counter() - start) * 1e3)
                answers.append(len(rows))
        plan = cursor.execute(
            f"explain select * from items where {sql.where}", sql.params
        ).fetchall()
        scans = [line.split(" on ")[0].strip(" ->") for (line,) in plan if "Scan" in line]
        assert len(set(answers)) == 1 and any("Index" in scan for scan in scans), plan
        ours, theirs = map(statistics.median, times)
        micros = min(timeit.repeat(lambda r=reducer: r.sql(CONTEXT, "postgres"), number=1000)) * 1e3
        figures = f"{ours:.2f} | {theirs:.2f} | {ours / theirs:.2f} | {micros:.1f}"
        print(f"| `{source}` | {figures} | {scans[-1]} |")


main()
