"""The radius, the access probabilities and the reporting rate that serve a receiver best.

Each search takes a ``receiver``, :mod:`fresh.forgetful` or :mod:`fresh.full_sequence`, and a
``measure``, ``"entropy"`` or ``"map_error"``. Where that is sampled (full sequence, more than two
states), candidates race on shared random numbers until none can be 0.5 % better than the winner.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

import numpy as np

from ._deployment import Deployment
from ._estimate import warn_if_missed
from ._input import limits, scalars
from ._input.scalars import Seed
from ._network import Network
from ._numerics import means, search
from ._objective import Objective, Receiver
from ._policies import Policies
from ._source import Source
from ._sweep import at_radii
from ._theorem import ConditionWarning, condition_holds, max_alpha, unmet_condition

__all__ = [
    "ConditionWarning",
    "access",
    "condition_holds",
    "least_zeta",
    "max_alpha",
    "radius",
    "unrestricted_access",
]

_Field = TypeVar("_Field", Network, Deployment)


def radius(
    source: Source,
    network: Network,
    receiver: Receiver,
    *,
    location_aware: bool = False,
    seed: Seed = 0,
    measure: str = "entropy",
) -> Network:
    """The network with the best whole number of rings; its present radius plays no part.

    Past a load of one packet a slot, more rings bring fewer and worse packets, so the search ends
    there. For a reliability law of your own, which may improve with distance, it goes on to three
    times that radius. Under capture it does too, and then on for as long as doubling the radius
    gains 0.01 %. Up to 128 ring counts are all tried; more are searched on ever finer grids.
    """
    objective = Objective(source, receiver, measure, scalars.streams(seed))
    scalars.instance("network", network, Network, advice="; optimize.access takes a Deployment")
    aware = scalars.flag("location_aware", location_aware)
    if network.layout is not None:
        raise ValueError("layout must be None to optimise the radius; optimize.access takes one")
    if network.ring_zeta.min() != network.ring_zeta.max():
        raise ValueError("zeta must be common to all rings to optimise the radius, but it differs")
    network = replace(network, zeta=float(network.ring_zeta[0]))
    full_load = replace(network, capture=None).aoi_radius
    if math.isinf(full_load):  # nothing is ever heard, so every radius is as good
        return replace(network, radius=network.ring_width)

    def channels(rings: Sequence[int]) -> Any:
        return at_radii(network, np.array(rings) * network.ring_width, source.states, aware)

    # One node more than a load of 1 needs, because the node count is rounded down.
    reach = math.hypot(full_load, 1 / math.sqrt(math.pi * network.density)) / network.ring_width
    reach *= 1 if network.reliability is None and network.capture is None else 3
    limits.require("the number of rings to search (aoi_radius / ring_width)", reach, limits.RINGS)
    most = math.ceil(reach)
    while network.capture and 2 * most <= limits.RINGS:
        half, here, further = objective.each(channels([(most + 1) // 2, most, 2 * most])).value
        if min(half, here) - further <= 1e-4 * further:
            break
        most *= 2
    best = search.best_whole(lambda rings: objective.best(channels(rings)), 1, most)
    objective.warn_if_unsure()
    return replace(network, radius=best * network.ring_width)


def access(
    source: Source,
    network: _Field,
    receiver: Receiver,
    *,
    location_aware: bool = False,
    seed: Seed = 0,
    measure: str = "entropy",
) -> _Field:
    """The same field with the best choice of who transmits, capped by its ``zeta``.

    For a :class:`~fresh.Network` this is the best threshold policy. The most reliable rings (the
    inner ones, for a law that falls with distance) transmit at the cap, one ring at part of it,
    and the rest not at all. With random positions, no location and no capture, no other policy
    does better. A fixed layout with a large cap can have a slightly better one, even where the
    theorem's condition holds. A law that returns a pair is ranked by the sum of the two.

    For a :class:`~fresh.Deployment` each sensor is on, at its cap, or off, and the sum over the
    places is minimised. Each place gets its most reliable sensors. Up to 10 sensors, all subsets
    are tried instead, and up to 400, single sensors are then switched while that helps; neither
    is done for the full-sequence MAP error or for a sampled mean, which can take a minute for
    several places.

    Warns:
        ConditionWarning: For a network, if :func:`condition_holds` is false.
            :func:`unrestricted_access` can then check the result.
    """
    objective = Objective(source, receiver, measure, scalars.streams(seed))
    policies = Policies(network, objective, location_aware)
    if isinstance(network, Deployment):
        zeta = policies.best_sensors()
    else:
        if reason := unmet_condition(network):
            message = (
                f"Theorem 1's condition does not hold: {reason}; a threshold may not be optimal"
            )
            warnings.warn(message, ConditionWarning, stacklevel=2)
        zeta = policies.best_threshold()
    objective.warn_if_unsure()
    return replace(network, zeta=zeta)


def unrestricted_access(
    source: Source,
    network: _Field,
    receiver: Receiver,
    *,
    location_aware: bool = False,
    starts: int = 4,
    seed: Seed = 0,
    measure: str = "entropy",
) -> _Field:
    """The best ζ vector in the box 0 ≤ ζ_i ≤ ``network.zeta`` that local searches find.

    It knows nothing of thresholds, so it is a check on :func:`access`. L-BFGS-B runs from
    ``starts`` random points, and from the best corner of the box (of 256 random ones, above 8
    rings or sensors). As with any local search, a better optimum may be missed. Under capture,
    for a deployment, and where the measure is too rough for gradients (the full-sequence MAP
    error, or a sampled mean), it also starts from the result of :func:`access`.
    """
    objective = Objective(source, receiver, measure, scalars.streams(seed))
    policies = Policies(network, objective, location_aware)
    starts = scalars.whole("starts", starts, 1, 10**4)
    limits.require("the number of rates to search freely", len(policies.caps), limits.FREE_RATES)
    zeta = policies.best_in_box(starts)
    objective.warn_if_unsure()
    return replace(network, zeta=zeta)


def least_zeta(
    source: Source,
    network: _Field,
    receiver: Receiver,
    target: float,
    *,
    location_aware: bool = False,
    seed: Seed = 0,
    measure: str = "entropy",
) -> _Field:
    """The same field with the least common ζ at which the measure is at most ``target``.

    The present ``zeta`` is no cap. If it has one value for each sensor of a deployment, those at
    0 stay off. With several places, every one must meet the target. A sampled mean must meet it
    by two standard errors, of 0.5 % each.

    Raises:
        ValueError: No ζ meets the target; the message gives the best that can be had.
    """
    objective = Objective(source, receiver, measure, scalars.streams(seed))
    policies = Policies(network, objective, location_aware)
    target = scalars.number("target", target, 0)
    on: Any = 1.0
    if isinstance(network, Deployment) and np.ndim(network.zeta):
        on = policies.caps > 0
    if target >= objective.of_prior:
        return replace(network, zeta=0.0 * on)
    goal = means.Goal(0.002, 0.005, 1e-12) if objective.sampled else None

    @cache
    def means_at(zeta: float) -> means.Means:
        return objective.each(policies.channels(zeta * on), goal)

    def worst(zeta: float) -> float:
        found = means_at(zeta)
        return float((found.value + 2 * found.sampled * found.error).max())

    # Without capture, no common rate beats a load of 1.
    best = 1 / max(float(np.sum(policies.arrivals * on)), 1)
    precision = 3e-3 if objective.sampled else 1e-4 if objective.imprecise else 1e-10
    for place, (success, _) in enumerate(policies.channels(best * on)):
        if success == 0:
            raise ValueError(
                f"no zeta meets a target of {target:g}: no sensor that watches place {place} can "
                f"be heard, so the least {measure} that can be had is {objective.of_prior:.6g}"
            )
    if worst(best) > target and (network.capture or isinstance(network, Deployment)):
        best = min(best, search.lowest_on_log_scale(worst, best / 4, precision), key=worst)
    if worst(best) > target:
        raise ValueError(
            f"no zeta meets a target of {target:g}: the least {measure} that can be had is "
            f"{worst(best):.6g}, at zeta = {best:.4g}"
        )
    least = search.least_sufficient(lambda zeta: worst(zeta) - target, best, precision)
    found = means_at(least)
    place = int(found.value.argmax())
    warn_if_missed(f"the {measure} at the least zeta", found.error[place], found.allowed[place])
    return replace(network, zeta=least * on)
