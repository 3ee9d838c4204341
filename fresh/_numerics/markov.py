"""A Markov chain: its stationary law, its paths, and what it does to a belief over time.

T is the (states, states) transition matrix, with rows that sum to 1, and π its stationary law.
"""

import math
from bisect import bisect_right
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import shortest_path

from . import TINY, Floats, Integers

_JUMPS_AT_ONCE = 2**18
_SLOW_MODE = 0.95  # an eigenvalue larger than this in size outlasts a few dozen slots
_RADIANS_PER_LIFETIME = 4  # a mode that turns less while it decays by a factor e looks smooth
_LIFETIMES_TO_SETTLE = 40  # exp(-40) is below the rounding of 1


def stationary_law(matrix: Floats) -> Floats:
    """π by GTH elimination: Gaussian elimination arranged so that it never subtracts.

    Grassmann, Taksar and Heyman (1985), "Regenerative analysis and steady state distributions for
    Markov chains", Operations Research 33(5).
    """
    # Remove the states from the last down, and pass on the flow that went through each.
    censored = matrix.copy()
    leaving = np.ones(len(matrix))
    for state in range(len(matrix) - 1, 0, -1):
        leaving[state] = max(censored[state, :state].sum(), TINY)
        exits = censored[state, :state] / leaving[state]
        censored[:state, :state] += np.outer(censored[:state, state], exits)
    # Put them back, each with the weight that balances its inflow and outflow. Multiplying the
    # others by the outflow, where the textbook divides by it, cannot overflow.
    law = np.ones(len(matrix))
    for state in range(1, len(matrix)):
        law[state] = law[:state] @ censored[:state, state]
        law[:state] *= leaving[state]
        law[: state + 1] /= law[: state + 1].sum()
    return law


def posteriors(prior: Floats, emission: Floats) -> tuple[Floats, Floats]:
    """Bayes' rule for a (states, ...) emission: P(state | symbol), shaped alike, and P(symbol).

    A symbol that never occurs leaves the prior as it is.
    """
    prior = prior.reshape(-1, *[1] * (emission.ndim - 1))
    beliefs = prior * emission
    marginals = beliefs.sum(axis=0)
    never = marginals == 0
    beliefs /= np.where(never, 1, marginals)
    np.copyto(beliefs, prior, where=never)
    return beliefs, marginals


def path(matrix: Floats, stationary: Floats, slots: int, rng: np.random.Generator) -> Integers:
    """The state in each slot of a stationary path.

    It draws the jump chain, and then a geometric stay in each state visited, so a slow source
    costs little.
    """
    moves = np.cumsum(matrix * (1 - np.eye(len(matrix))), axis=1)
    leaving = np.minimum(moves[:, -1], 1)
    jump_cdf = (moves / moves[:, -1:]).tolist()
    state = int(rng.choice(len(matrix), p=stationary))
    states, filled = np.empty(slots, dtype=np.int64), 0
    expected_jumps = int(slots * (stationary @ leaving))
    batch = min(expected_jumps + 16, _JUMPS_AT_ONCE)  # a seed's path depends on this size
    while filled < slots:
        visited = []
        for draw in rng.random(batch).tolist():
            visited.append(state)
            state = bisect_right(jump_cdf[state], draw)
        stays = np.minimum(rng.geometric(leaving[visited]), slots)
        ends = np.minimum(filled + np.cumsum(stays), slots)
        lengths = np.diff(ends, prepend=filled).astype(np.intp)
        states[filled : ends[-1]] = np.repeat(visited, lengths)
        filled = int(ends[-1])
    return states


def tabulated(ages: Integers) -> tuple[Integers, Integers]:
    """Ages to compute a table at, and the row of that table for each of `ages`.

    Short ages repeat, so the table is often far smaller than `ages`.
    """
    if ages.max() < len(ages):
        return np.arange(ages.max() + 1), ages
    return ages, np.arange(len(ages))


