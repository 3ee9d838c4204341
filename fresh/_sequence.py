"""Output sequences: checking them, and carrying beliefs across their silent slots."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._channel import SILENCE, Channel, require_pair
from ._checks import Floats, Integers
from ._source import Source

_CHUNK_ENTRIES = 2**15


class Receptions(NamedTuple):
    """The decoded packets of a sequence that is `length` slots long."""

    length: int
    slots: Integers
    symbols: Integers


def impossible(slot: int, output: int) -> ValueError:
    return ValueError(
        f"output {output} at slot {slot} is impossible: the model gives it probability zero"
    )


def receptions(source: Source, channel: Channel, outputs: ArrayLike) -> Receptions:
    """Check a sequence, each output on its own, and pick out its packets."""
    require_pair(source, channel)
    if isinstance(outputs, range | list | tuple):
        _checks.size("the number of slots in outputs", len(outputs), _checks.MAX_SLOTS)
    array = _checks.numeric("outputs", outputs)
    if array.ndim != 1:
        raise ValueError(f"outputs must be a flat sequence, got shape {array.shape}")
    _checks.size("the number of slots in outputs", len(array), _checks.MAX_SLOTS)
    _checks.size("slots * states", len(array) * source.states, _checks.MAX_RESULT_ENTRIES)

    slots = np.flatnonzero(array != SILENCE)
    values = array[slots]
    known = (values >= 0) & (values < channel.symbols)
    if values.dtype.kind == "f":
        known &= values == np.floor(values)
    if not known.all():
        slot = slots[known.argmin()]
        raise ValueError(
            f"unknown symbol {array[slot]} at slot {slot}: outputs must be {SILENCE} (silence) "
            f"or a whole number in [0, {channel.symbols - 1}]"
        )
    symbols = values.astype(np.int64, copy=False)

    success = channel.success_probability
    occurs = (source.stationary @ channel.emission > 0) & (success > 0)
    if not occurs.all() or success == 1:
        possible = np.full(len(array), success < 1)
        possible[slots] = occurs[symbols]
        if not possible.all():
            first = int(possible.argmin())
            raise impossible(first, int(array[first]))
    return Receptions(len(array), slots, symbols)


def through_silence(source: Source, heard: Receptions, posteriors: Floats) -> Floats:
    """The belief in every slot, from the (states, packets) beliefs just after each packet."""
    beliefs = np.empty((heard.length, source.states))
    bounds = np.append(heard.slots, heard.length)
    beliefs[: bounds[0]] = source.stationary
    evolution = source._evolution
    step = _CHUNK_ENTRIES // source.states
    if evolution.fades:
        _fade(source, bounds, posteriors, beliefs, step)
        return beliefs

    beliefs[heard.slots] = posteriors.T
    # Ages in [2**level, 2**(level + 1)) follow from those 2**level slots earlier.
    starts, gaps = heard.slots, np.diff(bounds)
    for level in range(int(gaps.max(initial=1) - 1).bit_length()):
        span = 1 << level
        longer = np.flatnonzero(gaps > span)
        starts, gaps = starts[longer], gaps[longer]
        counts = np.minimum(gaps - span, span)
        rows = np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
        for first in range(0, len(rows), step):
            part = rows[first : first + step]
            evolution.move_rows(beliefs, part, part + span, level)
    return beliefs


def _fade(source: Source, bounds: Integers, posteriors: Floats, out: Floats, step: int) -> None:
    """The two-state closed form, in pieces that fit the processor's cache."""

    def weights(ages: Integers) -> tuple[Floats, Floats]:
        kept, lost = source._evolution.fading(ages)
        return np.stack([kept, kept], axis=1), np.outer(lost, source.stationary)

    longest = int(np.diff(bounds).max(initial=0))
    tables = weights(np.arange(min(longest, step)))
    rows = np.stack(list(posteriors), axis=1)
    for first in range(bounds[0], len(out), step):
        last = min(first + step, len(out))
        low = int(bounds.searchsorted(first, side="right")) - 1
        packet = np.zeros(last - first, dtype=np.int64)
        packet[0] = low
        packet[bounds[low + 1 : bounds.searchsorted(last)] - first] = 1
        np.cumsum(packet, out=packet)
        ages = np.arange(first, last)
        ages -= bounds.take(packet)
        if longest <= step or ages.max() < step:
            kept, lost = (table.take(ages, axis=0) for table in tables)
        else:
            kept, lost = weights(ages)
        kept *= rows.take(packet, axis=0)
        np.add(kept, lost, out=out[first:last])
