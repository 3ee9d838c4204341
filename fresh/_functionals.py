"""Measures of a belief's uncertainty. States run along the first axis; nothing is checked."""

from collections.abc import Callable

import numpy as np

from ._checks import Floats

Functional = Callable[[Floats], Floats]

TINY = float(np.finfo(np.float64).tiny)


def entropy(beliefs: Floats) -> Floats:
    terms = np.maximum(beliefs, TINY)
    np.log2(terms, out=terms)
    terms *= beliefs
    bits: Floats = np.minimum(np.abs(terms.sum(axis=0)), np.log2(len(beliefs)))
    return bits


def map_error(beliefs: Floats) -> Floats:
    error: Floats = np.maximum(1 - beliefs.max(axis=0), 0)
    return error