class Chain:
    """T**age for any age. No step subtracts, so small probabilities keep their digits.

    The general method is repeated squaring. Two states whose second eigenvalue λ is positive have
    the closed form T**age = λ**age I + (1 - λ**age) π, which makes the benchmark's
    two-state tracking twice as fast, and its forgetful entropy for rare packets three times.
    """

    def __init__(self, matrix: Floats, stationary: Floats) -> None:
        self.matrix = matrix
        self.stationary = stationary
        self._squares = {0: matrix}
        self._spectral_gap = float(matrix[0, 1] + matrix[1, 0])  # 1 - λ, if there are two states
        self._has_closed_form = len(matrix) == 2 and self._spectral_gap < 1

    def _kept_and_lost(self, ages: Integers) -> tuple[Floats, Floats]:
        """The closed form's weights, λ**age and 1 - λ**age."""
        exponent = ages * math.log1p(-self._spectral_gap)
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
        if self._has_closed_form:
            kept, lost = self._kept_and_lost(ages[:, None, None])
            return kept * identity + lost * self.stationary
        return self._by_squaring(np.tile(identity, (len(ages), 1, 1)), ages)

    def advance(self, beliefs: Floats, ages: Integers) -> None:
        """Multiply each of the (n, states) beliefs by T**age in place. Each must sum to 1."""
        if self._has_closed_form:
            table, rows = tabulated(ages)
            kept, lost = self._kept_and_lost(table)
            beliefs *= np.column_stack([kept, kept]).take(rows, axis=0)
            beliefs += np.outer(lost, self.stationary).take(rows, axis=0)
        else:
            self._by_squaring(beliefs, ages)

    def _by_squaring(self, stack: Floats, ages: Integers) -> Floats:
        """Multiply each stack[n] by T**ages[n] in place: one product for each binary digit."""
        for level in range(int(ages.max(initial=0)).bit_length()):
            has_digit = np.flatnonzero((ages >> level) & 1 == 1)
            stack[has_digit] = stack.take(has_digit, axis=0) @ self.square(level)
        return stack

    @cached_property
    def _depths(self) -> Integers:
        """The fewest steps from state 0 to each state."""
        return shortest_path(self.matrix > 0, unweighted=True, indices=0).astype(np.int64)

    @cached_property
    def period(self) -> int:
        """The greatest common divisor of the lengths of all cycles.

        It is also that of depth[i] + 1 - depth[j] over all steps i → j: Denardo (1977), "Periods
        of connected networks and powers of nonnegative matrices", Math. Oper. Res. 2(1).
        """
        if self.matrix.diagonal().any():
            return 1
        origins, targets = np.nonzero(self.matrix)
        return int(np.gcd.reduce(self._depths[origins] + 1 - self._depths[targets]))

    def limit(self, phase: int) -> Floats:
        """The limit of T**(phase + n * period): all that is left of a state is its cyclic class."""
        if self.period == 1:
            return self.stationary[None].repeat(len(self.matrix), axis=0)
        reachable = (self._depths[:, None] + phase - self._depths) % self.period == 0
        limit: Floats = self.period * self.stationary * reachable
        return limit

    @cached_property
    def stride(self) -> int:
        """A multiple of the period such that T**(n * stride) is smooth in n.

        A nearly periodic chain has slow eigenvalues that are negative or complex, so T**age
        oscillates. Steps of the right length turn each of them by almost a whole circle.
        """
        if self._has_closed_form or self.matrix.diagonal().min() >= 0.5:
            return 1  # a chain that mostly stays put has no such eigenvalue
        eigenvalues = np.linalg.eigvals(self.matrix).astype(np.complex128)
        slow = eigenvalues[np.abs(eigenvalues) > _SLOW_MODE]
        decay = np.maximum(-np.log(np.abs(slow)), 0)
        for stride in range(self.period, len(self.matrix) + 1, self.period):
            turns = np.abs(np.angle(slow**stride))
            if (turns <= _RADIANS_PER_LIFETIME * stride * decay + 1e-9).all():
                return stride
        return self.period

    def mixing_time(self, cap: int) -> int:
        """An age by which T**age has reached π to rounding, or `cap` if that is sooner."""
        if self._has_closed_form:
            return math.ceil(min(cap, -_LIFETIMES_TO_SETTLE / math.log1p(-self._spectral_gap)))
        for level in range(cap.bit_length()):
            if np.abs(self.square(level) - self.stationary).sum(axis=1).max() < 1e-14:
                return 1 << level
        return cap
