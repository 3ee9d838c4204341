"""Proven bounds on a two-state full-sequence mean, from receivers that live on a grid of beliefs.

A belief between two nodes is split between them, keeping its mean. This can be read in two ways:

- If the split may see the true state, the node is the exact belief of a genie-aided receiver. That
  knows more than the real one, and every measure is concave, so its mean is a lower bound.
- If the split is a coin toss, the node is the memory of a finite-state receiver. That knows less,
  so the mean measure of P(state | node) is an upper bound.

Each is a finite Markov chain from packet to packet, whose stationary law is one sparse solve. The
gap between the bounds closes with the square of the grid's spacing.

Lovejoy (1991), "Computationally feasible bounds for partially observed Markov decision processes",
Operations Research 39(1), interpolates beliefs in this way. Tal and Vardy (2013), "How to construct
polar codes", IEEE Trans. Inf. Theory 59(10), enclose a channel between upgraded and degraded ones.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .. import TINY, Floats, Integers
from ..markov import Chain
from ..measures import Measure
from ..summed.geometric import log_silence
from .alphabet import log_ratios, occurring

_FIRST_NODES = 201
_MAX_NODES = 60_000
_MAX_WORK = 1e10  # nodes * bandwidth**2, the cost of the sparse solve
_DECISIVE = 20  # a log-likelihood ratio that sends every belief to an end of the grid
_FEW_SYMBOLS = 16  # an alphabet that is used as it is
_SYMBOL_LOG_ODDS = 15  # a larger one is put on a grid that is even out to these log-odds
_ROUNDING = 1e-9  # relative


def mean(
    chain: Chain, success: float, emission: Floats, measure: Measure, goal: Callable[[float], float]
) -> tuple[float, float]:
    """The middle of the bounds and half their gap, refined until that is within `goal(value)`."""
    emission = occurring(emission)
    nodes, most = float(_FIRST_NODES), _affordable_nodes(chain, success, emission)
    while True:
        low, high = enclose(chain, success, emission, measure, int(nodes) | 1)
        value, error = (low + high) / 2, abs(high - low) / 2
        shortfall = error / goal(low)
        if shortfall <= 1 or nodes >= most:
            return value, error
        # The gap falls as 1 / nodes**2. Aim 15 % beyond that, but trust it only up to fourfold.
        nodes = min(nodes * min(1.15 * math.sqrt(shortfall), 4), most)


def _affordable_nodes(chain: Chain, success: float, emission: Floats) -> float:
    """The largest grid to try. A packet moves a belief across a band of it, which costs work."""
    ratios = np.abs(log_ratios(emission))
    longest_move = float(ratios[ratios < _DECISIVE].max(initial=0)) + 0.01  # ageing moves it too
    half_span = math.log1p(1 / _softening(chain, success, emission))
    band = min(longest_move / half_span, 1)  # as a share of the nodes
    return min(_MAX_NODES, math.cbrt(_MAX_WORK / band**2))


def enclose(
    chain: Chain, success: float, emission: Floats, measure: Measure, nodes: int
) -> tuple[float, float]:
    """A lower and an upper bound, from a grid with an odd number of nodes."""
    emission = occurring(emission)
    grid = _Grid(nodes, _softening(chain, success, emission))
    upgraded, degraded = _few_symbols(emission, grid.spacing)
    predicted = chain.matrix.T @ grid.beliefs

    # A step begins in the slot before a packet: predict, and condition on the symbol. The
    # genie-aided chain runs on nodes, and the finite-state one on pairs (node, true state).
    successors, chances = _condition(predicted, upgraded)
    genie_aided = grid.transitions(successors, chances[:, :, None, None])
    successors, _ = _condition(predicted, degraded)
    step_and_emit = degraded.T[:, None] * chain.matrix  # (symbols, from, to)
    finite_state = grid.transitions(successors, step_and_emit[None])

    # Then wait until the slot before the next packet.
    for chance, power in _age_digits(chain, success):
        aged = (power.T @ grid.beliefs)[:, :, None]
        wait = grid.transitions(aged, np.full((1, 1, 1, 1), chance))
        genie_aided = (1 - chance) * genie_aided + genie_aided @ wait
        wait = grid.transitions(aged, chance * power[None, None])
        finite_state = (1 - chance) * finite_state + finite_state @ wait

    try:
        masses = _stationary(genie_aided)  # (nodes,)
        joint = _stationary(finite_state).reshape(-1, 2).T  # (states, nodes)
    except RuntimeError:  # singular: rounding has cut the chain in two
        return 0.0, float(measure(chain.stationary))
    low = float(masses @ measure(grid.beliefs))
    high = float(joint.sum(axis=0) @ measure(joint / (joint.sum(axis=0) + TINY)))
    # Both chains must give back π; how far they miss shows what rounding did to the solves.
    marginals = np.array([grid.beliefs @ masses, joint.sum(axis=1)])
    slack = _ROUNDING + float(np.abs(marginals / chain.stationary - 1).max())
    return max(low * (1 - slack), 0), high * (1 + slack) + 1e-16


def _condition(predicted: Floats, emission: Floats) -> tuple[Floats, Floats]:
    """Bayes' rule at each node: (2, nodes, symbols) posteriors and (nodes, symbols) chances."""
    joint = predicted[:, :, None] * emission[:, None]
    chances = joint.sum(axis=0)
    return np.where(chances > 0, joint / (chances + TINY), predicted[:, :, None]), chances


