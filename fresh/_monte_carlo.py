"""Full-sequence averages by Monte Carlo, from reception to reception.

Independent runs advance side by side. Geometric gaps have no memory, so looking only at the last
slot of each gap gives the same averages as looking at every slot.
"""

import math
from collections.abc import Callable

import numpy as np

from . import _functionals
from ._checks import Floats
from ._functionals import Functional
from ._source import Source

SMALLEST_SUCCESS = 1e-15  # below this, gaps no longer fit the 53 bits of a float

_MIN_STEPS = 32
_WORK = 2**26  # steps * runs * states allowed for the burn-in, and again for the average
_MAX_STATE_CONTROLS = 32


class Runs:
    """Filters in their steady state, to within `bias` in the mean of `measure`.

    Each run starts two filters on the same outputs: one is told the first state, the other is
    not. The steady state lies between them, so burn-in lasts until they agree.
    """

    def __init__(
        self,
        source: Source,
        success: float,
        emission: Floats,
        measure: Functional,
        target_bias: float,
        rng: np.random.Generator,
    ) -> None:
        self._source, self._success, self._emission, self._rng = source, success, emission, rng
        states = source.states
        self._runs = runs = min(max(8192 // states, 256), 1024)
        self._max_steps = _WORK // (runs * max(states, 8))
        self._running_sum = np.tri(states)
        self._overlap = emission @ emission.T
        cumulative = np.cumsum(emission, axis=1)
        self._symbol_edges = (cumulative / cumulative[:, -1:] + np.arange(states)[:, None]).ravel()
        self._controls = np.zeros((2 + states, runs))

        told = np.eye(states)[:, rng.choice(states, runs, p=source.stationary)]
        self._beliefs = np.hstack([told, np.tile(source.stationary[:, None], runs)])
        self._relearning = 0.0  # the summed excess of a filter that has lost the state
        for step in range(self._max_steps):
            values = measure(self._step())
            excess = values[runs:] - values[:runs]
            mean = float(excess.sum()) / runs
            self._relearning += max(mean, 0)
            self.bias = abs(mean) + 2 * math.sqrt(excess @ excess) / runs
            if self.bias <= target_bias:
                self._beliefs = self._beliefs[:, :runs]
                for _ in range(step):  # as long again, for slow cases too rare to have shown
                    self._step()
                break
        # Filters that never met are both kept: their average is the middle of the bracket.

    def _step(self) -> Floats:
        """Predict, draw a symbol from the told filter's prediction, condition, then wait."""
        runs = self._runs
        beliefs = self._source.matrix.T @ self._beliefs
        predicted = beliefs[:, :runs]
        cumulative = self._running_sum @ predicted
        for_state, for_symbol = self._rng.random((2, runs))
        states = (cumulative[:-1] <= for_state * cumulative[-1]).sum(axis=0)
        edges = self._symbol_edges.searchsorted(states + for_symbol * (1 - 1e-12), side="right")
        symbols = edges % self._emission.shape[1]
        ages = self._rng.geometric(self._success, runs) - 1
        expected_likelihood = (predicted * (self._overlap @ predicted)).sum(axis=0)
        if beliefs.shape[1] > runs:
            symbols, ages = np.tile(symbols, 2), np.tile(ages, 2)
        beliefs *= self._emission.take(symbols, axis=1)
        likelihood = beliefs.sum(axis=0)
        beliefs /= np.maximum(likelihood, _functionals.TINY)
        self._beliefs = self._source._evolution.own_age(beliefs, ages)

        # Control variates: each has mean zero, and moves with the entropy.
        self._controls[0] += (ages[:runs] + 1) * self._success - 1
        self._controls[1] += likelihood[:runs] - expected_likelihood
        self._controls[2:] += self._beliefs[:, :runs] - self._source.stationary[:, None]
        return self._beliefs

    def average(
        self, totals: Callable[[Floats], Floats], largest: float, tolerance: float
    ) -> tuple[Floats, Floats]:
        """Means and standard errors of statistics that lie between 0 and `largest`.

        `totals` maps (states, steps, runs) beliefs to (statistics, runs) sums over the steps.
        """
        self._controls[:] = 0
        batch = max(_MIN_STEPS // self._source.states, 1)
        sums, steps, goal = np.zeros(()), 0, _MIN_STEPS
        while True:
            while steps < goal:
                sums = sums + totals(np.stack([self._step() for _ in range(batch)], axis=1))
                steps += batch
            by_run = sums.reshape(len(sums), -1, self._runs).mean(axis=1) / steps
            means, variances = _regressed(by_run, self._pooled_controls() / steps)
            # A rare jump of the source may not have been drawn at all; allow for one.
            unseen = min(2 * self._relearning + largest, largest * steps) / (steps * self._runs)
            spread = np.sqrt(variances + unseen**2)
            shortfall = float(spread.max()) / max(0.99 * tolerance, self.bias)
            if shortfall <= 1 or steps >= self._max_steps:
                return means, np.hypot(spread, self.bias)
            goal = min(math.ceil(steps * min(1.05 * shortfall**2, 4)), self._max_steps)

    def _pooled_controls(self) -> Floats:
        pool = math.ceil(self._source.states / _MAX_STATE_CONTROLS)
        return np.add.reduceat(self._controls, [0, 1, *range(2, len(self._controls), pool)])


def _regressed(by_run: Floats, controls: Floats) -> tuple[Floats, Floats]:
    """Each row's mean over the runs, less what the zero-mean controls explain, and its variance."""
    runs = by_run.shape[1]
    means = by_run.mean(axis=1)
    residuals = by_run - means[:, None]
    offsets = controls.mean(axis=1)
    centred = controls - offsets[:, None]
    spreads, axes = np.linalg.eigh(centred @ centred.T)
    real = spreads > max(1e-10 * spreads[-1], 1e-18)
    whiten = axes[:, real].T / np.sqrt(spreads[real])[:, None]
    basis, offsets = whiten @ centred, whiten @ offsets
    # A control whose sample is far from mean zero hangs on events that were too rare to be drawn.
    trusted = np.abs(offsets) * runs < 4
    basis, offsets = basis[trusted], offsets[trusted]
    slopes = residuals @ basis.T
    residuals -= slopes @ basis
    noise = (residuals**2).sum(axis=1) / (runs - 1 - len(basis))
    return means - slopes @ offsets, noise * (1 / runs + offsets @ offsets)
