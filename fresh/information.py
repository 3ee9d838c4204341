"""The entropy of a belief, and what an entropy implies for the error probability.

The paper introduces both in Sec. II-C.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from ._estimate import Estimate
from ._input import limits, matrices, scalars
from ._numerics import Floats, measures

__all__ = ["entropy", "error_bounds"]


def entropy(beliefs: ArrayLike) -> Floats:
    """The entropy in bits of each belief; states run along the last axis, as ``track`` gives.

    For a belief b it is -Σ b(x) log2 b(x).

    Example:
        >>> from fresh import information
        >>> information.entropy([[0.5, 0.5], [0.1, 0.9], [0, 1]]).round(2)
        array([1.  , 0.47, 0.  ])
    """
    return measures.entropy(matrices.beliefs_by_state(beliefs))


def error_bounds(bits: float | Estimate, states: int = 2) -> tuple[float, float]:
    """The least and greatest MAP error probability that a mean entropy allows.

    The lower bound is Fano's: the P_e with H_b(P_e) + P_e log2(M - 1) = H. The upper bound is
    Kovalevsky's: straight lines through the points (log2 k, 1 - 1/k), so H / 2 for two states.

    Example:
        >>> from fresh import information
        >>> least, greatest = information.error_bounds(0.5)
        >>> round(least, 2), greatest
        (0.11, 0.25)
    """
    states = scalars.whole("states", states, 2, limits.STATES)
    level = scalars.number("bits", bits, 0, math.log2(states) + 1e-12)
    sizes = np.arange(1, states + 1)
    upper = float(np.interp(level, np.log2(sizes), 1 - 1 / sizes))

    def slack(error: float) -> float:
        binary = float(measures.entropy(np.array([error, 1 - error])))
        return binary + error * math.log2(states - 1) - level

    if slack(upper) <= 0:
        return upper, upper
    return float(brentq(slack, 0, upper, xtol=1e-18)), upper