def _softening(chain: Chain, success: float, emission: Floats) -> float:
    """The probability below which the source moves a belief more than the packets do.

    It only shapes the grid: the bounds hold for any value, and the factor 0.3 is not critical.
    """
    squared_moves = np.minimum(log_ratios(emission) ** 2, 1)  # in log-odds
    evidence_a_slot = success * float(emission.mean(axis=0) @ squared_moves)
    rarest_step = float(chain.matrix[chain.matrix > 0].min())
    balance = 0.3 * rarest_step / (evidence_a_slot + TINY)
    return max(min(balance, float(chain.stationary.min())), 1e-30)


class _Grid:
    """Beliefs b from 0 to 1, evenly spaced in log((b + softening) / (1 - b + softening)).

    That is the log-odds, except close to the ends. `beliefs` has shape (2, nodes).
    """

    def __init__(self, nodes: int, softening: float) -> None:
        half_span = math.log1p(1 / softening)
        steps = np.linspace(0, 2 * half_span, nodes)
        # Floats are sparse near 1, so the upper half is held as the mirror image of the lower.
        lower = (softening * np.expm1(steps) / (1 + np.exp(steps - half_span)))[: nodes // 2]
        self._lower_half = np.append(lower, 0.5)
        in_state_one = np.concatenate([self._lower_half, 1 - lower[::-1]])
        self.nodes, self.spacing = nodes, float(steps[1])
        self.beliefs = np.array([in_state_one[::-1], in_state_one])

    def split(self, beliefs: Floats) -> tuple[Integers, Floats]:
        """The two nodes around each of the (2, ...) beliefs, and their shares: both (2, ...)."""
        half, lesser = self._lower_half, np.minimum(beliefs.min(axis=0), 0.5)
        below = np.minimum(half.searchsorted(lesser, side="right"), len(half) - 1) - 1
        shares = np.array([half[below + 1] - lesser, lesser - half[below]])
        neighbours = np.array([below, below + 1])
        neighbours = np.where(beliefs[1] > beliefs[0], self.nodes - 1 - neighbours, neighbours)
        return neighbours, shares / shares.sum(axis=0)

    def transitions(self, successors: Floats, blocks: Floats) -> sparse.csr_array:
        """The transition matrix of a chain that has `size` states at each node.

        Each outcome takes a node to one of the (2, nodes, outcomes) successors, which is split.
        `blocks` holds its probabilities, and broadcasts to (nodes, outcomes, size, size).
        """
        size = blocks.shape[-1]
        neighbours, shares = (part[..., None, None] for part in self.split(successors))
        inner = np.arange(size)
        rows = size * np.arange(self.nodes)[:, None, None, None] + inner[:, None]
        columns = size * neighbours + inner
        data, rows, columns = np.broadcast_arrays(shares * blocks, rows, columns)
        places = rows.ravel(), columns.ravel()
        return sparse.csr_array((data.ravel(), places), shape=(size * self.nodes,) * 2)


def _few_symbols(emission: Floats, spacing: float) -> tuple[Floats, Floats]:
    """An upgraded and a degraded channel with few symbols, by splitting symbols like beliefs."""
    if emission.shape[1] <= _FEW_SYMBOLS:
        return emission, emission
    grid = _Grid(int(2 * _SYMBOL_LOG_ODDS / spacing) | 1, math.exp(-_SYMBOL_LOG_ODDS))
    neighbours, shares = grid.split(emission / emission.sum(axis=0))
    used, groups = np.unique(neighbours.ravel(), return_inverse=True)
    degraded: Floats = np.array([np.bincount(groups, (shares * row).ravel()) for row in emission])
    upgraded = degraded.sum(axis=0) * grid.beliefs[:, used]
    return (upgraded, degraded) if len(used) < emission.shape[1] else (emission, emission)


def _age_digits(chain: Chain, success: float) -> Iterator[tuple[float, Floats]]:
    """For each binary digit of a geometric age, the chance that it is 1, and its power of T.

    P(age) ∝ (1 - p_s)**age is a product over the digits, so they are independent. A wait therefore
    needs one split for each digit, and not one for each slot.
    """
    level = 0
    while (odds := math.exp(log_silence(success) * 2.0**level)) > 1e-16:
        yield odds / (1 + odds), chain.square(level)
        level += 1


def _stationary(transitions: sparse.csr_array) -> Floats:
    """The stationary law, by sparse LU. One balance equation gives way to the sum being 1."""
    # I - P, with the diagonal taken from the other entries so that nothing cancels.
    moves = transitions - sparse.diags_array(transitions.diagonal())
    balance = sparse.csc_array(sparse.diags_array(moves.sum(axis=1)) - moves)
    size = balance.shape[0]
    system = sparse.hstack([balance[:, :-1], sparse.csc_array(np.ones((size, 1)))], format="csc")
    right_side = np.append(np.zeros(size - 1), 1)
    factors: Any = splu(system)  # the stubs lack `trans`
    law: Floats = factors.solve(right_side, trans="T")
    return np.maximum(law, 0)
