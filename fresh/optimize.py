"""The coverage radius and the access probabilities that minimise a receiver's mean entropy.

``receiver`` is :mod:`fresh.forgetful` or :mod:`fresh.full_sequence`. Where the entropy is sampled
(full sequence, more than two states), a result is optimal only to within its standard error.
"""

import itertools
import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Protocol

import numpy as np
from scipy.optimize import OptimizeResult, minimize, minimize_scalar

from . import _checks, full_sequence
from ._channel import Channel
from ._checks import Floats
from ._estimate import Estimate
from ._network import Network
from ._source import Source
from ._theorem import ConditionWarning, condition_holds, max_alpha, unmet_condition

__all__ = [
    "ConditionWarning",
    "access",
    "condition_holds",
    "max_alpha",
    "radius",
    "unrestricted_access",
]

_EXHAUSTIVE = 128
_MAX_CORNERS = 256
_MAX_UNRESTRICTED_RINGS = 1000


class _Receiver(Protocol):
    def entropy(self, source: Source, channel: Channel) -> Estimate: ...


def radius(
    source: Source,
    network: Network,
    receiver: _Receiver,
    *,
    location_aware: bool = False,
    seed: int = 0,
) -> Network:
    """The network with the best whole number of rings; its present radius plays no part.

    Past a load of one packet a slot, more rings bring fewer and worse packets, so the search ends
    there. For a reliability law of your own, which may improve with distance, it goes on to three
    times that radius. Up to 128 ring counts are all tried; more are searched on ever finer grids.
    """
    cost = _objective(source, network, receiver, location_aware, seed)
    if network.layout is not None:
        raise ValueError("layout must be None to optimise the radius; optimize.access takes one")
    if network.ring_zeta.min() != network.ring_zeta.max():
        raise ValueError("zeta must be common to all rings to optimise the radius, but it differs")
    zeta = float(network.ring_zeta[0])

    def with_rings(rings: int) -> Network:
        return replace(network, radius=rings * network.ring_width, zeta=zeta)

    if math.isinf(network.aoi_radius):  # nothing is ever heard, so every radius is as good
        return with_rings(1)
    # One node more than a load of 1 needs, because the node count is rounded down.
    reach = math.hypot(network.aoi_radius, 1 / math.sqrt(math.pi * network.density))
    most = reach / network.ring_width * (1 if network.reliability is None else 3)
    _checks.size("the number of rings to search (aoi_radius / ring_width)", most, _checks.MAX_RINGS)
    return with_rings(_best_whole(lambda rings: cost(with_rings(rings)), 1, math.ceil(most)))


def access(
    source: Source,
    network: Network,
    receiver: _Receiver,
    *,
    location_aware: bool = False,
    seed: int = 0,
) -> Network:
    """The network with the best threshold policy, capped by ``network.zeta``.

    The most reliable rings (the inner ones, for a law that falls with distance) transmit at the
    cap, one ring at part of it, and the rest not at all. With random positions and no location, no
    other policy does better. A fixed layout with a large cap can have a slightly better one, even
    where the theorem's condition holds.

    Warns:
        ConditionWarning: If :func:`condition_holds` is false. :func:`unrestricted_access` can
            then check the result.
    """
    cost = _objective(source, network, receiver, location_aware, seed)
    if reason := unmet_condition(network):
        message = f"Theorem 1's condition does not hold: {reason}; a threshold may not be optimal"
        warnings.warn(message, ConditionWarning, stacklevel=2)
    order = np.argsort(-network.ring_reliability, kind="stable")
    rank = np.argsort(order)

    def with_threshold(rings: float) -> Network:
        return replace(network, zeta=network.ring_zeta * np.clip(rings - rank, 0, 1))

    # Above a load of 1, the same mix of packets arrives more often at a lower load.
    loads = np.cumsum(_ring_loads(network)[order])
    end = float(np.searchsorted(loads, 1, side="right"))
    if network.layout is not None and np.ptp(network.ring_zeta) > 0:
        end = network.rings  # a lone node with a higher cap can gain even above that load
    elif end < network.rings:
        below = loads[int(end) - 1] if end else 0
        end += float((1 - below) / (loads[int(end)] - below))

    @cache
    def threshold_cost(rings: float) -> float:
        return cost(with_threshold(min(rings, end)))

    whole = _best_whole(threshold_cost, 1, math.ceil(end))
    candidates = [min(whole, end)]
    # Empty rings make flat stretches, so look past them for the next ring that holds nodes.
    occupied = np.flatnonzero(np.diff(loads, prepend=0) > 0)
    for ring in [*occupied[occupied < whole][-2:], *occupied[occupied >= whole][:2]]:
        low, high = float(ring), min(ring + 1.0, end)
        probes = [low + part * (high - low) for part in (1e-4, 0.5, 1 - 1e-4)]
        if high > low and min(map(threshold_cost, probes)) < threshold_cost(candidates[0]):
            precision = (high - low) * (1e-2 if _is_sampled(source, receiver) else 1e-6)
            found = minimize_scalar(
                threshold_cost, bounds=(low, high), method="bounded", options={"xatol": precision}
            )
            candidates += [*probes, float(found.x)]
    return with_threshold(min(candidates, key=threshold_cost))


