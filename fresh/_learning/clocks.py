"""Which row of the truth a packet belongs to, when the two were stamped by different clocks.

Times are in slots, with fractions, and are compared as they are: a packet belongs to the last row
at or before it. Where the stamps leave that open, the readings are asked, since they agree best
with their own row.
"""

import math
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from .._numerics import TINY, Flags, Floats, Integers

UNKNOWN = -1  # the state of a packet whose slot has no truth

_ROUNDING = 1e-9  # of a slot; 23:59:59.999 is still within its day
_LEADS = 0.5 ** np.arange(14, 0, -1)  # of a step, by which the packets may come before their rows
_BATCHES = 20  # of packets, whose sums give a standard error
_CIRCLE = 2**19  # slots
_TURNS = 8  # of that circle either way, which is the farthest shift that can be found


class Shift(NamedTuple):
    """Slots to add to the packets, the standard errors that this gains, and their truth then."""

    slots: int
    gain: float
    states: Integers


class Truth:
    """Rows at rising `times`. `slots` and `states` hold the row nearest to each slot's start."""

    def __init__(self, times: Floats, states: Integers) -> None:
        self.times, self.row_states = times, states
        self.step = float(np.median(np.diff(times))) if len(times) > 1 else 1.0
        if self.step > 0.75:  # the first row may be off the beat, so take a mean on the circle
            times = times - np.angle(np.exp(2j * np.pi * (times % 1)).sum()) / (2 * np.pi)
        self._row_slots = np.floor(times + min(self.step, 1) / 2).astype(np.int64)
        self._room = np.append(np.diff(self._row_slots).clip(1) - 1, np.inf)  # slots without a row
        order = np.lexsort((np.abs(times - self._row_slots), self._row_slots))
        self.slots, first = np.unique(self._row_slots[order], return_index=True)
        self.states = states[order[first]]
        self._mean = self.states.mean()
        self._true_spectrum = cache(partial(_spectrum, self.slots, self.states))

    def match(self, packets: Floats, readings: Integers) -> tuple[Integers, Integers, Flags]:
        """Each packet's slot and true state, and whether that state may have changed unseen.

        Stamps jitter, so the packets get the lead that most lowers their errors, if it gains two
        standard errors. A lead takes packets from the end of one row's slot, and gives the next row
        those just before it. That tells something only where the two rows differ.
        """
        row, slots, states = self._last_rows(packets + _ROUNDING)
        following = np.minimum(row + 1, len(self.times) - 1)
        wrong = readings != self.row_states[row]
        differ = self.row_states[row] != self.row_states[following]
        taken = differ & (states != UNKNOWN)
        usual, rate = (wrong @ (1 * of) / max(of.sum(), 1) for of in (taken, states != UNKNOWN))
        ends = np.where(self._room[row], self.times[row] + 1, self.times[following])
        early = np.append((ends - packets)[taken], (self.times[following] - packets)[differ])
        votes = np.append(wrong[taken] - usual, usual - ~wrong[differ])
        leads = min(self.step, 1) * _LEADS
        gains = np.array([votes[early <= lead].sum() for lead in leads])
        best = leads[gains >= gains.max() - _ROUNDING][-1]
        clear = gains.max() > 0.5 + 2 * math.sqrt(2 * rate * (1 - rate) * np.sum(early <= best))
        if clear:
            row, slots, states = self._last_rows(packets + best)
        return slots, states, differ & (np.abs(packets - self.times[row]) > leads[-1] / 5)

    def _last_rows(self, packets: Floats) -> tuple[Integers, Integers, Integers]:
        """Each packet's row, slot and state. A slot lasts until the next slot's row comes."""
        row = np.searchsorted(self.times[1:], packets, "right")
        later = np.minimum(np.floor(packets - self.times[row]), self._room[row]).astype(np.int64)
        return row, self._row_slots[row] + later, np.where(later, UNKNOWN, self.row_states[row])

    def best_shift(self, packets: Floats, readings: Integers) -> Shift:
        """The shift at which the rising `packets` fit best.

        The cross-correlation proposes a shift, to within the one slot that jitter can hide. A long
        log is wound around a circle for that, so its length costs nothing. Shifts that differ by
        whole turns then look alike, and are compared unwound.
        """
        slots, states, _ = self.match(packets, readings)
        size = min(2 << int(np.ptp(np.append(slots, self.slots))).bit_length(), _CIRCLE)
        heard, true = _spectrum(slots, readings, size), self._true_spectrum(size)
        peak = (int(np.fft.irfft(true * heard.conj()).argmax()) + size // 2) % size - size // 2
        if peak and size == _CIRCLE:
            alike = range(peak - _TURNS * size, peak + _TURNS * size + 1, size)
            peak = max(alike, key=lambda shift: self._correlation(slots + shift, readings))
        near = peak, peak - 1, peak + 1
        moved = {k: self.match(packets + k, readings)[1] if k else states for k in near}
        shift = max(moved, key=lambda k: _covariance_terms(readings, moved[k]).sum())

        gains = _covariance_terms(readings, moved[shift]) - _covariance_terms(readings, states)
        changed = np.cumsum(moved[shift] != states)  # each batch gets as many of these
        batch = (changed / (changed[-1] + 1) * _BATCHES).astype(np.intp)
        sums = np.bincount(batch, gains, _BATCHES)
        gain = float(sums.mean() / (sums.std(ddof=1) / math.sqrt(_BATCHES) + TINY))
        return Shift(shift, gain, moved[shift])

    def _correlation(self, slots: Integers, readings: Integers) -> float:
        """The cross-correlation of the truth with readings in these slots, at no further shift."""
        row = np.searchsorted(self.slots[:-1], slots)
        met = self.slots[row] == slots
        return float((readings[met] - readings.mean()) @ (self.states[row[met]] - self._mean))


def agreement(readings: Integers, states: Integers) -> float:
    """By how many standard errors the readings, in order of time, go with their true states.

    Two slow series agree by chance for long stretches, however many packets repeat them. So the
    standard error is measured: what the states leave unexplained is slid past them in a circle.
    By Parseval's theorem, the spread over all those positions follows from the two spectra.
    """
    known = states != UNKNOWN
    if not known.any() or not np.ptp(states[known]):
        return 0.0
    heard, true = (column[known] - column[known].mean() for column in (readings, states))
    unexplained = heard - true * (heard @ true) / (true @ true)
    spread = np.linalg.norm(np.fft.fft(true) * np.fft.fft(unexplained)) / len(true)
    return float(heard @ true / (spread + _ROUNDING))


def _spectrum(slots: Integers, values: Integers, size: int) -> Any:
    """The Fourier transform of the values about their mean, wound around a circle of `size`."""
    return np.fft.rfft(np.bincount((slots % size).astype(np.intp), values - values.mean(), size))


def _covariance_terms(readings: Integers, states: Integers) -> Floats:
    """Each packet's share of the covariance, which is 0 if it has no truth."""
    weights = (states != UNKNOWN) / max(np.sum(states != UNKNOWN), 1)
    return np.asarray(weights * (readings - weights @ readings) * (states - weights @ states))
