"""Σ_j w_j f_j(x - x_j) at every x_i, for terms that are smooth in x, in linear time.

The sum is taken at Chebyshev points of short panels and interpolated. Capture's terms are analytic
within π of the real axis, where 20 points on a panel of width 3 are good to about 1e-13.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from . import Floats

_WIDTH = 3.0
_POINTS = 20


def at_each(total: Callable[[float], Any], places: Floats) -> Floats:
    """`total` at each place, from at most 20 calls for every occupied panel."""
    distinct, which = np.unique(places, return_inverse=True)
    cuts = np.flatnonzero(np.diff(np.floor((distinct - distinct[0]) / _WIDTH))) + 1
    return np.concatenate([_on_panel(total, panel) for panel in np.split(distinct, cuts)])[which]


def _on_panel(total: Callable[[float], Any], places: Floats) -> Floats:
    each = np.vectorize(total, otypes=[np.float64])
    if len(places) <= _POINTS:
        return np.asarray(each(places))
    series = chebyshev.Chebyshev.interpolate(each, _POINTS - 1, domain=places[[0, -1]])
    return np.asarray(series(places), dtype=np.float64)
