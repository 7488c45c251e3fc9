"""Flags with defaults. `Package.get` and `Package.get_all` come here."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timezone
from typing import Any, Generic, TypeVar

from ._native import Package
from ._reports import WennError

T = TypeVar("T")


@dataclass(frozen=True)
class Details(Generic[T]):
    """A flag's value, with OpenFeature's reason, variant and error code."""

    value: T
    reason: str
    variant: str | None = None
    error_code: str | None = None
    error_message: str | None = None
    # Where the value came from, which is no part of what the answer is.
    version: str | None = field(default=None, compare=False, repr=False)
    allocation: str | None = field(default=None, compare=False, repr=False)
    arm: str | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Exposure:
    """That an allocation's arm decided an answer. `flag` is the one that was asked for."""

    time: str
    flag: str
    allocation: str
    arm: str
    unit: Any
    version: str
    bulk: bool = False


def expose(listener: Callable[[Exposure], object], exposures: list[dict[str, Any]]) -> None:
    for fields in exposures:
        try:
            listener(Exposure(**fields))
        except Exception:
            logging.getLogger("wenn").exception("`on_exposure` failed")


def _failed(default: T, error: Exception) -> Details[T]:
    if not isinstance(error, WennError):
        return Details(default, "ERROR", None, "GENERAL", repr(error))
    code = "PARSE_ERROR" if error.code == "invalid-json" else "INVALID_CONTEXT"
    return Details(default, "ERROR", None, code, error.diagnostics[0].message)


def _kind(value: object) -> str:
    # A bool is an int too, so it is asked about first.
    kinds = {"bool": bool, "int": int, "float": float, "str": str}
    named = (name for name, kind in kinds.items() if isinstance(value, kind))
    return next(named, "object" if isinstance(value, Mapping | Sequence) else "other")


def _details(found: dict[str, Any], default: Any) -> Details[Any]:
    if "errorCode" in found:
        return Details(default, "ERROR", None, found["errorCode"], found["errorDetails"])
    value, wanted = found["value"], _kind(default)
    if (wanted, _kind(value)) == ("float", "int"):
        value = float(value)
    if default is not None and _kind(value) != wanted:
        message = f"the flag's type is {_kind(value)}, and the default's is {wanted}"
        return Details(default, "ERROR", None, "TYPE_MISMATCH", message)
    details: Details[Any] = object.__new__(Details)
    # `found` has the names of the fields. A frozen class's constructor would set each one slowly.
    details.__dict__.update(found, value=value)
    return details


def _ask(package: Package, key: str | None, context: object, options: dict[str, Any]) -> Any:
    given = {} if context is None else context
    return package._details(key, given, **{"validate": "read-paths", **options})


def get(package: Package, key: str, context: object, default: T, **options: Any) -> Details[T]:
    try:
        return _details(_ask(package, str(key), context, options), default)
    except Exception as error:
        return _failed(default, error)


def get_all(package: Package, context: object, **options: Any) -> dict[str, Details[Any]]:
    try:
        found = _ask(package, None, context, options)
    except Exception:
        # Some value cannot be read, and only the flags that read it may fail.
        options = {**options, "now": options.get("now") or datetime.now(timezone.utc)}
        return {key: get(package, key, context, None, **options) for key in package.variables}
    return {key: _details(own, None) for key, own in found.items()}
