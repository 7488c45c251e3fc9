"""What the native half asks about Python objects that are not plain JSON values."""

import dataclasses
from datetime import date, datetime, timezone
from types import SimpleNamespace


def fields(value: object) -> dict[str, object] | None:
    if isinstance(value, SimpleNamespace):
        return vars(value)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return None


def time_text(value: object) -> str | None:
    if isinstance(value, datetime) and value.utcoffset() is not None:
        return value.astimezone(timezone.utc).isoformat()
    return value.isoformat() if isinstance(value, date) else None
