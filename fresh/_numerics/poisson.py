"""The two-state full-sequence entropy, from the Poisson equation of the belief chain.

With x the log-odds of the predicted belief, and y running over silence and the symbols,

    g + v(x) = Σ_y p_y(x) [H(posterior_y(x)) + v(next_y(x))].

v is a polynomial, held by its values at Chebyshev points, where the equation is imposed. Whatever
v comes out, the mean entropy differs from g by at most the largest residual.
"""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from . import TINY, Floats
from .measures import entropy

_MAX_ORDER = 1024
_CHUNK_ENTRIES = 2**16
_STEP_ENTRIES = 2**14
_PADDING = 0.05  # keeps the interval open when q (1 + η) = 1, and images off its ends
_DEPTH = 36.0  # how far, in log-odds, an infinite end of the interval is followed
_ROUNDING = 2e-13


def means(
    matrix: Floats, success: Floats, emissions: Floats, goal: Callable[[Floats], Floats]
) -> Floats:
    """Rows of values and errors for a stack of channels; `goal` maps values to allowed errors.

    The source must not be a pure alternation.
    """
    mirrored = matrix[0, 1] == matrix[1, 0] and bool(
        (np.abs(emissions[:, 0] - emissions[:, 1, ::-1]) <= 1e-14 * emissions[:, 0]).all()
    )
    beliefs = _BeliefChain(matrix, mirrored)
    order = min((2 - mirrored) * max(math.ceil(4.2 * beliefs.half_width + 1), 7), _MAX_ORDER)
    best = np.full((2, len(success)), 0.5)
    pending = np.arange(len(success))
    with np.errstate(all="ignore"):  # a failed solve has no finite residual, and is not kept
        while True:
            found = _collocate(beliefs, _Grid.of(order), success[pending], emissions[pending])
            better = found[1] < best[1, pending]
            best[:, pending[better]] = found[:, better]
            pending = (best[1] > goal(best[0])).nonzero()[0]
            if not len(pending) or order == _MAX_ORDER:
                return best
            order = min(order + 2 * (order // 6), _MAX_ORDER)


class _BeliefChain:
    """One slot of the filter, on log-odds x scaled into [-1, 1].

    If swapping the states changes nothing, v is even: a polynomial of half the degree in 2x² - 1.
    """

    def __init__(self, matrix: Floats, mirrored: bool) -> None:
        self.matrix, self.mirrored = matrix, mirrored
        low, high = sorted(
            math.log(one) - math.log(zero) if zero and one else math.copysign(math.inf, one - zero)
            for zero, one in matrix.tolist()
        )
        self.low = low if low > -math.inf else min(high, 0) - _DEPTH
        self.high = high if high < math.inf else max(low, 0) + _DEPTH
        self.centre = (self.low + self.high) / 2
        self.half_width = (self.high - self.low) / 2 + _PADDING

    def step(self, points: Floats, likelihoods: Floats) -> tuple[Floats, Floats, Floats]:
        """Probability, entropy and move of each outcome at each point, for (2, outcomes)."""
        points = np.sqrt((1 + points) / 2) if self.mirrored else points
        odds = self.centre + self.half_width * points
        prior = 1 / (1 + np.exp([odds, -odds]))
        joint = likelihoods[:, :, None] * prior[:, None]
        probabilities = joint[0] + joint[1]
        after = (self.matrix.T @ joint.reshape(2, -1)).reshape(joint.shape)
        # after[1] prior[0] - after[0] prior[1], written so that a slow source keeps its digits
        lead = joint[0] * self.matrix[0, 1] - joint[1] * self.matrix[1, 0]
        lead += (likelihoods[1] - likelihoods[0])[:, None] * (prior[0] * prior[1])
        lesser = np.minimum(after[1] * prior[0], after[0] * prior[1])
        moves = np.copysign(np.log1p(np.abs(lead) / (lesser + TINY)), lead)
        moves = np.minimum(np.maximum(moves, self.low - odds), self.high - odds) / self.half_width
        if self.mirrored:
            moves *= 4 * points + 2 * moves
        moves += 1e-100  # the barycentric formula divides by the distance to a node
        return probabilities, entropy(joint / (probabilities + TINY)), moves


class _Grid:
    """Chebyshev nodes, and the points between them at which the residual is taken."""

    def __init__(self, order: int) -> None:
        angles = np.linspace(0, np.pi, 2 * order + 1)
        self.order = order
        self.points = np.cos(np.concatenate([angles[1::2], angles[::2]]))
        self.weights = np.sin(angles[1::2]) * (-1.0) ** np.arange(order)
        self.gaps = self.points - self.points[:order, None]  # (nodes, points)
        self._terms = self.weights[:, None] / self.gaps[:, order:]
        self._between = self._terms / self._terms.sum(axis=0)
        self._nearest = np.minimum(np.arange(order + 1), order - 1)

    @staticmethod
    @lru_cache(maxsize=16)
    def of(order: int) -> "_Grid":
        return _Grid(order)

    def landing(self, moves: Floats, probabilities: Floats) -> Floats:
        """Σ over outcomes of probability * (Lagrange basis at point + move) / weights.

        It maps (channels, outcomes, points) to (channels, nodes, points).
        """
        total = None
        for part in _slices(moves.shape[1], _CHUNK_ENTRIES // self.gaps.size):
            terms = self.gaps + moves[:, part, None]
            np.divide(1.0, terms, out=terms)
            shares = probabilities[:, part] / (self.weights @ terms)
            some = np.einsum("cyjp,cyp->cjp", terms, shares)
            total = some if total is None else total + some
        return np.asarray(total)

    def changes(self, landing: Floats, values: Floats) -> Floats:
        """The mean of v(next) - v(point) at every point, from differences so as to keep digits."""
        from_nodes = values[:, :, None] - values[:, None]
        from_nodes *= landing[:, :, : self.order]
        rises = values[:, :, None] - values[:, None, self._nearest]
        rises -= np.einsum("cjp,jp->cp", rises, self._between)[:, None]
        rises *= self._terms
        between = np.einsum("cjp,cjp->cp", rises, landing[:, :, self.order :])
        return np.concatenate([self.weights @ from_nodes, -between], axis=1)


def _slices(count: int, step: int) -> Iterator[slice]:
    return (slice(first, first + max(step, 1)) for first in range(0, count, max(step, 1)))


def _collocate(beliefs: _BeliefChain, grid: _Grid, success: Floats, emissions: Floats) -> Floats:
    result = np.empty((2, len(success)))
    order, symbols = grid.order, emissions.shape[2]
    for batch in _slices(len(success), _STEP_ENTRIES // (symbols * len(grid.points))):
        heard = success[batch, None, None]
        likelihoods = np.ones((2, len(heard) * symbols + 1))  # silence comes last
        likelihoods[:, :-1] = emissions[batch].transpose(1, 0, 2).reshape(2, -1)
        probabilities, entropies, moves = beliefs.step(grid.points, likelihoods)
        entropies *= probabilities
        # Between nodes, v(x + move) - v(x) is the move times an interpolated slope.
        probabilities[:, order:] *= moves[:, order:]
        shape = len(heard), symbols, -1
        cost = heard[:, 0] * entropies[:-1].reshape(shape).sum(axis=1)
        cost += (1 - heard[:, 0]) * entropies[-1]
        silent = grid.landing(moves[None, -1:], probabilities[None, -1:])
        moves, probabilities = moves[:-1].reshape(shape), heard * probabilities[:-1].reshape(shape)
        for part in _slices(len(heard), _CHUNK_ENTRIES // (symbols * grid.gaps.size)):
            landing = grid.landing(moves[part], probabilities[part])
            landing += (1 - heard[part]) * silent
            result[:, batch][:, part] = _solve(grid, landing, cost[part])
    return result


def _solve(grid: _Grid, landing: Floats, cost: Floats) -> tuple[Floats, Floats]:
    """g and its error. The unknowns are v * weights, with g in the place of the middle one."""
    order, middle = grid.order, grid.order // 2
    system = landing[:, :, :order].copy()
    diagonal = system.reshape(len(system), -1)[:, :: order + 1]
    diagonal[:] = 0  # and then minus all that leaves, so that nothing cancels
    diagonal -= grid.weights @ system / grid.weights
    system[:, middle] = -1
    mean, residuals = np.zeros(len(cost)), cost
    for _ in range(2):  # a slow source has a huge v, and a second solve mends its rounding
        try:
            found = np.linalg.solve(system.transpose(0, 2, 1), -residuals[:, :order, None])[:, :, 0]
        except np.linalg.LinAlgError:
            return mean, np.full(len(cost), np.inf)
        gain = found[:, middle].copy()
        found[:, middle] = 0
        mean += gain
        residuals = residuals + grid.changes(landing, found / grid.weights) - gain[:, None]
        if np.abs(residuals[:, :order]).max() < _ROUNDING:
            break
    return mean, 2 * np.abs(residuals).max(axis=1) + _ROUNDING
