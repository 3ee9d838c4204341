"""Explorers whose sliders glide: the site interpolates between exact views at Chebyshev points.

The page needs one generic interpolator and none of the model. A view is stored as one row of
numbers: the x and then the y of each curve.
"""

import base64
import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, wraps
from typing import Any

import numpy as np
from scipy.interpolate import BarycentricInterpolator

from ..._numerics import TINY, Floats
from .explorer import Curve, Explorer, Optimum, View, fixed_ends, heights
from .sliders import SCALES, Glide
from .wording import plain

_PROBES = 16  # settings at which the interpolation is compared with the model
_MAX_VIEWS, _MAX_NUMBERS = 1200, 100_000  # what a build has time for, and a page can hold
_MAX_NODES = 60  # of one slider, which has about as many positions
_NEAR_ZERO = 0.05  # below this share of its curve's peak, a value counts as that large
_FLAT = 1e-6  # a curve that varies by less than this share of its peak has no best point


@dataclass(frozen=True)
class GlidingExplorer(Explorer):
    """`tolerance` is the error allowed in the interpolated curves, as a share of their values."""

    tolerance: float
    marked: tuple[str, ...]
    mark: str

    def _stored(self) -> dict[str, Any]:
        @cache
        def view_at(*values: float) -> View:
            return self.function(**dict(zip(self.sliders, values, strict=True)))

        nodes, views, error = self._refined(view_at)
        first = view_at(*self.start.values())
        table = np.array([_parts(view)[0] for view in views])
        varying = np.ptp(table, axis=0) > 0
        roots, powers = _roots(table[:, varying])
        caption = self._whole_caption
        if error > self.tolerance:
            caption += f" Between exact values the curves are interpolated, to about {error:.1%}."
        return {
            "caption": caption,
            "ends": fixed_ends(first, views),
            "glide": {
                "scales": [slider.scale for slider in self.sliders.values()],
                "nodes": nodes,
                "lengths": {curve.label: np.size(curve.x) for curve in _lines(first)},
                "row": table[0].tolist(),
                "varying": np.flatnonzero(varying).tolist(),
                "table": base64.b64encode(roots.astype("<f4").tobytes()).decode(),
                "powers": powers.tolist(),
                "error": error,
                "nearZero": _NEAR_ZERO,
                "digits": _digits(error),
                "tie": _tie(error, self.tolerance),
                "marked": self.marked,
                "mark": self.mark,
                "flat": _FLAT,
            },
        }

    def _refined(self, view_at: Callable[..., View]) -> tuple[list[list[float]], list[View], float]:
        """Each slider's nodes, the view at each combination, and the worst error at the probes."""
        sliders = list(self.sliders.values())
        counts, probes = [slider.nodes for slider in sliders], _probes(sliders)
        while True:
            nodes = list(map(_chebyshev_nodes, sliders, counts))
            views = [view_at(*setting) for setting in itertools.product(*nodes)]
            table = np.array([_parts(view)[0] for view in views])
            error_at = _interpolation_error(sliders, nodes, table, view_at)
            worst = max(probes, key=error_at)
            # The slider to refine is the one that errs most while the others sit on nodes.
            on_nodes = [
                axis[np.abs(np.subtract(axis, x)).argmin()]
                for axis, x in zip(nodes, worst, strict=True)
            ]
            alone = [[*on_nodes[:k], x, *on_nodes[k + 1 :]] for k, x in enumerate(worst)]
            culprit = int(np.argmax(list(map(error_at, alone))))
            room = min(_MAX_VIEWS, _MAX_NUMBERS / (np.sum(np.ptp(table, axis=0) > 0) + 1))
            full = 4 / 3 * len(views) > room or counts[culprit] > _MAX_NODES
            if error_at(worst) <= self.tolerance or full:
                return nodes, views, error_at(worst)
            counts[culprit] += max(counts[culprit] // 3, 1)


def _digits(error: float) -> int:
    """From two to four significant digits, as many as leave the error within two of the last."""
    return max(count for count in (2, 3, 4) if count == 2 or error <= 2 * 10.0**-count)


def _tie(error: float, tolerance: float) -> float:
    """Heights that are closer than this share may both be the best.

    A curve is flat there, so its error counts by its square. One that misses the tolerance has
    kinks, and gets a wider berth.
    """
    return (error / 5 if error <= tolerance else min(2 * error, 0.1)) ** 2


def _lines(view: View) -> list[Curve]:
    return [curve for curve in view.curves if not isinstance(curve, Optimum)]


def _parts(view: View) -> tuple[Floats, Floats]:
    """The view as a row, and the size against which an error in each entry is judged."""
    parts = [np.array(part, dtype=np.float64) for c in _lines(view) for part in (c.x, c.y)]
    sizes = [np.maximum(np.abs(part), _NEAR_ZERO * np.abs(part).max() + TINY) for part in parts]
    return np.concatenate(parts), np.concatenate(sizes)


def _roots(table: Floats) -> tuple[Floats, Any]:
    """What is interpolated, and the power that undoes it for each column.

    Entropies are smoother under a square root, unless they reach zero.
    """
    powers = np.where(table.min(axis=0) > _FLAT * table.max(axis=0), 2, 1)
    return table ** (1 / powers), powers


def _probes(sliders: list[Glide]) -> list[list[float]]:
    """Random settings. Interpolation is at its worst next to the ends, so half are drawn there."""
    rng = np.random.default_rng(0)

    def drawn(grid: list[float]) -> float:
        return float(rng.choice(grid if rng.random() < 0.5 else grid[1:3] + grid[-3:-1]))

    return [[drawn(slider.grid) for slider in sliders] for _ in range(_PROBES)]


def _chebyshev_nodes(slider: Glide, count: int) -> list[float]:
    """Chebyshev points on the slider's scale. One moves to the start, to make that view exact."""
    forward, back = SCALES[slider.scale]
    low, high, start = forward([slider.grid[0], slider.grid[-1], slider.start])
    scaled = low + (high - low) * np.sin(np.linspace(0, np.pi / 2, count)) ** 2
    nodes = [slider.grid[0], *back(scaled[1:-1]).tolist(), slider.grid[-1]]
    if 0 < (nearest := int(np.abs(scaled - start).argmin())) < count - 1:
        nodes[nearest] = slider.start
    return nodes


def _interpolation_error(
    sliders: list[Glide], nodes: list[list[float]], table: Floats, view_at: Callable[..., View]
) -> Callable[[Sequence[float]], float]:
    """A function that gives the largest relative error of the interpolated view at a setting."""
    roots, powers = _roots(table)

    def error_at(setting: Sequence[float]) -> float:
        found = roots.reshape(*map(len, nodes), -1)
        for slider, axis, x in zip(sliders, nodes, setting, strict=True):  # each removes its axis
            scale, _ = SCALES[slider.scale]
            found = BarycentricInterpolator(scale(axis), found)(scale(x))
        exact, sizes = _parts(view_at(*setting))
        return float(np.max(np.abs(found**powers - exact) / sizes))

    return error_at


def gliding(
    x: str,
    y: str,
    *,
    lowest: Sequence[str] = (),
    highest: Sequence[str] = (),
    on_target: Sequence[str] = (),
    tolerance: float = 0.002,
    **sliders: Glide,
) -> Callable[[Callable[..., list[Curve]]], Explorer]:
    """Declare an explorer of smooth curves: axis labels, and a Glide for each argument.

    The function returns the same curves, of the same lengths, for every setting. Those named in
    `lowest`, or else in `highest`, get a marker there, and the note reads these off. The least gap
    in x counts as its step, such as one ring, and where x skips steps the note gives a range.
    Those in `on_target` get it where they first fall to the level of the last curve. The site's
    curves are within `tolerance` of the function's, as a share of their values.
    """
    marked = tuple(lowest or highest or on_target)
    mark = "lowest" if lowest else "highest" if highest else "on target"

    def declare(function: Callable[..., list[Curve]]) -> Explorer:
        @wraps(function)
        def view(**values: float) -> View:
            return _with_marks(function(**values), marked, mark, x, y)

        return GlidingExplorer(view, x, y, sliders, tolerance, marked, mark)

    return declare


def _marked_point(x: Floats, y: Floats, mark: str, target: float) -> tuple[float, float] | None:
    if mark != "on target":
        k = int(y.argmin() if mark == "lowest" else y.argmax())
        return x[k], y[k]
    if y.min() > target:
        return None
    k = int(np.argmax(y <= target))
    around = [k, max(k - 1, 0)]
    return float(np.interp(target, y[around], x[around])), target


def _with_marks(curves: list[Curve], marked: Sequence[str], mark: str, *axes: str) -> View:
    """explorer.js words the same note from the interpolated curves."""

    def amount(value: float, axis: int, digits: int = 3) -> str:
        unit = re.search(r"\[(.*)\]", axes[axis])
        number = plain(value, digits)
        return f"{number} {unit[1]}".replace(" %", "%") if unit else number

    def place(x: Floats, at: float) -> str:
        """The best point may be any step between the two neighbours of `at`."""
        if mark == "on target":
            return amount(at, 0, 2)
        step = np.diff(np.unique(x)).min()
        low = max(x[x < at] + step, default=at)
        if at == x.max():
            return f"{amount(low, 0, 5)} or beyond"
        high = min(x[x > at] - step)
        return (f"{plain(low, 5)} to " if high - low > step / 2 else "") + amount(high, 0, 5)

    dots: list[Curve] = []
    points, remarks = [], []
    for label, *data, look in curves:
        x, y = np.array(data, dtype=np.float64)
        if label in marked and np.ptp(y) <= _FLAT * np.abs(y).max():
            remarks.append(f"The {label} curve is flat, at {amount(y[0], 1)}.")
        elif label in marked and (point := _marked_point(x, y, mark, heights(curves[-1])[0])):
            dot = {"color": look["color"], "linestyle": "none", "marker": "o", "markersize": 6}
            dots.append(Optimum(f"{label}, best", [point[0]], [point[1]], dot))
            points.append(f"{label} {amount(point[1], 1)} at {place(x, point[0])}")
        elif label in marked:
            remarks.append(f"{label.capitalize()}: the target is out of reach.")
        elif len(x) == 2 and x[0] == x[1]:
            remarks.append(f"{label}: {amount(x[0], 0)}.")
    sentences = [f"{mark.capitalize()}: {'; '.join(points)}."] if points else []
    return View([*curves, *dots], " ".join([*sentences, *remarks]))
