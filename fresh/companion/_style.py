"""One colour-blind-safe style, built on the Okabe-Ito palette."""

from types import ModuleType
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import forgetful, full_sequence

Look = dict[str, Any]

RECEIVERS = {"forgetful": forgetful, "full sequence": full_sequence}
RADIUS = "Coverage radius [m]"
ENTROPY = "Mean entropy [bit]"

# A receiver owns a hue and a line style; its variants differ in shade and marker.
_FAMILIES: dict[ModuleType | None, tuple[Any, list[str]]] = {
    forgetful: ("--", ["#D55E00", "#E69F00", "#7F3300", "#B8805A"]),
    full_sequence: ("-", ["#0072B2", "#56B4E9", "#003355", "#7A92B8"]),
    None: ("-", ["#009E73", "#CC79A7", "#444444", "#999933", "#882255"]),
}
_MARKERS = "os^Dv"
_LEGEND_WIDTH, _HANDLE_WIDTH = 64, 7  # in characters

_SETTINGS: dict[Any, Any] = {
    "font.size": 11.5,
    "legend.fontsize": 11,
    "legend.frameon": False,
    "legend.handlelength": 2.1,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.0,
    "legend.labelspacing": 0.3,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.xmargin": 0.015,
    "axes.formatter.useoffset": False,
    "grid.color": "#E6E6E6",
    "lines.linewidth": 1.8,
    "lines.markersize": 5.5,
    "pdf.fonttype": 42,
}


def use_style() -> None:
    mpl.rcdefaults()
    mpl.rcParams.update(_SETTINGS)


def look(receiver: ModuleType | None = None, variant: int | None = None) -> Look:
    """Arguments for ``plot``: a receiver's look, or a neutral one. Variants carry markers."""
    linestyle, colors = _FAMILIES[receiver]
    if variant is None:
        return {"color": colors[0], "linestyle": linestyle}
    return {
        "color": colors[variant % len(colors)],
        "linestyle": linestyle,
        "marker": _MARKERS[variant % len(_MARKERS)],
        "markevery": (0.03 * variant + 0.02, 0.13),
    }


def dots(receiver: ModuleType | None = None, variant: int = 0) -> Look:
    """The same look with a marker at every point and no line."""
    return look(receiver, variant) | {"linestyle": "none", "markevery": None}


def guide(linestyle: str = "-.") -> Look:
    """The look of a reference line."""
    return {"color": "#808080", "linestyle": linestyle, "linewidth": 1.3}


def panels(count: int = 1, height: float | None = None) -> tuple[Figure, Any]:
    """A figure and its axes (a list if several), stacked so that they stay legible on a phone."""
    figure = Figure(figsize=(6.2, count * (height or (4.2 if count == 1 else 3.2))))
    figure.set_layout_engine("constrained", w_pad=0.08, h_pad=0.08)
    axes = figure.subplots(count, squeeze=False)[:, 0]
    return figure, axes[0] if count == 1 else list(axes)


def add_legends(figure: Figure) -> None:
    """Put each panel's title and legend above it, where no scenario's curves can reach."""
    previous: list[str] = []
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        if axes.get_legend() is None:
            entries = ([], []) if labels == previous or len(labels) == 1 else (handles, labels)
            _legend_above(axes, *entries)
        previous = labels


def _legend_above(axes: Axes, handles: list[Any], labels: list[str]) -> None:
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
