"""The least ζ, common to all senders that are switched on, that meets a target."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy.optimize import minimize_scalar

from .. import forgetful
from .._estimate import warn_if_missed
from .._numerics import Flags, means
from . import search
from .objective import Objective
from .policies import Policies

_STEP = math.exp(0.5)  # between the rates of a scan
_LEAST_LOAD = 1e-16  # where a scan ends, for a source that one packet reveals for ever
_SAMPLING_GOAL = means.Goal(0.002, 0.005, 1e-12)


class CommonRate:
    """The measure at the worst place, as a function of one ζ for the senders that are `on`."""

    def __init__(self, policies: Policies, objective: Objective, on: Flags | bool) -> None:
        self._policies, self._objective, self._on = policies, objective, on
        self._load_at_one = float(np.sum(policies.arrivals * on))
        self._full_load = 1 / max(self._load_at_one, 1)  # the rate at which the load is 1
        self._precision = 3e-3 if objective.sampled else 1e-4 if objective.imprecise else 1e-10
        self._means_at = cache(self._solve)

    def _solve(self, zeta: float) -> means.Means:
        goal = _SAMPLING_GOAL if self._objective.sampled else None
        return self._objective.each(self._policies.channels(zeta * self._on), goal)

    def _worst(self, zeta: float) -> float:
        """A sampled mean counts with two standard errors added."""
        found = self._means_at(zeta)
        return float((found.value + 2 * found.sampled * found.error).max())

    def least(self, target: float) -> float:
        """Find a rate that is enough, and then the point below it where the target is just met."""
        if self._policies.has_own_channel and self._worst(0.0) <= target:
            return 0.0  # such a channel may tell something while all sensors are silent
        enough = self._first_sufficient(target)
        least = search.least_sufficient(
            lambda zeta: self._worst(zeta) - target, enough, self._precision
        )
        found = self._means_at(least)
        place = int(found.value.argmax())
        what = f"the {self._objective.name} at the least zeta"
        warn_if_missed(what, found.error[place], found.allowed[place])
        return least

    def _first_sufficient(self, target: float) -> float:
        refusal, measure = f"no zeta meets a target of {target:g}", self._objective.name
        full_load = self._full_load
        for place, (success, _) in enumerate(self._policies.channels(full_load * self._on)):
            if success == 0 and not self._policies.has_own_channel:
                raise ValueError(
                    f"{refusal}: no sensor that watches place {place} can be heard, "
                    f"so the least {measure} that can be had is {self._objective.of_prior:.6g}"
                )
        # If every rate gives the same mix of packets, the best is the one that gives the most.
        same_mix = self._policies.keeps_its_mix
        for zeta in [full_load] if same_mix else self._scan(target):
            if self._worst(zeta) <= target:
                return zeta
        best = full_load if same_mix else min(self._scan(self._worst(full_load)), key=self._worst)
        raise ValueError(
            f"{refusal}: the least {measure} that can be had is {self._worst(best):.6g}, "
            f"at zeta = {best:.4g}"
        )

    def _scan(self, level: float) -> Iterator[float]:
        """Rising rates that might reach `level`, with the bottom of each dip among them."""
        rates = [1.0]
        while len(rates) < 2 or self._could_reach(level, rates[0] * _STEP):
            rates.insert(0, rates[0] / _STEP)
        rates = sorted({*rates, self._full_load})
        for below, zeta, above in zip(rates, rates[1:], [*rates[2:], 1.0], strict=False):
            yield zeta
            if self._worst(below) > self._worst(zeta) <= self._worst(above):
                yield self._bottom(below, above)

    def _could_reach(self, level: float, zeta: float) -> bool:
        """Whether perfect sensors that never collide would reach `level` at this rate."""
        load, given = zeta * self._load_at_one, self._objective
        if load >= 1 or load < _LEAST_LOAD:
            return load >= 1
        if self._policies.has_own_channel:  # it may deliver more than the load, so nothing is known
            return True
        # With perfect readings, the last packet says all that the whole sequence does.
        ideal = Objective(given.source, forgetful, given.name, given.streams)
        return ideal.cost([(load, np.eye(given.source.states))]) <= level

    def _bottom(self, low: float, high: float) -> float:
        found = minimize_scalar(
            lambda log_rate: self._worst(math.exp(log_rate)),
            bounds=(math.log(low), math.log(high)),
            method="bounded",
            options={"xatol": math.sqrt(self._precision)},
        )
        return math.exp(found.x)
