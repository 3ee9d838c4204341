"""Explorers whose sliders glide: the site interpolates between exact views at Chebyshev points.

The page needs one generic interpolator and none of the model. The views are stored as a few basis
curves with a weight for each node, which keeps the page light.
"""

import base64
import itertools
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, reduce, wraps
from typing import Any

import numpy as np
from scipy.interpolate import BarycentricInterpolator

from ..._numerics import Floats
from .explorer import Curve, Explorer, View

_POSITIONS = 60
_MANTISSAS = np.concatenate(
    [np.arange(100, 200, 5), np.arange(200, 500, 10), np.arange(500, 1000, 25)]
)
_SCALES: dict[str, tuple[Any, Any]] = {
    "linear": (np.positive, np.positive),
    "log": (np.log, np.exp),
    "cube root": (np.cbrt, lambda root: root**3),
}
_PROBES = 16
_MAX_VIEWS = 1500


class Glide:
    """A control from `low` to `high`, widened to take in `start`.

    The curves must be smooth on its `scale` ("linear", "log" or "cube root"). They are computed
    at `nodes` values, or at more if that misses the explorer's tolerance.
    """

    def __init__(
        self,
        label: str,
        start: float,
        low: float,
        high: float,
        scale: str = "linear",
        nodes: int = 9,
    ) -> None:
        self.label, self.start, self.scale, self.nodes = label, start, scale, nodes
        low, high = min(low, start), max(high, start)
        if scale not in _SCALES or not low < high:
            raise ValueError(f"{label} needs a range, and a scale from {', '.join(_SCALES)}")
        if scale == "log" and high >= 10 * low:
            decades = np.arange(math.floor(math.log10(low)), math.log10(high) + 1)
            values = np.outer(10 ** (decades - 2), _MANTISSAS).ravel()
        else:
            widest = (high - low) / _POSITIONS
            unit = 10.0 ** math.floor(math.log10(widest))
            step = max(k * unit for k in (1, 2, 5) if k * unit <= widest * (1 + 1e-9))
            values = step * np.arange(math.floor(low / step), high / step + 1)
        round_values = {float(f"{value:.12g}") for value in values}
        self.grid = self.fine = sorted({v for v in round_values if low <= v <= high} | {start})


@dataclass(frozen=True)
class GlidingExplorer(Explorer):
    tolerance: float = 0.002
    marked: tuple[str, ...] = ()
    mark: str = "lowest"

    def _stored(self) -> dict[str, Any]:
        first = self.function(**self.start).curves
        plain = [curve for curve in first if not curve.label.endswith(", best")]
        # One tolerance serves all columns once x is in units of its range.
        width = max(float(np.max(np.abs(curve.x))) for curve in plain)

        @cache
        def row(*values: float) -> Floats:
            curves = self.function(**dict(zip(self.sliders, values, strict=True))).curves
            parts = (np.ravel([np.divide(c.x, width), c.y]) for c in curves[: len(plain)])
            return np.concatenate(list(parts))

        nodes, table, error = self._fitted(row)
        centre = table.mean(axis=0)
        weights, basis = _low_rank(table - centre, self.tolerance / 2000)
        caption = f"{self.caption} Between exact values the curves are interpolated"
        return {
            "caption": caption + ("." if error <= self.tolerance else f", to about {error:.1g}."),
            "glide": {
                "scales": [slider.scale for slider in self.sliders.values()],
                "nodes": [axis.tolist() for axis in nodes],
                "lengths": {curve.label: np.size(curve.x) for curve in plain},
                "width": width,
                "centre": centre.round(10).tolist(),
                "weights": _packed(weights),
                "basis": _packed(basis),
                "marked": self.marked,
                "mark": self.mark,
            },
        }

    def _fitted(self, row: Callable[..., Floats]) -> tuple[list[Floats], Floats, float]:
        """Nodes on each slider's scale, the views there, and the largest error at some probes."""
        sliders, rng = list(self.sliders.values()), np.random.default_rng(0)
        counts = [slider.nodes for slider in sliders]
        # Interpolation is at its worst next to the ends, so half the draws are there.
        probes = [
            [
                float(rng.choice(s.grid if rng.random() < 0.5 else s.grid[1:3] + s.grid[-3:-1]))
                for s in sliders
            ]
            for _ in range(_PROBES)
        ]
        while True:
            nodes, values = zip(*map(_nodes, sliders, counts), strict=True)
            table = np.array([row(*point) for point in itertools.product(*values)])
            bases = [BarycentricInterpolator(axis, np.eye(len(axis))) for axis in nodes]

            def miss(point: Sequence[float], table: Floats = table, bases: Any = bases) -> float:
                places = (
                    _SCALES[s.scale][0](value) for s, value in zip(sliders, point, strict=True)
                )
                weights = reduce(np.kron, (b(x) for b, x in zip(bases, places, strict=True)))
                return float(np.abs(weights @ table - row(*point)).max())

            error = max(map(miss, probes))
            if error <= self.tolerance / 2 or 1.5 * len(table) > _MAX_VIEWS:
                return list(nodes), table, error
            # Refine the slider that errs most while the others sit on nodes.
            worst = max(probes, key=miss)
            snapped = [
                min(axis, key=lambda v: abs(v - x)) for axis, x in zip(values, worst, strict=True)
            ]
            k = max(
                range(len(worst)), key=lambda k: miss([*snapped[:k], worst[k], *snapped[k + 1 :]])
            )
            if counts[k] > _POSITIONS:
                return list(nodes), table, error
            counts[k] += counts[k] // 2


