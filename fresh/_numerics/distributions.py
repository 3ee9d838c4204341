"""P(entropy ≤ level) in a random slot, for both receivers. `levels` may have any shape."""

import math

import numpy as np

from . import MAX_AGE, Floats, Integers
from .age_sum import at_ages, log_silence
from .markov import Chain, posteriors
from .means import Goal, alternates, uninformative
from .measures import entropy
from .sampler import SMALLEST_SUCCESS, Sampler

_WORK = 2**25  # ages * entries of the beliefs


def forgetful(
    chain: Chain, success: float, emission: Floats, levels: Floats
) -> tuple[Floats, Floats]:
    """Probabilities and errors. Ages are pooled into cells where there are too many."""
    if uninformative(success, emission):
        certain = np.asarray(levels >= entropy(chain.stationary), dtype=np.float64)
        return certain, np.zeros_like(levels)
    decay = log_silence(success)
    ages = _cell_starts(decay, cells=min(max(_WORK // emission.size, 2**6), 2**19))
    masses = -np.diff(np.exp(decay * ages), append=0)
    pooled = np.append(np.diff(ages) > 1, False)
    beliefs, weights = posteriors(chain.stationary, emission)
    at_start = at_ages(chain, beliefs, ages, entropy)
    at_end = np.where(pooled, np.roll(at_start, -1, axis=1), at_start)

    order = np.argsort(levels, axis=None)
    weight = np.outer(weights, masses).ravel()

    def weight_below(values: Floats) -> Floats:
        bins = np.searchsorted(levels.ravel()[order], values.ravel())
        below = np.cumsum(np.bincount(bins, weight, minlength=levels.size + 1))
        return np.reshape((below[:-1] / below[-1])[np.argsort(order)], levels.shape)

    most = weight_below(np.minimum(at_start, at_end))
    least = weight_below(np.maximum(at_start, at_end))
    # The last cell is open-ended, which matters only if the belief is still moving there.
    settled = chain.settling_age(MAX_AGE) < ages[-1]
    return (most + least) / 2, np.abs(most - least) / 2 + (0 if settled else masses[-1]) + 1e-12


def _cell_starts(decay: float, cells: int) -> Integers:
    """Every age of any weight if `cells` allows, and otherwise quantiles of the age."""
    horizon = -32 / decay
    if horizon < cells:
        return np.arange(math.ceil(horizon) + 1)
    log_tails = np.append(np.log1p(-np.arange(cells) / cells), -32)
    ages = np.maximum(log_tails, decay * MAX_AGE) / decay
    early = np.geomspace(1, ages[-1], 54)  # a fast source settles within the first quantile
    return np.union1d(ages.astype(np.int64), early.astype(np.int64))


def full_sequence(
    chain: Chain,
    success: float,
    emission: Floats,
    levels: Floats,
    tolerance: float,
    rng: np.random.Generator,
) -> tuple[Floats, Floats, bool]:
    """Probabilities, errors, and whether they were sampled."""
    if uninformative(success, emission) or not levels.size:
        return *forgetful(chain, success, emission, levels), False
    if alternates(chain):
        return np.ones_like(levels), np.zeros_like(levels), False
    if success < SMALLEST_SUCCESS:
        # The receivers differ only if the last gap was too short for the source to settle.
        probability, error = forgetful(chain, success, emission, levels)
        settling = chain.settling_age(MAX_AGE)
        error = error + (success * settling if settling < MAX_AGE else 1)
        return probability, np.minimum(error, 1), False

    ordered, rank = np.unique(levels, return_inverse=True)

    def above(beliefs: Floats, weights: Floats) -> Floats:
        return (entropy(beliefs) > ordered[:, None]) * weights

    sampler = Sampler(chain, success, emission, rng)
    # A distribution function is steep in places, so the filters must agree more closely.
    runs = sampler.settle(entropy, lambda told: np.clip(told / 100, 1e-12, tolerance / 1000))
    means, errors, samples = sampler.average(runs, above, Goal.absolute(tolerance))
    means = np.maximum.accumulate(np.clip(1 - means, 0, 1))  # the controls may leave a ripple
    return means[rank], np.hypot(errors, 1 / samples)[rank], True  # one belief may be unseen
