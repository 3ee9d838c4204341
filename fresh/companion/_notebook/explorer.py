"""An explorer is declared once. It runs as live widgets, or from stored views on the site."""

import html
import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ... import Grid
from .._scenario.scenario import rounded
from . import display
from .figures import column, series_name
from .labels import label_series
from .style import Look, panels

_FINE_STEPS = 8


class Curve(NamedTuple):
    """One labelled series. A label keeps its look from view to view.

    `y` may be the Grid of a sampled sweep, whose errors then go into the CSV file.
    """

    label: str
    x: ArrayLike
    y: ArrayLike | Grid
    look: Look


class View(NamedTuple):
    """What an explorer shows for one setting: curves, and a sentence of plain text."""

    curves: list[Curve]
    note: str


def heights(curve: Curve) -> Any:
    return curve.y.value if isinstance(curve.y, Grid) else curve.y


class Slider:
    """A control. The static site offers `start` and `values`; Jupyter adds steps between them."""

    def __init__(self, label: str, start: float, values: Iterable[float]) -> None:
        self.label = label
        self.start = start
        others = {value if isinstance(value, int) else rounded(value) for value in values}
        self.grid = sorted(others - {start, rounded(start)} | {start})

    @property
    def fine(self) -> list[float]:
        if all(isinstance(value, int) for value in self.grid):
            return list(range(int(self.grid[0]), int(self.grid[-1]) + 1))
        gaps = itertools.pairwise(self.grid)
        between = (np.linspace(low, high, _FINE_STEPS + 1)[1:-1] for low, high in gaps)
        return sorted({rounded(value) for gap in between for value in gap} | set(self.grid))


@dataclass(frozen=True)
class Explorer:
    """A function from slider values to a view. Its docstring is the caption."""

    function: Callable[..., View]
    x_label: str
    y_label: str
    sliders: dict[str, Any] = field(default_factory=dict)

    @property
    def caption(self) -> str:
        return " ".join((self.function.__doc__ or "").split())

    @property
    def start(self) -> dict[str, float]:
        return {name: slider.start for name, slider in self.sliders.items()}

    def view(self, **values: float) -> View:
        """The function's view, or the model's reason for refusing these values."""
        try:
            return self.function(**values)
        except ValueError as error:
            return View([], f"This combination is impossible: {error}.")

    def show(self) -> None:
        first = self.function(**self.start)  # unguarded, so that a broken explorer fails loudly
        still = self._draw(first)
        display.interactive(
            "explorer",
            self.function.__name__,
            still,
            self.caption,
            lambda: self._description(first) | self._stored(),
            lambda: self._widget(first, still),
        )

    def _draw(self, view: View) -> bytes:
        return display.preview(self._figure(view))

    def _figure(self, view: View) -> Figure:
        figure, axes = panels()
        for curve in view.curves:
            name = "_" * curve.label.endswith(", best") + curve.label  # its curve has the label
            axes.plot(curve.x, heights(curve), label=name, **curve.look)
        axes.set(xlabel=self.x_label, ylabel=self.y_label, ylim=(0, None))
        label_series(figure)
        return figure

    def _widget(self, first: View, image: bytes) -> Any:
        import ipywidgets  # a build never needs it

        plot = ipywidgets.Image(value=image, format="png", layout={"max_width": "560px"})
        note = ipywidgets.HTML(html.escape(first.note))
        controls = {
            name: ipywidgets.SelectionSlider(
                options=[(f"{value:g}", value) for value in slider.fine],
                value=slider.start,
                description=slider.label,
                style={"description_width": "150px"},
                layout={"max_width": "560px", "width": "100%"},
            )
            for name, slider in self.sliders.items()
        }

        def redraw(_change: object) -> None:
            view = self.view(**{name: control.value for name, control in controls.items()})
            plot.value, note.value = self._draw(view), html.escape(view.note)

        for control in controls.values():
            control.observe(redraw, "value")
        return ipywidgets.VBox([*controls.values(), plot, note])

    def _description(self, first: View) -> dict[str, Any]:
        columns = [column(self.x_label, "x"), column(self.y_label, "y")]
        return {
            "xLabel": self.x_label,
            "yLabel": self.y_label,
            "caption": self.caption,
            "columns": ["panel", "series", *columns, "standard_error"],
            "series": _series(first),
            "sliders": [
                {"name": name, "label": slider.label, "values": slider.grid, "start": slider.start}
                for name, slider in self.sliders.items()
            ],
        }

    def _stored(self) -> dict[str, Any]:
        """Every view, last slider fastest. Arrays that recur are stored once."""
        arrays: dict[tuple[float, ...], int] = {}

        def stored(curve: Curve) -> list[int]:
            errors = [curve.y.error] if isinstance(curve.y, Grid) else []
            parts = (np.ravel(part) for part in (curve.x, heights(curve), *errors))
            keys = (tuple(float(f"{value:.6g}") for value in part) for part in parts)
            return [arrays.setdefault(key, len(arrays)) for key in keys]

        views: list[dict[str, Any]] = []
        series: dict[str, Look] = {}
        for values in itertools.product(*(slider.grid for slider in self.sliders.values())):
            view = self.view(**dict(zip(self.sliders, values, strict=True)))
            series |= _series(view)
            views.append({"curves": {c.label: stored(c) for c in view.curves}, "note": view.note})
        return {"series": series, "arrays": list(arrays), "views": views}


def _series(view: View) -> dict[str, Look]:
    return {curve.label: curve.look | {"csv": series_name(curve.label)} for curve in view.curves}


def explorer(x: str, y: str, **sliders: Slider) -> Callable[[Callable[..., View]], Explorer]:
    """Declare an explorer with stops: axis labels, and a slider for each argument."""
    return lambda function: Explorer(function, x, y, sliders)
