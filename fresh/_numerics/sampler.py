"""Full-sequence averages by Monte Carlo, from reception to reception.

Independent runs advance side by side. Geometric gaps have no memory, so looking only at the last
slot of each gap gives the same averages as looking at every slot.

A slow source earns its entropy just after a jump, and plain runs see almost none. Its runs are cut
into windows, most of which are drawn with one extra jump at a random packet. A second filter
follows that law Q, and every statistic carries the weight P(outputs) / Q(outputs).
"""

import math
from collections.abc import Callable

import numpy as np

from . import TINY, Floats, Integers
from .age_sum import log_silence
from .markov import Chain
from .measures import Measure
from .regression import regressed

SMALLEST_SUCCESS = 1e-15  # below this, gaps no longer fit the 53 bits of a float

_WORK = 2**26  # steps * runs * states allowed for the burn-in
_AVERAGING_WORK = 4  # and this many times as much for the average
_MIN_STEPS = 32
_MAX_STATE_CONTROLS = 32
_RARE_STEP = 0.5  # a step is rare if a window expects fewer of it than this
_ENOUGH_JUMPS = 0.25  # rare steps a window, all kinds together, at which none need be forced
_FORCED = 0.7  # the share of windows with an extra jump

Statistic = Callable[[Floats, Floats], Floats]
"""Maps (states, runs) beliefs and the runs' weights to weighted values, (statistics, runs)."""
Goal = Callable[[Floats], Floats]
"""Maps values to the errors that they may have."""


