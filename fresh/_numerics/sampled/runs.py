"""Many independent forward filters, which advance side by side on packets that they draw.

No true state is simulated: each symbol is drawn from what the filter itself predicts, which gives
the outputs their right law P. A step goes from the slot before one packet to the slot before the
next. Geometric gaps have no memory, so those slots are a fair sample of all slots.

Runs may be drawn from another law Q, in which rare things happen more often. Each then carries the
importance weight P(outputs) / Q(outputs). Q is a defensive mixture that includes P, which bounds
the weights: Hesterberg (1995), "Weighted average importance sampling and defensive mixture
distributions", Technometrics 37(2).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import TINY, Floats, Integers
from ..markov import Chain
from ..summed.geometric import log_silence

_SHORT_ALPHABET = 16
_MAX_STATE_CONTROLS = 32  # more states are pooled, so that controls stay far fewer than runs
_FORCED_SHARE = 0.7  # of the runs, where jumps are forced at all
_SMALLEST_TOTAL = 1e-250  # a filter that is divided by this does not overflow

Statistic = Callable[[Floats, Floats], Floats]
"""Maps (states, runs) beliefs and the runs' weights to weighted values, (statistics, runs)."""


class Packets:
    """Draws a channel's packets by inversion, so one seed gives similar channels similar runs."""

    def __init__(self, success: float, emission: Floats) -> None:
        self.success, self.emission = success, emission
        self.overlap = emission @ emission.T  # the chance that two states emit the same symbol
        states, symbols = emission.shape
        self._cdf = np.cumsum(emission, axis=1)
        # With many symbols, a whole distribution for each run would be too large. A state is then
        # drawn first, and its symbol from one sorted table in which state x covers [x, x + 1].
        self._by_way_of_state = symbols > max(states, _SHORT_ALPHABET)
        if self._by_way_of_state:
            self._cdf /= self._cdf[:, -1:].copy()
            self._cdf += np.arange(states)[:, None]

    def symbols(self, predicted: Floats, rng: np.random.Generator) -> Integers:
        """A symbol for each of the (states, runs) predictions, which need not sum to 1."""
        if not self._by_way_of_state:
            return _inverted(self._cdf.T @ predicted, rng)
        states = _inverted(np.tri(len(predicted)) @ predicted, rng)
        within = states + rng.random(len(states)) * (1 - 1e-12)  # rounding must not reach x + 1
        places = self._cdf.ravel().searchsorted(within, side="right")
        return np.asarray(places % self.emission.shape[1])

    def silences(self, count: int, rng: np.random.Generator) -> Integers:
        """The numbers of silent slots that follow: a geometric draw is a floored exponential."""
        return (rng.standard_exponential(count) / -log_silence(self.success)).astype(np.int64)


def _inverted(cumulative: Floats, rng: np.random.Generator) -> Integers:
    """One draw from each column of (outcomes, runs) cumulative weights."""
    uniform = rng.random(cumulative.shape[1]) * cumulative[-1]
    return np.asarray((cumulative[:-1] <= uniform).sum(axis=0))


class Forcing(NamedTuple):
    """Under Q, most runs make one of the `rare` steps of T, at a random one of `steps` packets."""

    rare: Floats
    steps: int


