"""The likelihood of a packet log under a two-state source and the power law of reliability.

The log is a hidden Markov model that is seen only in the slots of its packets. Its likelihood is
the forward algorithm (Rabiner 1989, Proc. IEEE 77(2)) written as a product of matrices, one a
packet::

    step[x, x'] = T**gap[x, x'] * P(reading | x')

Here `up` and `down` are the probabilities of a step from 0 to 1 and from 1 to 0.
"""

import math

import numpy as np
from numpy.typing import NDArray

from . import TINY, Floats, Integers

_FARTHEST = 1e300  # keeps 0 * log(distance) a number


class PacketLog:
    """Packets in order of time, as three arrays of shape (packets,). Likelihoods are in nats."""

    def __init__(self, slots: Integers, readings: Integers, distances: Floats) -> None:
        # Unsigned differences are right even where signed ones would overflow.
        unsigned = slots.view(np.uint64)
        self._gaps = unsigned[1:] - unsigned[:-1]
        self._readings = readings.astype(np.float64)
        self._unreached = np.isinf(distances)
        self._log_distances = np.log1p(np.minimum(distances, _FARTHEST))

    def log_likelihood(self, up: float, down: float, alpha: float) -> float:
        """log P(readings | slots, distances)."""
        # Nothing is known before the first packet, so it has lost everything.
        lost = np.append(1, memory_lost(up + down, self._gaps))
        steps = transitions(up, down, lost)
        steps *= self._emissions(alpha)
        return _log_product(steps)

    def independent_log_likelihood(self, share_of_ones: float, alpha: float) -> float:
        """The same for a source without memory, whose state is drawn afresh for every packet."""
        if_zero, if_one = self._emissions(alpha)
        return float(np.log((1 - share_of_ones) * if_zero + share_of_ones * if_one + TINY).sum())

    def _emissions(self, alpha: float) -> Floats:
        """P(reading | state) with shape (2, packets)."""
        wrong = np.minimum(-np.expm1(-alpha * self._log_distances), 0.5)
        wrong[self._unreached] = 0.5
        # Each is `wrong` where the reading differs from the state, and 1 - `wrong` elsewhere.
        return np.abs([1 - self._readings - wrong, self._readings - wrong])


def memory_lost(rate: float, gaps: NDArray[np.uint64]) -> Floats:
    """1 - λ**gap, where λ = 1 - rate is the chain's second eigenvalue and rate = up + down."""
    if rate < 1:
        return np.asarray(-np.expm1(math.log1p(-rate) * gaps))
    # λ is negative: the chain alternates, and overshoots its stationary law after odd gaps.
    size = (rate - 1) ** gaps.astype(np.float64)
    return np.where(gaps % 2 == 1, 1 + size, 1 - size)


def transitions(up: float, down: float, lost: Floats) -> Floats:
    """T**gap = (1 - lost) I + lost π with shape (from, to, gaps), from :func:`memory_lost`."""
    rises, falls = lost * (up / (up + down)), lost * (down / (up + down))
    # Rounding can put either a last digit above 1.
    return np.array([[np.abs(1 - rises), rises], [falls, np.abs(1 - falls)]])


def _log_product(steps: Floats) -> float:
    """log of the first row's sum in the product of (2, 2, n) matrices.

    Neighbours are merged in pairs, so that NumPy does the work in log2(n) rounds. Each product
    is scaled to sum to 1, which prevents underflow.
    """
    log_scale = 0.0
    while (count := steps.shape[2]) > 1:
        first, second = steps[:, :, : count - 1 : 2], steps[:, :, 1::2]
        merged = np.einsum("ijn,jkn->ikn", first, second)
        scales = merged.reshape(4, -1).sum(axis=0) + TINY
        log_scale += float(np.log(scales).sum())
        merged *= 1 / scales
        steps = np.concatenate([merged, steps[:, :, -1:]], axis=2) if count % 2 else merged
    return log_scale + math.log(float(steps[0].sum()) + TINY)
