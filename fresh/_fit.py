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
from ._numerics.likelihood import LogLikelihood
from ._source import Source

_FEWEST_PACKETS = 10
_LEAST_EVIDENCE = 8  # nats by which a chain must beat independent readings
_VAGUE = 10  # the ratio of an interval's ends from which q or η counts as unknown
_ANYTHING = {"q": (0.0, 1.0), "eta": (0.0, math.inf), "alpha": (0.0, math.inf)}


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
    """
    when, what, where = sequences.packet_log(slots, readings, distances)
    _require_informative(when, what, where)
    _warn_of_copies(when, what, where)
    likelihood = LogLikelihood(when, what, where)

    def at(logs: Floats, memory: bool = True) -> float:
        """The parameters are log q, log η and log α; a rate beyond 1 is held there, at a price."""
        rates = np.array([logs[0], logs[0] + logs[1]])
        up, down = np.exp(np.minimum(rates, 0))
        price = 100 * float(np.maximum(rates, 0).max()) ** 2
        return likelihood(up, down, math.exp(logs[2]), memory) - price

    span = float(int(when[-1]) - int(when[0]) + 2)
    reached = where[(where > 0) & np.isfinite(where)]
    # From this α on, the nearest sensor that can err tosses a coin.
    steepest = math.log(2) / math.log1p(max(reached.min(), 1e-9)) if len(reached) else 1.0
    box = np.log([[1e-4 / span, 1], [1e-7, 1e7], [1e-9, max(steepest, 1e-3)]])
    starts = _starts(span, what, reached)
    leading = sorted(starts, key=at, reverse=True)[:3]
    best, height = profile.maximise(at, leading, box)
    # The likelihood of independent readings depends on q through the stationary law alone.
    apart = profile.maximise(
        lambda x: at(np.append(-20, x), False), [best[1:], starts[0][1:]], box[1:]
    )

    q, eta, alpha = np.exp(best).tolist()
    eta = min(eta, 1 / q)
    if likelihood(q, eta * q, 0.0) >= height - 1e-6:
        alpha = 0.0
    if height - apart[1] < _LEAST_EVIDENCE:
        intervals = dict(_ANYTHING)
        _warn(
            "q, eta and alpha apart: its readings look independent of each other, as coin tosses "
            "do, or those of a source that never changed, or one that changes between packets"
        )
    else:
        ends = np.exp(profile.intervals(at, best, box)).tolist()
        intervals = {
            name: (low, min(high, _ANYTHING[name][1]))
            for name, (low, high) in zip(_ANYTHING, ends, strict=True)
        }
        vague = [name for name in ("q", "eta") if intervals[name][1] > _VAGUE * intervals[name][0]]
        if vague := vague + ["alpha"] * math.isinf(intervals["alpha"][1]):
            _warn(f"{' and '.join(vague)} with any precision; see the intervals")
    return Fit(q, eta, alpha, likelihood(q, min(eta * q, 1), alpha), intervals)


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


def _starts(span: float, readings: Integers, distances: Floats) -> list[Floats]:
    """Sources from frozen to flipping, each with good, fair and poor sensors."""
    ones = float(readings.mean())
    typical = math.log1p(float(np.median(distances))) if len(distances) else 1.0
    rates = [*np.geomspace(1 / span, 0.5, 12), 1.2, 1.7]
    return [
        np.log([rate * ones, (1 - ones) / ones, -math.log(right) / max(typical, 1e-9)])
        for rate in rates
        for right in (0.97, 0.8, 0.6)
    ]
