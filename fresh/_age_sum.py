"""The forgetful receiver's mean over all ages, at a cost that grows with log(1 / p_s).

Ages are cut into blocks of doubling length. A block is summed from 16 of its ages, which is exact
for polynomials of degree 15, and is halved while its highest coefficients are not negligible.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from . import _checks
from ._channel import posteriors
from ._checks import Floats, Integers
from ._functionals import Functional, map_error
from ._source import Source

_FIRST_LEVEL = 4
_NODES = 1 << _FIRST_LEVEL
_LAST_LEVEL = 53
_MAX_BLOCKS = 4096
_CHUNK_ENTRIES = 2**19
_ROUNDING = 2e-13
_KINK_MARGIN = 10  # block errors can fall short where the likeliest state changes


def log_silence(success: float) -> float:
    """log(1 - p_s), kept finite so that age 0 has weight exp(0) when p_s = 1."""
    return math.log1p(-success) if success < 1 else -1e3


def at_ages(source: Source, beliefs: Floats, ages: Integers, measure: Functional) -> Floats:
    """`measure` of each (states, n) belief at each age: shape (ages, n)."""
    result = np.empty((len(ages), beliefs.shape[1]))
    step = max(_CHUNK_ENTRIES // max(beliefs.size, source.matrix.size), 1)
    for first in range(0, len(ages), step):
        part = slice(first, first + step)
        result[part] = measure(source._evolution.every_age(beliefs, ages[part]))
    return result


def mean_over_ages(
    source: Source, success: float, emission: Floats, measure: Functional, tolerance: float
) -> tuple[float, float]:
    """The mean of `measure` over the last symbol and its geometric age, and the error."""
    margin = _KINK_MARGIN if measure is map_error else 1
    tolerance /= margin
    evolution = source._evolution
    stride = evolution.stride
    beliefs, weights = posteriors(source, emission)
    decay = log_silence(success)
    horizon = evolution.settling_age(math.ceil(min(-32 / decay, _checks.MAX_AGE)))
    offset_weights = np.exp(decay * np.arange(stride))
    offset_weights /= offset_weights.sum()

    value, error = 0.0, _ROUNDING
    for offset_weight in offset_weights.tolist():
        limit = float(measure(evolution.limit.T @ beliefs) @ weights)

        def excess(steps: Integers, beliefs: Floats = beliefs, limit: float = limit) -> Floats:
            return at_ages(source, beliefs, steps * stride, measure) @ weights - limit

        # Summing the excess over the limit counts the whole tail at its limiting value.
        part, part_error = _geometric_mean(excess, decay * stride, horizon // stride, tolerance)
        value += offset_weight * (limit + part)
        error += offset_weight * part_error
        beliefs = source.matrix.T @ beliefs
    return max(value, 0.0), margin * error


def _geometric_mean(
    function: Callable[[Integers], Floats], decay: float, horizon: int, tolerance: float
) -> tuple[float, float]:
    """The mean of function(n) with P(n) proportional to exp(decay * n); it shrinks with n."""
    offsets, rules = _block_rules()
    top = min(max(horizon.bit_length(), _FIRST_LEVEL), _LAST_LEVEL)
    levels = np.arange(_FIRST_LEVEL - 1, top)
    starts = 1 << levels
    levels[0], starts[0] = _FIRST_LEVEL, 0
    total, error, blocks = 0.0, 0.0, 0
    while True:
        steps = starts[:, None] + offsets[levels]
        values = function(steps.ravel()).reshape(steps.shape)
        if not blocks:
            error = math.exp(decay * 2**top) * abs(float(values[-1, -1]))
        blocks += len(levels)
        terms = -math.expm1(decay) * np.exp(decay * steps) * values
        moments = np.einsum("bmn,bn->mb", rules[levels], terms)
        errors = np.abs(moments[1:]).sum(axis=0)
        rough = errors > tolerance / max(20, 2 * len(levels))
        if blocks > _MAX_BLOCKS or error + errors.sum() < tolerance / 2:
            rough[:] = False
        total += float(moments[0] @ ~rough)
        error += float(errors @ ~rough)
        if not rough.any():
            return total, error
        levels, starts = levels[rough] - 1, starts[rough]
        levels, starts = np.tile(levels, 2), np.concatenate([starts, starts + (1 << levels)])


@cache
def _block_rules() -> tuple[Integers, Floats]:
    """For blocks of length 2**level: the ages to sample, and weights on those samples.

    Row 0 of the weights gives the block's sum. The others give its last coefficients in the
    discrete Legendre basis, scaled alike, which measure the error.
    """
    offsets = np.zeros((_LAST_LEVEL, _NODES), dtype=np.int64)
    rules = np.zeros((_LAST_LEVEL, 4, _NODES))
    index = np.arange(_NODES)
    for level in range(_FIRST_LEVEL, _LAST_LEVEL):
        length = 2.0**level
        clustered = np.round((length - 1) * np.sin(np.pi / 2 * index / (_NODES - 1)) ** 2)
        offsets[level] = np.clip(clustered, index, length - _NODES + index)
        position = (2 * offsets[level] + 1) / length - 1
        coupling = index * np.sqrt((1 - (index / length) ** 2) / np.abs(4 * index**2 - 1))
        basis = [np.zeros(_NODES), np.ones(_NODES)]
        for degree in range(1, _NODES):
            basis.append(
                (position * basis[-1] - coupling[degree - 1] * basis[-2]) / coupling[degree]
            )
        rules[level] = length * np.linalg.inv(np.array(basis[1:]).T)[[0, -3, -2, -1]]
    rules[_FIRST_LEVEL, 0], rules[_FIRST_LEVEL, 1:] = 1, 0  # every age is sampled
    return offsets, rules
