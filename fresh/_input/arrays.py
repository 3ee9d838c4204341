"""Arrays from lists, masked arrays, pandas and sparse matrices, without importing their makers."""

import math
import numbers
from collections.abc import Iterator, ValuesView
from datetime import date, timedelta
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._numerics import Flags, Floats, Integers
from . import limits
from .scalars import shown


class Numbers(NamedTuple):
    """An array of numbers that is not yet checked, and may have holes.

    Attributes:
        values: Integers or floats. Where an entry is missing, its value means nothing.
        missing: Where an entry was masked, None or NA; None if the input could hold no such thing.
        epsilon: The rounding of the input's type, if that is coarser than a double's.
    """

    values: NDArray[Any]
    missing: Flags | None
    epsilon: float = 0.0

    def absent(self) -> Flags:
        """Where an entry is missing or NaN."""
        absent = np.zeros(self.values.shape, np.bool_) if self.missing is None else self.missing
        return absent | np.isnan(self.values) if self.values.dtype.kind == "f" else absent


def read(name: str, value: Any, *, booleans: bool = False) -> Numbers:
    """`value` as integers or floats, without a copy where possible."""
    given = unwrapped(name, value)
    if given.values.dtype.kind == "O":
        given = _from_objects(name, given)
    array = given.values
    if array.dtype.kind == "b" and booleans:
        return given._replace(values=array.astype(np.int8))
    if array.dtype.kind not in "iuf":
        raise _not_numbers(name, array.flat[0] if array.size else value)
    if array.dtype.kind == "f" and array.itemsize < 8:
        return given._replace(epsilon=float(np.finfo(array.dtype).eps))
    return given


def _not_numbers(name: str, example: object) -> TypeError:
    if isinstance(example, np.datetime64 | np.timedelta64 | date | timedelta):
        return TypeError(f"{name} must hold numbers, not times; divide by the length of a slot")
    return TypeError(f"{name} must hold numbers only, got {shown(example)}")


def unwrapped(name: str, value: Any) -> Numbers:
    """The entries of any container, of whatever type they are."""
    if isinstance(value, np.ma.MaskedArray):
        return Numbers(np.asarray(value.data), np.ma.getmaskarray(value))
    if isinstance(value, np.ndarray):
        return Numbers(np.asarray(value), None)
    if hasattr(value, "toarray"):  # a sparse matrix
        entries = math.prod(value.shape)
        limits.require(f"the number of entries in {name}", entries, limits.EMISSION_ENTRIES)
        return Numbers(value.toarray(), None)
    if hasattr(value, "isna") and hasattr(value, "columns") and len(value.columns):  # a DataFrame
        return _stacked(name, [column for _, column in value.items()], axis=1)
    if hasattr(value, "isna") and hasattr(getattr(value, "dtype", None), "numpy_dtype"):
        kind = value.dtype.numpy_dtype  # one of pandas' types that allow NA
        if kind.kind in "biuf":
            return Numbers(value.to_numpy(kind, na_value=kind.type(0)), np.asarray(value.isna()))
    if isinstance(value, Iterator | ValuesView):
        value = list(islice(value, limits.GRID_POINTS + 1))
        limits.require(f"the length of the iterator {name}", len(value), limits.GRID_POINTS)
    if isinstance(value, range | list | tuple):
        limits.require(f"the length of {name}", length(value), limits.SLOTS)
    if isinstance(value, list | tuple) and _hides_a_mask(value):
        return _stacked(name, value, axis=0)
    try:
        return Numbers(np.asarray(value), None)
    except ValueError:
        raise ValueError(f"{name} must have rows of equal length, got {shown(value)}") from None


