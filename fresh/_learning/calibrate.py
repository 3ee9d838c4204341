"""A source and a law of reliability from a log of packets and a record of the true state."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, log_expit, logit, xlogy

from .. import _readings, simulation
from .._estimate import AccuracyWarning
from .._input import caller
from .._numerics import TINY, Floats, Integers, chunks
from .._source import Source
from . import clocks, likelihood, logs, profile

_FEWEST_PACKETS = 10  # in each true state
_LEAST_EVIDENCE = 2  # nats by which a chain must beat a truth without memory
_LOGITS = (-50.0, 20.0)  # the range of the search, for any probability
_LENGTHS = (1e-9, 1e3)  # likewise, in median distances; the longest gives an exponential law
_BATCHES = 10  # of slots, whose means give the standard error of the score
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
    score: simulation.Score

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
    the truth alone, and the law from the packets whose slot has a truth, so it is known only over
    the range of their distances. The other arguments are those of :func:`fit`.

    The source takes one step a slot of this log. If the radio's slot is shorter, convert it before
    you plan: with r the radio's slot over the log's, η stays, and q becomes
    ``(1 - (1 - q - eta * q) ** r) / (1 + eta)``. The chapter on real air has a recipe, under "From
    a file to a plan".

    Args:
        truth: The pair ``(times, states)`` from a reference, such as a camera. Its times have the
            same form as the packets', and may have gaps. A state is 0, 1 or missing. Each row
            starts a slot. If a slot holds several rows, slots run evenly from the first, and the
            row nearest to the start of each counts.

    Returns:
        An object with the ``source``; ``alpha``, a pair; ``length``, in the unit of the distances;
        ``reliability``, the law to give to a :class:`Deployment` or a :class:`Network`; and
        ``score``, the :class:`~fresh.simulation.Score` against the truth of a full-sequence
        receiver that knows each packet's distance.

    Raises:
        ValueError: The truth never changes, or fewer than 10 packets fall in one of its states.

    Warns:
        AccuracyWarning: The two clocks seem to differ, and the message says by how much. Or
            ``slot_length`` looks too long, or the truth cannot tell how fast the state changes. Or
            the receiver is surer than the truth allows, even on this log.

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
    log, known, doubt = logs.with_truth(slots, readings, distances, truth, slot_length)
    if doubt:
        caller.warn(doubt, AccuracyWarning)
    checked = _checked_packets(log, known)
    up, down = _steps(known)
    law = _law(*checked)
    beliefs = _beliefs(up, down, law, log, known.slots)
    score = simulation.score(beliefs, known.states)
    if not doubt:  # which would explain a poor score
        _warn_if_overconfident(score, beliefs, known.states)
    return Calibration(Source.binary(up, down / up), law.alpha, law.length, score)


def _checked_packets(log: logs.Packets, truth: clocks.Truth) -> tuple[Integers, Integers, Floats]:
    """The true state, reading and distance of each packet that says something about the law."""
    if len(truth.slots) > _FEWEST_PACKETS and truth.states.min() == truth.states.max():
        raise ValueError(f"the truth never changes: it is always {truth.states[0]}")
    has_truth = np.isin(log.slots, truth.slots)
    readings, distances = log.readings[has_truth], log.distances[has_truth]
    states = truth.states[np.searchsorted(truth.slots, log.slots[has_truth])]
    if (wrong := (distances == 0) & (readings != states)).any():
        raise ValueError(
            f"{wrong.sum()} readings from distance 0 differ from the truth, but the model takes "
            "them to be right; give those sensors their true distance"
        )
    fallible = (distances > 0) & np.isfinite(distances)
    in_zero, in_one = np.bincount(states[fallible].astype(np.intp), minlength=2)
    if min(in_zero, in_one) < _FEWEST_PACKETS:
        raise ValueError(
            f"too little truth: {in_zero} packets from a distance above 0 fall in a slot known to "
            f"be in state 0, and {in_one} in state 1; each state needs {_FEWEST_PACKETS}"
        )
    return states[fallible], readings[fallible], distances[fallible]


def _steps(truth: clocks.Truth) -> tuple[float, float]:
    """P(0 → 1) and P(1 → 0) by maximum likelihood, with half a count added to each outcome."""
    gaps = np.diff(truth.slots).astype(np.float64)
    distinct, which = np.unique(gaps, return_inverse=True)
    counts = np.zeros((2, 2, len(distinct)))  # from, to, gap
    np.add.at(counts, (truth.states[:-1], truth.states[1:], which), 1)

    def log_likelihood(logits: Floats) -> float:
        up, down = expit(logits)
        return float(np.sum(counts * np.log(likelihood.transitions(up, down, distinct) + TINY)))

    def with_half_counts(logits: Floats) -> float:
        return log_likelihood(logits) + _half_counts(logits)

    speeds = [np.full(2, logit(step)) for step in np.geomspace(0.1 / gaps.sum(), 0.4, 12)]
    start = max(speeds, key=with_half_counts)
    best, _ = profile.maximise(with_half_counts, [start], np.array([_LOGITS, _LOGITS]))

    arrivals = counts.sum(axis=(0, 2))
    evidence = log_likelihood(best) - xlogy(arrivals, arrivals / arrivals.sum()).sum()
    only_changes = logs.alternates(truth.states, np.zeros(len(truth.states)))
    if np.median(gaps) > 1 and (evidence < _LEAST_EVIDENCE or only_changes):
        caller.warn(
            "the truth cannot tell how fast the state changes: either its times are too far apart, "
            "or it lists only changes, and each state must be repeated until the next",
            AccuracyWarning,
        )
    up, down = expit(best).tolist()
    return up, down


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
        total = _half_counts(point[:2])
        for part in chunks(len(distinct), entries_each=4):
            right = law_at(point)(distinct[part])
            total += float(np.sum(counts[:, part] * np.log(np.array([1 - right, right]) + TINY)))
        return total

    wrong, right = counts.sum(axis=1) + 0.5
    # Where all distances are equal, the length cannot be told, and stays at the paper's 1 m.
    starts = [np.log([*(right / wrong), length]) for length in (1, median)]
    box = np.array([_LOGITS, _LOGITS, np.log(median * np.array(_LENGTHS))])
    return law_at(profile.maximise(log_likelihood, starts, box)[0])


def _half_counts(logits: Floats) -> float:
    """The log-likelihood of half a success and half a failure, which keeps p off 0 and 1."""
    return 0.5 * float(np.sum(log_expit(logits) + log_expit(-logits)))


def _beliefs(up: float, down: float, law: PowerLaw, log: logs.Packets, slots: Integers) -> Floats:
    """The (slots, 2) beliefs of the full-sequence receiver at the end of these slots."""
    right = np.full((len(log.slots), 2), 0.5)
    reached = np.isfinite(log.distances)
    right[reached] = law(log.distances[reached])
    emissions = np.where(log.readings[:, None] == np.arange(2), right, 1 - right)
    # Each of the slots joins the packets as an event that says nothing.
    events = np.concatenate([log.slots, slots])
    emissions = np.concatenate([emissions, np.ones((len(slots), 2))])
    order = np.argsort(events, kind="stable")
    beliefs = likelihood.filtered(up, down, events[order], emissions[order].T)
    return beliefs.T[order >= len(log.slots)]


def _warn_if_overconfident(score: simulation.Score, beliefs: Floats, states: Integers) -> None:
    """Neighbouring slots are correlated, so the standard error comes from batch means."""
    batches = np.array_split(np.arange(len(states)), min(_BATCHES, len(states)))
    scores = [simulation.score(beliefs[rows], states[rows]) for rows in batches]
    excess = [each.log_loss - each.entropy for each in scores]
    standard_error = np.std(excess, ddof=1) / math.sqrt(len(excess))
    if score.log_loss > max(_OVERCONFIDENT * score.entropy, score.entropy + 2 * standard_error):
        caller.warn(
            f"the calibrated receiver claims {score.entropy:.2g} bit, but its log-loss on this log "
            f"is {score.log_loss:.2g}, so do not trust its entropy. The likely cause is that "
            "several packets repeat one error, as copies, stuck sensors or close neighbours do",
            AccuracyWarning,
        )
