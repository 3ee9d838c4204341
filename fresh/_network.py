"""A disc of sensors, cut into rings, that report over slotted ALOHA.

This is the system model of the paper's Sec. II-B, with the age of information of Sec. II-D.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from . import _aloha, _readings
from ._capture import Capture, require_capture
from ._channel import Channel
from ._input import arrays, labels, limits, scalars, subclasses
from ._numerics import Floats, Integers, read_only

_WHOLE_NODES = 1 + 1e-15  # so that rounding does not floor an exact count to one less
_WHOLE_RINGS = 1 - 1e-12  # so that (3 * 0.1) / 0.1 is three rings
_TABLE_ENTRIES = 2**22


@dataclass(frozen=True)
class Network:
    """A sensor field. The defaults are the paper's; vary one with ``dataclasses.replace``.

    To change the model, write a subclass that overrides :meth:`channel`. It may return any
    :class:`Channel`, and leave out the arguments that it does not need. Make its own parameters
    fields, under ``@dataclass(frozen=True)``. Then :func:`sweep` and the searches of
    :mod:`fresh.optimize` use your channel, and so does ``average_age``, while
    :mod:`fresh.simulation` and :func:`~fresh.optimize.condition_holds` refuse it. The other
    properties, such as ``load``, ``success_probability`` and ``aoi_radius``, keep the paper's
    formulas for you to build on. Ask ``channel()`` for your own.

    Args:
        radius: Coverage radius in metres. If it is no multiple of ``ring_width``, the outer
            ring is cut short.
        ring_width: Width of a ring in metres. A ring's sensors share the reliability of its
            inner edge.
        density: Nodes per square metre.
        zeta: Probability that a node transmits in a slot: one number, or one per ring.
        erasure: Probability that a packet is lost before it can collide.
        alpha: Exponent of the reliability law ``(1 + distance)**-alpha``.
        reliability: Your own law in place of the power law: it takes a distance in metres and
            returns a probability. Either law is floored at 1/2. For two states, yours may return
            a pair, P(right | state 0) and P(right | state 1). If the two sum to less than 1,
            both are raised equally until they sum to 1.
        layout: A fixed node count for each ring, in place of ``density``. Without it,
            positions are drawn afresh every slot, as in the paper's analysis.
        capture: A :class:`Capture`, if the strongest packet may survive a collision. The gateway
            is then at the centre, and a ring has the range of its inner edge.

    Example:
        >>> from fresh import Network
        >>> network = Network(radius=125)
        >>> network.nodes, round(network.success_probability, 3), round(network.accuracy, 3)
        (2454, 0.177, 0.918)

        Here a gateway is switched off in some slots, at random.

        >>> from dataclasses import dataclass
        >>> from fresh import Channel, Source, forgetful, sweep
        >>> @dataclass(frozen=True)
        ... class Dozing(Network):
        ...     awake: float = 0.5
        ...
        ...     def channel(self, states=2, location_aware=False):
        ...         usual = super().channel(states, location_aware)
        ...         return Channel(self.awake * usual.success_probability, usual.emission)
        >>> sweep(forgetful, Source.binary(), Dozing(), awake=[0, 1]).value.round(2)
        array([1.  , 0.47])
    """

    radius: float = 125
    ring_width: float = 5
    density: float = 0.05
    zeta: float | Sequence[float] | Floats = 1e-4
    erasure: float = 0.1
    alpha: float = 0.02
    reliability: _readings.Law | None = None
    layout: Sequence[int] | None = None
    capture: Capture | None = None

    def __post_init__(self) -> None:
        subclasses.refuse_idle_overrides(self, Network)
        store = partial(object.__setattr__, self)
        store("radius", scalars.number("radius", self.radius, 0, above=True))
        store("ring_width", scalars.number("ring_width", self.ring_width, 0, above=True))
        store("density", scalars.number("density", self.density, 0))
        store("erasure", scalars.number("erasure", self.erasure, 0, 1))
        store("alpha", scalars.number("alpha", self.alpha, 0))
        rings = float(_ring_count(self.radius, self.ring_width))
        limits.require("the number of rings (radius / ring_width)", rings, limits.RINGS)
        # The order of the rings is that of the layout, or else of zeta.
        name = "zeta" if labels.of(self.layout) is None else "layout"
        labels.warn_if_shuffled(name, labels.of(getattr(self, name)), "rings")
        zeta = arrays.within("zeta", labels.aligned("zeta", self.zeta, self.layout), 0, 1)
        store("zeta", self._per_ring("zeta", zeta) if zeta.ndim else float(zeta))
        if self.layout is None:
            nodes = float(_node_count(self.radius, self.density))
            limits.require("the number of nodes (density * area)", nodes, limits.NODES)
        else:
            counts = arrays.wholes("layout", self.layout, limits.NODES)
            store("layout", self._per_ring("layout", counts))
            limits.require("the number of nodes in layout", self.nodes, limits.NODES)
        require_capture(self.capture)
        if self.reliability is not None:
            _ = self.ring_reliability  # a bad law fails here and not in some later call

    def _per_ring(self, name: str, values: Floats | Integers) -> tuple[float, ...]:
        return tuple(arrays.one_each(name, values, "ring", self.rings).tolist())

    @cached_property
    def rings(self) -> int:
        """The number of rings, K."""
        return int(_ring_count(self.radius, self.ring_width))

    @property
    def nodes(self) -> int:
        """The number of nodes m. It is the floor of density times area, or the layout's total."""
        if self.layout is not None:
            return sum(self.layout)
        return int(_node_count(self.radius, self.density))

    @cached_property
    def ring_edges(self) -> Floats:
        """The K + 1 radii that bound the rings, in metres."""
        return read_only(np.append(np.arange(self.rings) * self.ring_width, self.radius))

    @cached_property
    def ring_shares(self) -> Floats:
        """Each ring's share of the area, which is a_i = (2i + 1) / K² if all K rings are whole."""
        return read_only(np.diff((self.ring_edges / self.radius) ** 2))

    @cached_property
    def ring_reliability(self) -> Floats:
        """The probability λ_i that a binary reading from each ring is right.

        The power law gives λ_i = max{(1 + iR)^-α, 1/2}. If your own law returns a pair, there is a
        column for each state.
        """
        return _readings.reliability(self.ring_edges[:-1], self.alpha, self.reliability)

    @cached_property
    def ring_zeta(self) -> Floats:
        """ζ_i for each ring, whether ``zeta`` is one number or many."""
        return read_only(np.full(self.rings, self.zeta, dtype=np.float64))

    @cached_property
    def _access(self) -> tuple[float, Floats]:
        arrival, ranges = self.ring_zeta * (1 - self.erasure), self.ring_edges[:-1]
        if self.layout is None:
            return _aloha.random_positions(
                self.nodes, self.ring_shares, arrival, self.capture, ranges
            )
        return _aloha.fixed_layout(
            ring_nodes(self), self.ring_shares, arrival, self.capture, ranges
        )

    @property
    def load(self) -> float:
        """The mean number of packets that reach the gateway in a slot, Σ m_i ζ_i (1 - erasure)."""
        return float(ring_nodes(self) @ self.ring_zeta) * (1 - self.erasure)

    @property
    def success_probability(self) -> float:
        """The probability p_s that the gateway decodes a packet in a slot.

        With one ζ for all and no capture, p_s = m z (1 - z)^(m - 1), where z = ζ (1 - erasure).
        A subclass's own ``channel()`` does not change it; ask that channel for its own.
        """
        return self._access[0]

    @property
    def ring_origin(self) -> Floats:
        """The probability that a decoded packet comes from each ring.

        In the paper's setting this is the ring's share of the area. Those shares also stand in
        where no packet can ever be decoded.
        """
        return read_only(self._access[1])

    @property
    def accuracy(self) -> float | Floats:
        """The probability that a decoded binary reading is right; a pair, if the law gives one.

        It is λ̄ = Σ p(i) λ_i, where p(i) is the ``ring_origin``.
        """
        mean = self.ring_origin @ self.ring_reliability
        return np.minimum(mean, 1) if np.ndim(mean) else min(max(float(mean), 0.5), 1.0)

    @property
    def average_age(self) -> float:
        """The average age of information, 1/2 + 1/p_s slots; infinite if p_s is zero.

        The p_s is that of :meth:`channel`, also if a subclass has its own.
        """
        success = self.channel().success_probability
        return 0.5 + 1 / success if success else math.inf

    @property
    def aoi_radius(self) -> float:
        """The radius in metres that minimises the age, where the load is one packet a slot.

        That is 1 / √(π ρ ζ (1 - erasure)). It needs a common ``zeta`` and neither ``layout`` nor
        ``capture``, and is infinite if no packet ever arrives. It is always that of the paper's
        channel; for a subclass's own, compare ``average_age`` over radii.
        """
        if self.capture is not None:
            raise ValueError(
                "aoi_radius does not apply under capture, where the best load is not 1; "
                "compare average_age over radii"
            )
        if self.layout is not None:
            raise ValueError("aoi_radius needs a density, but this network has a fixed layout")
        if self.ring_zeta.min() != self.ring_zeta.max():
            raise ValueError("aoi_radius needs a common zeta, but zeta differs between rings")
        rate = math.pi * self.density * float(self.ring_zeta[0]) * (1 - self.erasure)
        return 1 / math.sqrt(rate) if rate else math.inf

    def reading_law(self, states: int = 2) -> Floats:
        """P(reading | ring, state) with shape (rings, states, states): the discrete Gaussian."""
        states = scalars.whole("states", states, 2, limits.STATES)
        limits.require("rings * states**2", self.rings * states**2, limits.EMISSION_ENTRIES)
        return _readings.reading_law(self.ring_reliability, states)

    def channel(self, states: int = 2, location_aware: bool = False) -> Channel:
        """The single sensor that the whole field amounts to.

        Args:
            states: The number of source states.
            location_aware: Whether packets name their ring. A symbol is then
                ``ring * states + reading``, and otherwise the reading alone.
        """
        states = scalars.whole("states", states, 2, limits.STATES)
        aware = scalars.flag("location_aware", location_aware)
        emission = _readings.emission(self.ring_origin, self.ring_reliability, states, aware)
        return Channel(self.success_probability, emission)

    def sample_layout(self, seed: scalars.Seed = 0) -> Self:
        """This network with its nodes dropped uniformly on the disc and then held still."""
        counts = scalars.generator(seed).multinomial(self.nodes, self.ring_shares)
        return subclasses.varied(self, Network, layout=counts.tolist())


