"""Name each curve where it lies, or in a legend above the panel if there is no room."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.spatial import KDTree

from ..._numerics import Floats

_LEGEND_WIDTH, _HANDLE_WIDTH = 64, 7  # in characters
_FONT, _CHARACTER = 10.5, 0.58  # points, and a character's width in font sizes
_CLEARANCE = 3.0  # points
_GAPS = (0.5, 3.0)  # points from a curve to its label


def points_of(line: Line2D) -> Floats:
    """A line's data; for a horizontal or vertical reference line, its two ends."""
    axes: Any = line.axes
    points = np.asarray(line.get_xydata(), dtype=np.float64)
    if line.get_transform() is axes.get_xaxis_transform(which="grid"):
        return np.column_stack([points[:, 0], axes.get_ylim()])
    if line.get_transform() is axes.get_yaxis_transform(which="grid"):
        return np.column_stack([axes.get_xlim(), points[:, 1]])
    return points


def label_series(figure: Figure) -> None:
    previous: list[str] = []
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        if axes.get_legend() is not None:
            continue
        named = handles if len(labels) == 1 else _label_in_place(figure, axes, handles)
        rest = [each for each in handles if each not in named]
        names = [str(each.get_label()) for each in rest]
        legend_above(axes, *(([], []) if names == previous else (rest, names)))
        previous = names


def _label_in_place(figure: Figure, axes: Axes, handles: list[Any]) -> list[Any]:
    """Label every curve and return those, or label none if one has no clear spot."""
    curves = [h for h in handles if isinstance(h, Line2D) and h.get_linestyle() != "None"]
    if not curves or axes.get_aspect() != "auto":
        return []
    # The layout is not fixed yet, so the panel is taken to be on the small side.
    width, height = figure.get_size_inches() * 72
    size = np.array([width - 66, height / len(figure.axes) - 75])
    axes.get_xlim(), axes.get_ylim()  # settles the automatic limits
    ink = {line: _traced(line, size) for line in axes.get_lines() if len(line.get_xydata())}  # type: ignore[arg-type]
    taken = [np.full((1, 2), -1e3)]
    spots = []
    for curve in sorted(curves, key=lambda each: -len(str(each.get_label()))):
        half = np.array([_CHARACTER * len(str(curve.get_label())), 1]) * _FONT / 2
        others = np.vstack([*taken, *(points for line, points in ink.items() if line is not curve)])
        centre = _clear_spot(ink[curve], others, half, size) if curve in ink else None
        if centre is None:
            return []
        taken.append(centre + half * np.mgrid[-1:1:25j, -1:1:3j].reshape(2, -1).T)
        spots.append((curve, centre / size))
    for curve, (x, y) in spots:
        shade = tuple(0.82 * np.array(to_rgb(curve.get_color())))  # darker, to be legible
        style: dict[str, Any] = {"ha": "center", "va": "center", "size": _FONT, "color": shade}
        axes.text(x, y, str(curve.get_label()), transform=axes.transAxes, in_layout=False, **style)
    return curves


def _traced(line: Line2D, size: Floats) -> Floats:
    """Points along a line, about two printer's points apart."""
    axes: Any = line.axes
    points: Floats = (axes.transScale + axes.transLimits).transform(points_of(line)) * size
    points = np.nan_to_num(points, posinf=1e4, neginf=-1e4)
    if line.get_linestyle() == "None":
        return points
    along = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
    steps = np.linspace(0, along[-1], min(int(along[-1] / 2) + 2, 3000))
    return np.column_stack([np.interp(steps, along, coordinate) for coordinate in points.T])


def _clear_spot(own: Floats, others: Floats, half: Floats, size: Floats) -> Floats | None:
    """The centre of a box, of half-width and half-height `half`, beside its own curve alone."""
    sides = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
    reach = half + _CLEARANCE
    offsets = np.vstack([sides * (reach + gap) for gap in _GAPS])
    anchors = own[:: max(len(own) // 70, 1)].repeat(len(offsets), axis=0)
    centres = anchors + np.tile(offsets, (len(anchors) // len(offsets), 1))

    def room(points: Floats) -> Floats:
        """The distance to the nearest point, in units that put the box's edge at 1."""
        return np.asarray(KDTree(points / reach).query(centres / reach, p=np.inf)[0])

    free = ((centres >= half + 2) & (centres <= size - half)).all(axis=1) & (room(own) >= 1)
    # A reader must not doubt which curve is meant.
    apart = KDTree(others).query(anchors)[0]
    free &= (apart > 3) & (room(others) >= 1.6)
    if not free.any():
        return None
    beside = np.hypot(*((centres - anchors) / reach).T) > 1.35  # at a corner of the box
    merit = np.minimum(room(others), 4) + np.minimum(apart, 30) / 15 - 0.7 * beside
    merit -= np.abs(centres / size - 0.5).sum(axis=1) / 3
    return np.asarray(centres[np.where(free, merit, -np.inf).argmax()])


def legend_above(axes: Axes, handles: list[Any], labels: list[str]) -> None:
    title = axes.get_title()
    axes.set_title("")
    if not labels:
        axes.set_title(title, loc="left", fontsize=11.5, fontweight="bold")
        return
    axes.legend(
        handles,
        labels,
        title=title or None,
        title_fontproperties={"weight": "bold"},
        alignment="left",
        loc="lower left",
        bbox_to_anchor=(0, 1.02),
        borderaxespad=0,
        borderpad=0,
        ncols=_columns(labels),
    )


def _columns(labels: list[str]) -> int:
    """The number of columns that needs the fewest rows and still fits above a panel."""
    for rows in range(1, len(labels)):
        columns = [labels[first : first + rows] for first in range(0, len(labels), rows)]
        if sum(max(map(len, column)) + _HANDLE_WIDTH for column in columns) <= _LEGEND_WIDTH:
            return len(columns)
    return 1
