"""The forward recursion on many blocks of one sequence at once.

A filter forgets its start. So every block is first filtered from the stationary law, all side by
side. Each is then filtered again from the last belief of the block before it, until all have met
their last pass. The first block is exact, and so by induction is every other, to rounding.

That costs states² a slot, where the scan of `forward` costs states³ a packet.
"""

import math
from collections.abc import Iterator

import numpy as np

from .. import TINY, Floats, Integers
from ..markov import Chain
from . import forward
from .silence import Receptions

_STRIDE = 20  # slots that are filtered in the cache before they are stored
_COUNTS = (1024, 512, 256, 128, 64, 32)  # of blocks
_FEWEST_ENTRIES = 1024  # in the beliefs of all blocks; with fewer, Python takes longer than NumPy
_REPEATS = 2  # a block may take longer to forget than the first one did
_ROUNDING = 1e-13  # as a share of each probability, however small


def tracked(chain: Chain, emission: Floats, packets: Receptions) -> Floats | None:
    """The (slots, states) beliefs.

    None if blocks would not pay, if the filter remembers for longer than two blocks, or if an
    output seems impossible. `forward.filtered` settles all of these.
    """
    length = _block_length(chain, emission, packets)
    if length is None:
        return None
    states, count = len(emission), math.ceil(packets.length / length)
    # Column 0 is for silence, which also pads the last block.
    table = np.column_stack([np.ones(states), emission])
    columns = np.zeros((count, length), dtype=np.min_scalar_type(table.shape[1]))
    columns.reshape(-1)[packets.slots] = packets.symbols + 1
    beliefs = np.empty((count, length, states))

    guesses = np.tile(chain.stationary, (count, 1))
    for slots, found in _strides(chain, table, guesses, columns):
        beliefs[:, slots] = found
    if np.isnan(beliefs[:, -1]).any():
        return None
    for _ in range(_REPEATS):
        for slots, found in _strides(chain, table, beliefs[:-1, -1], columns[1:]):
            have_met = _agree(found[:, -1], beliefs[1:, slots.stop - 1])
            beliefs[1:, slots] = found
            if have_met:
                return beliefs.reshape(-1, states)[: packets.length]
    return None


def _strides(
    chain: Chain, table: Floats, starts: Floats, columns: Integers
) -> Iterator[tuple[slice, Floats]]:
    """A few slots at a time and their (blocks, slots, states) beliefs, which the next overwrite.

    `starts` is (blocks, states), and `columns` holds each slot's column in the `table` of
    likelihoods.
    """
    belief = starts.T
    work = np.empty((_STRIDE, *belief.shape))  # NumPy is quickest with the long axis last
    for first in range(0, columns.shape[1], _STRIDE):
        slots, belief = slice(first, first + _STRIDE), belief.copy()
        for likelihoods, heard in zip(work, columns[:, slots].T, strict=True):
            table.take(heard, axis=1, out=likelihoods, mode="clip")  # this mode needs no buffer
        forward.recursion(chain, belief, [1] * _STRIDE, work)
        belief = work[-1]
        yield slots, work.transpose(2, 0, 1)


def _block_length(chain: Chain, emission: Floats, packets: Receptions) -> int | None:
    """The shortest length that pays, if the filter seems to forget within a third of it."""
    states, symbols = emission.shape
    counts = [count for count in _COUNTS if count * states >= _FEWEST_ENTRIES]
    if packets.length < max(counts[-1] * _STRIDE, symbols):
        return None  # too short for the blocks, or for a table of all symbols
    if packets.length > 2 * states * len(packets.slots):
        return None  # with so few packets, it is quicker to go from one to the next
    longest_silence = np.diff(packets.slots, prepend=0, append=packets.length).max()
    for count in counts:
        length = _STRIDE * math.ceil(packets.length / (count * _STRIDE))
        if longest_silence < length // 3 and _forgets(chain, emission, packets, length // 3):
            return length
    return None


def _forgets(chain: Chain, emission: Floats, packets: Receptions, slots: int) -> bool:
    """Whether two filters that start apart agree after the packets of the first `slots`."""
    count = packets.slots.searchsorted(slots)
    first = Receptions(slots, packets.slots[:count], packets.symbols[:count])
    tilted = chain.stationary * np.arange(1, len(emission) + 1)
    usual = forward.filtered(chain, emission, first)
    return _agree(usual[:, -1], forward.filtered(chain, emission, first, tilted)[:, -1])


def _agree(first: Floats, second: Floats) -> bool:
    return bool((np.abs(first - second) <= _ROUNDING * second + TINY).all())
