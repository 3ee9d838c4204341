"""Input checks and size limits. Every message is one line that names the cause."""

import math
import numbers
import reprlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

MAX_STATES = 256
MAX_RINGS = 10**6
MAX_NODES = 10**12
MAX_SLOTS = 10**8
MAX_AGE = 2**53
MAX_SEED = 2**64 - 1
MAX_EMISSION_ENTRIES = 10**8
MAX_RESULT_ENTRIES = 10**9

_ROW_SUM_TOLERANCE = 1e-9


def shown(value: object) -> str:
    """A short, single-line rendering of any value."""
    if isinstance(value, np.generic):
        value = value.item()
    return " ".join(reprlib.repr(value).split())


def instance(name: str, value: object, kind: type, advice: str = "") -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}, got {shown(value)}{advice}")


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {shown(value)}")
    return bool(value)


def number(
    name: str, value: object, low: float, high: float = math.inf, *, above: bool = False
) -> float:
    """A finite real in [low, high], or in (low, high] if `above`."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, got {shown(value)}")
    try:
        real = float(value)
    except OverflowError:
        real = math.inf
    if not (math.isfinite(real) and low <= real <= high) or (above and real == low):
        span = f"{'(' if above else '['}{low:g}, {high:g}{']' if high < math.inf else ')'}"
        raise ValueError(f"{name} must be a finite number in {span}, got {shown(value)}")
    return real


def whole(name: str, value: Any, low: int, high: int) -> int:
    """A whole number in [low, high]; a float such as 5e4 counts."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, got {shown(value)}")
    real: Any = value
    if not low <= real <= high or real != int(real):
        raise ValueError(f"{name} must be a whole number in [{low}, {high:,}], got {shown(value)}")
    return int(real)


def generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(whole("seed", seed, 0, MAX_SEED))


def size(what: str, count: float, limit: int) -> None:
    if count > limit:
        raise ValueError(f"{what} is {count:,.12g}, beyond the limit of {limit:,}")


def numeric(name: str, value: ArrayLike) -> NDArray[Any]:
    """`value` as an array of integers or floats, without a copy where possible."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must have rows of equal length, got {shown(value)}") from None
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must hold numbers only, got {shown(value)}")
    return array


def within(name: str, value: ArrayLike, low: float, high: float) -> Floats:
    """An array of finite numbers in [low, high]."""
    array = numeric(name, value).astype(np.float64, copy=False)
    if array.size:
        least, most = array.min(), array.max()
        if not (low <= least and most <= high and math.isfinite(most) and math.isfinite(least)):
            valid = np.isfinite(array) & (array >= low) & (array <= high)
            where = np.unravel_index(np.argmin(valid), array.shape)
            place = f"[{', '.join(map(str, where))}]" if where else ""
            raise ValueError(
                f"{name}{place} must be a finite number in [{low:g}, {high:g}], got {array[where]}"
            )
    return array


def wholes(name: str, value: ArrayLike, high: int) -> Integers:
    """A flat array of whole numbers in [0, high]."""
    array = within(name, value, 0, high)
    if array.ndim != 1:
        raise ValueError(f"{name} must be a flat sequence, got shape {array.shape}")
    rounded = array.astype(np.int64)
    if (rounded != array).any():
        index = int(np.argmax(rounded != array))
        raise ValueError(f"{name}[{index}] must be a whole number, got {array[index]}")
    return rounded


def stochastic(name: str, value: ArrayLike) -> Floats:
    """A read-only copy of a matrix with one probability distribution for each state."""
    array = numeric(name, value)
    if array.ndim != 2 or not array.size:
        raise ValueError(f"{name} must be a matrix with a row per state, got shape {array.shape}")
    whole(f"the number of states (rows of {name})", len(array), 2, MAX_STATES)
    size(f"the number of entries in {name}", array.size, MAX_EMISSION_ENTRIES)
    matrix = np.array(within(name, array, 0, 1 + _ROW_SUM_TOLERANCE), order="C")
    sums = matrix.sum(axis=1)
    row = int(np.argmax(np.abs(sums - 1)))
    if abs(sums[row] - 1) > _ROW_SUM_TOLERANCE:
        raise ValueError(f"each row of {name} must sum to 1, but row {row} sums to {sums[row]}")
    if abs(sums[row] - 1) > 1e-15 or matrix.max() > 1:
        matrix /= sums[:, None]
    return read_only(matrix)


def read_only(array: Floats) -> Floats:
    array.flags.writeable = False
    return array
