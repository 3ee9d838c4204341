"""The radius, the access probabilities and the reporting rate that serve a receiver best.

The paper seeks the best radius in Secs. III and IV, and the best access probabilities in Sec. V-B.

Each search takes a ``receiver``, :mod:`fresh.forgetful` or :mod:`fresh.full_sequence`, and a
``measure``, ``"entropy"`` or ``"map_error"``. Where that is sampled (full sequence, more than two
states), candidates race on shared random numbers until none can be 0.5 % better than the winner.

A subclass that overrides ``channel()`` is searched through that method, and the result is of the
same subclass. No shortcut that rests on the paper's channel is taken for it.
"""

import math
from collections.abc import Iterator, Sequence
from types import ModuleType
from typing import Any, TypeVar

import numpy as np

from ._deployment import Deployment
from ._estimate import warn_if_missed
from ._input import caller, limits, scalars
from ._input.scalars import Seed
from ._network import Network
from ._planning import search
from ._planning.common_rate import CommonRate
from ._planning.jam import jam
from ._planning.objective import ChannelLaw, Objective
from ._planning.own_channel import has_own_channel, require_usable, varied
from ._planning.policies import Policies
from ._planning.sweep import at_radii
from ._planning.theorem import ConditionWarning, condition_holds, doubt_about_thresholds, max_alpha
from ._source import Source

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
_WORTHWHILE_GAIN = 1e-4  # as a share of the value


