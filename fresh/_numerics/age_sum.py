"""The forgetful receiver's mean over all ages, at a cost that grows with log(1 / p_s).

Ages are cut into blocks of doubling length. A block is summed from 16 of its ages, which is exact
for polynomials of degree 15, and is halved while its highest coefficients are not negligible.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from . import MAX_AGE, Floats, Integers
from .markov import Chain, posteriors
from .measures import Measure, map_error

_FIRST_LEVEL = 4
_NODES = 1 << _FIRST_LEVEL
_LAST_LEVEL = 53
_MAX_BLOCKS = 4096
_CHUNK_ENTRIES = 2**16
_EMISSION_ENTRIES = 2**9  # of the channels that share their blocks
_ROUNDING = 2e-13
_KINK_MARGIN = 10  # block errors can fall short where the likeliest state changes


def log_silence(success: float) -> float:
    """log(1 - p_s), kept finite so that age 0 has weight exp(0) when p_s = 1."""
    return math.log1p(-success) if success < 1 else -1e3


def at_ages(chain: Chain, beliefs: Floats, ages: Integers, measure: Measure) -> Floats:
    """`measure` of each (states, n) belief at each age: shape (n, ages)."""
    step = max(_CHUNK_ENTRIES // max(beliefs.size, chain.matrix.size), _NODES)
    if 0 < len(ages) <= step:
        return measure(chain.every_age(beliefs, ages))
    result = np.empty((beliefs.shape[1], len(ages)))
    for first in range(0, len(ages), step):
        part = slice(first, first + step)
        result[:, part] = measure(chain.every_age(beliefs, ages[part]))
    return result


def means(
    chain: Chain, success: Floats, emissions: Floats, measure: Measure, tolerance: float
) -> Floats:
    """For each channel, the mean over the last symbol and its age: rows of values and errors."""
    # Each channel has its own kinks, so the MAP error gains nothing from shared blocks.
    step = 1 if measure is map_error else max(_EMISSION_ENTRIES // emissions[0].size, 1)
    margin = _KINK_MARGIN if measure is map_error else 1
    result = np.empty((2, len(success)))
    for first in range(0, len(success), step):
        part = slice(first, first + step)
        value, error = _means(chain, success[part], emissions[part], measure, tolerance / margin)
        result[0, part], result[1, part] = np.maximum(value, 0), margin * (error + _ROUNDING)
    return result


def _means(
    chain: Chain, success: Floats, emissions: Floats, measure: Measure, tolerance: float
) -> tuple[Floats, Floats]:
    beliefs, weights = posteriors(chain.stationary, emissions.transpose(1, 0, 2))
    beliefs = beliefs.reshape(len(beliefs), -1)
    decays = [log_silence(each) for each in success.tolist()]
    horizon = chain.settling_age(math.ceil(min(-32 / max(decays), MAX_AGE)))
    decay, stride = np.array(decays), chain.stride

    def over_symbols(values: Floats) -> Floats:
        return (weights[:, None] @ values.reshape(*weights.shape, -1))[:, 0]

    def one_phase(beliefs: Floats) -> tuple[Floats, Floats]:
        limit = over_symbols(measure(chain.limit.T @ beliefs))

        def excess(steps: Integers) -> Floats:
            return over_symbols(at_ages(chain, beliefs, steps * stride, measure)) - limit

        # Summing the excess over the limit counts the whole tail at its limiting value.
        part, error = _geometric_means(excess, decay * stride, horizon // stride, tolerance)
        return limit[:, 0] + part, error

    if stride == 1:
        return one_phase(beliefs)
    phases = [one_phase(power.T @ beliefs) for power in chain.powers(np.arange(stride))]
    shares = np.exp(np.outer(np.arange(stride), decay))
    value, error = (np.array(phases) * (shares / shares.sum(axis=0))[:, None]).sum(axis=0)
    return value, error


def _geometric_means(
    function: Callable[[Integers], Floats], decay: Floats, horizon: int, tolerance: float
) -> tuple[Floats, Floats]:
    """Each row's mean of function(n), with P(n) ∝ exp(decay * n); the rows shrink with n."""
    offsets, rules = _block_rules()
    top = min(max(horizon.bit_length(), _FIRST_LEVEL), _LAST_LEVEL)
    levels = np.arange(_FIRST_LEVEL - 1, top, dtype=np.int64)
    starts = 1 << levels
    levels[0], starts[0] = _FIRST_LEVEL, 0
    scale, total, blocks = -np.expm1(decay)[:, None], np.zeros(len(decay)), 0
    while True:
        steps = (starts[:, None] + offsets[levels]).ravel()
        terms = function(steps)
        if not blocks:
            error = np.exp(decay * 2.0**top) * np.abs(terms[:, -1])
        blocks += len(levels)
        terms *= scale * np.exp(decay[:, None] * steps)
        moments = rules[levels] @ terms.reshape(len(decay), -1, _NODES).transpose(1, 2, 0)
        errors = np.abs(moments[:, 1:]).sum(axis=1)
        reached = error + errors.sum(axis=0)
        if blocks > _MAX_BLOCKS or reached.max() < tolerance / 2:
            return total + moments[:, 0].sum(axis=0), reached
        rough = errors.max(axis=1) > tolerance / max(20, 2 * len(levels))
        total += ~rough @ moments[:, 0]
        error += ~rough @ errors
        if not rough.any():
            return total, error
        levels, starts = levels[rough] - 1, starts[rough]
        levels = np.concatenate([levels, levels])
        starts = np.concatenate([starts, starts + (1 << levels[: len(starts)])])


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
