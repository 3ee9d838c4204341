"""The hypotheses of the paper's Theorem 1, that a threshold policy is optimal."""

import math

import numpy as np
from scipy.optimize import brentq

from ._input import scalars
from ._network import Network


class ConditionWarning(UserWarning):
    """The network does not meet the hypotheses of the paper's Theorem 1."""


def max_alpha(ring_width: float = 5, zeta_max: float = 1e-4) -> float:
    """The largest α with (1 + R)^-α ≥ (1 - ζ_max) (1 + 2R)^-α + ζ_max.

    Every smaller α qualifies too. The result is 0 where no positive α does, and infinite for
    ``zeta_max = 0``.
    """
    ring_width = scalars.number("ring_width", ring_width, 0, above=True)
    zeta_max = scalars.number("zeta_max", zeta_max, 0, 1)
    if zeta_max == 0:
        return math.inf
    first = math.log1p(ring_width)
    extra = math.log1p(ring_width / (1 + ring_width)) / first
    if zeta_max >= extra / (1 + extra):
        return 0.0

    def margin(loss: float) -> float:
        """log of (λ1 - λ2) / (ζ_max (1 - λ2)), where λ1 = exp(-loss); it falls as loss grows."""
        ratio = math.expm1(-extra * loss) / math.expm1(-(1 + extra) * loss)
        return math.log(ratio) - loss - math.log(zeta_max)

    if margin(1e-100) <= 0:
        return 0.0
    return float(brentq(margin, 1e-100, 1 - math.log(zeta_max), xtol=1e-15)) / first


def condition_holds(network: Network) -> bool:
    """Whether the network meets the hypotheses of Theorem 1, with ``zeta`` as the cap.

    It needs no capture, the power law with α ≤ :func:`max_alpha`, one cap for all rings, and for
    a fixed layout node counts that never fall outwards.
    """
    scalars.instance("network", network, Network)
    return unmet_condition(network) is None


def unmet_condition(network: Network) -> str | None:
    caps = network.ring_zeta
    if network.capture is not None:
        return "the theorem does not apply under capture"
    if network.reliability is not None:
        return "the reliability law is not the power law"
    if caps.min() != caps.max():
        return "the cap zeta differs between rings"
    largest = max_alpha(network.ring_width, float(caps[0]))
    if network.alpha > largest:
        return f"alpha = {network.alpha:g} exceeds max_alpha = {largest:.5g}"
    if network.layout is not None and (np.diff(network.layout) < 0).any():
        return "a ring of the layout has fewer nodes than the ring inside it"
    return None
