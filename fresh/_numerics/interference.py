"""Σ_j w_j f_j(x - x_j) at every x_i, for terms that are smooth in x, in linear time.

The sum is taken at Chebyshev points of short panels and interpolated. Capture's terms are analytic
within π of the real axis, where 20 points on a panel of width 3 are good to about 1e-13.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev

from . import Floats

_WIDTH = 3.0
_POINTS = 20
_CHUNK_ENTRIES = 2**15


def at_each(terms: Callable[[Floats, slice], Floats], weights: Floats, places: Floats) -> Floats:
    """The weighted sum at each place. `terms` maps a column of x, and some j, to a matrix."""

    def exactly(points: Floats) -> Floats:
        step = max(_CHUNK_ENTRIES // len(points), 1)  # so that each piece stays in the cache
        parts = (slice(first, first + step) for first in range(0, len(weights), step))
        return np.asarray(sum(terms(points[:, None], part) @ weights[part] for part in parts))

    def on_panel(points: Floats) -> Floats:
        if len(points) <= _POINTS:
            return exactly(points)
        return np.asarray(Chebyshev.interpolate(exactly, _POINTS - 1, points[[0, -1]])(points))

    if len(places) ** 2 <= _CHUNK_ENTRIES:
        return exactly(places)
    distinct, which = np.unique(places, return_inverse=True)
    cuts = np.flatnonzero(np.diff(np.floor((distinct - distinct[0]) / _WIDTH))) + 1
    return np.concatenate([on_panel(panel) for panel in np.split(distinct, cuts)])[which]
