"""Σ_j w_j f_j(x_i) at every x_i, for terms that are smooth in x, in linear time.

This is piecewise Chebyshev interpolation: the sum is taken at 20 points of each short panel, and
interpolated. Capture's terms are analytic within π of the real axis, so on a panel of width 3 that
is good to about 1e-13. A few places are summed pair by pair, which makes the benchmark's channel of
40 sensors more than twice as fast.

Trefethen (2013), Approximation Theory and Approximation Practice, chapter 8.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev

from . import Floats, chunks

_WIDTH = 3.0
_POINTS = 20
_FEW_PLACES = 181  # all their pairs fit into one chunk
_CACHED_ENTRIES = 2**15  # half the usual, because the terms make several arrays of this size


def at_each(terms: Callable[[Floats, slice], Floats], weights: Floats, places: Floats) -> Floats:
    """The weighted sum at each place. `terms` maps (n, 1) places and some j to an (n, j) matrix."""

    def exactly(points: Floats) -> Floats:
        parts = chunks(len(weights), len(points), _CACHED_ENTRIES)
        return np.asarray(sum(terms(points[:, None], part) @ weights[part] for part in parts))

    def on_panel(points: Floats) -> Floats:
        if len(points) <= _POINTS:
            return exactly(points)
        return np.asarray(Chebyshev.interpolate(exactly, _POINTS - 1, points[[0, -1]])(points))

    if len(places) <= _FEW_PLACES:
        return exactly(places)
    distinct, which = np.unique(places, return_inverse=True)
    panel = np.floor((distinct - distinct[0]) / _WIDTH)
    panels = np.split(distinct, np.flatnonzero(np.diff(panel)) + 1)
    return np.concatenate([on_panel(points) for points in panels])[which]
