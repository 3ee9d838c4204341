"""A source and a law of reliability from a log of packets and a record of the true state."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, log_expit, logit, xlogy

from .. import _readings
from .._estimate import AccuracyWarning
from .._input import caller
from .._numerics import TINY, Flags, Floats, Integers
from .._source import Source
from ..simulation import Score, score
from . import clocks, doubts, likelihood, logs, profile

_LOGITS = (-50.0, 20.0)  # the range of the search, for any probability
_LENGTHS = (1e-9, 1e3)  # likewise, in median distances; the longest gives an exponential law
_REDRAWS = 20  # of the readings, whose scores show what chance can do
_OVERCONFIDENT = 1.1  # the ratio of log-loss to entropy from which to warn


@dataclass(frozen=True)
class PowerLaw:
    """P(right | state x, distance d) = (1 + d / length) ** -alpha[x], as a pair."""

    alpha: tuple[float, float]
    length: float

    def __call__(self, distance: ArrayLike) -> Floats:
        """The last axis holds the two states."""
        decay = np.multiply.outer(np.log1p(np.asarray(distance) / self.length), self.alpha)
        return _readings.floored(np.exp(-decay))


@dataclass(frozen=True)
class Calibration:
    """The result of :func:`calibrate`, which describes its attributes."""

    source: Source
    alpha: tuple[float, float]
    length: float
    score: Score

    @property
    def reliability(self) -> PowerLaw:
        return PowerLaw(self.alpha, self.length)


def calibrate(
    slots: logs.When,
    readings: ArrayLike,
    distances: ArrayLike,
    *,
    truth: tuple[logs.When, ArrayLike],
    slot_length: logs.SlotLength = None,
) -> Calibration:
    """The two-state source and the law of reliability, measured against the true state.

    A reading from distance d is right with probability ``(1 + d / length) ** -alpha[x]`` while
    the state is x. The paper's law has equal exponents and a length of 1 m. The source comes from
    the truth alone, and the law from the packets that have a truth, so it is known only over
    the range of their distances. The other arguments are those of :func:`fit`.

    The source takes one step a slot of this log. If the radio's slot is shorter, convert it before
    you plan: with r the radio's slot over the log's, η stays, and q becomes
    ``(1 - (1 - q - eta * q) ** r) / (1 + eta)``. The chapter on real air has a recipe, under "From
    a file to a plan".

    Args:
        truth: The pair ``(times, states)`` from a reference, such as a camera. Its times have the
            same form as the packets', and may have gaps. A state is 0, 1 or missing. A packet is
            compared with the last row at or before it, if that is at most about a slot old. Of
            several rows in one slot, the nearest to its start serves for the source and the score.

    Returns:
        An object with the ``source``; ``alpha``, a pair; ``length``, in the unit of the distances;
        ``reliability``, the law to give to a :class:`Deployment` or a :class:`Network`; and
        ``score``, the :class:`~fresh.simulation.Score` against the truth of a full-sequence
        receiver that knows each packet's distance.

    Raises:
        ValueError: The truth never changes, or fewer than 10 packets fall in one of its states.

    Warns:
        AccuracyWarning: The two clocks seem to differ, throughout the log or in a part of it as
            when one drifts or jumps, and the message says by how much. Or the readings look
            inverted or say nothing of the truth, ``slot_length`` looks too long, or the truth
            cannot tell how fast the state changes. Alone or beside any of these, the message says
            if the receiver is surer than the truth allows on this log.

    Example:
        >>> import numpy as np
        >>> from fresh import Deployment, Source, calibrate, simulation
        >>> metres = np.linspace(10, 300, 40)
        >>> field = Deployment(metres, zeta=0.025, reliability=lambda d: (0.9, 1 - d / 1000))
        >>> run = simulation.run(Source.binary(), field, 25_000)
        >>> heard = np.flatnonzero(run.senders >= 0)
        >>> log = heard, run.outputs[heard], metres[run.senders[heard]]
        >>> found = calibrate(*log, truth=(range(25_000), run.states))
        >>> found.reliability(200).round(1)
        array([0.9, 0.8])
        >>> planned = Deployment(metres, zeta=0.01, reliability=found.reliability)
    """
    study = logs.with_truth(slots, readings, distances, truth, slot_length)
    law = _law(*_checked_packets(study))
    up, down, evidence = _steps(study.truth)
    result, too_sure = _tested(up, down, law, study)
    if doubt := doubts.about(study, evidence, result, too_sure):
        caller.warn(doubt, AccuracyWarning)
    return Calibration(Source.binary(up, down / up), law.alpha, law.length, result)


def _checked_packets(study: logs.Study) -> tuple[Integers, Integers, Floats]:
    """The true state, reading and distance of each packet that says something about the law."""
    truth, known = study.truth, study.states != clocks.UNKNOWN
    if len(truth.slots) > logs.FEWEST_PACKETS and truth.states.min() == truth.states.max():
        raise ValueError(f"the truth never changes: it is always {truth.states[0]}")
    states, readings, distances = study.states[known], study.readings[known], study.distances[known]
    if (wrong := (distances == 0) & (readings != states)).any():
        raise ValueError(
            f"{wrong.sum()} readings from distance 0 differ from the truth, but the model takes "
            "them to be right; give those sensors their true distance"
        )
    fallible = (distances > 0) & np.isfinite(distances)
    in_zero, in_one = np.bincount(states[fallible].astype(np.intp), minlength=2)
    if min(in_zero, in_one) < logs.FEWEST_PACKETS:
        raise ValueError(
            f"too little truth: {in_zero} packets from a distance above 0 fall in a slot known to "
            f"be in state 0, and {in_one} in state 1; each state needs {logs.FEWEST_PACKETS}"
        )
    return states[fallible], readings[fallible], distances[fallible]


def _steps(truth: clocks.Truth) -> tuple[float, float, float]:
    """P(0 → 1) and P(1 → 0) by maximum likelihood, with half a count added to each outcome.

    The third number is the nats by which that chain beats a truth without memory.
    """
    gaps = np.diff(truth.slots).astype(np.float64)
    distinct, which = np.unique(gaps, return_inverse=True)
    counts = np.zeros((2, 2, len(distinct)))  # from, to, gap
    np.add.at(counts, (truth.states[:-1], truth.states[1:], which), 1)
    # Seen at every other slot, a slow chain has a twin that alternates. Keep the search from it.
    penalty = 10 * len(gaps) if gaps.mean() >= doubts.SPARSE else 0

    def log_likelihood(logits: Floats) -> float:
        up, down = expit(logits)
        total = np.sum(counts * np.log(likelihood.transitions(up, down, distinct) + TINY))
        return float(total - penalty * max(up + down - 1, 0)) + _half_counts(logits)

    speeds = [np.full(2, logit(step)) for step in np.geomspace(0.1 / gaps.sum(), 0.4, 12)]
    start = max(speeds, key=log_likelihood)
    best, height = profile.maximise(log_likelihood, [start], np.array([_LOGITS, _LOGITS]))

    arrivals = counts.sum(axis=(0, 2))
    evidence = height - _half_counts(best) - xlogy(arrivals, arrivals / arrivals.sum()).sum()
    return float(expit(best[0])), float(expit(best[1])), evidence


def _law(states: Integers, readings: Integers, distances: Floats) -> PowerLaw:
    """The law by maximum likelihood, with half a count of each outcome at the median distance.

    The exponents and the length can nearly make up for each other. So the search is over the
    logit of each state's reliability at the median distance, and the logarithm of the length.
    """
    distinct, which = np.unique(distances, return_inverse=True)
    counts = np.zeros((2, len(distinct), 2))  # wrong or right, distance, state
    np.add.at(counts, ((readings == states).astype(int), which, states), 1)
    median = float(np.median(distances))

    def law_at(point: Floats) -> PowerLaw:
        length = math.exp(point[2])
        for_zero, for_one = (-log_expit(point[:2]) / math.log1p(median / length)).tolist()
        return PowerLaw((for_zero, for_one), length)

    def log_likelihood(point: Floats) -> float:
        right = law_at(point)(distinct)
        total = np.sum(counts * np.log(np.array([1 - right, right]) + TINY))
        return float(total) + _half_counts(point[:2])

    wrong, right = counts.sum(axis=1) + 0.5
    # Where all distances are equal, the length cannot be told, and stays at the paper's 1 m.
    starts = [np.log([*(right / wrong), length]) for length in (1, median)]
    box = np.array([_LOGITS, _LOGITS, np.log(median * np.array(_LENGTHS))])
    return law_at(profile.maximise(log_likelihood, starts, box)[0])


def _half_counts(logits: Floats) -> float:
    """The log-likelihood of half a success and half a failure, which keeps p off 0 and 1."""
    return 0.5 * float(np.sum(log_expit(logits) + log_expit(-logits)))


def _tested(up: float, down: float, law: PowerLaw, study: logs.Study) -> tuple[Score, bool]:
    """The full-sequence receiver's score on the log, and whether it is too sure.

    To see what chance can do, the readings are drawn anew from the law. The spread within the log
    would not serve, because a fault inflates it too. A packet whose true state is unsure keeps its
    reading.
    """
    truth, known, right = study.truth, study.states != clocks.UNKNOWN, law(study.distances)

    def tracked(rows: Flags, readings: Integers) -> Score:
        emissions = np.where(readings[:, None] == np.arange(2), right, 1 - right)[rows]
        # Each slot of the truth ends with an event that says nothing.
        events = np.concatenate([study.slots[rows], truth.slots])
        order = np.argsort(events, kind="stable")
        emissions = np.concatenate([emissions, np.ones((len(truth.slots), 2))])[order]
        beliefs = likelihood.filtered(up, down, events[order], emissions.T)
        return score(beliefs.T[order >= rows.sum()], truth.states)

    real = tracked(np.full(len(right), True), study.readings)
    if real.log_loss <= _OVERCONFIDENT * real.entropy:
        return real, False
    ones, rng = np.where(study.states, right[:, 1], 1 - right[:, 0]), np.random.default_rng(0)
    ones = np.where(study.unsure, study.readings, ones)
    drawn = [tracked(known, rng.binomial(1, ones)) for _ in range(_REDRAWS)]
    excess = np.array([each.log_loss - each.entropy for each in drawn])
    by_chance = excess.mean() + doubts.SIGNIFICANT * excess.std(ddof=1)
    return real, real.log_loss - real.entropy > by_chance
