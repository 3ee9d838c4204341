"""Measures of a belief's uncertainty. States run along the first axis."""

import math
from collections.abc import Callable

import numpy as np

from . import TINY, Floats

Measure = Callable[[Floats], Floats]


def entropy(beliefs: Floats) -> Floats:
    terms = np.maximum(beliefs, TINY)
    np.log2(terms, out=terms)
    terms *= beliefs
    bits: Floats = np.minimum(np.abs(terms.sum(axis=0)), math.log2(len(beliefs)))
    return bits


def map_error(beliefs: Floats) -> Floats:
    error: Floats = np.maximum(1 - beliefs.max(axis=0), 0)
    return error
