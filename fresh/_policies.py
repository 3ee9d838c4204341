"""Access policies: one ζ for each ring of a network, or each sensor of a deployment."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from . import _deployment, _readings
from ._deployment import Deployment
from ._input import scalars
from ._network import Network, ring_nodes
from ._numerics import Floats, search
from ._objective import ChannelLaw, Objective, law_of

_SAMPLED_STEPS = 48


class Policies:
    """The policies under a field's caps, and the best of each kind."""

    def __init__(self, field: Network | Deployment, objective: Objective, aware: bool) -> None:
        scalars.instance("network", field, Network, Deployment)
        self._field, self._objective = field, objective
        self._aware = scalars.flag("location_aware", aware)
        # `arrivals` is each ring's or sensor's load at ζ = 1.
        if isinstance(field, Network):
            self.caps, self.arrivals = field.ring_zeta, ring_nodes(field) * (1 - field.erasure)
            reliability, self._places = field.ring_reliability, 1
        else:
            self.caps = np.full(field.sensors, field.zeta, dtype=np.float64)
            self.arrivals = _deployment.arrival(field, 1.0)
            reliability, self._places = field.sensor_reliability, field.places
        # A pair is ranked by its sum (Youden's index). Where one sender is better in state 0 and
        # another in state 1, no order is right for every source.
        by_state = _readings.by_state(reliability)
        self._order = np.argsort(-by_state.sum(axis=1), kind="stable")
        self._equal_errors = bool((by_state[:, 0] == by_state[:, 1]).all())

    def channels(self, zeta: Any) -> Iterator[ChannelLaw]:
        """One channel a place."""
        field, states = self._field, self._objective.source.states
        if isinstance(field, Network):
            yield law_of(replace(field, zeta=zeta).channel(states, self._aware))
            return
        access = _deployment.access(field, zeta)
        for place in range(field.places):
            yield _deployment.law_at_place(field, *access, states, self._aware, place)

    def _best(self, policies: Iterable[Floats]) -> int:
        channels = (channel for zeta in policies for channel in self.channels(zeta))
        return self._objective.best(channels, self._places)

    def best_threshold(self) -> Floats:
        """The most reliable rings at their caps, and one more at part of it."""
        rank = np.argsort(self._order)
        loads = np.cumsum((self.caps * self.arrivals)[self._order])
        end = self._last_useful_threshold(loads)

        def policy(rings: float) -> Floats:
            return np.asarray(self.caps * np.clip(min(rings, end) - rank, 0, 1))

        # A race takes a list of candidates, so a few rings are cut into finer steps.
        steps = math.ceil(_SAMPLED_STEPS / end) if self._objective.sampled else 1

        def choose(counts: Sequence[int]) -> int:
            return self._best(policy(count / steps) for count in counts)

        best = search.best_whole(choose, 1, math.ceil(end * steps))
        if self._objective.sampled:
            return policy(best / steps)
        # Empty rings make flat stretches, so the search looks past them.
        occupied = np.flatnonzero(np.diff(loads, prepend=0) > 0)
        precision = 1e-2 if self._objective.imprecise else 1e-6

        def cost(rings: float) -> float:
            return self._objective.cost(self.channels(policy(rings)))

        return policy(search.best_fraction(cost, best, end, occupied, precision))

    def _last_useful_threshold(self, loads: Floats) -> float:
        """Above a load of 1, the same mix of packets arrives more often at a lower load."""
        rings = int(np.searchsorted(loads, 1, side="right"))
        # But not under capture, nor where a lone node has a higher cap than the rest, nor where
        # errors differ by state, since a ring late in the order may then be the best one.
        uneven = getattr(self._field, "layout", None) is not None and np.ptp(self.caps) > 0
        if self._field.capture or uneven or not self._equal_errors or rings == len(loads):
            return len(loads)
        below = loads[rings - 1] if rings else 0
        return rings + float((1 - below) / (loads[rings] - below))

    def best_sensors(self) -> Floats:
        """Each sensor at its cap or off."""
        able = self._order[(self.caps * self.arrivals)[self._order] > 0]
        watched = getattr(self._field, "sensor_place", np.zeros(len(self.caps)))[able]
        ranked = [able[watched == place] for place in range(self._places)]

        def choose(subsets: Sequence[Any]) -> int:
            return self._best(self.caps * on for on in subsets)

        def costs(subsets: Sequence[Any]) -> Floats:
            channels = (each for on in subsets for each in self.channels(self.caps * on))
            return np.asarray(
                self._objective.each(channels).value.reshape(-1, self._places).sum(axis=1)
            )

        cheap = None if self._objective.imprecise else costs
        return self.caps * search.best_subset(choose, ranked, len(self.caps), cheap)

    def best_in_box(self, starts: int) -> Floats:
        """Any rates up to the caps."""
        loads = self.caps * self.arrivals
        # Without capture, no ring is best above a load of 1.
        caps = self.caps if self._field.capture else self.caps / np.maximum(loads, 1)

        def policy(shares: Floats) -> Floats:
            return caps * np.clip(shares, 0, 1)

        # Where local searches are easily misled, one of them starts from what `access` finds.
        rings, hints = isinstance(self._field, Network), []
        if self._objective.imprecise or self._field.capture or not rings:
            simple = self.best_threshold() if rings else self.best_sensors()
            hints = [np.minimum(simple / np.where(caps > 0, caps, 1), 1)]
        minima = search.box_minima(
            lambda shares: self._objective.cost(self.channels(policy(shares))),
            caps * self.arrivals,
            starts,
            hints,
            0.1 if self._objective.imprecise else 1e-6,
            self._objective.streams(),
        )
        found = list(map(policy, [*minima, *hints]))
        return found[self._best(found)]