def _nodes(slider: Glide, count: int) -> tuple[Floats, list[float]]:
    """Chebyshev points on the scale, and as values. One moves to the start, to make it exact."""
    forward, back = _SCALES[slider.scale]
    low, high, start = forward([slider.grid[0], slider.grid[-1], slider.start])
    nodes = low + (high - low) * np.sin(np.linspace(0, np.pi / 2, count)) ** 2
    values = [slider.grid[0], *back(nodes[1:-1]).tolist(), slider.grid[-1]]
    if 0 < (nearest := int(np.abs(nodes - start).argmin())) < count - 1:
        values[nearest] = slider.start
    return forward(values).astype(np.float64), values


def _low_rank(table: Floats, tolerance: float) -> tuple[Floats, Floats]:
    left, sizes, right = np.linalg.svd(table, full_matrices=False)
    reach = sizes * np.abs(left).max(axis=0) * np.abs(right).max(axis=1)
    rank = max(int(np.sum(np.cumsum(reach[::-1]) > tolerance)), 1)
    return left[:, :rank] * sizes[:rank], right[:rank]


def _packed(array: Floats) -> str:
    return base64.b64encode(array.astype("<f4").tobytes()).decode()


def gliding(
    x: str,
    y: str,
    *,
    lowest: Sequence[str] = (),
    highest: Sequence[str] = (),
    tolerance: float = 0.002,
    **sliders: Glide,
) -> Callable[[Callable[..., list[Curve]]], Explorer]:
    """Declare an explorer of smooth curves: axis labels, and a Glide for each argument.

    The function returns the same curves, of the same lengths, for every setting. Those named in
    `lowest`, or else in `highest`, get a marker there, and the note reads these off.
    """
    marked, mark = (tuple(lowest), "lowest") if lowest else (tuple(highest), "highest")

    def declare(function: Callable[..., list[Curve]]) -> Explorer:
        @wraps(function)
        def view(**values: float) -> View:
            return _with_marks(function(**values), marked, mark, x, y)

        return GlidingExplorer(view, x, y, sliders, tolerance, marked, mark)

    return declare


def _with_marks(curves: list[Curve], marked: Sequence[str], mark: str, *axes: str) -> View:
    """explorer.js words the same note from the interpolated curves."""

    def amount(value: float, axis: int) -> str:
        unit = re.search(r"\[(.*)\]", axes[axis])
        return f"{float(f'{value:.3g}'):g}" + (f" {unit[1]}" if unit else "")

    dots, points, lines = [], [], []
    for label, *data, look in curves:
        x, y = np.array(data, dtype=np.float64)
        if label in marked:
            k = y.argmin() if mark == "lowest" else y.argmax()
            dot = {"color": look["color"], "linestyle": "none", "marker": "o", "markersize": 6}
            dots.append(Curve(f"{label}, best", [x[k]], [y[k]], dot))
            points.append(f"{label} {amount(y[k], 1)} at {amount(x[k], 0)}")
        elif len(x) == 2 and x[0] == x[1]:
            lines.append(f"{label}: {amount(x[0], 0)}.")
    sentences = [f"{mark.title()}: {'; '.join(points)}."] if points else []
    return View([*curves, *dots], " ".join([*sentences, *lines]))
