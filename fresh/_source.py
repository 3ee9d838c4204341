"""The Markov source that the sensors watch: the paper's Sec. II-B, and Sec. VI for M states."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import floyd_warshall

from ._input import labels, limits, matrices, scalars
from ._numerics import Floats, markov, measures, read_only

_ROUNDING = 1e-15  # eta = 1 / q can put eta * q a last digit away from 1


@dataclass(frozen=True, init=False)
class Source:
    """A finite, irreducible Markov chain that takes one step a slot.

    Args:
        matrix: ``matrix[i, j]`` is the probability of a step from state i to state j. A
            DataFrame's columns are matched to its index by label; the index orders the states.

    Example:
        >>> from fresh import Source
        >>> source = Source.binary(q=0.1, eta=3)
        >>> source.matrix
        array([[0.9, 0.1],
               [0.3, 0.7]])
        >>> source.stationary
        array([0.75, 0.25])
        >>> round(source.entropy, 3)
        0.811
    """

    matrix: Floats

    def __init__(self, matrix: ArrayLike) -> None:
        checked = matrices.stochastic("matrix", matrix)
        if checked.shape[0] != checked.shape[1]:
            raise ValueError(f"matrix must be square, got shape {checked.shape}")
        _require_irreducible(checked)
        object.__setattr__(self, "matrix", checked)
        object.__setattr__(self, "_labels", labels.of(matrix))

    @classmethod
    def binary(cls, q: float = 0.005, eta: float = 1) -> Self:
        """Two states: 0 → 1 with probability ``q`` and 1 → 0 with probability ``eta * q``.

        So T = [[1 - q, q], [ηq, 1 - ηq]], and π = (η, 1) / (1 + η).
        """
        return cls.birth_death(2, q, eta)

    @classmethod
    def birth_death(cls, states: int = 8, q: float = 0.005, eta: float = 1) -> Self:
        """States in a row: one up with probability ``q``, one down with ``eta * q``."""
        states = scalars.whole("states", states, 2, limits.STATES)
        up = scalars.number("q", q, 0, 1, above=True)
        down = scalars.number("eta", eta, 0, above=True) * up
        if not 0 < down <= 1 + _ROUNDING:
            raise ValueError(f"eta * q must be in (0, 1], got {down} (eta={eta}, q={q})")
        if states > 2 and up + down > 1 + _ROUNDING:
            raise ValueError(
                f"q * (1 + eta) must be at most 1 with more than two states, "
                f"got {up + down} (eta={eta}, q={q})"
            )
        moves = up * np.eye(states, k=1) + min(down, 1) * np.eye(states, k=-1)
        return cls(moves + np.diag(np.maximum(1 - moves.sum(axis=1), 0)))

    @property
    def states(self) -> int:
        """The number of states, M."""
        return len(self.matrix)

    @cached_property
    def stationary(self) -> Floats:
        """The stationary law, π = πT. Tiny transition probabilities keep their digits."""
        return read_only(markov.stationary_law(self.matrix))

    @cached_property
    def entropy(self) -> float:
        """H(X) = -Σ π_x log2 π_x in bits, the uncertainty of a receiver that hears nothing."""
        return float(measures.entropy(self.stationary))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Source) and np.array_equal(self.matrix, other.matrix)

    def __hash__(self) -> int:
        return hash(tuple(self.matrix.flat))


def state_labels(source: Source) -> Any:
    """The index of the DataFrame that the source was made from, or None."""
    return getattr(source, "_labels", None)


def chain_of(source: Source) -> markov.Chain:
    """The source as the numerics take it."""
    return markov.Chain(source.matrix, source.stationary)


def _require_irreducible(matrix: Floats) -> None:
    no_path = np.isinf(floyd_warshall(matrix > 0))
    for cut_off, fault in ((no_path[0], "be reached from"), (no_path[:, 0], "reach")):
        if cut_off.any():
            raise ValueError(
                f"matrix is reducible: state {cut_off.argmax()} cannot {fault} state 0; "
                "it must be irreducible"
            )
