"""Feature-flag and configuration rules in a subset of CEL."""

from typing import Any

from ._flags import Details, Exposure
from ._live import LivePackage
from ._native import Package, Program, Reducer, Table, check, compile, lint, reducer
from ._reports import (
    CompileError,
    Diagnostic,
    EvaluationError,
    Explanation,
    Resolution,
    Sql,
    WennError,
)

__all__ = [
    "CompileError",
    "Details",
    "Diagnostic",
    "EvaluationError",
    "Explanation",
    "Exposure",
    "LivePackage",
    "Package",
    "Program",
    "Reducer",
    "Resolution",
    "Sql",
    "Table",
    "WennError",
    "check",
    "compile",
    "lint",
    "reducer",
]


# Pickles name these two functions, so they keep their names and parameters.
def _recompile(source: str, options: dict[str, Any]) -> Program:
    return compile(source, **options)


def _reload(files: dict[str, str | bytes]) -> Package:
    return Package.from_files(files)
