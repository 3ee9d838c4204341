"""An explorer is declared once. It runs as live widgets, or as a grid for the static site."""

import html
import itertools
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from . import _display
from ._scenario import rounded
from ._style import Look, add_legends, panels

_FINE_STEPS = 8


class Curve(NamedTuple):
    """One labelled series. A label keeps its look from view to view."""

    label: str
    x: ArrayLike
    y: ArrayLike
    look: Look


class View(NamedTuple):
    """What an explorer shows for one setting: curves, and a sentence of plain text."""

    curves: list[Curve]
    note: str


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
    sliders: dict[str, Slider] = field(default_factory=dict)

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
        name = self.function.__name__
        first = self.function(**self.start)  # unguarded, so that a broken explorer fails loudly
        image = self._draw(first)
        bundle = _display.picture(image, "explorer: run this cell for its sliders")
        if directory := _display.build_directory():
            grid = json.dumps(self._grid(), separators=(",", ":"), allow_nan=False)
            (directory / "explorers" / f"{name}.json").write_text(grid, encoding="utf-8")
        else:
            key = "application/vnd.jupyter.widget-view+json"
            bundle[key] = self._widget(first, image)._repr_mimebundle_()[key]
        _display.show(bundle, "explorer", name=name)
        _display.show(_display.markdown(f"**Explorer.** {self.caption}"), "notebook only")

    def _draw(self, view: View) -> bytes:
        return _display.png(self._figure(view))

    def _figure(self, view: View) -> Figure:
        figure, axes = panels()
        for curve in view.curves:
            axes.plot(curve.x, curve.y, label=curve.label, **curve.look)
        axes.set(xlabel=self.x_label, ylabel=self.y_label, ylim=(0, None))
        add_legends(figure)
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

    def _grid(self) -> dict[str, Any]:
        """Every view, last slider fastest. Arrays that recur are stored once."""
        arrays: dict[tuple[float, ...], int] = {}
        looks: dict[str, Look] = {}

        def stored(values: ArrayLike) -> int:
            key = tuple(float(f"{value:.6g}") for value in np.ravel(values))
            return arrays.setdefault(key, len(arrays))

        views = []
        for values in itertools.product(*(slider.grid for slider in self.sliders.values())):
            view = self.view(**dict(zip(self.sliders, values, strict=True)))
            looks |= {curve.label: curve.look for curve in view.curves}
            curves = {curve.label: [stored(curve.x), stored(curve.y)] for curve in view.curves}
            views.append({"curves": curves, "note": view.note})
        sliders = [
            {"name": name, "label": slider.label, "values": slider.grid, "start": slider.start}
            for name, slider in self.sliders.items()
        ]
        labels = {"xLabel": self.x_label, "yLabel": self.y_label, "caption": self.caption}
        return labels | {"sliders": sliders, "looks": looks, "arrays": list(arrays), "views": views}


def explorer(x: str, y: str, **sliders: Slider) -> Callable[[Callable[..., View]], Explorer]:
    """Declare an explorer: axis labels, and a slider for each argument of the function."""
    return lambda function: Explorer(function, x, y, sliders)
