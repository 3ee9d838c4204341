"""Shrink a large two-state alphabet without changing any mean entropy.

A symbol matters only through its log-likelihood ratio, and entropies are analytic in that ratio
within π of the real axis. A 6-point Gauss rule on each unit interval is then good to 1e-13.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from . import Floats

_POINTS = 6
_CERTAIN = 745.0  # exp(-745) is the smallest positive float


def log_ratios(emission: Floats) -> Floats:
    """log P(y | 1) / P(y | 0) for symbols that can occur."""
    with np.errstate(divide="ignore"):
        ratios: Floats = np.log(emission[1]) - np.log(emission[0])
    return np.clip(ratios, -_CERTAIN, _CERTAIN)


def stacked(emissions: Sequence[Floats] | Floats, condense: bool) -> Floats:
    """A (channels, states, symbols) array, padded with symbols that never occur."""
    widths = {emission.shape[1] for emission in emissions}
    if len(widths) == 1 and (not condense or max(widths) <= 2 * _POINTS):
        return np.asarray(emissions)
    matrices = [condensed(emission) if condense else emission for emission in emissions]
    stack = np.zeros((len(matrices), len(matrices[0]), max(each.shape[1] for each in matrices)))
    for target, matrix in zip(stack, matrices, strict=True):
        target[:, : matrix.shape[1]] = matrix
    return stack


def condensed(emission: Floats) -> Floats:
    """An equivalent emission matrix with no impossible symbol and, for two states, few symbols."""
    emission = emission[:, emission.any(axis=0)]
    if len(emission) > 2 or emission.shape[1] <= 2 * _POINTS:
        return emission
    ratios, group = np.unique(log_ratios(emission), return_inverse=True)
    masses = np.bincount(group, emission.sum(axis=0)).astype(np.float64)
    cuts = np.flatnonzero(np.diff(np.floor(ratios))) + 1
    rules = map(_gauss_rule, np.split(ratios, cuts), np.split(masses, cuts))
    ratios, masses = np.concatenate(list(rules), axis=1)
    return np.array([masses * expit(-ratios), masses * expit(ratios)])


def _gauss_rule(points: Floats, masses: Floats) -> Floats:
    """Nodes and weights for a discrete measure, by Lanczos iteration."""
    if len(points) <= _POINTS:
        return np.array([points, masses])
    centre, half_width = (points[-1] + points[0]) / 2, (points[-1] - points[0]) / 2
    scaled = (points - centre) / half_width
    basis = np.sqrt(masses / masses.sum())[None]
    while len(basis) < _POINTS:
        vector = scaled * basis[-1]
        for _ in range(2):  # the second pass removes what rounding left
            vector -= (basis @ vector) @ basis
        length = np.linalg.norm(vector)
        if length < 1e-10:
            break
        basis = np.vstack([basis, vector / length])
    nodes, vectors = np.linalg.eigh((basis * scaled) @ basis.T)
    return np.array([centre + half_width * nodes, masses.sum() * vectors[0] ** 2])
