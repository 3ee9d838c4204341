"""The entropy of a belief, and what an entropy implies for the error probability."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from . import _checks, _functionals
from ._checks import Floats
from ._estimate import Estimate

__all__ = ["entropy", "error_bounds"]


def entropy(beliefs: ArrayLike) -> Floats:
    """The entropy in bits of each belief; states run along the last axis, as ``track`` gives."""
    return _functionals.entropy(_by_state(beliefs))


def error_bounds(bits: float | Estimate, states: int = 2) -> tuple[float, float]:
    """The least and greatest MAP error probability that a mean entropy allows.

    The lower bound is Fano's: the P_e with H_b(P_e) + P_e log2(M - 1) = H. The upper bound is
    Kovalevsky's: straight lines through the points (log2 k, 1 - 1/k), so H / 2 for two states.
    """
    states = _checks.whole("states", states, 2, _checks.MAX_STATES)
    level = bits.value if isinstance(bits, Estimate) else bits
    level = _checks.number("bits", level, 0, math.log2(states) + 1e-12)
    sizes = np.arange(1, states + 1)
    upper = float(np.interp(level, np.log2(sizes), 1 - 1 / sizes))

    def slack(error: float) -> float:
        binary = float(_functionals.entropy(np.array([error, 1 - error])))
        return binary + error * math.log2(states - 1) - level

    if slack(upper) <= 0:
        return upper, upper
    return float(brentq(slack, 0, upper, xtol=1e-18)), upper


def _by_state(beliefs: ArrayLike) -> Floats:
    """Checked beliefs with the states on the first axis."""
    array = _checks.within("beliefs", beliefs, 0, 1 + 1e-9)
    if not array.ndim or not array.shape[-1]:
        raise ValueError(f"beliefs must have states on the last axis, got shape {array.shape}")
    by_state = np.ascontiguousarray(np.moveaxis(array, -1, 0))
    sums = np.ravel(by_state.sum(axis=0))
    wrong = np.abs(sums - 1) > 1e-6
    if wrong.any():
        index = wrong.argmax()
        raise ValueError(f"each belief must sum to 1, but belief {index} sums to {sums[index]}")
    return by_state
