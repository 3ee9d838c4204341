"""When a threshold policy is optimal: the paper's Theorem 1, and the results that repair it.

The book's theorem page proves the latter.
"""

import math

import numpy as np
from scipy.optimize import brentq

from .. import _readings
from .._input import scalars, subclasses
from .._network import Network, ring_nodes
from .own_channel import has_own_channel

_NEXT_TO_NO_LOSS = 1e-100  # stands in for 0, where the inequality reads 0 ≥ 0


class ConditionWarning(UserWarning):
    """A threshold policy may not be the best one for this network."""


def max_alpha(ring_width: float = 5, zeta_max: float = 1e-4) -> float:
    """The largest α with (1 + R)^-α ≥ (1 - ζ_max) (1 + 2R)^-α + ζ_max.

    Every smaller α qualifies too. The result is 0 where no positive α does, and infinite for
    ``zeta_max = 0``.

    Example:
        >>> from fresh import optimize
        >>> round(optimize.max_alpha(ring_width=5, zeta_max=1e-4), 2)
        5.11
    """
    ring_width = scalars.number("ring_width", ring_width, 0, above=True)
    zeta_max = scalars.number("zeta_max", zeta_max, 0, 1)
    if zeta_max == 0:
        return math.inf
    # Write λ1 = exp(-loss) and λ2 = exp(-(1 + extra) loss), so that loss = α log(1 + R).
    log_first_ring = math.log1p(ring_width)
    extra = math.log1p(ring_width / (1 + ring_width)) / log_first_ring

    def slack(loss: float) -> float:
        """log of (λ1 - λ2) / (ζ_max (1 - λ2)), which falls as the loss grows."""
        ratio = math.expm1(-extra * loss) / math.expm1(-(1 + extra) * loss)
        return math.log(ratio) - loss - math.log(zeta_max)

    if zeta_max >= extra / (1 + extra) or slack(_NEXT_TO_NO_LOSS) <= 0:
        return 0.0
    too_much = 1 - math.log(zeta_max)  # here λ1 itself is below ζ_max
    return float(brentq(slack, _NEXT_TO_NO_LOSS, too_much, xtol=1e-15)) / log_first_ring


def condition_holds(network: Network) -> bool:
    """Whether the network meets the hypotheses of Theorem 1, with ``zeta`` as the cap.

    It needs no capture, the power law with α ≤ :func:`max_alpha`, one cap for all rings, and for
    a fixed layout node counts that never fall outwards. This is the paper's condition as printed.
    It is not the one that decides, for which see :func:`access`.

    Raises:
        TypeError: The network is of a subclass that overrides ``channel()`` or any other member.
    """
    scalars.instance("network", network, Network)
    own = subclasses.overridden(network, Network)
    subclasses.refuse(network, own, "Theorem 1 is about the paper's channel only")
    return unmet_condition(network) is None


def unmet_condition(network: Network) -> str | None:
    """Which of the paper's hypotheses fails, if any."""
    caps = network.ring_zeta
    if has_own_channel(network):
        return f"the channel of {type(network).__name__} may not be the paper's"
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


def doubt_about_thresholds(network: Network, states: int, location_aware: bool) -> str | None:
    """Why a threshold policy may not be optimal, or None.

    The exact results need two states with equal errors, and the paper's channel without capture.
    Elsewhere nothing is proven, so a network must pass the paper's condition as well as ours.
    """
    equal_errors = _readings.has_equal_errors(network.ring_reliability)
    plain_aloha = network.capture is None and not has_own_channel(network)
    exact = states == 2 and equal_errors and plain_aloha
    if not exact and (reason := unmet_condition(network)):
        return f"Theorem 1's condition does not hold: {reason}"
    return _uncovered_rings(network, power=2 if exact and location_aware else 1)


def _uncovered_rings(network: Network, power: int) -> str | None:
    """The first two rings between which g**power falls by less than the share c, if that matters.

    Here g = 2λ - 1 is a ring's advantage, and c the worse ring's cap times (1 - erasure).
    """
    if network.layout is None:
        return None
    reliability = _readings.by_state(network.ring_reliability)[:, 0]
    counts, caps = ring_nodes(network), network.ring_zeta * (1 - network.erasure)
    best_first = np.argsort(-reliability, kind="stable")
    useful = (counts > 0) & (caps > 0) & (reliability > 0.5)
    rings = best_first[useful[best_first]]
    better, worse = rings[:-1], rings[1:]
    if np.all((counts[better] == counts[worse]) & (caps[better] == caps[worse])):
        return None
    quality = (2 * reliability - 1) ** power
    too_alike = quality[worse] > (1 - caps[worse]) * quality[better]
    if not too_alike.any():
        return None
    first = too_alike.argmax()
    return (
        f"no exact result covers this layout: rings {better[first]} and {worse[first]} are too "
        f"alike in reliability for a cap of {network.ring_zeta[worse[first]]:g}"
    )
