"""Counts the values of one variable over recorded contexts, on a Dask cluster.

Usage: python replay_on_dask.py PACKAGE VARIABLE CONTEXTS.jsonl
"""

import json
import sys
from collections import Counter
from datetime import datetime, timezone

import dask.bag
from dask.distributed import Client, LocalCluster

import wenn


def outcomes(lines: list[str], package: wenn.Package, variable: str, now: datetime) -> list[str]:
    contexts = [line for line in lines if line.strip()]
    results = package.resolve_batch(contexts, variables=[variable], now=now, return_errors=True)
    return [
        f"error[{result.code}]"
        if isinstance(result, wenn.WennError)
        else json.dumps(result.variables[variable])
        for result in results
    ]


def replay(folder: str, variable: str, contexts: str) -> Counter[str]:
    package, now = wenn.Package.load(folder), datetime.now(timezone.utc)
    lines = dask.bag.read_text(contexts, blocksize="16MiB")
    return Counter(dict(lines.map_partitions(outcomes, package, variable, now).frequencies()))


if __name__ == "__main__":
    # To use a real cluster, give Client the address of its scheduler instead.
    with LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None) as cluster:
        with Client(cluster):
            for outcome, count in replay(*sys.argv[1:]).most_common():
                print(count, outcome)