def unrestricted_access(
    source: Source,
    network: Network,
    receiver: _Receiver,
    *,
    location_aware: bool = False,
    starts: int = 4,
    seed: int = 0,
) -> Network:
    """The best ζ vector in the box 0 ≤ ζ_i ≤ ``network.zeta`` that local searches find.

    It knows nothing of thresholds, so it is a check on :func:`access`. L-BFGS-B runs from
    ``starts`` random points, and from the best corner of the box (of 256 random ones, above 8
    rings). As with any local search, a better optimum may be missed.
    """
    cost = _objective(source, network, receiver, location_aware, seed)
    starts = _checks.whole("starts", starts, 1, 10**4)
    _checks.size("the number of rings to search freely", network.rings, _MAX_UNRESTRICTED_RINGS)
    rng = _checks.generator(seed)
    loads = _ring_loads(network)
    caps = network.ring_zeta / np.maximum(loads, 1)  # no ring is best above a load of 1
    loads = np.minimum(loads, 1)

    def with_shares(shares: Floats) -> Network:
        return replace(network, zeta=caps * np.clip(shares, 0, 1))

    def millibits(shares: Floats) -> float:  # a scale that suits the search's first step
        return 1e3 * cost(with_shares(shares))

    def not_overloaded(points: Floats) -> Floats:
        return points / np.maximum(points @ loads, 1)[:, None]

    def search(start: Floats) -> OptimizeResult:
        return minimize(
            millibits,
            start,
            method="L-BFGS-B",
            bounds=[(0.0, 1.0)] * network.rings,
            options={"eps": step, "ftol": 1e-13, "gtol": 1e-7, "maxiter": 200},
        )

    step = 0.1 if _is_sampled(source, receiver) else 1e-6
    inside = not_overloaded(rng.random((starts, network.rings)))
    corner = min(not_overloaded(_corners(network.rings, rng)), key=millibits)
    results = map(search, [*inside, corner])
    return with_shares(min(results, key=lambda result: result.fun).x)


def _corners(rings: int, rng: np.random.Generator) -> Floats:
    """Policies with every ring fully on or off. Optima lie at or near such corners."""
    if 2**rings <= _MAX_CORNERS:
        return np.array(list(itertools.product([0.0, 1.0], repeat=rings)))
    return rng.integers(2, size=(_MAX_CORNERS, rings)).astype(np.float64)


def _objective(
    source: Source, network: Network, receiver: _Receiver, location_aware: bool, seed: int
) -> Callable[[Network], float]:
    _checks.instance("source", source, Source)
    _checks.instance("network", network, Network)
    _checks.flag("location_aware", location_aware)
    _checks.whole("seed", seed, 0, _checks.MAX_SEED)
    if isinstance(receiver, Source) or not callable(getattr(receiver, "entropy", None)):
        raise TypeError(
            "receiver must be fresh.forgetful or fresh.full_sequence, "
            f"got {_checks.shown(receiver)}"
        )
    options = {"seed": seed} if _is_sampled(source, receiver) else {}

    def cost(candidate: Network) -> float:
        channel = candidate.channel(source.states, location_aware)
        return receiver.entropy(source, channel, **options).value

    return cost


def _is_sampled(source: Source, receiver: object) -> bool:
    return receiver is full_sequence and source.states > 2


def _ring_loads(network: Network) -> Floats:
    return network._ring_nodes * network.ring_zeta * (1 - network.erasure)


def _best_whole(cost: Callable[[int], float], low: int, high: int) -> int:
    """The whole number in [low, high] of least cost; the smallest if several tie."""
    if high - low < _EXHAUSTIVE:
        return min(range(low, high + 1), key=cost)
    spread = np.concatenate([np.linspace(low, high, 24), np.geomspace(low, high, 12)])
    grid: list[int] = np.unique(spread.round().astype(np.int64)).tolist()
    best = int(np.argmin([cost(value) for value in grid]))
    return _best_whole(cost, grid[max(best - 2, 0)], grid[min(best + 2, len(grid) - 1)])
