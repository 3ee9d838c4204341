"""How the model is computed: arrays in, arrays out, and nothing checked.

A channel arrives here as a success probability and a (states, symbols) emission matrix.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

TINY = float(np.finfo(np.float64).tiny)
MAX_AGE = 2**53


def read_only(array: Floats) -> Floats:
    array.flags.writeable = False
    return array
