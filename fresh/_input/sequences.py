"""What was heard: one output a slot, or a log with one entry a packet."""

import math
from typing import Any

import numpy as np

from .._numerics import Floats, Integers
from .._numerics.silence import Receptions, impossible
from . import arrays, labels, limits

SILENCE = -1
"""The output of a slot in which nothing was decoded."""


def receptions(outputs: Any, stationary: Floats, success: float, emission: Floats) -> Receptions:
    """Check a sequence, each output on its own, and pick out its packets."""
    held = arrays.flat("outputs", arrays.read("outputs", outputs, booleans=True))
    array, (states, alphabet) = held.values, emission.shape
    limits.require("the number of slots in outputs", len(array), limits.SLOTS)
    limits.require("slots * states", len(array) * states, limits.RESULT_ENTRIES)

    heard = array != SILENCE
    if held.missing is not None or array.dtype.kind == "f":
        heard &= ~held.absent()
    slots = np.flatnonzero(heard)
    values = array[slots]
    known = (values >= 0) & (values < alphabet)
    if values.dtype.kind == "f":
        known &= values == np.floor(values)
    if not known.all():
        slot = slots[known.argmin()]
        raise ValueError(
            f"unknown symbol {array[slot]} at slot {slot}: outputs must be {SILENCE} (silence) "
            f"or a whole number in [0, {alphabet - 1}]"
        )
    symbols = values.astype(np.int64, copy=False)

    occurs = (stationary @ emission > 0) & (success > 0)
    if not occurs.all() or success == 1:
        possible = np.full(len(array), success < 1)
        possible[slots] = occurs[symbols]
        if not possible.all():
            first = int(possible.argmin())
            raise impossible(first, int(array[first]) if heard[first] else SILENCE)
    return Receptions(len(array), slots, symbols)


def packet_log(slots: Any, readings: Any, distances: Any) -> tuple[Integers, Integers, Floats]:
    """The packets that have a reading, in order of time."""
    given = {"slots": _from_first(slots), "readings": readings, "distances": distances}
    when, what, where = columns = [
        arrays.flat(
            name, arrays.read(name, labels.aligned(name, value, slots), booleans=name == "readings")
        )
        for name, value in given.items()
    ]
    if len({len(column.values) for column in columns}) > 1:
        lengths = ", ".join(str(len(column.values)) for column in columns)
        raise ValueError(f"slots, readings and distances must have equal lengths, got {lengths}")
    kept = ~what.absent() & (what.values != SILENCE)

    def blanked(column: arrays.Numbers) -> arrays.Numbers:
        """Rows without a reading cannot be at fault; the others keep their numbers."""
        return arrays.Numbers(np.where(kept, column.values, 0), column.absent() & kept)

    values = blanked(what).values
    if (wrong := (values != 0) & (values != 1)).any():
        row = wrong.argmax()
        raise ValueError(f"readings[{row}] must be 0, 1 or missing, got {values[row]}")
    lengths_in_metres = arrays.within("distances", blanked(where), 0, math.inf, infinite=True)
    times = _slot_numbers(blanked(when))[kept]
    order = np.lexsort((lengths_in_metres[kept], values[kept], times))
    return times[order], values[kept][order].astype(np.int64), lengths_in_metres[kept][order]


def _from_first(slots: Any) -> Any:
    """Python's integers may be too long for an array; counted from the first, they rarely are."""
    if isinstance(slots, list | tuple):
        first = next((slot for slot in slots if isinstance(slot, int)), 0)
        if abs(first) >= 2**62:
            return [slot - first if isinstance(slot, int | float) else slot for slot in slots]
    return slots


def _slot_numbers(held: arrays.Numbers) -> Integers:
    array = arrays.complete("slots", held)
    if array.dtype.kind == "f":
        exact = 2 / float(np.finfo(array.dtype).eps)
        if (wrong := array != np.floor(array)).any():
            row = wrong.argmax()
            raise ValueError(f"slots[{row}] must be a whole number, got {array[row]}")
        if (wrong := np.abs(array) > exact).any():
            raise ValueError(
                f"slots[{wrong.argmax()}] is too large for {array.dtype} to hold it exactly; "
                "pass integers, or count from the first slot"
            )
    # Only gaps matter, and they survive the wrapping of unsigned numbers.
    signed: Integers = array.astype(np.int64) ^ (
        np.int64(-(2**63)) if array.dtype == np.uint64 else 0
    )
    return signed