def length(value: Any) -> float:
    """Like len, but a range may be longer than the machine's integers."""
    if type(value) is range:
        return max((value.stop - value.start) // value.step, 0)
    return len(value)


def _hides_a_mask(items: list[Any] | tuple[Any, ...]) -> bool:
    """Whether a list holds masked arrays, whose masks np.asarray would drop."""
    kinds = set(map(type, items))
    if any(issubclass(kind, np.ma.MaskedArray) for kind in kinds):
        return True
    nested = (item for item in items if isinstance(item, list | tuple))
    return bool(kinds & {list, tuple}) and any(map(_hides_a_mask, nested))


def _stacked(name: str, items: Any, axis: int) -> Numbers:
    """Rows or columns that are read one by one, since each may mark its holes in its own way."""
    parts = [read(name, item, booleans=True) for item in items]
    if len({part.values.shape for part in parts}) > 1:
        raise ValueError(f"{name} must have rows of equal length, got {shown(items)}")
    values = np.stack([part.values for part in parts], axis=axis)
    missing = np.stack([part.absent() for part in parts], axis=axis)
    return Numbers(values, missing, max(part.epsilon for part in parts))


def _from_objects(name: str, given: Numbers) -> Numbers:
    """An array of Python objects, such as fractions, decimals and None."""
    items, shape = given.values.ravel().tolist(), given.values.shape
    hidden = given.absent().ravel().tolist()
    missing = [gone or is_missing(item) for item, gone in zip(items, hidden, strict=True)]
    present = [0 if gone else item for item, gone in zip(items, missing, strict=True)]
    kinds = set(map(type, present))
    for kind in kinds:
        number = issubclass(kind, numbers.Real | Decimal | np.bool_) or hasattr(kind, "__round__")
        if not number or not hasattr(kind, "__float__"):
            raise _not_numbers(name, next(item for item in present if type(item) is kind))
    try:
        whole = all(issubclass(kind, numbers.Integral) for kind in kinds)
        exact = whole and max(map(abs, present), default=0) < 2**63
        values = np.array(present, dtype=np.int64 if exact else np.float64)
    except OverflowError:
        raise ValueError(f"{name} holds a number that is too large") from None
    epsilon = float(np.finfo(np.float32).eps) if np.float32 in kinds else 0.0
    return Numbers(values.reshape(shape), np.array(missing, np.bool_).reshape(shape), epsilon)


def is_missing(item: Any) -> bool:
    nan = isinstance(item, float) and math.isnan(item)
    return nan or item is None or item is np.ma.masked or type(item).__name__ == "NAType"


def flat(name: str, given: Numbers) -> Numbers:
    """A sequence, which may be held as a column."""
    shape = given.values.shape
    if len(shape) == 2 and shape[1] == 1:
        missing = None if given.missing is None else given.missing[:, 0]
        return given._replace(values=given.values[:, 0], missing=missing)
    if len(shape) != 1:
        raise ValueError(f"{name} must be a flat sequence, got shape {shape}")
    return given


def _first_entry(name: str, wrong: Flags) -> tuple[str, tuple[Any, ...]]:
    """The first wrong entry: its name for a message, such as ``zeta[3]``, and its index."""
    where = np.unravel_index(np.argmax(wrong), wrong.shape)
    return name + (f"[{', '.join(map(str, where))}]" if where else ""), where


def complete(name: str, given: Numbers) -> NDArray[Any]:
    """The values, none of which may be missing."""
    if given.missing is not None and given.missing.any():
        place, where = _first_entry(name, given.missing)
        if not where and given.values.dtype == np.int64:  # a bare None
            raise TypeError(f"{name} must be a number, but it is missing")
        raise ValueError(f"{place} is masked or missing; it must be a number")
    return given.values


def within(name: str, value: Any, low: float, high: float, *, infinite: bool = False) -> Floats:
    """An array of numbers in [low, high], all finite unless `infinite`."""
    given = value if isinstance(value, Numbers) else read(name, value)
    array = complete(name, given).astype(np.float64, copy=False)
    top = high if infinite or high < math.inf else float(np.finfo(np.float64).max)
    if array.size and not (low <= array.min() and array.max() <= top):
        place, where = _first_entry(name, ~((array >= low) & (array <= top)))
        kind = "number" if infinite else "finite number"
        raise ValueError(f"{place} must be a {kind} in [{low:g}, {high:g}], got {array[where]}")
    return array


def wholes(name: str, value: Any, high: int, *, booleans: bool = False) -> Integers:
    """A flat array of whole numbers in [0, high]."""
    array = within(name, flat(name, read(name, value, booleans=booleans)), 0, high)
    rounded = array.astype(np.int64)
    if (rounded != array).any():
        place, where = _first_entry(name, rounded != array)
        raise ValueError(f"{place} must be a whole number, got {array[where]}")
    return rounded


def one_each(name: str, values: NDArray[Any], owner: str, count: int) -> NDArray[Any]:
    """A row or a column with one value for each of `count` rings or sensors, made flat."""
    values = values[:, 0] if values.shape == (count, 1) else values
    if values.shape != (count,):
        given = f"length {len(values)}" if values.ndim == 1 else f"shape {values.shape}"
        raise ValueError(f"{name} must have one value per {owner} ({count}), got {given}")
    return values
