"""The forgetful receiver's mean: a sum over the last symbol w and its age δ.

    Σ_w P(w) Σ_δ p_s (1 - p_s)**δ measure(P(state | w) @ T**δ)

An old packet leaves nearly the prior's measure, so the tail of the series cannot be dropped. We
sum each term's excess over its limit, which does die away, and add the limit. A periodic source
has one limit for each phase of the age, so it is summed phase by phase.
"""

import math
from collections.abc import Iterator

import numpy as np

from .. import MAX_AGE, Floats, Integers, chunks
from ..markov import Chain, posteriors
from ..measures import Measure, map_error
from . import geometric

_SHARED_ENTRIES = 2**9  # channels are summed together while their emissions hold no more
_ROUNDING = 2e-13
_KINK_MARGIN = 10  # the estimated error can fall short where the likeliest state changes


def at_ages(chain: Chain, beliefs: Floats, ages: Integers, measure: Measure) -> Floats:
    """`measure` of each of the (states, symbols) beliefs at each age: shape (symbols, ages)."""
    table = np.empty((beliefs.shape[1], len(ages)))
    for some_ages, some_symbols, predicted in _predictions(chain, beliefs, ages):
        table[some_symbols, some_ages] = measure(predicted).T
    return table


def _predictions(
    chain: Chain, beliefs: Floats, ages: Integers
) -> Iterator[tuple[slice, slice, Floats]]:
    """Every (states, ..., symbols) belief at every age, in pieces of bounded size.

    A piece has shape (states, ages, ..., symbols), and comes with the ages and symbols it covers.
    """
    states, symbols = len(beliefs), beliefs.shape[-1]
    for some_ages in chunks(len(ages), states**2):
        powers = chain.powers(ages[some_ages])
        matrix = powers.transpose(2, 0, 1).reshape(-1, states)  # (to * ages, from)
        for some_symbols in chunks(symbols, len(powers) * beliefs[..., 0].size):
            piece = beliefs[..., some_symbols]
            predicted = matrix @ piece.reshape(states, -1)
            yield some_ages, some_symbols, predicted.reshape(states, -1, *piece.shape[1:])


def means(
    chain: Chain, success: Floats, emissions: Floats, measure: Measure, tolerance: float
) -> Floats:
    """Values and errors, shape (2, channels), for (channels, states, symbols) emissions."""
    # Each channel's MAP error has its own kinks, so it gains nothing from sharing its ages.
    shared, margin = (0, _KINK_MARGIN) if measure is map_error else (_SHARED_ENTRIES, 1)
    found = np.empty((2, len(success)))
    for part in chunks(len(success), emissions[0].size, shared):
        value, error = _together(chain, success[part], emissions[part], measure, tolerance / margin)
        found[0, part], found[1, part] = value, margin * (error + _ROUNDING)
    return found


def _together(
    chain: Chain, success: Floats, emissions: Floats, measure: Measure, tolerance: float
) -> tuple[Floats, Floats]:
    """Values and errors of some channels, which are all evaluated at the same ages."""
    # Shapes (states, channels, symbols) and (channels, symbols).
    beliefs, weights = posteriors(chain.stationary, emissions.transpose(1, 0, 2))
    decay = np.array([geometric.log_silence(each) for each in success.tolist()])
    oldest = math.ceil(min(geometric.LOG_NEGLIGIBLE / float(decay.max()), MAX_AGE))
    horizon, stride = chain.mixing_time(oldest), chain.stride

    def over_symbols(ages: Integers) -> Floats:
        """The mean measure with shape (channels, ages)."""
        total = np.zeros((len(success), len(ages)))
        for some_ages, some, predicted in _predictions(chain, beliefs, ages):
            total[:, some_ages] += np.einsum("acw,cw->ca", measure(predicted), weights[:, some])
        return total

    def in_phase(phase: int) -> tuple[Floats, Floats]:
        """The mean over the ages phase + n * stride, where n is again geometric."""
        limit = np.zeros(len(success))
        for some in chunks(weights.shape[1], beliefs[..., 0].size):
            settled = np.einsum("ij,icw->jcw", chain.limit(phase), beliefs[..., some])
            limit += (measure(settled) * weights[:, some]).sum(axis=1)

        def excess(steps: Integers) -> Floats:
            return over_symbols(phase + steps * stride) - limit[:, None]

        mean, error = geometric.means(excess, decay * stride, horizon // stride, tolerance)
        return limit + mean, error

    by_phase = np.array([in_phase(phase) for phase in range(stride)])  # (phases, 2, channels)
    shares = np.exp(np.arange(stride)[:, None, None] * decay)
    value, error = (shares * by_phase).sum(axis=0) / shares.sum(axis=0)
    return value, error
