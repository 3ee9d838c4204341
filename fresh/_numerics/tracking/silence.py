"""The prediction step in bulk: carry beliefs across the silent slots of a sequence."""

from typing import NamedTuple

import numpy as np

from .. import Floats, Integers, chunks
from ..markov import Chain


class Receptions(NamedTuple):
    """The decoded packets of a sequence that is `length` slots long, in order of time."""

    length: int
    slots: Integers
    symbols: Integers


def impossible(slot: int, output: int) -> ValueError:
    return ValueError(
        f"output {output} at slot {slot} is impossible: the model gives it probability zero"
    )


def through_silence(chain: Chain, packets: Receptions, posteriors: Floats) -> Floats:
    """The (slots, states) beliefs, from the (states, packets) beliefs just after each packet."""
    states = len(chain.matrix)
    beliefs = np.empty((packets.length, states))
    # Stretch 0 starts from π and lasts until the first packet. Each packet starts another.
    edges = np.concatenate([[0], packets.slots, [packets.length]], dtype=np.intp)
    at_start = np.empty((len(edges) - 1, states))
    at_start[0], at_start[1:] = chain.stationary, posteriors.T
    for part in chunks(packets.length, states):
        stretch = _stretch_of_each_slot(edges, part)
        ages = np.arange(part.start, part.stop)
        ages -= edges[stretch]
        at_start.take(stretch, axis=0, out=beliefs[part], mode="clip")  # this mode needs no buffer
        if states == 2:
            chain.advance(beliefs[part], ages)  # mostly in closed form
        else:
            _advance_by_doubling(chain, beliefs, part.start, ages)
    return beliefs


def _advance_by_doubling(chain: Chain, beliefs: Floats, first: int, ages: Integers) -> None:
    """Age the beliefs from slot `first` on, with one product each.

    A belief whose age lies between k and 2k - 1 follows from the one k slots before it.
    """
    row = np.dtype((np.void, beliefs[0].nbytes))  # NumPy stores one item faster than a short row
    for level in range(int(ages.max()).bit_length()):
        slots = first + np.flatnonzero(ages >> level == 1)
        aged = beliefs.take(slots - (1 << level), axis=0) @ chain.square(level)
        beliefs.view(row).put(slots, aged.view(row))


def _stretch_of_each_slot(edges: Integers, part: slice) -> Integers:
    """For each slot in `part`, the k with edges[k] <= slot < edges[k + 1]."""
    first, last = edges.searchsorted([part.start, part.stop - 1], side="right") - 1
    rises = np.zeros(part.stop - part.start, dtype=np.intp)
    rises[0] = first
    rises[edges[first + 1 : last + 1] - part.start] = 1
    return np.cumsum(rises, out=rises)
