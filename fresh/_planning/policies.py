"""Access policies: one ζ for each ring of a network, or each sensor of a deployment."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from .. import _deployment, _readings
from .._deployment import Deployment
from .._input import caller, scalars
from .._network import Network, ring_nodes
from .._numerics import Flags, Floats
from . import search
from .jam import jam
from .objective import ChannelLaw, Objective
from .own_channel import has_own_channel, law_of, require_usable, varied
from .search import Choice, Doubt

_SAMPLED_STEPS = 48


class Policies:
    """The policies under a field's caps, and the best of each kind with its doubt.

    A sender is a ring of a network or a sensor of a deployment.

    Attributes:
        caps: The highest ζ of each sender.
        arrivals: Each sender's load at ζ = 1.
        has_own_channel: Whether nothing is known of the channel but what `channels` gives.
        keeps_its_mix: Whether a common ζ, high or low, gives each sender the same share of the
            decoded packets. Capture and unequal erasures favour some senders as traffic grows.
    """

    def __init__(
        self, field: Network | Deployment, objective: Objective, location_aware: bool
    ) -> None:
        scalars.instance("network", field, Network, Deployment)
        self._field, self._objective = field, objective
        self._aware = scalars.flag("location_aware", location_aware)
        require_usable(field, objective.source, self._aware)
        self.has_own_channel = has_own_channel(field)
        self._plain_aloha = field.capture is None and not self.has_own_channel
        if isinstance(field, Network):
            self.caps, self.arrivals = field.ring_zeta, ring_nodes(field) * (1 - field.erasure)
            reliability, self._places = field.ring_reliability, 1
            # Caps may be high on purpose, so only a crowd of sensors is a reason to warn.
            if field.density > 1 and (warning := jam(field)):
                caller.warn(warning)
        else:
            self.caps = np.full(field.sensors, field.zeta, dtype=np.float64)
            self.arrivals = _deployment.arrival(field, 1.0)
            reliability, self._places = field.sensor_reliability, field.places
        self.keeps_its_mix = self._plain_aloha and np.ptp(np.asarray(field.erasure)) == 0
        self._loads = self.caps * self.arrivals
        self._audible = (self.caps if self.has_own_channel else self._loads) > 0
        # A pair is ranked by its sum (Youden's index). Where one sender is better in state 0 and
        # another in state 1, no order is right for every source.
        self._best_first = np.argsort(-_readings.by_state(reliability).sum(axis=1), kind="stable")
        self._equal_errors = _readings.has_equal_errors(reliability)

    def channels(self, zeta: Any) -> Iterator[ChannelLaw]:
        """One channel a place."""
        field, states = self._field, self._objective.source.states
        if isinstance(field, Network) or self.has_own_channel:
            changed = varied(field, zeta=zeta)
            for place in range(self._places):
                yield law_of(changed, states, self._aware, place)
            return
        access = _deployment.access(field, zeta)
        for place in range(field.places):
            yield _deployment.law_at_place(field, *access, states, self._aware, place)

    def _channels_of(self, policies: Iterable[Floats]) -> Iterator[ChannelLaw]:
        return (channel for zeta in policies for channel in self.channels(zeta))

    def _best(self, policies: Iterable[Floats]) -> Choice:
        return self._objective.best(self._channels_of(policies), self._places)

    def _cost(self, zeta: Floats) -> float:
        return self._objective.cost(self.channels(zeta))

    def best_threshold(self) -> tuple[Floats, Doubt]:
        """The most reliable rings at their caps, and one more at part of it.

        A threshold is a number of rings: 2.5 has two rings at the cap and a third at half of it.
        """
        rank = np.argsort(self._best_first)
        end = self._last_useful_threshold()

        def policy(threshold: float) -> Floats:
            return np.asarray(self.caps * np.clip(min(threshold, end) - rank, 0, 1))

        # A race takes a list of candidates, so a few rings are cut into finer steps.
        steps = math.ceil(_SAMPLED_STEPS / end) if self._objective.sampled else 1

        def choose(counts: Sequence[int]) -> Choice:
            return self._best(policy(count / steps) for count in counts)

        find = search.best_of_any_dip if self.has_own_channel else search.best_whole
        best, doubt = find(choose, 1, math.ceil(end * steps))
        if self._objective.sampled:
            return policy(best / steps), doubt
        # Empty rings make flat stretches, so the search looks past them.
        occupied = np.flatnonzero(self._audible[self._best_first])
        precision = 1e-2 if self._objective.imprecise else 1e-6
        refined = search.best_fraction(
            lambda threshold: self._cost(policy(threshold)), best, end, occupied, precision
        )
        return policy(refined), doubt

    def _last_useful_threshold(self) -> float:
        """Where the load reaches 1, if a higher threshold only brings fewer and worse packets.

        It may bring more under capture, on a subclass's channel, or where a lone node has a higher
        cap than the rest. It may bring better ones where errors differ by state.
        """
        total = np.cumsum(self._loads[self._best_first])
        rings = int(np.searchsorted(total, 1, side="right"))
        fixed = isinstance(self._field, Network) and self._field.layout is not None
        may_bring_more = not self._plain_aloha or (fixed and np.ptp(self.caps) > 0)
        if may_bring_more or not self._equal_errors or rings == len(total):
            return len(total)
        below = total[rings - 1] if rings else 0
        return rings + float((1 - below) / (total[rings] - below))

    def best_sensors(self) -> tuple[Floats, Doubt]:
        """Each sensor of a deployment at its cap or off."""
        assert isinstance(self._field, Deployment)
        audible = self._best_first[self._audible[self._best_first]]
        watched = self._field.sensor_place[audible]
        ranked = [audible[watched == place] for place in range(self._places)]

        def choose(subsets: Sequence[Flags]) -> Choice:
            return self._best(self.caps * on for on in subsets)

        def costs(subsets: Sequence[Flags]) -> Floats:
            found = self._objective.each(self._channels_of(self.caps * on for on in subsets))
            return np.asarray(found.value.reshape(-1, self._places).sum(axis=1))

        exact_costs = None if self._objective.imprecise else costs
        on, doubt = search.best_subset(choose, ranked, len(self.caps), exact_costs)
        return self.caps * on, doubt

    def best_in_box(self, starts: int) -> tuple[Floats, Doubt]:
        """Any rates up to the caps. The search works with each rate's share of its cap."""
        # In plain ALOHA, no sender is best above a load of 1.
        caps = self.caps / np.maximum(self._loads, 1) if self._plain_aloha else self.caps

        def policy(shares: Floats) -> Floats:
            return caps * np.clip(shares, 0, 1)

        # Where local searches are easily misled, one of them starts from what `access` finds.
        has_rings, hints = isinstance(self._field, Network), []
        if self._objective.imprecise or not self._plain_aloha or not has_rings:
            simple, _ = self.best_threshold() if has_rings else self.best_sensors()
            hints = [np.minimum(simple / np.where(caps > 0, caps, 1), 1)]
        gradient_step = 0.1 if self._objective.imprecise else 1e-6
        minima = search.box_minima(
            lambda shares: self._cost(policy(shares)),
            caps * self.arrivals,
            starts,
            hints,
            gradient_step,
            self._objective.streams(),
        )
        found = [policy(shares) for shares in [*minima, *hints]]
        best, doubt = self._best(found)
        return found[best], doubt
