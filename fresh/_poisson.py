"""The two-state full-sequence entropy, from the Poisson equation of the belief chain.

With x the log-odds of the predicted belief, and y running over silence and the symbols,

    g + v(x) = Σ_y p_y(x) [H(posterior_y(x)) + v(next_y(x))].

v is expanded in Chebyshev polynomials and the equation is collocated. Whatever v comes out, the
mean entropy differs from g by at most the largest residual.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from . import _functionals
from ._alphabet import log_ratios
from ._checks import Floats
from ._source import Source

_MAX_ORDER = 1024
_CHUNK_ENTRIES = 2**15
_PADDING = 0.05  # keeps the interval open when q (1 + η) = 1, and images off its ends
_DEPTH = 36.0  # how far, in log-odds, an infinite end of the interval is followed
_ROUNDING = 2e-13


def solve(
    source: Source, success: float, emission: Floats, tolerance: float
) -> tuple[float, float]:
    """The mean entropy and its error, for a source that is not a pure alternation."""
    chain = _BeliefChain(source, success, emission)
    order = min(16 + 4 * math.ceil(1.25 * chain.half_width), _MAX_ORDER)
    best = (source.entropy / 2, source.entropy / 2)
    while True:
        best = min(best, _collocate(chain, order), key=lambda result: result[1])
        if best[1] <= tolerance or order == _MAX_ORDER:
            return best
        order = min(order * 3 // 2, _MAX_ORDER)


class _BeliefChain:
    """One slot of the filter, in log-odds."""

    def __init__(self, source: Source, success: float, emission: Floats) -> None:
        up, down = float(source.matrix[0, 1]), float(source.matrix[1, 0])
        self.log_up, self.log_down = math.log(up), math.log(down)
        self.log_stay = [
            math.log1p(-leave) if leave < 0.5 else math.log(stay) if stay else -math.inf
            for leave, stay in zip((up, down), source.matrix.diagonal(), strict=True)
        ]
        low, high = sorted((self.log_up - self.log_stay[0], self.log_stay[1] - self.log_down))
        self.low = low if low > -math.inf else min(high, 0) - _DEPTH
        self.high = high if high < math.inf else max(low, 0) + _DEPTH
        self.centre = (self.low + self.high) / 2
        self.half_width = (self.high - self.low) / 2 + _PADDING
        self.ratios = np.append(log_ratios(emission), 0)[:, None]
        self.likelihoods = np.hstack([success * emission, np.full((2, 1), 1 - success)])

    def step(self, odds: Floats) -> tuple[Floats, Floats, Floats]:
        """Each outcome's probability, entropy and change of log-odds: shape (outcomes, points)."""
        probabilities = self.likelihoods.T @ expit([-odds, odds])
        posterior = odds + self.ratios
        entropies = _functionals.entropy(expit([-posterior, posterior]))
        drift = np.logaddexp(self.log_up - posterior, self.log_stay[1])
        drift -= np.logaddexp(self.log_stay[0], self.log_down + posterior)
        moves = np.minimum(np.maximum(self.ratios + drift, self.low - odds), self.high - odds)
        return probabilities, entropies, moves


def _collocate(chain: _BeliefChain, order: int) -> tuple[float, float]:
    """Solve on the odd points of a Chebyshev grid, and take the residual on all of them."""
    angles = np.linspace(0, np.pi, 2 * order + 1, dtype=np.float64)
    points = np.cos(angles)
    probabilities, entropies, moves = chain.step(chain.centre + chain.half_width * points)
    moves /= chain.half_width

    # A slow source barely moves in a slot, so small turns come from the move itself, through
    # cos a - cos b = 2 sin((a + b) / 2) sin((b - a) / 2), and not from subtracting angles.
    turns = np.arccos(points + moves) - angles
    small = np.abs(turns) < 0.2
    turns[small] = 2 * np.arcsin(-moves[small] / (2 * np.sin((angles + turns / 2)[small])))

    # T_k(cos a) - T_k(cos(a + turn)) = -Re[exp(i k a) (exp(i k turn) - 1)]
    change = np.zeros((order, len(angles)), dtype=np.complex128)
    step = max(_CHUNK_ENTRIES // change.size, 1)
    for first in range(0, len(turns), step):
        part = slice(first, first + step)
        change += (_powers_minus_one(turns[part], order) * probabilities[part]).sum(axis=1)
    change *= 1 + _powers_minus_one(angles, order)
    matrix = -change.real.T
    matrix[:, 0] = 1  # v's constant term is free, so its column carries g

    cost = (probabilities * entropies).sum(axis=0)
    try:
        solution = np.linalg.solve(matrix[1::2], cost[1::2])
    except np.linalg.LinAlgError:
        return 0.0, math.inf
    if not np.abs(solution).max() < 1e100:
        return 0.0, math.inf
    residual = float(np.abs(matrix @ solution - cost).max())
    return float(solution[0]), 2 * residual + _ROUNDING


def _powers_minus_one(angles: Floats, count: int) -> NDArray[np.complex128]:
    """exp(i k angle) - 1 for k < count, by doubling; it stays accurate for tiny angles."""
    result = np.zeros((count, *angles.shape), dtype=np.complex128)
    leap, known = np.expm1(1j * angles), 1
    while known < count:
        block = result[known : 2 * known]
        np.multiply(result[: len(block)], 1 + leap, out=block)
        block += leap
        leap, known = leap * (2 + leap), 2 * known
    return result
