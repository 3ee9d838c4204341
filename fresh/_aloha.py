"""Slotted ALOHA: the chance of a lone arrival, and the ring that it comes from.

`arrival` holds z_i = ζ_i (1 - erasure), the chance that a node of ring i is heard in a slot.
"""

import math

import numpy as np
from scipy.special import xlog1py, xlogy

from ._checks import Floats


def random_positions(nodes: int, shares: Floats, arrival: Floats) -> tuple[float, Floats]:
    """Every slot, each node falls into ring i with probability `shares[i]`."""
    by_ring = shares * arrival
    mean = float(by_ring.sum())
    if mean == 0:
        return 0.0, shares
    origin = by_ring / mean
    mean = min(mean, float(arrival.max()))
    if nodes == 0:
        return 0.0, origin
    return nodes * mean * math.exp(xlog1py(nodes - 1, -mean)), origin


def fixed_layout(counts: Floats, shares: Floats, arrival: Floats) -> tuple[float, Floats]:
    """Ring i holds `counts[i]` nodes for good. Logarithms keep the origin where p_s underflows."""
    silent = xlog1py(counts, -arrival)
    # Sums from both ends, because a ring with z = 1 contributes -inf and cannot be subtracted.
    inner = np.concatenate([[0], np.cumsum(silent)[:-1]])
    outer = np.concatenate([np.cumsum(silent[::-1])[-2::-1], [0]])
    alone = xlogy(1, counts * arrival) + xlog1py(np.maximum(counts - 1, 0), -arrival)
    alone += inner + outer
    peak = float(alone.max())
    if peak == -math.inf:
        return 0.0, shares
    weights = np.exp(alone - peak)
    return min(math.exp(peak) * float(weights.sum()), 1.0), weights / weights.sum()
