"""Maximum likelihood in a box, with 95 % intervals from the profile likelihood."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize

from . import Floats

Likelihood = Callable[[Floats], float]

_SIGMAS = 1.959964
_STEP = 0.01
_SEARCH: Any = {"eps": 1e-7, "ftol": 1e-12, "gtol": 1e-4}


def maximise(likelihood: Likelihood, starts: Iterable[Floats], box: Floats) -> tuple[Floats, float]:
    """The best of the local maxima, and its height. `box` has a row of limits a parameter."""
    best = min(
        (
            minimize(  # type: ignore[call-overload]
                lambda point: -likelihood(point),
                np.clip(start, *box.T),
                method="L-BFGS-B",
                bounds=box.tolist(),
                options=_SEARCH,
            )
            for start in starts
        ),
        key=lambda result: round(result.fun, 4),
    )
    return best.x, -float(best.fun)


def intervals(likelihood: Likelihood, best: Floats, box: Floats) -> Floats:
    """A row of ends a parameter; an end that the box does not hold is infinite."""
    top, covariance = likelihood(best), _covariance(likelihood, best)

    def sigmas(height: float) -> float:
        return math.sqrt(2 * max(top - height, 0))

    def end(k: int, side: int) -> float:
        spread = math.sqrt(covariance[k, k])
        # Where the likelihood is a parabola, the other parameters follow the covariance.
        guess = best + side * _SIGMAS * covariance[k] / spread
        inside = bool(((box[:, 0] <= guess) & (guess <= box[:, 1])).all())
        if inside and abs((found := sigmas(likelihood(guess))) / _SIGMAS - 1) < 0.05:
            return float(best[k] + side * _SIGMAS**2 * spread / found)
        others = np.arange(len(best)) != k

        @cache
        def excess(distance: float) -> float:
            def held(rest: Floats) -> float:
                return likelihood(np.insert(rest, k, best[k] + side * distance))

            return sigmas(maximise(held, [best[others]], box[others])[1]) - _SIGMAS

        room = abs(box[k, (side + 1) // 2] - best[k])
        near, far = 0.0, min(_SIGMAS * spread, 1, room)
        while excess(far) < 0:
            if far == room:
                return side * math.inf
            near, far = far, min(2 * far, room)
        return float(best[k] + side * brentq(excess, near, far, xtol=min(far / 100, 0.02)))

    return np.array([[end(k, -1), end(k, 1)] for k in range(len(best))])


def _covariance(likelihood: Likelihood, best: Floats) -> Floats:
    """The inverse of the observed information, with flat directions merely very wide."""
    steps = _STEP * np.eye(len(best))

    def bend(step: Floats) -> float:
        return (2 * likelihood(best) - likelihood(best + step) - likelihood(best - step)) / _STEP**2

    information = np.array([[bend(a + b) - bend(a - b) for a in steps] for b in steps]) / 4
    curvatures, axes = np.linalg.eigh(information)
    return np.asarray(axes / np.maximum(curvatures, 1e-4) @ axes.T)
