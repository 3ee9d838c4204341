"""The mean of a smooth function of a geometric age, at a cost that grows with log(1 / p_s).

This is adaptive quadrature, for a sum in place of an integral. The ages are cut into blocks of
doubling length. A block is summed from 16 of its ages, by the rule that is exact for polynomials
of degree 15. The highest coefficients of that polynomial estimate the error, and a block is halved
while they are not negligible.

Such estimates are known as null rules: Berntsen and Espelid (1991), "Error estimation in automatic
quadrature routines", ACM Trans. Math. Softw. 17(2).
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from .. import MAX_AGE, Floats, Integers

LOG_NEGLIGIBLE = -32  # ages whose probability adds up to exp(-32) = 1e-14 are left out

# A block of level k holds 2**k ages. The shortest are summed term by term.
_FIRST_LEVEL = 4
_LAST_LEVEL = MAX_AGE.bit_length() - 1
_NODES = 2**_FIRST_LEVEL
_MAX_BLOCKS = 4096


def log_silence(success: float) -> float:
    """log(1 - p_s), kept finite so that age 0 has weight exp(0) when p_s = 1."""
    return math.log1p(-success) if success < 1 else -1e3


def means(
    function: Callable[[Integers], Floats], decay: Floats, horizon: int, tolerance: float
) -> tuple[Floats, Floats]:
    """The mean of each row of function(age), where P(age) ∝ exp(decay * age), and its error.

    `function` maps ages to a (rows, ages) array, and `decay` has one entry a row. Beyond `horizon`
    the terms must be negligible, and shrinking.
    """
    offsets, rules = _block_rules()
    # The blocks [0, 16), [16, 32), [32, 64), ... reach 2**top. They need 64 bits on any machine.
    top = min(max(horizon.bit_length(), _FIRST_LEVEL), _LAST_LEVEL)
    levels = np.array([_FIRST_LEVEL, *range(_FIRST_LEVEL, top)], dtype=np.int64)
    starts = np.append(0, 2 ** levels[1:])
    at_age_zero = -np.expm1(decay)[:, None]
    total, blocks_tried = np.zeros(len(decay)), 0
    while True:
        ages = (starts[:, None] + offsets[levels]).ravel()
        values = function(ages)
        if not blocks_tried:  # the tail is at most its probability times the last value
            error = np.exp(decay * 2.0**top) * np.abs(values[:, -1])
        blocks_tried += len(levels)

        terms = values * (at_age_zero * np.exp(decay[:, None] * ages))
        by_block = terms.reshape(len(decay), -1, _NODES).transpose(1, 2, 0)  # (blocks, nodes, rows)
        applied = rules[levels] @ by_block
        sums, errors = applied[:, 0], np.abs(applied[:, 1:]).sum(axis=1)  # (blocks, rows)

        # Each block may use an equal share of half the tolerance, as if there were at least ten.
        too_coarse = errors.max(axis=1) > tolerance / 2 / max(len(levels), 10)
        error_if_done = error + errors.sum(axis=0)
        good_enough = error_if_done.max() < tolerance / 2 or not too_coarse.any()
        if good_enough or blocks_tried > _MAX_BLOCKS:
            return total + sums.sum(axis=0), error_if_done
        total += sums[~too_coarse].sum(axis=0)
        error += errors[~too_coarse].sum(axis=0)
        starts, levels = _halves(starts[too_coarse], levels[too_coarse])


def _halves(starts: Integers, levels: Integers) -> tuple[Integers, Integers]:
    return np.concatenate([starts, starts + 2 ** (levels - 1)]), np.tile(levels - 1, 2)


@cache
def _block_rules() -> tuple[Integers, Floats]:
    """The (levels, nodes) offsets at which blocks are sampled, and (levels, 4, nodes) weights.

    Row 0 of the weights gives the block's sum. The other three give its last coefficients in the
    basis of Gram polynomials, scaled alike, which measure the error.
    """
    offsets = np.zeros((_LAST_LEVEL, _NODES), dtype=np.int64)
    rules = np.zeros((_LAST_LEVEL, 4, _NODES))
    index = np.arange(_NODES)
    chebyshev_points = np.sin(np.pi / 2 * index / (_NODES - 1)) ** 2  # in [0, 1]
    for level in range(_FIRST_LEVEL, _LAST_LEVEL):
        length = 2.0**level
        nearest = np.round((length - 1) * chebyshev_points)
        offsets[level] = np.clip(nearest, index, length - _NODES + index)  # no two are equal
        to_coefficients = np.linalg.inv(_gram_polynomials(offsets[level], length))
        # Every polynomial but the constant one sums to zero over the block.
        rules[level] = length * to_coefficients[[0, -3, -2, -1]]
    rules[_FIRST_LEVEL, 0], rules[_FIRST_LEVEL, 1:] = 1, 0  # every age is sampled
    return offsets, rules


def _gram_polynomials(points: Integers, length: float) -> Floats:
    """The (points, degrees) values of the polynomials that are orthonormal on 0, ..., length - 1.

    They are the discrete kin of Legendre's, and follow from a three-term recurrence.
    """
    scaled = (2 * points + 1) / length - 1
    degrees = np.arange(_NODES)
    coupling = degrees * np.sqrt((1 - (degrees / length) ** 2) / np.abs(4 * degrees**2 - 1))
    basis = [np.zeros(_NODES), np.ones(_NODES)]  # of degrees -1 and 0
    for degree in range(1, _NODES):
        basis.append((scaled * basis[-1] - coupling[degree - 1] * basis[-2]) / coupling[degree])
    return np.array(basis[1:]).T