def ring_nodes(network: Network) -> Floats:
    """The number of nodes in each ring, or its mean."""
    if network.layout is None:
        return network.nodes * network.ring_shares
    return np.array(network.layout, dtype=np.float64)


def _ring_count(radius: Floats | float, ring_width: float) -> Floats:
    return np.maximum(np.ceil(radius / ring_width * _WHOLE_RINGS), 1)


def _node_count(radius: Floats | float, density: float) -> Floats:
    return np.asarray(np.floor(density * math.pi * radius * radius * _WHOLE_NODES))


def along_radius(network: Network, radii: Floats, states: int) -> tuple[Floats, Floats] | None:
    """The channels without location at many radii, from one running sum over the rings.

    This path exists for speed: it makes the benchmark's sweeps at least three times faster than a
    Network for each radius does.

    Returns:
        p_s with shape (radii,) and emissions with shape (radii, states, states). None if rings
        do not deliver in proportion to their areas, or are too many for one table.
    """
    if network.layout or network.capture or isinstance(network.zeta, tuple):
        return None
    widest = replace(network, radius=float(radii.max()))
    if widest.rings * states**2 > _TABLE_ENTRIES:
        return None
    law = widest.reading_law(states)
    # Areas are in units of the innermost ring's, so ring k has 2k + 1, and k² lies inside it.
    by_area = (2 * np.arange(widest.rings) + 1)[:, None, None] * law
    outermost = _ring_count(radii, network.ring_width).astype(np.intp) - 1
    sum_inside = (np.cumsum(by_area, axis=0) - by_area)[outermost]
    mean_inside = sum_inside / np.maximum(outermost, 1.0)[:, None, None] ** 2
    share_inside = ((widest.ring_edges[outermost] / radii) ** 2)[:, None, None]
    emissions = share_inside * mean_inside + (1 - share_inside) * law[outermost]

    arrival = float(widest.ring_zeta[0]) * (1 - network.erasure)
    return _aloha.one_arrives(_node_count(radii, network.density), arrival), emissions
