"""q, η and α from a log of decoded packets, by maximum likelihood."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._estimate import AccuracyWarning
from ._input import sequences
from ._numerics import Floats, Integers, profile
from ._numerics.likelihood import PacketLog
from ._source import Source

_FEWEST_PACKETS = 10
_LEAST_EVIDENCE = 8  # nats by which a chain must beat independent readings
_PENALTY = 100  # nats for a squared unit of log probability above 0, which steers the search back
_VAGUE = 10  # the ratio of an interval's ends from which q or η counts as unknown
_WHOLE_RANGES = {"q": (0.0, 1.0), "eta": (0.0, math.inf), "alpha": (0.0, math.inf)}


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


def fit(slots: ArrayLike, readings: ArrayLike, distances: ArrayLike) -> Fit:
    """The two-state source and the power law that best explain a log of packets about one place.

    Each argument has one entry a packet, in any order. The intervals come from the profile
    likelihood, and hold if the readings' errors are independent and the same in both states.

    Args:
        slots: The slot of each packet, a whole number. Packets of different sensors may share
            a slot, but no packet may be listed twice.
        readings: 0 or 1. A packet whose reading is missing, or -1, is left out.
        distances: Metres from the sender to the place. At 0 a reading is taken to be right.

    Raises:
        ValueError: The log has fewer than 10 readings, or the same reading throughout.

    Warns:
        AccuracyWarning: The log cannot tell the parameters apart; the intervals are then wide.
            Or it seems to list packets twice.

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
    when, what, where = sequences.packet_log(slots, readings, distances)
    _require_informative(when, what, where)
    _warn_of_copies(when, what, where)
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
    if height - height_without_memory < _LEAST_EVIDENCE:
        intervals = dict(_WHOLE_RANGES)
        _warn(
            "q, eta and alpha apart: its readings look independent of each other, as coin tosses "
            "do, or those of a source that never changed, or one that changes between packets"
        )
    else:
        for_q, for_eta, for_alpha = np.exp(profile.intervals(log_likelihood, best, box)).tolist()
        for_q[1] = min(for_q[1], 1.0)
        intervals = {"q": tuple(for_q), "eta": tuple(for_eta), "alpha": tuple(for_alpha)}
        if vague := _vague(intervals):
            _warn(f"{' and '.join(vague)} with any precision; see the intervals")
    return Fit(q, eta, alpha, log.log_likelihood(q, down, alpha), intervals)


def _vague(intervals: Mapping[str, tuple[float, float]]) -> list[str]:
    """The parameters that the log leaves open. α may well be 0, so only its upper end counts."""
    vague = [name for name in ("q", "eta") if intervals[name][1] > _VAGUE * intervals[name][0]]
    if math.isinf(intervals["alpha"][1]):
        vague.append("alpha")
    return vague


def _warn(what: str) -> None:
    warnings.warn(f"this log cannot tell {what}", AccuracyWarning, stacklevel=3)


def _warn_of_copies(slots: Integers, readings: Integers, distances: Floats) -> None:
    """Two sensors at one distance would sometimes disagree; two copies of a packet never do."""
    together = slots[1:] == slots[:-1]
    copies = int(
        np.sum(together & (readings[1:] == readings[:-1]) & (distances[1:] == distances[:-1]))
    )
    if copies < _FEWEST_PACKETS or 2 * copies <= together.sum():
        return
    senders = np.column_stack([slots, distances.view(np.int64)])
    if len(np.unique(senders, axis=0)) == len(slots) - copies:
        message = (
            f"{copies} rows of this log repeat another exactly; if they are copies of one packet, "
            "drop them, or the readings will seem more reliable than they are"
        )
        warnings.warn(message, AccuracyWarning, stacklevel=3)


def _require_informative(slots: Integers, readings: Integers, distances: Floats) -> None:
    cannot = "this log cannot tell q, eta and alpha apart"
    if len(slots) < _FEWEST_PACKETS:
        raise ValueError(f"{cannot}: it has only {len(slots)} packets with a reading")
    if readings.min() == readings.max():
        raise ValueError(f"{cannot}: every reading is {readings[0]}, if -1 counts as missing")
    if slots[0] == slots[-1]:
        raise ValueError(f"{cannot}: all its packets share one slot")
    certain = distances == 0
    clash = (np.diff(slots[certain]) == 0) & (np.diff(readings[certain]) != 0)
    if clash.any():
        raise ValueError(
            f"two readings from distance 0 differ in slot {slots[certain][clash.argmax()]}, but "
            "the model takes both to be right; give those sensors their true distance"
        )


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
