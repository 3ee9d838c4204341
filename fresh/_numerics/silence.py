"""Carry beliefs across the silent slots of a sequence."""

from typing import NamedTuple

import numpy as np

from . import Floats, Integers
from .markov import Chain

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


def through_silence(chain: Chain, heard: Receptions, posteriors: Floats) -> Floats:
    """The belief in every slot, from the (states, packets) beliefs just after each packet."""
    beliefs = np.empty((heard.length, len(chain.matrix)))
    bounds = np.append(heard.slots, heard.length)
    beliefs[: bounds[0]] = chain.stationary
    step = _CHUNK_ENTRIES // len(chain.matrix)
    if chain.fades:
        _fade(chain, bounds, posteriors, beliefs, step)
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
            chain.move_rows(beliefs, part, part + span, level)
    return beliefs


def _fade(chain: Chain, bounds: Integers, posteriors: Floats, out: Floats, step: int) -> None:
    """The two-state closed form, in pieces that fit the processor's cache."""

    def weights(ages: Integers) -> tuple[Floats, Floats]:
        kept, lost = chain.fading(ages)
        return np.stack([kept, kept], axis=1), np.outer(lost, chain.stationary)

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
