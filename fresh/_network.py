"""A disc of sensors, cut into rings, that report over slotted ALOHA."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from . import _aloha, _checks
from ._channel import Channel
from ._checks import Floats
from ._readings import reading_law

_CHUNK_ENTRIES = 2**20


@dataclass(frozen=True)
class Network:
    """A sensor field. The defaults are the paper's; vary one with ``dataclasses.replace``.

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
            returns a probability. Either law is floored at 1/2.
        layout: A fixed node count for each ring, in place of ``density``. Without it,
            positions are drawn afresh every slot, as in the paper's analysis.
    """

    radius: float = 125
    ring_width: float = 5
    density: float = 0.05
    zeta: float | Sequence[float] | Floats = 1e-4
    erasure: float = 0.1
    alpha: float = 0.02
    reliability: Callable[[float], float] | None = None
    layout: Sequence[int] | None = None

    def __post_init__(self) -> None:
        def store(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        store("radius", _checks.number("radius", self.radius, 0, above=True))
        store("ring_width", _checks.number("ring_width", self.ring_width, 0, above=True))
        store("density", _checks.number("density", self.density, 0))
        store("erasure", _checks.number("erasure", self.erasure, 0, 1))
        store("alpha", _checks.number("alpha", self.alpha, 0))
        _checks.size(
            "the number of rings (radius / ring_width)", self._ring_ratio, _checks.MAX_RINGS
        )
        zeta = _checks.within("zeta", self.zeta, 0, 1)
        store("zeta", self._per_ring("zeta", zeta) if zeta.ndim else float(zeta))
        if self.layout is None:
            _checks.size("the number of nodes (density * area)", self._mass, _checks.MAX_NODES)
        else:
            counts = _checks.wholes("layout", self.layout, _checks.MAX_NODES)
            store("layout", self._per_ring("layout", counts))
            _checks.size("the number of nodes in layout", self.nodes, _checks.MAX_NODES)
        if self.reliability is not None:
            if not callable(self.reliability):
                given = _checks.shown(self.reliability)
                raise TypeError(f"reliability must be a function of distance, got {given}")
            _ = self.ring_reliability  # a bad law fails here and not in some later call

    def _per_ring(self, name: str, values: Floats | _checks.Integers) -> tuple[float, ...]:
        if values.shape != (self.rings,):
            given = f"length {len(values)}" if values.ndim == 1 else f"shape {values.shape}"
            raise ValueError(f"{name} must have one value per ring ({self.rings}), got {given}")
        return tuple(values.tolist())

    @property
    def _ring_ratio(self) -> float:
        return self.radius / self.ring_width * (1 - 1e-12)  # (3 * 0.1) / 0.1 is three rings

    @property
    def _mass(self) -> float:
        return self.density * math.pi * self.radius * self.radius

    @property
    def rings(self) -> int:
        """The number of rings, K."""
        return max(math.ceil(self._ring_ratio), 1)

    @property
    def nodes(self) -> int:
        """The number of nodes m. It is the floor of density times area, or the layout's total."""
        if self.layout is not None:
            return sum(self.layout)
        return math.floor(self._mass * (1 + 1e-15))

    @cached_property
    def ring_edges(self) -> Floats:
        """The K + 1 radii that bound the rings, in metres."""
        return _checks.read_only(np.append(np.arange(self.rings) * self.ring_width, self.radius))

    @cached_property
    def ring_shares(self) -> Floats:
        """Each ring's share of the area."""
        return _checks.read_only(np.diff((self.ring_edges / self.radius) ** 2))

    @cached_property
    def ring_reliability(self) -> Floats:
        """The probability λ_i that a binary reading from each ring is right."""
        distances = self.ring_edges[:-1]
        if self.reliability is None:
            law = (1 + distances) ** -self.alpha
        else:
            law = np.array(
                [
                    _checks.number(f"reliability({distance:g})", self.reliability(distance), 0, 1)
                    for distance in distances.tolist()
                ]
            )
        return _checks.read_only(np.maximum(law, 0.5))

    @cached_property
    def ring_zeta(self) -> Floats:
        """ζ_i for each ring, whether ``zeta`` is one number or many."""
        return _checks.read_only(np.full(self.rings, self.zeta, dtype=np.float64))

    @cached_property
    def _ring_nodes(self) -> Floats:
        if self.layout is None:
            return self.nodes * self.ring_shares
        return np.array(self.layout, dtype=np.float64)

    @cached_property
    def _access(self) -> tuple[float, Floats]:
        arrival = self.ring_zeta * (1 - self.erasure)
        if self.layout is None:
            return _aloha.random_positions(self.nodes, self.ring_shares, arrival)
        return _aloha.fixed_layout(self._ring_nodes, self.ring_shares, arrival)

    @property
    def load(self) -> float:
        """The mean number of packets that reach the gateway in a slot."""
        return float(self._ring_nodes @ self.ring_zeta) * (1 - self.erasure)

    @property
    def success_probability(self) -> float:
        """The probability p_s that exactly one packet reaches the gateway in a slot."""
        return self._access[0]

    @property
    def ring_origin(self) -> Floats:
        """The probability that a decoded packet comes from each ring.

        Where no packet can ever be decoded, the shares of the area stand in.
        """
        return _checks.read_only(self._access[1])

    @property
    def accuracy(self) -> float:
        """The probability that a decoded binary reading is right."""
        return min(max(float(self.ring_origin @ self.ring_reliability), 0.5), 1.0)

    @property
    def average_age(self) -> float:
        """The average age of information, 1/2 + 1/p_s slots; infinite if p_s is zero."""
        return 0.5 + 1 / self.success_probability if self.success_probability else math.inf

    @property
    def aoi_radius(self) -> float:
        """The radius in metres that minimises the age, where the load is one packet a slot.

        It needs a common ``zeta`` and no ``layout``, and is infinite if no packet ever arrives.
        """
        if self.layout is not None:
            raise ValueError("aoi_radius needs a density, but this network has a fixed layout")
        if self.ring_zeta.min() != self.ring_zeta.max():
            raise ValueError("aoi_radius needs a common zeta, but zeta differs between rings")
        rate = math.pi * self.density * float(self.ring_zeta[0]) * (1 - self.erasure)
        return 1 / math.sqrt(rate) if rate else math.inf

    def reading_law(self, states: int = 2) -> Floats:
        """P(reading | ring, state) with shape (rings, states, states): the discrete Gaussian."""
        states = _checks.whole("states", states, 2, _checks.MAX_STATES)
        _checks.size("rings * states**2", self.rings * states**2, _checks.MAX_EMISSION_ENTRIES)
        return reading_law(self.ring_reliability[:, None], np.arange(states), states)

    def channel(self, states: int = 2, location_aware: bool = False) -> Channel:
        """The single sensor that the whole field amounts to.

        Args:
            states: The number of source states.
            location_aware: Whether packets name their ring. A symbol is then
                ``ring * states + reading``, and otherwise the reading alone.
        """
        states = _checks.whole("states", states, 2, _checks.MAX_STATES)
        origin = self.ring_origin[:, None, None]
        if _checks.flag("location_aware", location_aware):
            emission = (origin * self.reading_law(states)).transpose(1, 0, 2).reshape(states, -1)
        else:
            emission = np.zeros((states, states))
            step = _CHUNK_ENTRIES // states**2
            for first in range(0, self.rings, step):
                part = slice(first, first + step)
                law = reading_law(self.ring_reliability[part, None], np.arange(states), states)
                emission += (origin[part] * law).sum(axis=0)
        return Channel(self.success_probability, emission)

    def sample_layout(self, seed: int = 0) -> Self:
        """This network with its nodes dropped uniformly on the disc and then held still."""
        counts = _checks.generator(seed).multinomial(self.nodes, self.ring_shares)
        return replace(self, layout=counts.tolist())
