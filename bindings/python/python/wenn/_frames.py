"""Mends what a data frame exports, where arrow-rs would refuse it."""

import sys
from typing import Any


def importable(data: Any) -> Any:
    """Polars gives the type Null a buffer, which Arrow's format forbids. Bools serve as well."""
    polars = sys.modules.get("polars")
    if polars is None or not isinstance(data, polars.DataFrame):
        return data

    def mended(dtype: Any) -> Any:
        if isinstance(dtype, polars.List):
            return polars.List(mended(dtype.inner))
        if isinstance(dtype, polars.Array):
            return polars.Array(mended(dtype.inner), dtype.size)
        if isinstance(dtype, polars.Struct):
            return polars.Struct({field.name: mended(field.dtype) for field in dtype.fields})
        return polars.Boolean if dtype == polars.Null else dtype

    casts = {name: mended(dtype) for name, dtype in data.schema.items() if mended(dtype) != dtype}
    return data.cast(casts) if casts else data
