"""Sensors at known distances from one or several places.

This goes beyond the paper: it is the model of Sec. II-B, with real positions in place of rings.
"""

from dataclasses import dataclass, field, fields
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _aloha, _readings
from ._capture import Capture, require_capture
from ._channel import Channel
from ._input import arrays, distances, labels, limits, scalars, subclasses
from ._numerics import Floats, Integers, read_only

_PER_SENSOR = ("distances", "zeta", "erasure", "ranges")


@dataclass(frozen=True, eq=False)
class Deployment:
    """Sensors that stay put and share one gateway. Vary a field with ``dataclasses.replace``.

    Columns from pandas are matched by label, also in ``replace``. The sensors keep the order of
    ``distances``.

    A subclass may override :meth:`channel`, as described for a :class:`Network`. If it adds fields,
    declare it with ``@dataclass(frozen=True, eq=False)``, since arrays need this class's equality.

    Args:
        distances: Metres from each sensor to the place, or a sensors × places matrix, in any
            metric. A sensor watches its nearest place (the first, on a tie), and its packet names
            that place. A sensor that is infinitely far tosses a coin. In a sparse matrix, an
            absent entry is infinitely far.
        zeta: Probability that a sensor transmits in a slot: one number, or one a sensor.
        erasure: Probability that a packet is lost before it can collide: likewise.
        alpha: Exponent of the reliability law ``(1 + distance)**-alpha``.
        reliability: Your own law in place of the power law, as for a :class:`Network`.
        capture: A :class:`Capture`, if the strongest packet may survive a collision.
        ranges: Metres from each sensor to the gateway, which only capture needs. With one place
            they default to ``distances``.

    Example:
        >>> from fresh import Deployment
        >>> field = Deployment([0, 40, 300], zeta=0.2)
        >>> field.sensor_reliability.round(2).tolist(), round(field.success_probability, 3)
        ([1.0, 0.93, 0.89], 0.363)
    """

    distances: ArrayLike
    zeta: ArrayLike = 1e-4
    erasure: ArrayLike = 0.1
    alpha: float = 0.02
    reliability: _readings.Law | None = None
    capture: Capture | None = None
    ranges: ArrayLike | None = None
    _labels: labels.Kept | None = field(default=None, repr=False, compare=False, kw_only=True)

    def __post_init__(self) -> None:
        subclasses.refuse_idle_overrides(self, Deployment)
        store = partial(object.__setattr__, self)
        given = {name: labels.of(getattr(self, name), self._labels) for name in _PER_SENSOR}
        sensor_labels = next((each for each in given.values() if each is not None), None)

        metres = distances.read("distances", self.distances)
        if metres.ndim not in (1, 2) or not metres.size:
            raise ValueError(
                "distances must have one entry a sensor, or be sensors × places, with at least "
                f"one of each; got shape {metres.shape}"
            )
        store("distances", read_only(metres.copy()))
        store("alpha", scalars.number("alpha", self.alpha, 0))
        columns = {
            "zeta": arrays.within("zeta", self.zeta, 0, 1),
            "erasure": arrays.within("erasure", self.erasure, 0, 1),
        }
        if self.ranges is not None:
            columns["ranges"] = distances.read("ranges", self.ranges)
        for name, values in columns.items():
            store(name, self._per_sensor(name, values, given[name], sensor_labels))
        store("_labels", labels.Kept(sensor_labels, tuple(getattr(self, name) for name in given)))

        require_capture(self.capture)
        if self.capture is not None and self.ranges is None and self.places > 1:
            raise ValueError(
                "capture with several places needs ranges, the distances to the gateway"
            )
        if self.reliability is not None:
            _ = self.sensor_reliability  # a bad law fails here and not in some later call

    def _per_sensor(self, name: str, values: Floats, given: Any, wanted: Any) -> float | Floats:
        """One number, or a copy with one a sensor, reordered from labels `given` to `wanted`."""
        if not values.ndim:
            return float(values)
        values = arrays.one_each(name, values, "sensor", self.sensors)
        order = labels.row_order(name, given, wanted)
        return read_only(values.copy() if order is None else values[order])

    @property
    def _by_place(self) -> Floats:
        return np.reshape(np.asarray(self.distances), (self.sensors, -1))

    @property
    def sensors(self) -> int:
        """The number of sensors."""
        return int(np.shape(self.distances)[0])

    @property
    def places(self) -> int:
        """The number of places."""
        return int(self._by_place.shape[1])

    @cached_property
    def sensor_place(self) -> Integers:
        """The place that each sensor watches."""
        nearest: Integers = self._by_place.argmin(axis=1)
        nearest.flags.writeable = False
        return nearest

    @cached_property
    def sensor_reliability(self) -> Floats:
        """The probability that each sensor's binary reading is right.

        If the law returns a pair, there is a column for each state.
        """
        return _readings.reliability(self._by_place.min(axis=1), self.alpha, self.reliability)

    @cached_property
    def _access(self) -> tuple[float, Floats]:
        return access(self, self.zeta)

    @property
    def load(self) -> float:
        """The mean number of packets that reach the gateway in a slot."""
        return float(arrival(self, self.zeta).sum())

    @property
    def success_probability(self) -> float:
        """The probability that a slot delivers a packet, about whichever place."""
        return self._access[0]

    @cached_property
    def decoded(self) -> Floats:
        """For each sensor, the probability that it is the one decoded in a slot."""
        return read_only(self.success_probability * sender_shares(self))

    def channel(self, states: int = 2, location_aware: bool = False, place: int = 0) -> Channel:
        """The single sensor that a place's sensors amount to; the others only interfere.

        Args:
            states: The number of source states.
            location_aware: Whether packets name their sensor. A symbol is then
                ``sensor * states + reading``, and otherwise the reading alone.
            place: The column of ``distances``. A place that no sensor watches gets a channel
                that never delivers.
        """
        states = scalars.whole("states", states, 2, limits.STATES)
        aware = scalars.flag("location_aware", location_aware)
        place = scalars.whole("place", place, 0, self.places - 1)
        success, origin = self.success_probability, sender_shares(self)
        return Channel(*law_at_place(self, success, origin, states, aware, place))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            np.array_equal(getattr(self, each.name), getattr(other, each.name))
            for each in fields(self)
            if each.compare
        )

    def __hash__(self) -> int:
        return hash((np.shape(self.distances), self.alpha, self.capture))


