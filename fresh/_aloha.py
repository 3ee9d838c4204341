"""Slotted ALOHA: the chance p_s that a slot delivers a packet, and who sent it.

The paper has one ζ for all in Sec. II-B, and one for each ring in Sec. V-B and its appendix.

`arrival` holds z_i = ζ_i (1 - erasure), the chance that a node of ring i is heard in a slot. A
packet is decoded if it arrives alone or, with `capture`, outshouts the others. Both forms
return p_s and each ring's share of the decoded packets, for which `shares` stands in if there
are none.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlog1py, xlogy

from ._capture import Capture, chance_to_lose, log_survival
from ._numerics import Floats


def one_arrives(nodes: ArrayLike, arrival: float) -> Floats:
    """p_s = m z (1 - z)^(m - 1), the chance that exactly one of m equal nodes is heard."""
    others = np.maximum(np.subtract(nodes, 1), 0)
    return np.asarray(np.multiply(nodes, arrival) * np.exp(xlog1py(others, -arrival)))


def random_positions(
    nodes: int, shares: Floats, arrival: Floats, capture: Capture | None, ranges: Floats
) -> tuple[float, Floats]:
    """Every slot, each node falls into ring i with probability a_i, so z = Σ a_i z_i.

    Then p_s = m z (1 - z)^(m - 1), and ring i sends a share a_i z_i / z of the decoded packets.
    """
    by_ring = shares * arrival
    mean = float(by_ring.sum())
    if mean == 0:
        return 0.0, shares
    origin = by_ring / mean
    if nodes == 0:
        return 0.0, origin
    if capture is not None:
        lost = chance_to_lose(capture, ranges, by_ring)
        return _from_logs(_log(nodes * by_ring) + xlog1py(nodes - 1, -lost), shares)
    mean = min(mean, float(arrival.max()))  # rounding may have taken it above 1
    return float(one_arrives(nodes, mean)), origin


def fixed_layout(
    counts: Floats, shares: Floats, arrival: Floats, capture: Capture | None, ranges: Floats
) -> tuple[float, Floats]:
    """Ring i holds m_i nodes for good, and delivers m_i z_i / (1 - z_i) Π_j (1 - z_j)^m_j."""
    log_sends = _log(counts * arrival)
    if capture is not None:
        return _from_logs(log_sends + log_survival(capture, ranges, arrival, counts), shares)
    log_ring_silent = xlog1py(counts, -arrival)
    # Sums from both ends, because a ring with z = 1 contributes -inf and cannot be subtracted.
    inside = np.concatenate([[0], np.cumsum(log_ring_silent)[:-1]])
    outside = np.concatenate([np.cumsum(log_ring_silent[::-1])[-2::-1], [0]])
    log_alone_in_ring = xlog1py(np.maximum(counts - 1, 0), -arrival)
    return _from_logs(log_sends + log_alone_in_ring + (inside + outside), shares)


def _log(values: Floats) -> Floats:
    """The logarithm, without a warning at 0."""
    return xlogy(1, values)


def _from_logs(log_decoded: Floats, stand_in: Floats) -> tuple[float, Floats]:
    """p_s and the senders' shares of it. Logarithms keep the shares where p_s underflows."""
    peak = float(log_decoded.max())
    if peak == -math.inf:
        return 0.0, stand_in
    weights = np.exp(log_decoded - peak)
    return min(math.exp(peak) * float(weights.sum()), 1.0), weights / weights.sum()