class Runs:
    """Genie-aided filters, which know their first state, and perhaps a second filter beside each.

    With `unaided`, the second filter starts from π. With `forcing`, it holds Q(state, outputs, the
    forced jump has happened) / P(outputs), which is what the weight needs.

    Attributes:
        beliefs: Shape (states, filters, runs).
        weights: Each run's importance weight.
    """

    def __init__(
        self,
        chain: Chain,
        packets: Packets,
        count: int,
        rng: np.random.Generator,
        unaided: bool = False,
        forcing: Forcing | None = None,
    ) -> None:
        self._chain, self._packets, self._count, self._rng = chain, packets, count, rng
        states = len(chain.matrix)
        start, forced = _starting_law(chain, forcing)
        first = np.cumsum(start[:-1]).searchsorted(rng.random(count), side="right")
        self._first_weights = self.weights = (chain.stationary / start)[first]
        self.beliefs = np.zeros((states, 2 if unaided or forcing else 1, count))
        self.beliefs[first, 0, np.arange(count)] = 1
        if unaided:
            self.beliefs[:, 1] = chain.stationary[:, None]

        self._jump = None
        if forcing:
            # A state that has no rare step takes an ordinary one.
            exits = forcing.rare.sum(axis=1, keepdims=True)
            self._jump = np.divide(forcing.rare, exits, out=chain.matrix.copy(), where=exits > 0)
            # Under Q, given the first state: the jump's chance at each step, and of none so far.
            self._jump_chance = (forced / start)[first] / forcing.steps
            self._no_jump_yet = np.ones(count)

        self._observed, self._totals = 0, np.zeros(())
        self._controls = np.zeros((3 + states, count))

    def drop_second_filter(self) -> None:
        self.beliefs = self.beliefs[:, :1]

    def step(self, with_controls: bool = False) -> None:
        """Predict, draw a symbol, condition on it, and wait for the next packet."""
        predicted, proposal = self._predict()
        symbols = self._packets.symbols(proposal, self._rng)
        ages = self._packets.silences(self._count, self._rng)
        joint = predicted * self._packets.emission.take(symbols, axis=1)[:, None]
        chances = np.maximum(joint.sum(axis=0), _SMALLEST_TOTAL)  # (filters, runs)
        self.beliefs = self._wait(joint / chances, ages)
        if self._jump is not None:
            after_jump = chances[1] / chances[0]
            self.beliefs[:, 1] *= after_jump
            self.weights = self._first_weights / (self._no_jump_yet + after_jump + TINY)
        if with_controls:
            self._add_controls(predicted[:, 0], chances[0], ages)

    def _predict(self) -> tuple[Floats, Floats]:
        """Every filter one slot on, and the (states, runs) law under Q of the state that emits."""
        flat = self.beliefs.reshape(len(self.beliefs), -1)
        predicted = (self._chain.matrix.T @ flat).reshape(self.beliefs.shape)
        if self._jump is None:
            return predicted, predicted[:, 0]
        predicted[:, 1] += self._jump.T @ self.beliefs[:, 0] * self._jump_chance
        self._no_jump_yet = np.maximum(self._no_jump_yet - self._jump_chance, 0)
        return predicted, self._no_jump_yet * predicted[:, 0] + predicted[:, 1]

    def _wait(self, beliefs: Floats, ages: Integers) -> Floats:
        states, filters, _ = beliefs.shape
        rows = beliefs.reshape(states, -1).T.copy()
        self._chain.advance(rows, np.concatenate([ages] * filters))
        return rows.T.copy().reshape(beliefs.shape)

    def _add_controls(self, predicted: Floats, chance: Floats, ages: Integers) -> None:
        """Four things that move with the entropy, each less its known mean.

        They are the weight, the length of the gap, the chance that the filter gave to the symbol
        that came, and the belief.
        """
        expected_chance = (predicted * (self._packets.overlap @ predicted)).sum(axis=0)
        self._controls[0] += self.weights - 1
        self._controls[1] += self.weights * ((ages + 1) * self._packets.success - 1)
        self._controls[2] += self.weights * (chance - expected_chance)
        self._controls[3:] += self.weights * (self.beliefs[:, 0] - self._chain.stationary[:, None])

    def observe(self, steps: int, statistic: Statistic) -> tuple[Floats, Floats]:
        """Go on for some steps, and average over all that have been observed so far.

        The results have shapes (statistics, runs) and (controls, runs).
        """
        for _ in range(steps):
            self.step(with_controls=True)
            self._totals = self._totals + statistic(self.beliefs[:, 0], self.weights)
        self._observed += steps
        pool = math.ceil(len(self.beliefs) / _MAX_STATE_CONTROLS)
        pooled = np.add.reduceat(self._controls, [0, 1, 2, *range(3, len(self._controls), pool)])
        return self._totals / self._observed, pooled / self._observed


def _starting_law(chain: Chain, forcing: Forcing | None) -> tuple[Floats, Floats]:
    """Q(first state), and the part of it in which a jump will be forced.

    Rare states are started more often than π has them, for they may hold all the entropy.
    """
    states, stationary = len(chain.matrix), chain.stationary
    if forcing is None:
        return 0.9 * stationary + 0.1 / states, np.zeros(states)
    rare_flow = stationary * forcing.rare.sum(axis=1)
    forced = _FORCED_SHARE * rare_flow / rare_flow.sum()
    # The others start in equal parts from π, uniformly, and where the next step is hard to guess.
    surprises = rare_flow + stationary * (1 - chain.matrix.max(axis=1))
    unforced = (stationary + 1 / states + surprises / surprises.sum()) / 3
    return forced + (1 - _FORCED_SHARE) * unforced, forced
