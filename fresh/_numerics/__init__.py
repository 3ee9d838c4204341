"""How the model is computed: arrays in, arrays out, and nothing checked.

A channel arrives here as a success probability and a (states, symbols) emission matrix. With
the source's chain it makes a hidden Markov model in which most slots are silent. A belief is the
filter's P(state | outputs), and its age is the number of slots since the last packet.

Start at `means`, which picks a method for a long-run mean, or at `tracking`. Each method has a
folder, and all of them share `markov` and `measures`.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

TINY = float(np.finfo(np.float64).tiny)  # added to a divisor, it turns 0 / 0 into 0
MAX_AGE = 2**53  # up to here, a float holds every whole number


def chunks(count: int, entries_each: int, budget: int = 2**16) -> Iterator[slice]:
    """Slices that cover `count` items, where an item needs `entries_each` array entries.

    A slice stays within `budget` entries, unless one item alone exceeds it. That bounds memory,
    and the default (half a megabyte of floats) also fits a processor's cache.

    >>> list(chunks(5, entries_each=10, budget=30))
    [slice(0, 3, None), slice(3, 5, None)]
    """
    step = max(budget // entries_each, 1)
    return (slice(first, min(first + step, count)) for first in range(0, count, step))


def read_only(array: Floats) -> Floats:
    array.flags.writeable = False
    return array
