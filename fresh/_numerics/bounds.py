"""Proven bounds on a two-state full-sequence mean, from receivers that live on a grid of beliefs.

A belief between two nodes is split between them, keeping its mean. If the split may see the true
state, the receiver knows more than the real one, which gives a lower bound. If it is a coin toss,
the receiver has a finite memory and knows less, which gives an upper bound.

The chains run from packet to packet. The binary digits of a geometric age are independent, so
ageing takes one split a digit and not one a slot, and the gap closes with the spacing squared.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from . import TINY, Floats, Integers
from .age_sum import log_silence
from .alphabet import log_ratios
from .markov import Chain
from .measures import Measure

_FIRST_NODES = 201
_MAX_NODES = 60_000
_MAX_WORK = 1e10  # nodes * bandwidth**2, the cost of the sparse solve
_FEW_SYMBOLS = 16
_ROUNDING = 1e-9  # relative


def mean(
    chain: Chain, success: float, emission: Floats, measure: Measure, goal: Callable[[float], float]
) -> tuple[float, float]:
    """The middle of the bounds and half their gap, refined until that is within `goal(value)`."""
    emission = emission[:, emission.any(axis=0)]
    ratios = np.abs(log_ratios(emission))
    reach = float(ratios[ratios < 20].max(initial=0))
    span = _Grid(3, _softening(chain, success, emission)).spacing * 2
    most = min(_MAX_NODES, (_MAX_WORK / min((2 * reach + 0.02) / span, 1) ** 2) ** (1 / 3))
    nodes = float(_FIRST_NODES)
    while True:
        low, high = enclose(chain, success, emission, measure, int(nodes) | 1)
        value, error = (low + high) / 2, abs(high - low) / 2
        shortfall = error / goal(low)
        if shortfall <= 1 or nodes >= most:
            return value, error
        nodes = min(nodes * min(1.15 * math.sqrt(shortfall), 4), most)


def enclose(
    chain: Chain, success: float, emission: Floats, measure: Measure, nodes: int
) -> tuple[float, float]:
    """A lower and an upper bound from a grid with an odd number of nodes."""
    grid = _Grid(nodes, _softening(chain, success, emission))
    finer, coarser = _few_symbols(emission, grid.spacing)
    predicted = chain.matrix.T @ grid.beliefs

    def posteriors(emission: Floats) -> tuple[Floats, Floats]:
        joint = predicted[:, :, None] * emission[:, None]
        chances = joint.sum(axis=0)
        return np.where(chances > 0, joint / (chances + TINY), predicted[:, :, None]), chances

    beliefs, chances = posteriors(finer)
    told = grid.transitions(beliefs, chances[:, :, None, None])
    # The untold chain runs on pairs (node, true state).
    step_and_emit = coarser.T[:, None] * chain.matrix
    untold = grid.transitions(posteriors(coarser)[0], step_and_emit[None])
    for chance, power in _age_digits(chain, success):
        aged = (power.T @ grid.beliefs)[:, :, None]
        told = (1 - chance) * told + told @ grid.transitions(aged, np.full((1, 1, 1, 1), chance))
        untold = (1 - chance) * untold + untold @ grid.transitions(aged, chance * power[None, None])

    try:
        masses, joint = _stationary(told), _stationary(untold).reshape(-1, 2).T
    except RuntimeError:  # singular: rounding has cut the chain in two
        return 0.0, float(measure(chain.stationary))
    low = float(masses @ measure(grid.beliefs))
    high = float(joint.sum(axis=0) @ measure(joint / (joint.sum(axis=0) + TINY)))
    # Both chains must give back π; how far they miss shows what rounding did to the solves.
    marginals = np.array([grid.beliefs @ masses, joint.sum(axis=1)])
    slack = _ROUNDING + float(np.abs(marginals / chain.stationary - 1).max())
    return max(low * (1 - slack), 0), high * (1 + slack) + 1e-16


def _softening(chain: Chain, success: float, emission: Floats) -> float:
    """The probability below which the source moves a belief more than the packets do."""
    emission = emission[:, emission.any(axis=0)]
    evidence = success * float(emission.mean(axis=0) @ np.minimum(log_ratios(emission) ** 2, 1))
    rarest = float(chain.matrix[chain.matrix > 0].min())
    return max(min(0.3 * rarest / (evidence + TINY), float(chain.stationary.min())), 1e-30)


class _Grid:
    """Beliefs b from 0 to 1, evenly spaced in log((b + softening) / (1 - b + softening))."""

    def __init__(self, nodes: int, softening: float) -> None:
        end = math.log1p(1 / softening)
        steps = np.linspace(0, 2 * end, nodes)
        lower = (softening * np.expm1(steps) / (1 + np.exp(steps - end)))[: nodes // 2]
        self._lower_half = np.append(lower, 0.5)
        ones = np.concatenate([self._lower_half, 1 - lower[::-1]])
        self.nodes, self.spacing = nodes, float(steps[1])
        self.beliefs = np.array([ones[::-1], ones])

    def split(self, beliefs: Floats) -> tuple[Integers, Floats]:
        """The two neighbours of each belief and their shares, on a new first axis."""
        half, lesser = self._lower_half, np.minimum(beliefs.min(axis=0), 0.5)
        outer = np.minimum(half.searchsorted(lesser, side="right"), len(half) - 1) - 1
        shares = np.array([half[outer + 1] - lesser, lesser - half[outer]])
        neighbours = np.array([outer, outer + 1])
        mirrored = np.where(beliefs[1] > beliefs[0], self.nodes - 1 - neighbours, neighbours)
        return mirrored, shares / shares.sum(axis=0)

    def transitions(self, beliefs: Floats, blocks: Floats) -> sparse.csr_array:
        """From (2, nodes, outcomes) successors, and a square block of weights for each."""
        size = blocks.shape[-1]
        neighbours, shares = (part[..., None, None] for part in self.split(beliefs))
        inner = np.arange(size)
        rows = size * np.arange(self.nodes)[:, None, None, None] + inner[:, None]
        data, rows, columns = np.broadcast_arrays(shares * blocks, rows, size * neighbours + inner)
        places = rows.ravel(), columns.ravel()
        return sparse.csr_array((data.ravel(), places), shape=(size * self.nodes,) * 2)


def _few_symbols(emission: Floats, spacing: float) -> tuple[Floats, Floats]:
    """A slightly better and a slightly worse channel, by splitting symbols like beliefs."""
    emission = emission[:, emission.any(axis=0)]
    if emission.shape[1] <= _FEW_SYMBOLS:
        return emission, emission
    lattice = _Grid(int(30 / spacing) | 1, math.exp(-15))
    neighbours, shares = lattice.split(emission / emission.sum(axis=0))
    used, groups = np.unique(neighbours.ravel(), return_inverse=True)
    coarser: Floats = np.array([np.bincount(groups, (shares * row).ravel()) for row in emission])
    finer = coarser.sum(axis=0) * lattice.beliefs[:, used]
    return (finer, coarser) if len(used) < emission.shape[1] else (emission, emission)


def _age_digits(chain: Chain, success: float) -> Iterator[tuple[float, Floats]]:
    """For each binary digit of the age, the chance that it is set and its power of T."""
    level = 0
    while (odds := math.exp(log_silence(success) * 2.0**level)) > 1e-16:
        yield odds / (1 + odds), chain.square(level)
        level += 1


def _stationary(transitions: sparse.csr_array) -> Floats:
    """The stationary law. One balance equation gives way to the sum being 1."""
    moves = transitions - sparse.diags_array(transitions.diagonal())
    generator = sparse.csc_array(sparse.diags_array(moves.sum(axis=1)) - moves)
    size = generator.shape[0]
    system = sparse.hstack([generator[:, :-1], sparse.csc_array(np.ones((size, 1)))], format="csc")
    factors: Any = splu(system)  # the stubs lack `trans`
    law: Floats = factors.solve(np.eye(1, size, size - 1)[0], trans="T")
    return np.maximum(law, 0)
