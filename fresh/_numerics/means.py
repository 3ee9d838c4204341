"""Which solver gives a receiver's long-run mean, and what error it aims for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from . import Flags, Floats, age_sum, alphabet, bounds, poisson
from .markov import Chain
from .measures import Measure, entropy, map_error
from .sampler import SMALLEST_SUCCESS, Sampler, weighted

Emissions = Sequence[Floats] | Floats
Streams = Callable[[], np.random.Generator]


@dataclass(frozen=True)
class Goal:
    """The error allowed: a share of the value, kept between a floor and an absolute cap."""

    cap: float
    share: float
    floor: float

    @classmethod
    def absolute(cls, tolerance: float) -> "Goal":
        return cls(tolerance, 0, tolerance)

    def __call__(self, values: Any) -> Any:
        return np.minimum(np.maximum(self.share * values, self.floor), self.cap)


SUMMED: dict[Measure, Goal] = {entropy: Goal(1e-9, 1e-4, 1e-12), map_error: Goal(1e-7, 1e-3, 1e-11)}
SOLVED: dict[Measure, Goal] = {entropy: Goal(1e-9, 1e-3, 1e-12), map_error: Goal(1e-3, 1e-3, 1e-11)}
SAMPLED: dict[Measure, Goal] = {
    entropy: Goal(2e-3, 0.02, 1e-12),
    map_error: Goal(1e-3, 0.02, 1e-11),
}


class Means(NamedTuple):
    """One entry a channel."""

    value: Floats
    error: Floats
    allowed: Floats
    sampled: Flags


def uninformative(success: Any, emission: Floats) -> Any:
    """Whether the outputs say nothing at all about the state; for one channel or a stack."""
    return (success == 0) | (emission == emission[..., :1, :]).all(axis=(-2, -1))


def alternates(chain: Chain) -> bool:
    """Two states in strict alternation: evidence never ages, so any of it ends in certainty."""
    return len(chain.matrix) == 2 and chain.period == 2


def forgetful(chain: Chain, success: Floats, emissions: Emissions, measure: Measure) -> Means:
    stack = alphabet.stacked(emissions, condense=measure is entropy)
    goal = SUMMED[measure]
    value, error = _unless_mute(
        chain, success, stack, measure, lambda p, e: _summed(chain, p, e, measure, goal)
    )
    return Means(value, error, goal(value), np.zeros(len(value), dtype=np.bool_))


def full_sequence(
    chain: Chain,
    success: Floats,
    emissions: Emissions,
    measure: Measure,
    streams: Streams,
    goal: Goal | None = None,
) -> Means:
    """`streams` gives each channel that is sampled its random numbers."""
    two_states = len(chain.matrix) == 2
    aim = goal or (SOLVED if two_states else SAMPLED)[measure]
    stack = alphabet.stacked(emissions, condense=measure is entropy)
    sampled = np.zeros(len(success), dtype=np.bool_)

    def solve(heard: Floats, readings: Floats) -> Floats:
        if alternates(chain):
            return np.zeros((2, len(heard)))
        if two_states and measure is entropy:
            found = poisson.means(chain.matrix, heard, readings, aim)
            for k in (found[1] > aim(found[0])).nonzero()[0]:
                bracket = _bracket(chain, heard[k], readings[k], measure)
                found[:, k] = _within(found[0, k], found[1, k], bracket)
            return found
        results = [
            _one_by_one(chain, *channel, measure, aim, streams)
            for channel in zip(heard.tolist(), readings, strict=True)
        ]
        sampled[~uninformative(success, stack)] = [random for *_, random in results]
        return np.array(results)[:, :2].T

    value, error = _unless_mute(chain, success, stack, measure, solve)
    return Means(value, error, aim(value), sampled)


def _unless_mute(
    chain: Chain,
    success: Floats,
    stack: Floats,
    measure: Measure,
    solve: Callable[[Floats, Floats], Floats],
) -> tuple[Floats, Floats]:
    """A mute channel leaves the prior's measure, and no channel leaves more."""
    prior, mute = measure(chain.stationary), uninformative(success, stack)
    if mute.any():
        found = np.array([[prior], [0.0]]).repeat(len(success), axis=1)
        if not mute.all():
            found[:, ~mute] = solve(success[~mute], stack[~mute])
    else:
        found = solve(success, stack)
    return np.minimum(np.maximum(found[0], 0), prior), found[1]


def _summed(chain: Chain, success: Floats, stack: Floats, measure: Measure, goal: Goal) -> Floats:
    found = age_sum.means(chain, success, stack, measure, goal.cap)
    if goal.share * found[0].min() < goal.cap:
        allowed = goal(found[0])
        if (again := found[1] > allowed).any():
            tolerance = float(allowed[again].min()) / 2
            found[:, again] = age_sum.means(chain, success[again], stack[again], measure, tolerance)
    return found


def _bracket(
    chain: Chain, success: float, emission: Floats, measure: Measure
) -> tuple[float, float]:
    """The middle and half the span between perfect readings and a forgetful receiver."""
    stack = alphabet.stacked([np.eye(len(emission)), emission], condense=False)
    (low, high), errors = _summed(chain, np.full(2, success), stack, measure, SUMMED[measure])
    return (low + high) / 2, abs(high - low) / 2 + errors.max()


def _within(value: float, error: float, bracket: tuple[float, float]) -> tuple[float, float]:
    """The result moved into the bracket, or the bracket if that is the tighter of the two."""
    middle, half = bracket
    return bracket if half <= error else (min(max(value, middle - half), middle + half), error)


def _one_by_one(
    chain: Chain, success: float, emission: Floats, measure: Measure, goal: Goal, streams: Streams
) -> tuple[float, float, bool]:
    """Value, error, and whether they were sampled."""
    bracket = _bracket(chain, success, emission, measure)
    middle, half = bracket
    if half <= min(goal(middle) / 10, 2 * SUMMED[measure](middle)) or success < SMALLEST_SUCCESS:
        return *bracket, False
    if len(emission) == 2:
        return *_within(*bounds.mean(chain, success, emission, measure, goal), bracket), False
    sampler = Sampler(chain, success, emission, streams())
    runs = sampler.settle(measure, lambda told: goal(max(told, middle - half)) / 10)
    values, errors, _ = sampler.average(runs, weighted(measure), goal)
    # Filters that were told their first state lie at the lower end of the gap.
    value, error = _within(float(values[0]) + sampler.gap / 2, float(errors[0]), bracket)
    return value, error, error < half
