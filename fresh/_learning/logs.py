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
from . import clocks

When = ArrayLike | Iterable[date | timedelta]
SlotLength = timedelta | np.timedelta64 | SupportsFloat | None

_FEWEST_PAIRS = 9  # of successive values; by chance, nine changes in a row happen once in 512
_FEWEST = 10  # packets with a truth, or slots of it, from which anything can be learnt


class Packets(NamedTuple):
    """The packets that have a reading, in order of time."""

    slots: Integers
    readings: Integers
    distances: Floats


def packets(slots: Any, readings: Any, distances: Any, slot_length: Any) -> Packets:
    when, what, where = _packet_columns(slots, readings, distances)
    counted = times.slot_numbers(when, slot_length)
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
) -> tuple[Packets, clocks.Truth, str | None]:
    """A log and a truth with the same numbers for the same slots, and any doubt about that."""
    if not isinstance(truth, tuple | list) or len(truth) != 2:
        raise TypeError(
            "truth must be a pair (times, states), such as (series.index, series); "
            f"got {scalars.shown(truth)}"
        )
    when, what, where = _packet_columns(slots, readings, distances)
    stamps = times.read("truth[0]", truth[0])
    states, known = _binary("truth[1]", labels.aligned("truth[1]", truth[1], truth[0]))
    _require_equal_lengths("the truth's times and states", stamps.values, states)
    stamps, states = stamps.needed_in(known), states[known]
    rows, heard = times.in_slots([stamps, when], slot_length)
    if not len(rows) or not len(heard):
        raise ValueError("too little truth: 0 packets, since the log or the truth has no values")
    rows, states = _one_state_a_time(rows, states, stamps)
    by_slot, length = clocks.Truth(rows, states), 1.0
    if slot_length is not None:
        heard, by_slot = clocks.matched(heard, what, rows, states)
        length = times.in_unit_of(when, slot_length)

    filled, step = len(by_slot.slots), clocks.usual_step(rows) * length
    spacing = f"every {when.lasting(step)}, in {filled} slots of {when.lasting(length)}"
    if (covered := np.isin(heard, by_slot.slots).sum()) < _FEWEST:
        raise ValueError(
            f"too little truth: {covered} packets in its slots. Packets: {when.extent()}. "
            f"Truth: {stamps.extent()}, {spacing}"
        )
    doubt = None
    if len(rows) > 3 * filled and (filled < _FEWEST or np.count_nonzero(np.diff(states)) > filled):
        doubt = f"slot_length looks too long, so do not trust q: the truth has a row {spacing}"
    elif shift := clocks.likely_shift(heard, what, by_slot):
        amount = f"{abs(shift)} slot{'s' if abs(shift) > 1 else ''}"
        amount += "" if slot_length is None else f" ({when.lasting(abs(shift) * length)})"
        doubt = (
            "the packets agree clearly better with the truth if their times are moved "
            f"{amount} {'later' if shift > 0 else 'earlier'}. Check that both clocks are in one "
            "zone, and that both stamp the start of a slot and not its end"
        )
    return _in_order(heard, what, where), by_slot, doubt


def _one_state_a_time(rows: Any, states: Integers, stamps: times.Times) -> tuple[Any, Integers]:
    """The distinct `rows` in order, and their states. `stamps` holds them as they were given."""
    distinct, first, which = np.unique(rows, return_index=True, return_inverse=True)
    if (clash := states != states[first][which]).any():
        row = np.flatnonzero(~stamps.absent)[clash.argmax()]
        autumn = "; if summer time ended then and the hour came twice, give the times their zone"
        raise ValueError(
            f"the truth has two states for the time {stamps.shown(stamps.values[row])} (row {row})"
            + (autumn if stamps.kind == times.LOCAL else "")
        )
    return distinct, states[first]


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
