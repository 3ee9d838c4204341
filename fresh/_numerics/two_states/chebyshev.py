"""Polynomials on [-1, 1], held by their values v_j at Chebyshev nodes x_j.

The barycentric formula gives the value anywhere else:

    v(x) = Σ_j w_j v_j K_j(x),    K_j(x) = (1 / (x - x_j)) / Σ_k w_k / (x - x_k).

We call K the kernel. Berrut and Trefethen (2004), "Barycentric Lagrange interpolation", SIAM Review
46(3).
"""

from functools import lru_cache

import numpy as np

from .. import Floats, chunks


class Grid:
    """`order` nodes, and `order + 1` check points that lie between and around them.

    Attributes:
        points: The nodes, and then the check points.
        weights: The barycentric weights w of the nodes.
    """

    def __init__(self, order: int) -> None:
        angles = np.linspace(0, np.pi, 2 * order + 1)
        self.order = order
        self.points = np.cos(np.concatenate([angles[1::2], angles[::2]]))
        self.weights = np.sin(angles[1::2]) * (-1.0) ** np.arange(order)
        self._from_nodes = self.points - self.points[:order, None]  # (nodes, points)
        # Both have shape (nodes, check points).
        self._weighted_inverses = self.weights[:, None] / self._from_nodes[:, order:]
        self._lagrange = self._weighted_inverses / self._weighted_inverses.sum(axis=0)
        self._nearest_node = np.minimum(np.arange(order + 1), order - 1)

    @staticmethod
    @lru_cache(maxsize=16)
    def of(order: int) -> "Grid":
        return Grid(order)

    def mean_kernel(self, moves: Floats, probabilities: Floats) -> Floats:
        """Σ_y probability_y K_j(x + move_y) for each point x and node j, where y is an outcome.

        It maps two (channels, outcomes, points) arrays to (channels, nodes, points). At the check
        points each term is also multiplied by its move, as `mean_change` needs.
        """
        factors = probabilities.copy()
        factors[..., self.order :] *= moves[..., self.order :]

        def over(outcomes: slice) -> Floats:
            inverses = self._from_nodes + moves[:, outcomes, None]
            np.divide(1.0, inverses, out=inverses)
            scales = factors[:, outcomes] / (self.weights @ inverses)
            return np.asarray(np.einsum("cyjp,cyp->cjp", inverses, scales))

        first, *others = chunks(moves.shape[1], self._from_nodes.size)
        return sum(map(over, others), start=over(first))

    def mean_change(self, kernel: Floats, values: Floats) -> Floats:
        """The mean of v(x + move) - v(x), shape (channels, points), for (channels, nodes) values.

        v may be huge and the move tiny, so only differences between values enter.
        """
        # At node i, the change is Σ_j w_j (v_j - v_i) K_j(x_i + move).
        differences = values[:, :, None] - values[:, None]
        differences *= kernel[:, :, : self.order]
        at_nodes = self.weights @ differences

        # At a check point x it is the move times the slope (v(z) - v(x)) / (z - x), z = x + move.
        # That slope is a polynomial in z, so it is interpolated from the nodes in the same way.
        slopes = values[:, :, None] - values.take(self._nearest_node, axis=1)[:, None]
        slopes -= np.einsum("cjp,jp->cp", slopes, self._lagrange)[:, None]  # v_j - v(x)
        slopes *= self._weighted_inverses  # -w_j (v_j - v(x)) / (x_j - x)
        at_checks = -np.einsum("cjp,cjp->cp", slopes, kernel[:, :, self.order :])
        return np.concatenate([at_nodes, at_checks], axis=1)
