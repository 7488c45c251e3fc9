"""Shows the native half a Python object as the JSON value that Python code would take it for."""

import dataclasses
import ipaddress
from collections.abc import Iterator, Mapping, Set
from contextvars import ContextVar
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from enum import Enum
from functools import lru_cache
from types import SimpleNamespace
from typing import Any
from uuid import UUID

# OpenFeature takes a datetime without a zone for UTC. Elsewhere it is refused.
NAIVE_IS_UTC = ContextVar("NAIVE_IS_UTC", default=False)

_PRINTED = (
    UUID,
    ipaddress.IPv4Address,
    ipaddress.IPv6Address,
    ipaddress.IPv4Network,
    ipaddress.IPv6Network,
)


class Members(Mapping[str, object]):
    """The attributes of a dataclass, a named tuple, a namespace or a pydantic model.

    Any attribute can be looked up. Iterating gives the fields, and the other public attributes
    that are no methods. With `declared`, it gives only those of the others that a schema names.
    """

    def __init__(self, owner: Any, fields: dict[str, str], declared: Set[str] | None) -> None:
        self._owner = owner
        # Each name of a field, aliases included, with its attribute.
        self._fields = fields
        self._declared = declared

    def __contains__(self, key: object) -> bool:
        if not isinstance(key, str):
            return False
        if key in self._fields or key in getattr(self._owner, "__dict__", ()):
            return True
        own = _own_attributes(type(self._owner))  # type: ignore[arg-type]
        if key.startswith("__"):
            return False
        return key in own or ("__getattr__" in own and hasattr(self._owner, key))

    def __getitem__(self, key: str) -> object:
        return getattr(self._owner, self._fields.get(key, key))

    def __iter__(self) -> Iterator[str]:
        declared = self._declared
        if declared is None:
            yield from self._fields
        else:
            # A schema knows a field by its name or by its alias, and may allow no other key.
            names = {attribute: attribute for attribute in self._fields.values()}
            names.update({field: name for name, field in self._fields.items() if name in declared})
            yield from names.values()
        own = _own_attributes(type(self._owner))  # type: ignore[arg-type]
        others = {name for name, is_data in own.items() if is_data}
        for name in sorted(others.union(getattr(self._owner, "__dict__", ()))):
            is_wanted = not name.startswith("_") if declared is None else name in declared
            if is_wanted and name not in self._fields:
                yield name

    def __len__(self) -> int:
        return sum(1 for _ in self)


@lru_cache(maxsize=1024)
def _own_attributes(kind: type) -> dict[str, bool]:
    """What the user's own classes define, and for each whether it is data and not a method."""
    found: dict[str, bool] = {}
    for base in reversed(kind.__mro__):
        if base.__module__.partition(".")[0] not in ("builtins", "types", "typing", "pydantic"):
            for name, value in vars(base).items():
                found[name] = not callable(value) and not isinstance(value, classmethod)
    found.pop("model_config", None)
    return found


def _fields(value: Any) -> dict[str, str] | None:
    if isinstance(value, tuple):
        names = getattr(value, "_fields", None)
    elif isinstance(value, SimpleNamespace):
        names = vars(value)
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        names = [field.name for field in dataclasses.fields(value)]
    elif hasattr(type(value), "__pydantic_validator__"):
        model = type(value).model_fields
        aliases = {field.alias: name for name, field in model.items() if field.alias}
        return aliases | {name: name for name in [*model, *(value.model_extra or ())]}
    else:
        names = None
    return None if names is None else {name: name for name in names}


def plain(value: Any, declared: Set[str] | None) -> object:
    """A mapping, a list or a scalar. `NotImplemented` if the value is none of them to a rule."""
    if isinstance(value, Enum):
        return value.value
    if getattr(type(value), "__pydantic_root_model__", False):
        return value.root
    if (fields := _fields(value)) is not None:
        return Members(value, fields, declared)
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, Set):
        # A set's own order changes from one process to the next.
        try:
            return sorted(value)
        except TypeError:
            return sorted(value, key=repr)
    if isinstance(value, Decimal):
        exponent = value.as_tuple().exponent
        is_integer = isinstance(exponent, int) and exponent >= 0 and value.adjusted() < 20
        return int(value) if is_integer else float("nan" if value.is_nan() else value)
    return str(value) if isinstance(value, _PRINTED) else _time_text(value)


def _time_text(value: object) -> object:
    if isinstance(value, datetime):
        if value.utcoffset() is None:
            if not NAIVE_IS_UTC.get():
                return NotImplemented
            value = value.replace(tzinfo=timezone.utc)
        seconds, _, fraction = value.astimezone(timezone.utc).isoformat()[:-6].partition(".")
        return f"{seconds}.{fraction}".rstrip("0").rstrip(".") + "Z" if fraction else f"{seconds}Z"
    if isinstance(value, timedelta):
        seconds_in_all = Decimal(abs(value) // timedelta(microseconds=1)) / 1_000_000
        return f"{'-' if value < timedelta() else ''}PT{seconds_in_all:f}S"
    return value.isoformat() if isinstance(value, date | time) else NotImplemented
