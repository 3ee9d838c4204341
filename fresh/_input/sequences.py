"""What was heard: one output a slot."""

from typing import Any

import numpy as np

from .._numerics import Floats
from .._numerics.tracking.silence import Receptions, impossible
from . import arrays, caller, labels, limits, times

SILENCE = -1
"""The output of a slot in which nothing was decoded."""


def receptions(outputs: Any, stationary: Floats, success: float, emission: Floats) -> Receptions:
    """Check a sequence, each output on its own, and pick out its packets."""
    given = arrays.flat("outputs", arrays.read("outputs", outputs, booleans=True))
    array, (states, alphabet) = given.values, emission.shape
    limits.require("the number of slots in outputs", len(array), limits.SLOTS)
    limits.require("slots * states", len(array) * states, limits.RESULT_ENTRIES)

    heard = array != SILENCE
    if given.missing is not None or array.dtype.kind == "f":
        heard &= ~given.absent()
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
    _warn_of_gaps(outputs, has_silence=len(slots) < len(array))
    return Receptions(len(array), slots, symbols)


def _warn_of_gaps(outputs: Any, has_silence: bool) -> None:
    """Row n is taken for slot n, which is wrong for a Series that skips its silent slots."""
    index = labels.of(outputs)
    if index is None or len(index) < 2:
        return
    try:
        when = times.read("the index", index)
    except (TypeError, ValueError):
        return  # labels that say nothing of time
    steps = np.diff(when.values[~when.absent].astype(np.float64))
    if not len(steps):
        return
    # Whole numbers count slots, unless the silence is filled in; then any even step will do.
    counts_slots = index.dtype.kind in "iu"
    usual = 1 if counts_slots and not has_silence else steps.min()
    if steps.min() > 0 and steps.max() < 1.5 * usual:
        return
    if counts_slots:
        remedy = "outputs.reindex(range(outputs.index.min(), outputs.index.max() + 1))"
    elif index.dtype.kind == "f":
        remedy = "outputs.set_axis(pd.to_timedelta(outputs.index, 's')).resample('300ms').last()"
    else:
        remedy = "outputs.resample('300ms').last(), for datetimes and slots of 300 ms"
    caller.warn(
        "the index of outputs has gaps or is out of order, but its rows are taken as consecutive "
        f"slots; fill in the silence with {remedy}, or pass outputs.to_numpy() if there is none"
    )
