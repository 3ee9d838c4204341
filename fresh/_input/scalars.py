"""Single values: numbers, flags, models and seeds."""

import copy
import math
import reprlib
from collections.abc import Callable
from typing import Any, SupportsFloat

import numpy as np

from . import limits

Seed = int | np.random.Generator | np.random.SeedSequence | np.random.BitGenerator


def shown(value: object) -> str:
    """A short, single-line rendering of any value."""
    if isinstance(value, np.generic):
        value = value.item()
    return " ".join(reprlib.repr(value).split())


def instance(name: str, value: object, *kinds: type, advice: str = "") -> None:
    if not isinstance(value, kinds):
        wanted = " or a ".join(kind.__name__ for kind in kinds)
        raise TypeError(f"{name} must be a {wanted}, got {shown(value)}{advice}")


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {shown(value)}")
    return bool(value)


def _real(name: str, value: Any, kind: str) -> Any:
    """Anything that stands for one real number: a Fraction, a Decimal, an Estimate."""
    if type(value) in (float, int):
        return value
    if np.ma.is_masked(value):
        raise ValueError(f"{name} is masked; it must be a {kind}")
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.float32 | np.float16):
        return float(str(value))  # the 0.1 that was meant, and not 0.10000000149
    not_real = bool | np.bool_ | np.complexfloating | np.flexible | np.datetime64 | np.timedelta64
    if isinstance(value, not_real) or np.ndim(value) or not isinstance(value, SupportsFloat):
        raise TypeError(f"{name} must be a {kind}, got {shown(value)}")
    return int(value) if isinstance(value, np.integer) else value


def _as_float(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf


def number(
    name: str, value: object, low: float, high: float = math.inf, *, above: bool = False
) -> float:
    """A finite real in [low, high], or in (low, high] if `above`."""
    real = _as_float(_real(name, value, "number"))
    if not (math.isfinite(real) and low <= real <= high) or (above and real == low):
        span = f"{'(' if above else '['}{low:g}, {high:g}{']' if high < math.inf else ')'}"
        raise ValueError(f"{name} must be a finite number in {span}, got {shown(value)}")
    return real


def whole(name: str, value: object, low: int, high: int) -> int:
    """A whole number in [low, high]; a float such as 5e4 counts."""
    real = _real(name, value, "whole number")
    if not (math.isfinite(_as_float(real)) and low <= real <= high and real == int(real)):
        raise ValueError(f"{name} must be a whole number in [{low}, {high:,}], got {shown(value)}")
    return int(real)


def checked_seed(seed: Any) -> Seed:
    if isinstance(seed, np.random.RandomState):
        return int(seed.randint(2**63, dtype=np.int64))
    if isinstance(seed, np.random.Generator | np.random.BitGenerator):
        return seed
    if isinstance(seed, np.random.SeedSequence):
        return copy.deepcopy(seed)  # spawning would change the caller's
    return whole("seed", seed, 0, limits.SEED)


def generator(seed: Seed) -> np.random.Generator:
    """A Generator is used as it is, and so moves on."""
    return np.random.default_rng(checked_seed(seed))


def streams(seed: Seed) -> Callable[[], np.random.Generator]:
    """A maker of generators that all give the same numbers. A Generator moves on, once."""
    seed = checked_seed(seed)
    if isinstance(seed, int):
        return lambda: np.random.default_rng(seed)
    rng = np.random.default_rng(seed)
    start = copy.deepcopy(rng)
    rng.bit_generator.state = rng.spawn(1)[0].bit_generator.state
    return lambda: copy.deepcopy(start)