class Sampler:
    """Averages over the steady state of one filter."""

    def __init__(
        self, chain: Chain, success: float, emission: Floats, rng: np.random.Generator
    ) -> None:
        self.chain, self.success, self.emission, self.rng = chain, success, emission, rng
        states = len(emission)
        self.runs = min(max(8192 // states, 256), 1024)
        self.max_steps = max(_WORK // (self.runs * max(states, 8)), 1)
        self.overlap = emission @ emission.T
        cumulative = np.cumsum(emission, axis=1)
        # A short alphabet is drawn from directly, and a long one by way of the state.
        self._direct = emission.shape[1] <= max(states, 16)
        self._running_sum = np.ascontiguousarray(cumulative.T) if self._direct else np.tri(states)
        self._edges = (cumulative / cumulative[:, -1:] + np.arange(states)[:, None]).ravel()
        self.memory, self.gap = 0, 0.0

    def draw(self, predicted: Floats) -> tuple[Integers, Integers]:
        """A symbol and an age for each run. Inversion lets one seed couple similar channels."""
        cumulative = self._running_sum @ predicted
        below = cumulative[:-1] <= self.rng.random(self.runs) * cumulative[-1]
        drawn = below.view(np.uint8).sum(axis=0, dtype=np.uint8).astype(np.int64)
        if not self._direct:
            within = drawn + self.rng.random(self.runs) * (1 - 1e-12)
            drawn = self._edges.searchsorted(within, side="right") % self.emission.shape[1]
        waits = self.rng.standard_exponential(self.runs) / -log_silence(self.success)
        return drawn, waits.astype(np.int64)

    def settle(self, measure: Measure, goal: Goal) -> "_Runs":
        """Find `memory`, the packets until a filter no longer cares how it started.

        Each run has two filters on the same outputs: one is told the first state, the other is
        not. The steady state lies between them; `gap` is what is left of the difference.
        """
        runs = _Runs(self, untold=True)
        for self.memory in range(1, self.max_steps + 1):  # noqa: B020
            told, untold = measure(runs.step()) * runs.weights
            excess = untold - told
            self.gap = (abs(float(excess.sum())) + 2 * math.sqrt(excess @ excess)) / self.runs
            if self.gap <= goal(told.sum() / self.runs):
                break
        runs.beliefs = runs.beliefs[:, :1]
        return runs

    def average(
        self, runs: "_Runs", statistic: Statistic, goal: Goal
    ) -> tuple[Floats, Floats, int]:
        """Means, their standard errors, and the number of beliefs behind them."""
        windowed = self._rare_steps(self.memory) is not None
        if not windowed:
            for _ in range(min(self.memory - 1, self.max_steps // 8)):
                runs.step()  # as long again, for slow cases too rare to have shown
        batches: list[tuple[Floats, Floats]] = []
        cost = _window_length(self.memory) if windowed else 1
        most = max(_AVERAGING_WORK * self.max_steps // cost, 1)
        done, wanted = 0, 1 if windowed else _MIN_STEPS
        while True:
            if windowed:
                batches += [self.window(self.memory, statistic) for _ in range(wanted - done)]
            else:
                batches = [runs.observe(wanted - done, statistic)]
            done = wanted
            values, controls = (np.hstack(part) for part in zip(*batches, strict=True))
            adjusted, variances = regressed(values, controls)
            means, errors = adjusted.mean(axis=1), np.sqrt(variances)
            allowed = goal(means)
            allowed = np.sqrt(np.maximum(0.98 * allowed**2 - self.gap**2, self.gap**2))
            shortfall = float((errors / allowed).max())
            if shortfall <= 1 or done >= most:
                samples = done * self.runs * (cost - self.memory if windowed else 1)
                return means, np.hypot(errors, self.gap), samples
            wanted = min(math.ceil(done * min(1.05 * shortfall**2, 4)), most)

    def window(self, memory: int, statistic: Statistic) -> tuple[Floats, Floats]:
        """New runs through one window: their means and controls after the first `memory` steps."""
        rare, length = self._rare_steps(memory), _window_length(memory)
        runs = _Runs(self, rare=rare, length=length)
        for _ in range(memory):
            runs.step()
        return runs.observe(length - memory, statistic)

    def _rare_steps(self, memory: int) -> Floats | None:
        """The part of the transition matrix that windows must force, if any."""
        matrix, slots = self.chain.matrix, _window_length(memory) / self.success
        rare = np.where(matrix * slots < _RARE_STEP, matrix, 0)
        jumps = float(self.chain.stationary @ rare.sum(axis=1)) * slots
        return rare if 0 < jumps < _ENOUGH_JUMPS else None


def _window_length(memory: int) -> int:
    return memory + max(memory, 8)


class _Runs:
    """Filters that are told their first state, and perhaps a second filter beside each.

    The second is either `untold`, or the part of Q whose forced jump lies in the past, scaled by
    the likelihood under P.
    """

    def __init__(
        self, sampler: Sampler, untold: bool = False, rare: Floats | None = None, length: int = 1
    ) -> None:
        self._sampler = sampler
        matrix, stationary = sampler.chain.matrix, sampler.chain.stationary
        states = len(matrix)
        # Rare states are started more often than π has them, for they may hold all the entropy.
        start, forced = 0.9 * stationary + 0.1 / states, np.zeros(states)
        self._jump = None
        if rare is not None:
            exits = rare.sum(axis=1, keepdims=True)
            self._jump = np.where(exits > 0, rare / np.where(exits > 0, exits, 1), matrix)
            flow = stationary * exits[:, 0]
            surprises = flow + stationary * (1 - matrix.max(axis=1))
            forced = _FORCED * flow / flow.sum()
            plain = stationary + 1 / states + surprises / surprises.sum()
            start = forced + (1 - _FORCED) * plain / 3
        first = np.cumsum(start[:-1]).searchsorted(sampler.rng.random(sampler.runs), side="right")
        self._first_weights = self.weights = (stationary / start)[first]
        self._hazard, self._unforced = (forced / start)[first] / length, np.ones(sampler.runs)
        self.beliefs = np.zeros((states, 1 + (untold or rare is not None), sampler.runs))
        self.beliefs[first, 0, np.arange(sampler.runs)] = 1
        if untold:
            self.beliefs[:, 1] = stationary[:, None]
        self._steps, self._totals = 0, np.zeros(())
        self._controls = np.zeros((3 + states, sampler.runs))

    def step(self, controlled: bool = False) -> Floats:
        """Predict, draw a symbol, condition, then wait. Beliefs are (states, filters, runs)."""
        sampler, shape = self._sampler, self.beliefs.shape
        chain = sampler.chain
        beliefs = (chain.matrix.T @ self.beliefs.reshape(shape[0], -1)).reshape(shape)
        proposal = predicted = beliefs[:, 0]
        if self._jump is not None:
            beliefs[:, 1] += self._jump.T @ self.beliefs[:, 0] * self._hazard
            self._unforced = np.maximum(self._unforced - self._hazard, 0)
            proposal = self._unforced * predicted + beliefs[:, 1]

        symbols, ages = sampler.draw(proposal)
        if controlled:
            expected = (predicted * (sampler.overlap @ predicted)).sum(axis=0)

        beliefs *= sampler.emission.take(symbols, axis=1)[:, None]
        totals = np.maximum(beliefs.sum(axis=0), 1e-250)
        if self._jump is None:
            beliefs /= totals
        else:
            beliefs /= totals[0]
            self.weights = self._first_weights / (self._unforced + totals[1] / totals[0] + TINY)
        aged = chain.own_age(beliefs.reshape(shape[0], -1), np.concatenate([ages] * shape[1]))
        self.beliefs = aged.reshape(shape)

        if controlled:  # each control has mean zero, and moves with the entropy
            self._controls[0] += self.weights - 1
            self._controls[1] += self.weights * ((ages + 1) * sampler.success - 1)
            self._controls[2] += self.weights * (totals[0] - expected)
            self._controls[3:] += self.weights * (self.beliefs[:, 0] - chain.stationary[:, None])
        return self.beliefs

    def observe(self, steps: int, statistic: Statistic) -> tuple[Floats, Floats]:
        """Go on for some steps; then each run's means and controls over all that it observed."""
        for _ in range(steps):
            beliefs = self.step(controlled=True)[:, 0]
            self._totals = self._totals + statistic(beliefs, self.weights)
        self._steps += steps
        pool = math.ceil(len(self.beliefs) / _MAX_STATE_CONTROLS)
        pooled = np.add.reduceat(self._controls, [0, 1, 2, *range(3, len(self._controls), pool)])
        return self._totals / self._steps, pooled / self._steps


def weighted(measure: Measure) -> Statistic:
    return lambda beliefs, weights: (measure(beliefs) * weights)[None]
