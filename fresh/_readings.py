"""What a sensor reads, and what the receiver makes of not knowing which sensor it was.

The paper has the reliability by distance in Sec. II-B, the discrete Gaussian law in Sec. VI, and
the emission probabilities in Sec. III-A, or with location in Sec. V-A.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ._input import limits, scalars
from ._numerics import Floats, Integers, chunks, read_only

Law = Callable[[float], float | Sequence[float] | Floats]
"""From a distance to P(right), or to the pair P(right | state 0) and P(right | state 1)."""


def reliability(distances: Floats, alpha: float, law: Law | None) -> Floats:
    """λ = max{(1 + d)^-α, 1/2}, or `law(d)` with the same floor. Infinitely far is a coin toss.

    The shape is (senders,), or (senders, 2) if the law gives a pair: one λ for each true state.
    """
    reached = np.isfinite(distances)
    found = (1 + distances[reached]) ** -alpha if law is None else _asked(law, distances[reached])
    values = np.zeros((len(distances), *found.shape[1:]))
    values[reached] = found
    return read_only(np.maximum(values, 0.5) if values.ndim == 1 else floored(values))


def floored(pairs: Floats) -> Floats:
    """A pair that sums to 1 is as uninformative as a coin toss, so that is its floor."""
    shortfall: Floats = np.maximum(1 - pairs.sum(axis=-1, keepdims=True), 0)
    return pairs + shortfall / 2


def _asked(law: Law, distances: Floats) -> Floats:
    """The checked answers of a user's law, which is asked once for each distinct distance."""
    if not callable(law):
        raise TypeError(f"reliability must be a function of distance, got {scalars.shown(law)}")
    distinct, which = np.unique(distances, return_inverse=True)
    answers = [_checked(f"reliability({d:g})", law(d)) for d in distinct.tolist()]
    if any(isinstance(answer, tuple) for answer in answers):
        answers = [answer if isinstance(answer, tuple) else (answer, answer) for answer in answers]
    return np.array(answers, dtype=np.float64)[which]


def _checked(name: str, answer: Any) -> float | tuple[float, ...]:
    if isinstance(answer, float) or not (isinstance(answer, tuple | list) or np.ndim(answer)):
        return scalars.number(name, answer, 0, 1)
    if len(answer) != 2:
        raise TypeError(
            f"{name} must be a number, or a pair with one for each state, "
            f"got {scalars.shown(answer)}"
        )
    return tuple(scalars.number(f"{name}[{x}]", each, 0, 1) for x, each in enumerate(answer))


def by_state(reliability: Floats) -> Floats:
    """P(a binary reading is right | sender, state) with shape (senders, 2), for any law."""
    return reliability if reliability.ndim == 2 else reliability[:, None].repeat(2, axis=1)


def has_equal_errors(reliability: Floats) -> bool:
    """Whether every sender is as often wrong in state 0 as in state 1."""
    return bool(np.array_equal(*by_state(reliability).T))


def require_states(reliability: Floats, states: int) -> None:
    if reliability.ndim == 2 and states != 2:
        raise ValueError(
            f"a reliability law that returns a pair is for two states, but there are {states}; "
            "for more, it must return one number"
        )


def gaussian(reliability: Floats, true_states: Integers, states: int) -> Floats:
    """P(reading | true state) on a new last axis; the two arrays broadcast.

    The paper weights a reading z by exp(-(z - x)² / 2σ²), with σ² = 1 / (2 ln(λ / (1 - λ))). That
    is ((1 - λ) / λ) ** (z - x)², a form which also covers λ = 1 and λ = 1/2.
    """
    odds = ((1 - reliability) / reliability)[..., None]
    weights = odds ** ((np.arange(states) - true_states[..., None]) ** 2)
    law: Floats = weights / weights.sum(axis=-1, keepdims=True)
    return law


def reading_law(reliability: Floats, states: int) -> Floats:
    """p(w | x, i) with shape (senders, states, states). For two, λ_i if w = x and else 1 - λ_i."""
    require_states(reliability, states)
    if states == 2:
        in_zero, in_one = by_state(reliability).T
        return np.stack([in_zero, 1 - in_zero, 1 - in_one, in_one], axis=1).reshape(-1, 2, 2)
    return gaussian(reliability[:, None], np.arange(states), states)


def emission(origin: Floats, reliability: Floats, states: int, location_aware: bool) -> Floats:
    """P(symbol | state) for a packet that comes from sender i with probability `origin[i]`.

    With location, p(i, w | x) = p(i) p(w | x, i), and the symbol is `i * states + w`. Without,
    p(w | x) = Σ_i p(i) p(w | x, i).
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
