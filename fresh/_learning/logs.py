"""Logs with one row a packet, and records of the true state."""

import math
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any, NamedTuple, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

from .._input import arrays, labels, scalars, times
from .._input.sequences import SILENCE
from .._numerics import Flags, Floats, Integers

When = ArrayLike | Iterable[date | timedelta]
SlotLength = timedelta | np.timedelta64 | SupportsFloat | None

_FEWEST_PAIRS = 9  # of successive values; by chance, nine changes in a row happen once in 512


class Packets(NamedTuple):
    """The packets that have a reading, in order of time."""

    slots: Integers
    readings: Integers
    distances: Floats


class Truth(NamedTuple):
    """The slots in which the state is known, in order of time and each only once."""

    slots: Integers
    states: Integers


def packets(slots: Any, readings: Any, distances: Any, slot_length: Any) -> Packets:
    when, what, where = _packet_columns(slots, readings, distances)
    (counted,) = times.slot_numbers([when], slot_length)
    certain = np.flatnonzero(where == 0)
    certain = certain[np.argsort(counted[certain], kind="stable")]
    clash = (np.diff(counted[certain]) == 0) & (np.diff(what[certain]) != 0)
    if clash.any():
        row = np.flatnonzero(~when.absent)[certain[clash.argmax()]]
        place = f"slot {when.values[row]}" if slot_length is None else f"the slot of row {row}"
        raise ValueError(
            f"two readings from distance 0 differ in {place}, but the model takes both to be "
            "right; give those sensors their true distance"
        )
    return _in_order(counted, what, where)


def with_truth(
    slots: Any, readings: Any, distances: Any, truth: Any, slot_length: Any
) -> tuple[Packets, Truth]:
    """A log and a truth, with the same numbers for the same slots."""
    if not isinstance(truth, tuple | list) or len(truth) != 2:
        raise TypeError(
            "truth must be a pair (times, states), such as (series.index, series); "
            f"got {scalars.shown(truth)}"
        )
    when, what, where = _packet_columns(slots, readings, distances)
    stamps = times.read("truth[0]", truth[0])
    states, known = _binary("truth[1]", labels.aligned("truth[1]", truth[1], truth[0]))
    _require_equal_lengths("the truth's times and states", stamps.values, states)
    true_slots, counted = times.slot_numbers([stamps.needed_in(known), when], slot_length)

    order = np.lexsort((stamps.values[known], true_slots))
    rows = np.flatnonzero(known)[order]
    clash = (np.diff(stamps.values[rows]) == 0) & (np.diff(states[rows]) != 0)
    if clash.any():
        raise ValueError(f"the truth has two states for the time in row {rows[clash.argmax()]}")
    distinct, earliest = np.unique(true_slots[order], return_index=True)
    return _in_order(counted, what, where), Truth(distinct, states[rows[earliest]])


def alternates(values: Integers, senders: Floats) -> bool:
    """Whether nearly every value differs from its sender's last, as in reports on change."""
    order = np.argsort(senders, kind="stable")
    same_sender = senders[order][1:] == senders[order][:-1]
    changes = np.diff(values[order])[same_sender] != 0
    return len(changes) >= _FEWEST_PAIRS and bool(changes.mean() > 0.8)  # some get lost


def _packet_columns(
    slots: Any, readings: Any, distances: Any
) -> tuple[times.Times, Integers, Floats]:
    """Checked columns. A row without a reading cannot be at fault, and is left out."""
    labelled = slots if labels.of(slots) is not None else readings
    when = times.read("slots", slots)
    what, kept = _binary("readings", labels.aligned("readings", readings, labelled))
    where = arrays.read("distances", labels.aligned("distances", distances, labelled))
    if not where.values.ndim:
        one_for_all = arrays.within("distances", where, 0, math.inf, infinite=True)
        where = arrays.Numbers(np.full(len(what), one_for_all), None)
    where = arrays.flat("distances", where)
    _require_equal_lengths("slots, readings and distances", when.values, what, where.values)
    where = arrays.Numbers(np.where(kept, where.values, 0), where.absent() & kept)
    metres = arrays.within("distances", where, 0, math.inf, infinite=True)
    return when.needed_in(kept), what[kept], metres[kept]


def _binary(name: str, value: Any) -> tuple[Integers, Flags]:
    """A column of zeros and ones, and where it has one."""
    given = arrays.flat(name, arrays.read(name, value, booleans=True))
    present = ~given.absent() & (given.values != SILENCE)
    values = np.where(present, given.values, 0)
    if (wrong := (values != 0) & (values != 1)).any():
        row = wrong.argmax()
        raise ValueError(f"{name}[{row}] must be 0, 1 or missing, got {values[row]}")
    return values.astype(np.int64), present


def _require_equal_lengths(names: str, *columns: Any) -> None:
    if len(set(map(len, columns))) > 1:
        lengths = ", ".join(str(len(column)) for column in columns)
        raise ValueError(f"{names} must have equal lengths, got {lengths}")


def _in_order(slots: Integers, readings: Integers, distances: Floats) -> Packets:
    """Sorted by slot and distance, whatever the order of the rows.

    Ties are then shuffled with a fixed seed, because the test of fit would find a pattern in
    sorted readings.
    """
    order = np.lexsort((readings, distances, slots))
    slots, distances = slots[order], distances[order]
    rank = np.zeros(len(order))  # equal for rows that tie
    rank[1:] = np.cumsum((slots[1:] != slots[:-1]) | (distances[1:] != distances[:-1]))
    rank += np.random.default_rng(0).uniform(0, 0.5, len(order))
    return Packets(slots, readings[order][np.argsort(rank, kind="stable")], distances)
