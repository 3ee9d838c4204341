"""q, η and α from a log of decoded packets, by maximum likelihood."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._estimate import AccuracyWarning
from .._input import caller
from .._numerics import Floats, Integers
from .._source import Source
from . import innovations, logs, profile
from .likelihood import PacketLog

_LEAST_EVIDENCE = 8  # nats by which a chain must beat independent readings
_SIGNIFICANCE = 1e-4  # the p-value below which a log fails the test of fit
_PENALTY = 100  # nats for a squared unit of log probability above 0, which steers the search back
_VAGUE = 10  # the ratio of an interval's ends from which q or η counts as unknown
_WHOLE_RANGES = {"q": (0.0, 1.0), "eta": (0.0, math.inf), "alpha": (0.0, math.inf)}

_MISFIT = (
    "this log does not fit the model, so do not trust the result or its intervals. Likely causes: "
    "rows that repeat a packet, a clock that wraps or times that are zero, stuck sensors, "
    "sensors that report on change, or errors that last or strike one state only (see calibrate)"
)
_NO_ERRORS = (
    "fit found no errors in this log, or too few to be sure of, and it cannot tell perfect "
    "readings from smoothed ones. A sensor that smooths is late at every change, so a receiver "
    "that takes it to be right is too sure; calibrate can check that against the truth"
)
_ON_CHANGE = (
    "each sensor's readings alternate, as if it reports on change, but the model needs reports "
    "that are sent regardless of the state. Repeat each sensor's last reading at regular times, "
    "as in readings.resample(slot_length).ffill(), and fit that"
)
_NO_MEMORY = (
    "this log cannot tell q, eta and alpha apart: its readings look independent of each other, as "
    "coin tosses do, or those of a source that never changed, or one that changes between packets"
)


@dataclass(frozen=True)
class Fit:
    """The result of :func:`fit`.

    Attributes:
        q: The probability of a step from 0 to 1.
        eta: The asymmetry.
        alpha: The exponent of the reliability law.
        log_likelihood: Of the readings, given their slots and distances, in nats.
        intervals: The 95 % interval ``(low, high)`` of ``"q"``, ``"eta"`` and ``"alpha"``.
    """

    q: float
    eta: float
    alpha: float
    log_likelihood: float
    intervals: Mapping[str, tuple[float, float]]

    @property
    def source(self) -> Source:
        """The fitted two-state source."""
        return Source.binary(self.q, self.eta)


def fit(
    slots: logs.When,
    readings: ArrayLike,
    distances: ArrayLike,
    *,
    slot_length: logs.SlotLength = None,
) -> Fit:
    """The two-state source and the power law that best explain a log of packets about one place.

    A log alone shows only what the sensors have in common, and that may not be the state of the
    place. On real readings, the entropy of a fitted receiver can be far too low. If you can learn
    the true state for a while, use :func:`calibrate`.

    The log has one row a packet, in any order. The intervals come from the profile likelihood,
    and hold if the readings' errors are independent and the same in both states.

    Args:
        slots: The slot of each packet, a whole number; or its time, if ``slot_length`` is given.
            Packets of different sensors may share a slot, but no packet may be listed twice.
        readings: 0 or 1. A packet whose reading is missing, or -1, is left out.
        distances: Metres from each sender to the place, or one number for all. At 0 a reading is
            taken to be right.
        slot_length: A ``timedelta`` if the times are datetimes or ISO text, and a number in their
            own unit if they are numbers.

    Raises:
        ValueError: The log has fewer than 10 readings, or the same reading throughout.

    Warns:
        AccuracyWarning: The log fails a test of fit, and the message names the likely causes. Or
            it cannot tell the parameters apart; the intervals are then wide. Or it shows no
            errors, as the log of a sensor that smooths its readings does, however late they are.

    Example:
        >>> import numpy as np
        >>> from fresh import Deployment, Source, fit, simulation
        >>> metres = np.linspace(10, 300, 40)
        >>> field = Deployment(metres, zeta=0.025, alpha=0.04)
        >>> run = simulation.run(Source.binary(q=0.005, eta=2), field, 25_000)
        >>> heard = np.flatnonzero(run.senders >= 0)
        >>> fitted = fit(heard, run.outputs[heard], metres[run.senders[heard]])
        >>> print(f"q = {fitted.q:.3f}, alpha = {fitted.alpha:.2f}")
        q = 0.006, alpha = 0.04
    """
    when, what, where = logs.packets(slots, readings, distances, slot_length)
    _require_informative(when, what)
    log = PacketLog(when, what, where)

    def log_likelihood(point: Floats) -> float:
        """At a point (log q, log η, log α). Probabilities above 1 are cut, and penalised."""
        log_up, log_down = point[0], point[0] + point[1]
        up, down = math.exp(min(log_up, 0)), math.exp(min(log_down, 0))
        penalty = _PENALTY * float(max(log_up, log_down, 0)) ** 2
        return log.log_likelihood(up, down, math.exp(point[2])) - penalty

    def without_memory(point: Floats) -> float:
        """At a point (log η, log α)."""
        eta, alpha = np.exp(point)
        return log.independent_log_likelihood(1 / (1 + eta), alpha)

    box, starts = _search_space(when, what, where)
    leading = sorted(starts, key=log_likelihood, reverse=True)[:3]
    best, height = profile.maximise(log_likelihood, leading, box)
    _, height_without_memory = profile.maximise(without_memory, [best[1:], starts[0][1:]], box[1:])

    q, eta, alpha = np.exp(best).tolist()
    eta = min(eta, 1 / q)
    down = min(eta * q, 1)
    if log.log_likelihood(q, down, 0.0) >= height - 1e-6:  # a search in log α never reaches 0
        alpha = 0.0
    intervals = dict(_WHOLE_RANGES)
    has_memory = height - height_without_memory >= _LEAST_EVIDENCE
    if has_memory:
        ends = np.exp(profile.intervals(log_likelihood, best, box))
        for (name, whole), found in zip(_WHOLE_RANGES.items(), ends, strict=True):
            intervals[name] = tuple(np.clip(found, *whole).tolist())

    p_value = innovations.p_value(log, q, down, alpha)
    order = np.argsort(where, kind="stable")  # sender by sender
    changes = np.diff(what[order])[where[order][1:] == where[order][:-1]] != 0
    if doubt := _doubt(intervals, p_value < _SIGNIFICANCE, has_memory, logs.alternates(changes)):
        caller.warn(doubt, AccuracyWarning)
    return Fit(q, eta, alpha, log.log_likelihood(q, down, alpha), intervals)


def _doubt(
    intervals: Mapping[str, tuple[float, float]], misfit: bool, has_memory: bool, alternates: bool
) -> str:
    """What to warn of, if anything. No lesser fault hides that the log shows no errors."""
    if (misfit or not has_memory) and alternates:
        return _ON_CHANGE
    if not has_memory:
        return _MISFIT if misfit else _NO_MEMORY
    vague = [name for name in ("q", "eta") if intervals[name][1] > _VAGUE * intervals[name][0]]
    least_alpha, most_alpha = intervals["alpha"]
    if math.isinf(most_alpha):  # α may well be 0, so only its upper end counts
        vague.append("alpha")
    doubts = []
    if misfit:
        doubts.append(_MISFIT)
    elif names := " and ".join(vague):
        doubts.append(f"this log cannot tell {names} with any precision; see the intervals")
    if least_alpha == 0 and "alpha" not in vague:
        doubts.append(_NO_ERRORS)
    return ". Also, ".join(doubts)


def _require_informative(slots: Integers, readings: Integers) -> None:
    cannot = "this log cannot tell q, eta and alpha apart"
    if len(slots) < logs.FEWEST_PACKETS:
        raise ValueError(f"{cannot}: it has only {len(slots)} packets with a reading")
    if readings.min() == readings.max():
        raise ValueError(f"{cannot}: every reading is {readings[0]}")
    if slots[0] == slots[-1]:
        raise ValueError(f"{cannot}: all its packets share one slot")


def _search_space(
    slots: Integers, readings: Integers, distances: Floats
) -> tuple[Floats, list[Floats]]:
    """The limits of (log q, log η, log α), and points to start from."""
    span = float(int(slots[-1]) - int(slots[0]) + 2)
    fallible = distances[(distances > 0) & np.isfinite(distances)]
    # A reading is right with probability exp(-α * log(1 + distance)).
    log_distances = np.log1p(np.maximum(fallible, 1e-9)) if len(fallible) else np.ones(1)
    all_toss_coins = math.log(2) / log_distances.min()  # from this α on, nothing changes
    never_moves = 1e-4 / span  # at this q, one log in 10,000 would see a step
    box = np.log([[never_moves, 1], [1e-7, 1e7], [1e-9, max(all_toss_coins, 1e-3)]])

    # Sources from frozen to alternating, each with good, fair and poor sensors.
    ones, typical = float(readings.mean()), float(np.median(log_distances))
    rates = [*np.geomspace(1 / span, 0.5, 12), 1.2, 1.7]  # q (1 + η)
    starts = [
        np.log([rate * ones, (1 - ones) / ones, -math.log(right) / typical])
        for rate in rates
        for right in (0.97, 0.8, 0.6)
    ]
    return box, starts
