"""How the model is computed: arrays in, arrays out, and nothing checked.

A channel arrives here as a success probability and a (states, symbols) emission matrix.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

TINY = float(np.finfo(np.float64).tiny)
MAX_AGE = 2**53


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