def arrival(deployment: Deployment, zeta: ArrayLike) -> Floats:
    """z_i = ζ_i (1 - erasure_i) for each sensor."""
    return np.full(deployment.sensors, np.asarray(zeta) * (1 - np.asarray(deployment.erasure)))


def access(deployment: Deployment, zeta: ArrayLike) -> tuple[float, Floats]:
    """p_s and each sensor's share of it, at these rates. Every sensor is a ring of its own."""
    counts = ranges = np.ones(deployment.sensors)
    if deployment.capture is not None:
        given = deployment.distances if deployment.ranges is None else deployment.ranges
        ranges = np.full(deployment.sensors, np.ravel(given))
    arrivals = arrival(deployment, zeta)
    return _aloha.fixed_layout(counts, counts / len(counts), arrivals, deployment.capture, ranges)


def sender_shares(deployment: Deployment) -> Floats:
    """The probability that a decoded packet, about whichever place, comes from each sensor."""
    return deployment._access[1]  # noqa: SLF001


def law_at_place(
    deployment: Deployment,
    success: float,
    origin: Floats,
    states: int,
    location_aware: bool,
    place: int,
) -> tuple[float, Floats]:
    """The success probability and emission matrix of one place."""
    own, reliability = origin * (deployment.sensor_place == place), deployment.sensor_reliability
    share = float(own.sum())
    if share and not location_aware:  # leave the others out, or every place would pay for them all
        heard = np.flatnonzero(own > 0)
        own, reliability = own[heard], reliability[heard]
    senders = own / share if share else np.full(deployment.sensors, 1 / deployment.sensors)
    emission = _readings.emission(senders, reliability, states, location_aware)
    if deployment.places > 1:
        success = min(success * share, 1.0)
    return success, emission
