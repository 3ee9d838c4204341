"""Which slot of the truth a packet belongs to, when the two were stamped by different clocks.

Times are in slots, with fractions. The truth sets the ticks at which slots start, and a packet
belongs to the last tick before it. Where that is in doubt, the readings are asked: they agree best
with the state of their own slot.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._input import times
from .._numerics import TINY, Floats, Integers

_NEIGHBOURS = 4  # rows of the truth on each side, whose median lateness sets a tick
_ROUNDING = 1e-9  # of a slot; 23:59:59.999 is still within its day
_BATCHES = 20  # of packets, whose sums give a standard error
_SIGNIFICANT = 4  # standard errors
_CIRCLE = 2**19  # slots; half of it is the farthest shift that can be found


class Truth(NamedTuple):
    """The slots in which the state is known, in order of time and each only once."""

    slots: Integers
    states: Integers


def matched(
    packets: Floats, readings: Integers, rows: Floats, states: Integers
) -> tuple[Integers, Truth]:
    """The slot of each packet, and the truth by slot, from their times. `rows` must rise.

    With at most about one row a slot, the ticks follow the rows. A running median keeps a lasting
    step, such as summer time, and drops a late row. With more, they run evenly from time 0. Either
    way, a row may be early by half the usual step, and the row nearest to a tick counts.
    """
    step = usual_step(rows)
    if step > 0.75:
        usual = np.angle(np.exp(2j * np.pi * rows).sum()) / (2 * np.pi)  # a mean on the circle
        late = np.pad(rows - np.round(rows - usual), _NEIGHBOURS, "reflect")
        late = np.median(sliding_window_view(late, 2 * _NEIGHBOURS + 1), axis=1)
        rows, packets = rows - late, packets - np.interp(packets, rows, late)
    slots = np.floor(rows + min(step, 1) / 2).astype(np.int64)
    off_tick = np.abs(rows - slots)
    order = np.lexsort((off_tick, slots))
    nearest = order[np.unique(slots[order], return_index=True)[1]]
    truth = Truth(slots[nearest], states[nearest])
    return _slots_of(packets, readings, truth, np.quantile(off_tick[nearest], 0.9)), truth


def usual_step(rows: Floats) -> float:
    return float(np.median(np.diff(rows))) if len(rows) > 1 else 0.0


def _slots_of(packets: Floats, readings: Integers, truth: Truth, jitter: float) -> Integers:
    """The slot of each packet. A bunch that jitters around a tick stays whole.

    Such a bunch starts less than half a slot early, and a tenth of it reaches the tick, give or
    take the truth's own `jitter`. Traffic that runs through each midnight looks the same, but its
    readings tell that it belongs partly to one slot and partly to the other.
    """
    early = times.allowance(packets, lull=10 / len(packets))  # shorter ones occur by chance
    cut, whole = (np.floor(packets + by).astype(np.int64) for by in (_ROUNDING, early))
    bunch = (packets - whole)[packets - whole <= early]
    if early > 0.5 or (bunch >= -jitter - _ROUNDING).sum() < len(bunch) / 10:
        return cut
    divided = all(_gain(cut, one, readings, truth) > _SIGNIFICANT for one in (whole, whole - 1))
    return cut if divided else whole


def likely_shift(slots: Integers, readings: Integers, truth: Truth) -> int:
    """The slots to add to the packets' so that they agree clearly better with the truth, or 0.

    The cross-correlation proposes a shift. A long log is wound around a circle for that, so its
    length costs nothing. A far shift is the best of many, and so needs more evidence.
    """
    span = int(max(slots.max(), truth.slots[-1]) - min(slots.min(), truth.slots[0]))
    size = min(2 << span.bit_length(), _CIRCLE)
    heard, true = (
        np.fft.rfft(np.bincount((when % size).astype(np.intp), what - what.mean(), size))
        for when, what in ((slots, readings), truth)
    )
    shift = (int(np.fft.irfft(true * heard.conj()).argmax()) + size // 2) % size - size // 2
    needed = _SIGNIFICANT + math.log10(abs(shift) or 1)
    return shift if shift and _gain(slots + shift, slots, readings, truth) > needed else 0


def _gain(new: Integers, old: Integers, readings: Integers, truth: Truth) -> float:
    """By how many standard errors the `new` slots raise the readings' covariance with the truth."""
    after, before = (_covariance_terms(slots, readings, truth) for slots in (new, old))
    gains = after - before if before.sum() > 0 else after
    slots = old[gains != 0]
    batch = np.searchsorted(np.sort(slots), slots) * _BATCHES // max(len(slots), 1)
    sums = np.bincount(batch.astype(np.intp), gains[gains != 0], _BATCHES)
    return float(sums.mean() / (sums.std(ddof=1) / math.sqrt(_BATCHES) + TINY))


def _covariance_terms(slots: Integers, readings: Integers, truth: Truth) -> Floats:
    """Each packet's share of the covariance, which is 0 if its slot has no truth."""
    row = np.searchsorted(truth.slots[:-1], slots)
    known = truth.slots[row] == slots
    terms, count = np.zeros(len(slots)), max(int(known.sum()), 1)
    read, true = (each - each.sum() / count for each in (readings[known], truth.states[row[known]]))
    terms[known] = read * true / count
    return terms
