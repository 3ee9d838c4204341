"""Distances as mapping tools give them."""

import math
import re
from typing import Any

import numpy as np

from .._numerics import Floats
from . import arrays, caller
from .scalars import shown

_COORDINATES = {"lat", "latitude", "lon", "lng", "longitude", "easting", "northing"}
_ROW_NAMES = {"id", "index", "unnamed"}


def read(name: str, value: Any) -> Floats:
    """Metres, up to infinity, which is also what an absent entry of a sparse matrix means."""
    _warn_of_other_columns(name, value)
    metres = arrays.within(name, value, 0, math.inf, infinite=True)
    if hasattr(value, "columns") and hasattr(value, "sparse"):
        value = value.sparse.to_coo()
    if not hasattr(value, "tocoo"):
        return metres
    stored = value.tocoo(copy=True)
    stored.data[:] = 1  # a stored 0 is a sensor at the place itself
    return np.where(stored.toarray(), metres, math.inf)


def _warn_of_other_columns(name: str, value: Any) -> None:
    if not hasattr(value, "iloc"):
        return
    columns = [str(column) for column in (value.columns if value.ndim == 2 else [value.name])]
    words = {word for column in columns for word in re.findall("[a-z]+", column.lower())}
    if words & (_COORDINATES | _ROW_NAMES) or {"x", "y"} <= words:
        caller.warn(
            f"{name} has the columns {shown(columns)}, which look like coordinates or names and "
            "not like distances; each column is read as the metres to one place"
        )