def radius(
    source: Source,
    network: Network,
    receiver: ModuleType,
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

    A subclass's own ``channel()`` may be best far beyond that load, and may have several dips. So
    it is tried in steps of 4.4 % out to ten times the radius of that load, and further for as long
    as doubling gains 0.01 %. The best dip is then searched ring by ring. Use :func:`~fresh.sweep`
    to look for a narrower or more distant one.

    Warns:
        UserWarning: The first ring alone jams the channel, as it does if a density per km² is
            taken for one per m². Or a subclass's channel is best where the search ends.

    Example:
        >>> from fresh import Network, Source, forgetful, optimize
        >>> optimize.radius(Source.binary(), Network(), forgetful).radius
        160.0
    """
    objective = Objective(source, receiver, measure, scalars.streams(seed))
    scalars.instance("network", network, Network, advice="; optimize.access takes a Deployment")
    aware = scalars.flag("location_aware", location_aware)
    require_usable(network, source, aware)
    if network.layout is not None:
        raise ValueError("layout must be None to optimise the radius; optimize.access takes one")
    if network.ring_zeta.min() != network.ring_zeta.max():
        raise ValueError("zeta must be common to all rings to optimise the radius, but it differs")
    if np.ndim(network.zeta):
        network = varied(network, zeta=float(network.ring_zeta[0]))
    if warning := jam(varied(network, radius=network.ring_width)):
        caller.warn(warning)
    own, name = has_own_channel(network), type(network).__name__
    full_load = Network(1, 1, network.density, network.zeta, network.erasure).aoi_radius
    if math.isinf(full_load):
        if own:
            raise ValueError(
                f"the load of this {name} is 0 at every radius, so the search has no scale; "
                "sweep over radii of your choice"
            )
        return varied(network, radius=network.ring_width)  # nothing is ever heard

    def channels(rings: Sequence[int]) -> Iterator[ChannelLaw]:
        return at_radii(network, np.array(rings) * network.ring_width, source.states, aware)

    most = _most_rings(network, full_load, lambda counts: objective.each(channels(counts)).value)
    find = search.best_of_any_dip if own else search.best_whole
    best, doubt = find(lambda counts: objective.best(channels(counts)), 1, most)
    warn_if_missed(*doubt)
    if own and best == most:
        caller.warn(
            f"{name} is best at {best * network.ring_width:g} m, where the search ends, "
            "so a larger radius may be better still"
        )
    return varied(network, radius=best * network.ring_width)


def _most_rings(network: Network, full_load: float, costs: search.Costs) -> int:
    """Where the search for a radius ends. `full_load` is the radius at which the load is 1."""
    own, one_node = has_own_channel(network), 1 / math.sqrt(math.pi * network.density)
    reach = math.hypot(full_load, one_node)  # with room for the node that rounding down takes
    if own:
        reach *= 5
    elif network.reliability is not None or network.capture is not None:
        reach *= 3
    rings = reach / network.ring_width
    limits.require("the number of rings to search (aoi_radius / ring_width)", rings, limits.RINGS)
    most = math.ceil(rings)
    limit = min(limits.RINGS, one_node * math.sqrt(limits.NODES) / network.ring_width)
    while (own or network.capture is not None) and 2 * most <= limit:
        half, here, double = costs([(most + 1) // 2, most, 2 * most])
        if min(half, here) - double <= _WORTHWHILE_GAIN * double:
            return 2 * most if own else most  # an own channel may dip between the last two
        most *= 2
    return most


def access(
    source: Source,
    network: _Field,
    receiver: ModuleType,
    *,
    location_aware: bool = False,
    seed: Seed = 0,
    measure: str = "entropy",
) -> _Field:
    """The same field with the best choice of who transmits, capped by its ``zeta``.

    For a :class:`~fresh.Network` this is the best threshold policy. The most reliable rings (the
    inner ones, for a law that falls with distance) transmit at the cap, one ring at part of it,
    and the rest not at all. A law that returns a pair is ranked by the sum of the two.

    With two states, equal errors in both and the paper's channel without capture, no other policy
    does better in any of these cases:

    - Positions are redrawn in every slot, as they are without a ``layout``.
    - Each ring is less reliable than the one before by at least ζ (1 - erasure) (λ - 1/2), where ζ
      is its own cap and λ the reliability of the one before. With location, it is enough that
      (λ - 1/2)² falls by the share ζ (1 - erasure).
    - All rings have the same cap and the same number of nodes.

    For a :class:`~fresh.Deployment` each sensor is on, at its cap, or off, and the sum over the
    places is minimised. Each place gets its most reliable sensors. Up to 10 sensors, all subsets
    are tried instead, and up to 400, single sensors are then switched while that helps; neither
    is done for the full-sequence MAP error or for a sampled mean, which can take a minute for
    several places.

    Warns:
        ConditionWarning: For a network, if none of the three cases applies. Outside the setting
            above, also if :func:`condition_holds` is false, and always for a subclass's own
            ``channel()``. :func:`unrestricted_access` can then check the result.

    Example:
        >>> from fresh import Network, Source, forgetful, optimize
        >>> plan = optimize.access(Source.binary(), Network(200, ring_width=50), forgetful)
        >>> plan.zeta
        (0.0001, 0.0001, 0.0, 0.0)
    """
    objective = Objective(source, receiver, measure, scalars.streams(seed))
    policies = Policies(network, objective, location_aware)
    if isinstance(network, Deployment):
        zeta, doubt = policies.best_sensors()
    else:
        if reason := doubt_about_thresholds(network, source.states, location_aware):
            caller.warn(f"{reason}; a threshold may not be optimal", ConditionWarning)
        zeta, doubt = policies.best_threshold()
    warn_if_missed(*doubt)
    return varied(network, zeta=zeta)


def unrestricted_access(
    source: Source,
    network: _Field,
    receiver: ModuleType,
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
    for a deployment or a subclass's own ``channel()``, and where the measure is too rough for
    gradients (the full-sequence MAP error, or a sampled mean), it also starts from the result of
    :func:`access`.
    """
    objective = Objective(source, receiver, measure, scalars.streams(seed))
    policies = Policies(network, objective, location_aware)
    starts = scalars.whole("starts", starts, 1, 10**4)
    limits.require("the number of rates to search freely", len(policies.caps), limits.FREE_RATES)
    zeta, doubt = policies.best_in_box(starts)
    warn_if_missed(*doubt)
    return varied(network, zeta=zeta)


def least_zeta(
    source: Source,
    network: _Field,
    receiver: ModuleType,
    target: float,
    *,
    location_aware: bool = False,
    seed: Seed = 0,
    measure: str = "entropy",
) -> _Field:
    """The same field with the least common ζ at which the measure is at most ``target``.

    The present ``zeta`` is no cap. If it has one value for each ring or sensor, those at 0 stay
    silent. With several places, every one must meet the target. A sampled mean must meet it by
    two standard errors, of 0.5 % each.

    Raises:
        ValueError: No ζ meets the target; the message gives the best that can be had.

    Example:
        >>> from fresh import Network, Source, full_sequence, optimize
        >>> plan = optimize.least_zeta(Source.binary(), Network(), full_sequence, target=0.3)
        >>> print(f"{plan.zeta:.1e}")
        7.0e-05
    """
    objective = Objective(source, receiver, measure, scalars.streams(seed))
    policies = Policies(network, objective, location_aware)
    target = scalars.number("target", target, 0)
    on: Any = policies.caps > 0 if np.ndim(network.zeta) else True
    if isinstance(network, Network) and np.all(on):
        on = True  # one number keeps the network free to change its radius
    needs_packets = target < objective.of_prior
    rate = CommonRate(policies, objective, on).least(target) if needs_packets else 0.0
    return varied(network, zeta=rate * on)
