"""Slotted ALOHA: the chance p_s that a slot delivers a packet, and who sent it.

`arrival` holds z_i = ζ_i (1 - erasure), the chance that a node of ring i is heard in a slot. A
packet is decoded if it arrives alone or, with `capture`, outshouts the others.
"""

import math

import numpy as np
from scipy.special import xlog1py, xlogy

from ._capture import Capture, chance_to_lose, log_survival
from ._numerics import Floats


def random_positions(
    nodes: int, shares: Floats, arrival: Floats, capture: Capture | None, ranges: Floats
) -> tuple[float, Floats]:
    """Every slot, each node falls into ring i with probability a_i: p_s = m z (1 - z)^(m - 1)."""
    by_ring = shares * arrival
    mean = float(by_ring.sum())
    if mean == 0:
        return 0.0, shares
    origin = by_ring / mean
    if nodes == 0:
        return 0.0, origin
    if capture is not None:
        lost = chance_to_lose(capture, ranges, by_ring)
        return _from_logs(xlogy(1, nodes * by_ring) + xlog1py(nodes - 1, -lost), shares)
    mean = min(mean, float(arrival.max()))
    return nodes * mean * math.exp(xlog1py(nodes - 1, -mean)), origin


def fixed_layout(
    counts: Floats, shares: Floats, arrival: Floats, capture: Capture | None, ranges: Floats
) -> tuple[float, Floats]:
    """Ring i holds m_i nodes for good, and delivers m_i z_i / (1 - z_i) Π_j (1 - z_j)^m_j."""
    sends = xlogy(1, counts * arrival)
    if capture is not None:
        return _from_logs(sends + log_survival(capture, ranges, arrival, counts), shares)
    silent = xlog1py(counts, -arrival)
    # Sums from both ends, because a ring with z = 1 contributes -inf and cannot be subtracted.
    inner = np.concatenate([[0], np.cumsum(silent)[:-1]])
    outer = np.concatenate([np.cumsum(silent[::-1])[-2::-1], [0]])
    return _from_logs(
        sends + xlog1py(np.maximum(counts - 1, 0), -arrival) + (inner + outer), shares
    )


def _from_logs(decoded: Floats, stand_in: Floats) -> tuple[float, Floats]:
    """Logarithms keep the origin where p_s underflows."""
    peak = float(decoded.max())
    if peak == -math.inf:
        return 0.0, stand_in
    weights = np.exp(decoded - peak)
    return min(math.exp(peak) * float(weights.sum()), 1.0), weights / weights.sum()
