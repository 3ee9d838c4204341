"""What a sensor reads: reliability by distance, and the paper's discrete Gaussian law."""

from collections.abc import Callable

import numpy as np

from ._input import limits, scalars
from ._numerics import Floats, Integers, chunks, read_only


def reliability(distances: Floats, alpha: float, law: Callable[[float], float] | None) -> Floats:
    """λ = max{(1 + d)^-α, 1/2}, or `law(d)` with the same floor. Infinitely far is a coin toss."""
    reached, values = np.isfinite(distances), np.zeros(len(distances))
    if law is None:
        values[reached] = (1 + distances[reached]) ** -alpha
    elif callable(law):
        distinct, which = np.unique(distances[reached], return_inverse=True)
        checked = [scalars.number(f"reliability({d:g})", law(d), 0, 1) for d in distinct.tolist()]
        values[reached] = np.array(checked)[which]
    else:
        raise TypeError(f"reliability must be a function of distance, got {scalars.shown(law)}")
    return read_only(np.maximum(values, 0.5))


def gaussian(reliability: Floats, true_states: Integers, states: int) -> Floats:
    """P(reading | true state) on a new last axis; the two arrays broadcast.

    Weights ((1 - λ) / λ) ** (z - x)**2 equal the Gaussian ones and also cover λ = 1 and λ = 1/2.
    """
    odds = ((1 - reliability) / reliability)[..., None]
    weights = odds ** ((np.arange(states) - true_states[..., None]) ** 2)
    law: Floats = weights / weights.sum(axis=-1, keepdims=True)
    return law


def reading_law(reliability: Floats, states: int) -> Floats:
    """P(reading | sender, state) with shape (senders, states, states)."""
    if states == 2:
        return np.stack([reliability, *[1 - reliability] * 2, reliability], 1).reshape(-1, 2, 2)
    return gaussian(reliability[:, None], np.arange(states), states)


def emission(origin: Floats, reliability: Floats, states: int, location_aware: bool) -> Floats:
    """P(symbol | state) for a packet that comes from sender i with probability `origin[i]`.

    With location the symbol is `sender * states + reading`; without, the senders are averaged.
    """
    if location_aware:
        entries = len(origin) * states**2
        limits.require("sensors or rings * states**2", entries, limits.EMISSION_ENTRIES)
        joint = origin[:, None, None] * reading_law(reliability, states)
        return joint.transpose(1, 0, 2).reshape(states, -1)
    total = np.zeros(states**2)
    for part in chunks(len(origin), states**2):
        total += origin[part] @ reading_law(reliability[part], states).reshape(-1, states**2)
    return total.reshape(states, states)
