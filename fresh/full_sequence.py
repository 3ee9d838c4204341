"""The full-sequence (FS) receiver, which conditions on everything it has heard.

Its belief is the forward filter of a hidden Markov model. Means are limits for a receiver that
has been listening for a long time.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from . import (
    _age_sum,
    _alphabet,
    _checks,
    _filter,
    _functionals,
    _monte_carlo,
    _poisson,
    _sequence,
    forgetful,
)
from ._channel import Channel, is_mute, require_pair
from ._checks import Floats
from ._estimate import Distribution, Estimate, warn_if_missed
from ._functionals import Functional
from ._source import Source

__all__ = ["cdf", "entropy", "map_error", "track"]

_SOLVER_TOLERANCE = 1e-9
_SAMPLING_TOLERANCE = 0.002
_MAX_LEVELS = 10**4


def entropy(
    source: Source, channel: Channel, *, tolerance: float | None = None, seed: int = 0
) -> Estimate:
    """The mean entropy lim H(X_n | Y^n) in bits.

    For two states it is solved from the Poisson equation of the belief chain. For more it is
    sampled, unless exact bounds already pin it down, as they do for perfect readings.

    Args:
        source: The source.
        channel: The channel.
        tolerance: The error to aim for. The default is 1e-9 bit for two states, and otherwise a
            standard error of 0.002 bit. A miss issues an :class:`~fresh.AccuracyWarning`.
        seed: Seeds the sampling.
    """
    require_pair(source, channel)
    if tolerance is None:
        tolerance = _SOLVER_TOLERANCE if source.states == 2 else _SAMPLING_TOLERANCE
    tolerance = _checks.number("tolerance", tolerance, 0, above=True)
    seed = _checks.whole("seed", seed, 0, _checks.MAX_SEED)
    if is_mute(channel):
        return Estimate(source.entropy, 0.0, "deterministic")
    if source.states > 2:
        estimate = _sampled(source, channel, _functionals.entropy, tolerance, seed)
    elif _is_clock(source):
        estimate = Estimate(0.0, 0.0, "deterministic")
    else:
        emission = _alphabet.condensed(channel.emission)
        value, error = _poisson.solve(source, channel.success_probability, emission, tolerance)
        estimate = Estimate(min(max(value, 0.0), source.entropy), error, "deterministic")
        if error > tolerance:
            bracket = _bracket(source, channel.success_probability, emission, _functionals.entropy)
            estimate = _within(estimate, bracket)
    warn_if_missed("the full-sequence entropy", estimate.error, tolerance)
    return estimate


def map_error(
    source: Source, channel: Channel, *, tolerance: float = 0.001, seed: int = 0
) -> Estimate:
    """The probability that the receiver's likeliest state is the wrong one, by Monte Carlo.

    ``tolerance`` is the standard error to aim for.
    """
    require_pair(source, channel)
    tolerance = _checks.number("tolerance", tolerance, 0, above=True)
    seed = _checks.whole("seed", seed, 0, _checks.MAX_SEED)
    if is_mute(channel):
        return forgetful.map_error(source, channel)
    if _is_clock(source):
        return Estimate(0.0, 0.0, "deterministic")
    estimate = _sampled(source, channel, _functionals.map_error, tolerance, seed)
    warn_if_missed("the full-sequence MAP error", estimate.error, tolerance)
    return estimate


def cdf(
    source: Source, channel: Channel, bits: ArrayLike, *, tolerance: float = 0.002, seed: int = 0
) -> Distribution:
    """P(entropy ≤ level) in a random slot, for each level in ``bits``, by Monte Carlo.

    ``tolerance`` is the largest standard error to aim for.
    """
    require_pair(source, channel)
    levels = _checks.within("bits", bits, 0, math.inf)
    _checks.size("the number of levels in bits", levels.size, _MAX_LEVELS)
    tolerance = _checks.number("tolerance", tolerance, 0, above=True)
    rng = _checks.generator(seed)
    success = channel.success_probability
    if is_mute(channel) or not levels.size:
        return forgetful.cdf(source, channel, levels)
    if _is_clock(source):
        return Distribution(levels, np.ones_like(levels), np.zeros_like(levels), "deterministic")
    if success < _monte_carlo.SMALLEST_SUCCESS:
        # The receivers differ only if the last gap was too short for the source to settle.
        result = forgetful.cdf(source, channel, levels)
        settling = source._evolution.settling_age(_checks.MAX_AGE)
        error = result.error + (success * settling if settling < _checks.MAX_AGE else 1)
        result = Distribution(levels, result.probability, np.minimum(error, 1), "deterministic")
    else:
        ordered, rank = np.unique(levels, return_inverse=True)

        def counts(history: Floats) -> Floats:
            runs = history.shape[2]
            bins = ordered.searchsorted(_functionals.entropy(history)) * runs + np.arange(runs)
            tally = np.bincount(bins.ravel(), minlength=(len(ordered) + 1) * runs)
            return np.cumsum(tally.reshape(-1, runs)[:-1], axis=0, dtype=np.float64)

        # A distribution function is steep in places, so the filters must agree more closely.
        sampler = _monte_carlo.Runs(
            source, success, channel.emission, _functionals.entropy, tolerance / 1000, rng
        )
        means, errors = sampler.average(counts, 1, tolerance)
        means = np.maximum.accumulate(np.clip(means, 0, 1))  # the controls may leave a ripple
        result = Distribution(levels, means[rank], errors[rank], "monte-carlo")
    warn_if_missed("the full-sequence CDF", float(result.error.max()), tolerance)
    return result


def track(source: Source, channel: Channel, outputs: ArrayLike) -> Floats:
    """The belief P(X_n | Y^n) after each slot, with shape (slots, states).

    Args:
        source: The source. The belief before slot 0 is its stationary law.
        channel: The channel.
        outputs: One symbol a slot, or -1 where nothing was decoded.

    Raises:
        ValueError: An output is unknown, or impossible after those before it; the message gives
            its slot.
    """
    heard = _sequence.receptions(source, channel, outputs)
    posteriors = _filter.filtered(source._evolution, channel.emission, heard)
    return _sequence.through_silence(source, heard, posteriors)


def _is_clock(source: Source) -> bool:
    """Two states in strict alternation: evidence never ages, so any of it ends in certainty."""
    return source.states == 2 and source._evolution.period == 2


def _bracket(source: Source, success: float, emission: Floats, measure: Functional) -> Estimate:
    """The span between the exact means for perfect readings and for a forgetful receiver."""
    (low, low_error), (high, high_error) = (
        _age_sum.mean_over_ages(source, success, readings, measure, _SOLVER_TOLERANCE)
        for readings in (np.eye(source.states), emission)
    )
    half_width = abs(high - low) / 2 + max(low_error, high_error)
    return Estimate((low + high) / 2, half_width, "deterministic")


def _within(estimate: Estimate, bracket: Estimate) -> Estimate:
    """The estimate moved into the bracket, or the bracket if that is the tighter of the two."""
    if bracket.error <= estimate.error:
        return bracket
    low, high = max(bracket.value - bracket.error, 0.0), bracket.value + bracket.error
    return replace(estimate, value=min(max(estimate.value, low), high))


def _sampled(
    source: Source, channel: Channel, measure: Functional, tolerance: float, seed: int
) -> Estimate:
    success = channel.success_probability
    bracket = _bracket(source, success, channel.emission, measure)
    if bracket.error <= 2 * _SOLVER_TOLERANCE or success < _monte_carlo.SMALLEST_SUCCESS:
        return bracket
    rng = _checks.generator(seed)
    runs = _monte_carlo.Runs(source, success, channel.emission, measure, tolerance / 10, rng)
    largest = float(measure(np.full(source.states, 1 / source.states)))
    means, errors = runs.average(
        lambda history: measure(history).sum(axis=0, keepdims=True), largest, tolerance
    )
    return _within(Estimate(float(means[0]), float(errors[0]), "monte-carlo"), bracket)
