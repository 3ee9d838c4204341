"""Publish a figure: in the notebook, and during a build as PDF, PNG and the plotted data."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from ..._numerics import Floats
from . import display
from .labels import label_series, points_of

_ERRORS: WeakKeyDictionary[Line2D, Floats] = WeakKeyDictionary()


def with_error(
    axes: Axes, x: ArrayLike, y: ArrayLike, error: ArrayLike, *, every: int = 1, **style: Any
) -> None:
    """Plot Monte Carlo results, with a bar of two standard errors at every `every`-th point."""
    (line,) = axes.plot(x, y, **style)
    _ERRORS[line] = np.asarray(error, dtype=np.float64)
    bars: dict[str, Any] = {"ecolor": line.get_color(), "elinewidth": 1, "capsize": 2.5}
    axes.errorbar(x, y, 2 * _ERRORS[line], fmt="none", errorevery=every, **bars)


def publish(figure: Figure, number: int | str, title: str, caption: str, alt: str) -> None:
    """Show a figure under the paper's number, or under a letter if it is our own.

    Every labelled line becomes a series of the CSV file, and the axis labels name its columns.
    """
    stem = f"fig{number:02}" if isinstance(number, int) else f"extra_{number.lower()}"
    rows = list(_rows(figure, f"Figure {number}"))
    label_series(figure)
    image = display.rendered(figure, dpi=200)
    preview = display.picture(display.png(image.reduce(2)))
    if directory := display.build_directory():
        path = directory / "figures" / stem
        figure.set_layout_engine("none")  # the picture has fixed the layout
        path.with_suffix(".png").write_bytes(display.png(image, dpi=200, colors=256))
        figure.savefig(path.with_suffix(".pdf"), metadata={"CreationDate": None})
        _write_csv(path.with_suffix(".csv"), figure, rows)
    text = display.unbroken(f"**Figure {number}. {title}.** {caption}")
    details = {"stem": stem, "number": number, "title": title, "caption": text, "alt": alt}
    display.show(preview | {"text/plain": f"<Figure {number}>"}, "figure", **details)
    display.show(display.markdown(text), "notebook only")


def _rows(figure: Figure, name: str) -> Iterator[dict[str, Any]]:
    for index, axes in enumerate(figure.axes):
        x_name, y_name = _columns(axes)
        for line, label in zip(*axes.get_legend_handles_labels(), strict=True):
            if not isinstance(line, Line2D):
                continue
            points = points_of(line)
            if not np.isfinite(points).all():
                raise ValueError(f"{name}: series {label!r} holds a value that is not finite")
            errors = _ERRORS.get(line, np.zeros(len(points)))
            for (x, y), error in zip(points, errors, strict=True):
                numbers = {x_name: f"{x:.12g}", y_name: f"{y:.12g}"}
                place = {"panel": chr(ord("a") + index), "series": series_name(label)}
                yield place | numbers | {"standard_error": f"{error:.6g}"}


def series_name(label: str) -> str:
    """A spreadsheet would run a label that starts like a formula."""
    return f"'{label}" if label.lstrip().startswith(("=", "+", "-", "@")) else label


def _columns(axes: Axes) -> tuple[str, str]:
    return column(axes.get_xlabel(), "x"), column(axes.get_ylabel(), "y")


def column(label: str, fallback: str) -> str:
    """'Coverage radius [m]' becomes 'coverage_radius_m'."""
    for symbol, word in {"α": "alpha", "η": "eta", "ζ": "zeta", "%": "percent"}.items():
        label = label.replace(symbol, word)
    return re.sub(r"[^a-z0-9]+", "_", label.lower()).strip("_") or fallback


def _write_csv(path: Path, figure: Figure, rows: list[dict[str, Any]]) -> None:
    x_names, y_names = zip(*map(_columns, figure.axes), strict=True)
    names = dict.fromkeys(["panel", "series", *x_names, *y_names])
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, [*names, "standard_error"], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
