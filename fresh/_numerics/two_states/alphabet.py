"""Shrink a large two-state alphabet without changing any mean entropy.

A symbol matters only through its log-likelihood ratio, so a channel is a discrete measure on the
line of ratios. Entropies are analytic in the ratio within π of the real axis. On each unit interval
the measure can therefore give way to its 6-point Gauss quadrature rule, which is good to 1e-13.

Golub and Welsch (1969), "Calculation of Gauss quadrature rules", Math. Comp. 23.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from .. import Floats

_POINTS = 6
_FEW_SYMBOLS = 2 * _POINTS  # there is nothing to gain from condensing these
_CERTAIN = 745.0  # exp(-745) is the smallest positive float


def occurring(emission: Floats) -> Floats:
    """A (states, symbols) emission matrix without the symbols that no state emits."""
    return emission[:, emission.any(axis=0)]


def log_ratios(emission: Floats) -> Floats:
    """log P(y | 1) / P(y | 0) for each symbol y, all of which must occur."""
    with np.errstate(divide="ignore"):
        ratios: Floats = np.log(emission[1]) - np.log(emission[0])
    return np.clip(ratios, -_CERTAIN, _CERTAIN)


def stacked(emissions: Sequence[Floats] | Floats, condense: bool) -> Floats:
    """A (channels, states, symbols) array, padded with symbols that never occur."""
    widths = {emission.shape[1] for emission in emissions}
    if len(widths) == 1 and (not condense or max(widths) <= _FEW_SYMBOLS):
        return np.asarray(emissions)  # nothing to condense, and nothing to pad
    matrices = [condensed(emission) if condense else emission for emission in emissions]
    widest = max(matrix.shape[1] for matrix in matrices)
    stack = np.zeros((len(matrices), len(matrices[0]), widest))
    for target, matrix in zip(stack, matrices, strict=True):
        target[:, : matrix.shape[1]] = matrix
    return stack


def condensed(emission: Floats) -> Floats:
    """An equivalent emission matrix with no impossible symbol and, for two states, few symbols."""
    emission = occurring(emission)
    if len(emission) > 2 or emission.shape[1] <= _FEW_SYMBOLS:
        return emission
    ratios, group = np.unique(log_ratios(emission), return_inverse=True)
    masses = np.bincount(group, emission.sum(axis=0)).astype(np.float64)  # P(y | 0) + P(y | 1)
    unit_intervals = np.flatnonzero(np.diff(np.floor(ratios))) + 1
    rules = map(_gauss_rule, np.split(ratios, unit_intervals), np.split(masses, unit_intervals))
    ratios, masses = np.concatenate(list(rules), axis=1)
    return np.array([masses * expit(-ratios), masses * expit(ratios)])


def _gauss_rule(points: Floats, masses: Floats) -> Floats:
    """A row of nodes and a row of weights, for masses at sorted points.

    Lanczos iteration gives the Jacobi matrix of the measure. Its eigenvalues are the nodes, and
    the squared first entries of its eigenvectors are the weights.
    """
    if len(points) <= _POINTS:
        return np.array([points, masses])
    centre, half_width = (points[-1] + points[0]) / 2, (points[-1] - points[0]) / 2
    scaled = (points - centre) / half_width
    basis = np.sqrt(masses / masses.sum())[None]  # (degrees, points), with orthonormal rows
    while len(basis) < _POINTS:
        vector = scaled * basis[-1]
        for _ in range(2):  # Gram-Schmidt; the second pass removes what rounding left
            vector -= (basis @ vector) @ basis
        length = np.linalg.norm(vector)
        if length < 1e-10:  # fewer nodes already hold all the mass
            break
        basis = np.vstack([basis, vector / length])
    jacobi = (basis * scaled) @ basis.T
    nodes, vectors = np.linalg.eigh(jacobi)
    return np.array([centre + half_width * nodes, masses.sum() * vectors[0] ** 2])
