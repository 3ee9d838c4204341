"""Measures of a belief's uncertainty. Each maps (states, ...) beliefs to shape (...)."""

import math
from collections.abc import Callable

import numpy as np

from . import TINY, Floats

Measure = Callable[[Floats], Floats]


def entropy(beliefs: Floats) -> Floats:
    """Shannon's entropy in bits. Rounding never takes it outside [0, log2(states)]."""
    terms = np.maximum(beliefs, TINY)  # so that 0 log 0 is 0
    np.log2(terms, out=terms)
    terms *= beliefs
    bits: Floats = np.minimum(np.abs(terms.sum(axis=0)), math.log2(len(beliefs)))
    return bits


def map_error(beliefs: Floats) -> Floats:
    """The probability that the likeliest state, the maximum a posteriori estimate, is wrong."""
    error: Floats = np.maximum(1 - beliefs.max(axis=0), 0)
    return error
