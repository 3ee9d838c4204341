"""A Markov chain: its stationary law, its paths, and what it does to a belief over time."""

import math
from bisect import bisect_right
from functools import cached_property

import numpy as np

from . import TINY, Floats, Integers

_JUMPS_AT_ONCE = 2**18


def steps_from_first(links: Floats) -> Integers:
    """The fewest steps from state 0 to each state, or -1 where there is no path."""
    steps = np.full(len(links), -1)
    frontier, distance = np.arange(len(links)) == 0, 0
    while frontier.any():
        steps[frontier] = distance
        frontier, distance = links[frontier].any(axis=0) & (steps < 0), distance + 1
    return steps


def stationary_law(matrix: Floats) -> Floats:
    """Grassmann-Taksar-Heyman elimination, which never subtracts."""
    work = matrix.copy()
    leaving = np.ones(len(matrix))
    for state in range(len(matrix) - 1, 0, -1):
        leaving[state] = max(work[state, :state].sum(), TINY)
        exits = work[state, :state] / leaving[state]
        work[:state, :state] += np.outer(work[:state, state], exits)
    law = np.ones(len(matrix))
    for state in range(1, len(matrix)):
        law[state] = law[:state] @ work[:state, state]
        law[:state] *= leaving[state]
        law[: state + 1] /= law[: state + 1].sum()
    return law


def posteriors(prior: Floats, emission: Floats) -> tuple[Floats, Floats]:
    """Bayes' rule for a (states, ...) emission: the posteriors, and each symbol's probability.

    A symbol that never occurs leaves the prior as it is.
    """
    prior = prior.reshape(-1, *[1] * (emission.ndim - 1))
    joint = prior * emission
    weights = joint.sum(axis=0)
    if weights.all():
        return joint / weights, weights
    occurs = weights > 0
    return np.where(occurs, joint / np.where(occurs, weights, 1), prior), weights


def path(matrix: Floats, stationary: Floats, slots: int, rng: np.random.Generator) -> Integers:
    """A stationary path, drawn jump by jump with geometric stays between."""
    moves = np.cumsum(matrix * (1 - np.eye(len(matrix))), axis=1)
    leaving = np.minimum(moves[:, -1], 1)
    edges = (moves / moves[:, -1:]).tolist()
    state = int(rng.choice(len(matrix), p=stationary))
    states, filled = np.empty(slots, dtype=np.int64), 0
    batch = min(int(slots * (stationary @ leaving)) + 16, _JUMPS_AT_ONCE)
    while filled < slots:
        visited = []
        for draw in rng.random(batch).tolist():
            visited.append(state)
            state = bisect_right(edges[state], draw)
        stays = np.minimum(rng.geometric(leaving[visited]), slots)
        ends = np.minimum(filled + np.cumsum(stays), slots)
        lengths = np.diff(ends, prepend=filled).astype(np.intp)
        states[filled : ends[-1]] = np.repeat(visited, lengths)
        filled = int(ends[-1])
    return states


class Chain:
    """T**age for any age. No step subtracts, so small probabilities keep their digits."""

    def __init__(self, matrix: Floats, stationary: Floats) -> None:
        self.matrix = matrix
        self.stationary = stationary
        self._squares = {0: matrix}
        self._rate = float(matrix[0, 1] + matrix[1, 0])
        # Two states with a positive second eigenvalue: a belief fades straight towards π.
        self.fades = len(matrix) == 2 and self._rate < 1

    def fading(self, ages: Integers) -> tuple[Floats, Floats]:
        """If `fades`, the weights in T**age = kept * I + lost * π."""
        exponent = ages * math.log1p(-self._rate)
        return np.exp(exponent), -np.expm1(exponent)

    def square(self, level: int) -> Floats:
        """T**(2**level). Rescaling the rows stops rounding errors from doubling each time."""
        if level not in self._squares:
            root = self.square(level - 1)
            product = root @ root
            self._squares[level] = product / product.sum(axis=1, keepdims=True)
        return self._squares[level]

    def powers(self, ages: Integers) -> Floats:
        """T**age with shape (ages, from, to)."""
        identity = np.eye(len(self.matrix))
        if self.fades:
            kept, lost = self.fading(ages[:, None, None])
            return kept * identity + lost * self.stationary
        result = np.tile(identity, (len(ages), 1, 1))
        for level in range(int(ages.max(initial=0)).bit_length()):
            chosen = np.flatnonzero(ages >> level & 1)
            result[chosen] = result[chosen] @ self.square(level)
        return result

    def every_age(self, beliefs: Floats, ages: Integers) -> Floats:
        """Each of the (states, n) beliefs at each age: shape (states, n, ages)."""
        if self.fades:
            kept, lost = self.fading(ages)
            aged: Floats = kept * beliefs[:, :, None]
            aged += lost * self.stationary[:, None, None]
            return aged
        return beliefs.T @ np.ascontiguousarray(self.powers(ages).transpose(2, 1, 0))

    def own_age(self, beliefs: Floats, ages: Integers) -> Floats:
        """Each of the (states, n) beliefs at its own age; they need not sum to 1."""
        if self.fades:
            kept, lost = self.fading(ages)
            return np.asarray(kept * beliefs + np.outer(self.stationary, lost * beliefs.sum(0)))
        rows = beliefs.T.copy()
        for level in range(int(ages.max()).bit_length()):
            chosen = (ages & (1 << level) != 0).nonzero()[0]
            self.move_rows(rows, chosen, chosen, level)
        return np.ascontiguousarray(rows.T)

    def move_rows(self, beliefs: Floats, origins: Integers, targets: Integers, level: int) -> None:
        """beliefs[targets] = beliefs[origins] @ T**(2**level), for a contiguous array."""
        row = np.dtype((np.void, beliefs.shape[1] * beliefs.itemsize))  # copies twice as fast
        moved = beliefs.take(origins, axis=0) @ self.square(level)
        beliefs.view(row)[:, 0][targets] = moved.view(row)[:, 0]

    @cached_property
    def period(self) -> int:
        if self.fades or self.matrix.diagonal().any():
            return 1
        steps = steps_from_first(self.matrix)
        origins, targets = np.nonzero(self.matrix)
        return int(np.gcd.reduce(steps[origins] + 1 - steps[targets]))

    @cached_property
    def limit(self) -> Floats:
        """The limit of T**(n * period): all that is left of a belief is its phase."""
        if self.period == 1:
            return self.stationary[None].repeat(len(self.matrix), axis=0)
        phases = steps_from_first(self.matrix) % self.period
        limit: Floats = self.period * self.stationary * (phases[:, None] == phases)
        return limit

    @cached_property
    def stride(self) -> int:
        """A multiple of the period at which the slow modes of T**age stop oscillating."""
        if self.fades or self.matrix.diagonal().min() >= 0.5:
            return 1
        modes = np.linalg.eigvals(self.matrix).astype(np.complex128)
        slow = modes[np.abs(modes) > 0.95]
        decay = np.maximum(-np.log(np.abs(slow)), 0)
        for stride in range(self.period, len(self.matrix) + 1, self.period):
            if (np.abs(np.angle(slow**stride)) <= 4 * stride * decay + 1e-9).all():
                return stride
        return self.period

    def settling_age(self, cap: int) -> int:
        """An age by which T**age has reached π to rounding, or `cap` if that is sooner."""
        if self.fades:
            return math.ceil(min(cap, -40 / math.log1p(-self._rate)))
        for level in range(cap.bit_length()):
            if np.abs(self.square(level) - self.stationary).sum(axis=1).max() < 1e-14:
                return 1 << level
        return cap
