"""One filter over millions of rows: the command beside DuckDB, and a data frame beside Polars.

    cargo build --release && pip install ./bindings/python duckdb polars && python benches/tables.py

DuckDB is timed inside this process, so its start-up does not count. wenn's does.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import duckdb
import polars as pl

import wenn

WENN = Path(__file__).parents[1] / "target/release/wenn"
ROWS = int(sys.argv[1]) if len(sys.argv) > 1 else 3_000_000
TABLE = """
    select 'sku-' || i as id, 'Item ' || hash(i, 1) % 100000 as name,
        ['DE', 'FR', 'US', 'JP', 'BR'][1 + (hash(i, 2) % 5)::int] as country,
        ['web', 'store', 'partner'][1 + (hash(i, 3) % 3)::int] as channel,
        (hash(i, 4) % 20000)::double / 100 as price, (hash(i, 5) % 500)::bigint as stock,
        hash(i, 6) % 4 > 0 as active, (hash(i, 7) % 50)::double / 10 as rating
    from range({}) as rows(i)"""
QUERY = (
    "entry.active && entry.country in ['DE', 'FR'] && entry.channel == 'web'"
    " && entry.price < 25.5 && entry.stock >= 100"
)
SQL = "active and country in ('DE', 'FR') and channel = 'web' and price < 25.5 and stock >= 100"


def race(*runs: Callable[[], object], rounds: int = 5) -> list[float]:
    """Median milliseconds. All must give one answer."""
    answers = [run() for run in runs]
    assert all(answer == answers[0] for answer in answers), answers
    times: list[list[float]] = [[] for _ in runs]
    for _ in range(rounds):
        for run, own in zip(runs, times, strict=True):
            start = time.perf_counter()
            run()
            own.append((time.perf_counter() - start) * 1e3)
    return [statistics.median(own) for own in times]


def report(work: str, times: list[float]) -> None:
    print(f"| {work} | {times[0]:.0f} | {times[1]:.0f} | {times[1] / times[0]:.2f}× |", flush=True)


def lines_in(path: Path) -> int:
    return path.read_bytes().count(b"\n")


def on_file(path: Path) -> None:
    out = path.with_name("out.jsonl")

    def count() -> int:
        return int(subprocess.check_output([WENN, "query", QUERY, path, "--count"]))

    def write() -> int:
        with out.open("w") as file:
            subprocess.run([WENN, "query", QUERY, path], stdout=file, check=True)
        return lines_in(out)

    def peer_count() -> int:
        return int(duckdb.sql(f"select count(*) from '{path}' where {SQL}").fetchall()[0][0])

    def peer_write() -> int:
        duckdb.sql(f"copy (select * from '{path}' where {SQL}) to '{out}'")
        return lines_in(out)

    report(f"{path.suffix[1:]}, counting", race(count, peer_count))
    report(f"{path.suffix[1:]}, writing the matches", race(write, peer_write))


def peak_mebibytes(path: Path) -> float:
    """From /proc, since a child's own account starts from the memory of this process."""
    child, peak = subprocess.Popen([WENN, "query", QUERY, path], stdout=subprocess.DEVNULL), 0
    while child.poll() is None:
        status = Path(f"/proc/{child.pid}/status").read_text()
        peak = int(status.split("VmHWM:")[1].split()[0]) if "VmHWM:" in status else peak
        time.sleep(0.001)
    return peak / 1024


def main(folder: Path) -> None:
    duckdb.sql(f"set threads = {len(os.sched_getaffinity(0))}; set enable_progress_bar = false")
    print(f"| {ROWS:,} rows | wenn (ms) | peer (ms) | Speed-up |\n| --- | ---: | ---: | ---: |")
    memory = []
    for ending in ["csv", "jsonl", "parquet"]:
        small, large = (folder / f"{name}.{ending}" for name in ["small", "large"])
        duckdb.sql(f"copy ({TABLE.format(ROWS // 10)}) to '{small}'")
        duckdb.sql(f"copy ({TABLE.format(ROWS)}) to '{large}'")
        on_file(large)
        memory.append(f"{ending}: {peak_mebibytes(small):.0f} and {peak_mebibytes(large):.0f} MiB")
    frame, program = pl.read_parquet(large), wenn.compile(QUERY, kind="query")
    column = pl.col
    same = column("active") & column("country").is_in(["DE", "FR"]) & (column("channel") == "web")
    same &= (column("price") < 25.5) & (column("stock") >= 100)
    times = race(
        lambda: pl.DataFrame(program.evaluate_table(frame))["value"].sum(),
        lambda: frame.select(same).to_series().sum(),
        rounds=15,
    )
    report("a data frame, against Polars", times)
    print("\nPeak memory at a tenth of the rows, and at all:", "; ".join(memory))


with tempfile.TemporaryDirectory() as scratch:
    main(Path(scratch))
