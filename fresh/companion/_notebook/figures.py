"""Publish a figure: in the notebook, and for a build or an `out_dir` as PDF, PNG and CSV."""

import csv
import re
from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike
from PIL.Image import Image

from ..._numerics import Floats
from . import display, results
from .labels import label_series, points_of

Columns = Mapping[Line2D, Mapping[str, ArrayLike]]

_UNLABELLED = ("_child", "_nolegend_")  # how Matplotlib names such lines
_PALEST_INK = 220  # a grey level out of 255, a little darker than the grid
_ERRORS: WeakKeyDictionary[Line2D, Floats] = WeakKeyDictionary()


def with_error(
    axes: Axes, x: ArrayLike, y: ArrayLike, error: ArrayLike, *, every: int = 1, **style: Any
) -> Line2D:
    """Plot Monte Carlo results, with a bar of two standard errors at every `every`-th point."""
    (line,) = axes.plot(x, y, **style)
    _ERRORS[line] = np.asarray(error, dtype=np.float64)
    bars: dict[str, Any] = {"ecolor": line.get_color(), "elinewidth": 1, "capsize": 2.5}
    axes.errorbar(x, y, 2 * _ERRORS[line], fmt="none", errorevery=every, **bars)
    return line


def publish(
    figure: Figure,
    number: int | str,
    title: str,
    caption: str,
    alt: str,
    columns: Columns | None = None,
) -> None:
    """Show a figure under the paper's number, or under a letter if it is our own.

    Every labelled line becomes a series of the CSV file, and the axis labels name its columns.
    A label that starts with an underscore names a series in the file alone. `columns` adds what
    a point's position does not tell, as in ``{line: {"Cost [%]": costs}}``. A column that is
    named like an axis gives the true values of points that were moved apart to be seen.
    """
    stem = f"fig{number:02}" if isinstance(number, int) else f"extra_{number.lower()}"
    rows = list(_rows(figure, f"Figure {number}", columns or {}))
    label_series(figure)
    image = display.rendered(figure, dpi=200)
    preview = display.picture(display.png(image.reduce(2)))
    checks = {}
    if path := results.figure_path(stem):
        checks["unseen"] = _unseen(figure, image)  # which `make reproduce` refuses
        figure.set_layout_engine("none")  # the picture has fixed the layout
        path.with_suffix(".png").write_bytes(display.png(image, dpi=200, colors=256))
        figure.savefig(path.with_suffix(".pdf"), metadata={"CreationDate": None})
        _write_csv(path.with_suffix(".csv"), figure, rows)
    text = display.unbroken(f"**Figure {number}. {title}.** {caption}")
    details = {"stem": stem, "number": number, "title": title, "caption": text, "alt": alt}
    display.show(preview | {"text/plain": f"<Figure {number}>"}, "figure", **details, **checks)
    display.show(display.markdown(text), "notebook only")


def _series(figure: Figure) -> Iterator[tuple[str, Axes, Line2D]]:
    """Each labelled line, with its panel's letter."""
    for index, axes in enumerate(figure.axes):
        for line in axes.lines:
            if not str(line.get_label()).startswith(_UNLABELLED):
                yield chr(ord("a") + index), axes, line


def _unseen(figure: Figure, image: Image) -> list[list[str]]:
    """The panel and name of each series that leaves no ink on the finished picture."""
    inked = np.asarray(image.convert("L")) < _PALEST_INK
    canvas, unseen = RendererAgg(*image.size, figure.dpi), []
    for panel, _, line in _series(figure):
        canvas.clear()
        line.draw(canvas)
        alone = np.asarray(canvas.buffer_rgba())
        drawn = np.flatnonzero(alone[..., 3])
        colours = alone.reshape(-1, 4)[drawn]
        darkness = (255 - colours[:, :3].mean(axis=1)) * colours[:, 3] / 255
        if not (inked.ravel()[drawn] & (255 - darkness < _PALEST_INK)).any():
            unseen.append([panel, str(line.get_label()).lstrip("_")])
    return unseen


def _rows(figure: Figure, name: str, columns: Columns) -> Iterator[dict[str, str]]:
    for panel, axes, line in _series(figure):
        label = str(line.get_label())
        points = points_of(line)
        if not np.isfinite(points).all():
            raise ValueError(f"{name}: series {label!r} holds a value that is not finite")
        table: dict[str, Any] = {"panel": panel, "series": label.lstrip("_")}
        table |= zip(_columns(axes), points.T, strict=True)
        table["standard_error"] = [float(f"{error:.6g}") for error in _ERRORS.get(line, [0])]
        table |= {column(key, "value"): more for key, more in columns.get(line, {}).items()}
        cells = (np.broadcast_to(values, len(points)) for values in table.values())
        for row in zip(*cells, strict=True):
            yield dict(zip(table, map(_cell, row), strict=True))


def _cell(value: Any) -> str:
    return series_name(value) if isinstance(value, str) else f"{value:.12g}"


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


def _write_csv(path: Path, figure: Figure, rows: list[dict[str, str]]) -> None:
    x_names, y_names = zip(*map(_columns, figure.axes), strict=True)
    names = dict.fromkeys(["panel", "series", *x_names, *y_names, "standard_error", *chain(*rows)])
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(names), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
