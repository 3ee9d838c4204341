"""The forgetful receiver, which keeps only the last symbol w and its age δ.

Its belief is Bayes' rule from the stationary law, carried δ slots forward. Nothing here is random.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from . import _age_sum, _alphabet, _checks, _functionals, _sequence
from ._channel import Channel, is_mute, posteriors, require_pair
from ._checks import Floats
from ._estimate import Distribution, Estimate, warn_if_missed
from ._source import Source

__all__ = ["cdf", "entropy", "map_error", "table", "track"]

_ENTROPY_TOLERANCE = 1e-9
_MAP_TOLERANCE = 1e-7
_CDF_TOLERANCE = 1e-3
_CDF_WORK = 2**25  # ages * entries of the beliefs


def entropy(source: Source, channel: Channel) -> Estimate:
    """The mean entropy Σ p(w) p_s (1 - p_s)^δ h(w, δ) over all symbols and ages, to 1e-9 bit."""
    require_pair(source, channel)
    if is_mute(channel):
        return Estimate(source.entropy, 0.0, "deterministic")
    emission = _alphabet.condensed(channel.emission)
    value, error = _age_sum.mean_over_ages(
        source, channel.success_probability, emission, _functionals.entropy, _ENTROPY_TOLERANCE
    )
    warn_if_missed("the forgetful entropy", error, _ENTROPY_TOLERANCE)
    return Estimate(min(value, source.entropy), error, "deterministic")


def map_error(source: Source, channel: Channel) -> Estimate:
    """The probability that the receiver's likeliest state is the wrong one, to 1e-7."""
    require_pair(source, channel)
    if is_mute(channel):
        return Estimate(float(_functionals.map_error(source.stationary)), 0.0, "deterministic")
    value, error = _age_sum.mean_over_ages(
        source,
        channel.success_probability,
        channel.emission,
        _functionals.map_error,
        _MAP_TOLERANCE,
    )
    warn_if_missed("the forgetful MAP error", error, _MAP_TOLERANCE)
    return Estimate(value, error, "deterministic")


def table(source: Source, channel: Channel, ages: ArrayLike) -> Floats:
    """The look-up table h(w, δ) in bits, with shape (symbols, ages).

    Args:
        source: The source.
        channel: The channel. The row of a symbol that it never emits holds H(X).
        ages: Slots since the last packet, such as ``range(100)``; 0 is the slot of reception.
    """
    require_pair(source, channel)
    if isinstance(ages, range):
        _checks.size("the number of ages", len(ages), _checks.MAX_SLOTS)
    checked = _checks.wholes("ages", ages, _checks.MAX_AGE)
    _checks.size("symbols * ages", channel.symbols * len(checked), _checks.MAX_RESULT_ENTRIES)
    beliefs, _ = posteriors(source, channel.emission)
    return _age_sum.at_ages(source, beliefs, checked, _functionals.entropy).T


def cdf(source: Source, channel: Channel, bits: ArrayLike) -> Distribution:
    """P(h(w, δ) ≤ level) in a random slot, for each level in ``bits``.

    Every age is counted on its own while that is affordable: for two symbols, down to
    p_s = 1e-4. Beyond that, ages are pooled into cells, and ``error`` is the weight of the cells
    in which the entropy crosses the level.
    """
    require_pair(source, channel)
    levels = _checks.within("bits", bits, 0, math.inf)
    if is_mute(channel):
        certain = np.asarray(levels >= source.entropy, dtype=np.float64)
        return Distribution(levels, certain, np.zeros_like(levels), "deterministic")

    decay = _age_sum.log_silence(channel.success_probability)
    cells = min(max(_CDF_WORK // channel.emission.size, 2**6), 2**19)
    ages = _cell_starts(decay, cells)
    masses = -np.diff(np.exp(decay * ages), append=0)
    pooled = np.append(np.diff(ages) > 1, False)[:, None]
    beliefs, weights = posteriors(source, channel.emission)
    at_start = _age_sum.at_ages(source, beliefs, ages, _functionals.entropy)
    at_end = np.where(pooled, np.roll(at_start, -1, axis=0), at_start)

    order = np.argsort(levels, axis=None)
    weight = np.outer(masses, weights).ravel()

    def weight_below(values: Floats) -> Floats:
        bins = np.searchsorted(levels.ravel()[order], values.ravel())
        below = np.cumsum(np.bincount(bins, weight, minlength=levels.size + 1))
        return np.reshape((below[:-1] / below[-1])[np.argsort(order)], levels.shape)

    most = weight_below(np.minimum(at_start, at_end))
    least = weight_below(np.maximum(at_start, at_end))
    # The last cell is open-ended, which matters only if the belief is still moving there.
    settled = source._evolution.settling_age(_checks.MAX_AGE) < ages[-1]
    error = np.abs(most - least) / 2 + (0 if settled else masses[-1]) + 1e-12
    warn_if_missed("the forgetful CDF", float(error.max(initial=0)), _CDF_TOLERANCE)
    return Distribution(levels, (most + least) / 2, error, "deterministic")


def _cell_starts(decay: float, cells: int) -> _checks.Integers:
    """Every age of any weight if `cells` allows, and otherwise quantiles of the age."""
    horizon = -32 / decay
    if horizon < cells:
        return np.arange(math.ceil(horizon) + 1)
    log_tails = np.append(np.log1p(-np.arange(cells) / cells), -32)
    ages = np.maximum(log_tails, decay * _checks.MAX_AGE) / decay
    early = np.geomspace(1, ages[-1], 54)  # a fast source settles within the first quantile
    return np.union1d(ages.astype(np.int64), early.astype(np.int64))


def track(source: Source, channel: Channel, outputs: ArrayLike) -> Floats:
    """The belief after each slot, with shape (slots, states).

    Args:
        source: The source. The belief before slot 0 is its stationary law.
        channel: The channel.
        outputs: One symbol a slot, or -1 where nothing was decoded.

    Raises:
        ValueError: An output is unknown or can never occur; the message gives its slot. Packets
            that only contradict each other pass, since this receiver never holds two.
    """
    heard = _sequence.receptions(source, channel, outputs)
    beliefs, _ = posteriors(source, channel.emission)
    return _sequence.through_silence(source, heard, beliefs.take(heard.symbols, axis=1))
