"""An explorer is declared once. It runs as live widgets, or from stored views on the site."""

import html
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ... import Grid
from . import display
from .figures import column, series_name
from .labels import legend_above
from .sliders import Slider, every_setting, for_the_site, live, starts
from .style import Look, panels
from .wording import plain

_MOST_HEADROOM = 3  # how many times further than the starting view a fixed axis may reach


class Curve(NamedTuple):
    """One labelled series. A label keeps its look from view to view.

    `y` may be the Grid of a sampled sweep, whose errors then go into the CSV file.
    """

    label: str
    x: ArrayLike
    y: ArrayLike | Grid
    look: Look


class Optimum(Curve):
    """The marker on another curve's best point. It needs no name in a legend."""


class View(NamedTuple):
    """What an explorer shows for one setting: curves, and a sentence of plain text."""

    curves: list[Curve]
    note: str


def heights(curve: Curve) -> Any:
    return curve.y.value if isinstance(curve.y, Grid) else curve.y


def _far_corner(*views: View) -> Any:
    """The largest x and the largest y in these views."""
    curves = (curve for view in views for curve in view.curves)
    corners = [[np.max(c.x, initial=0), np.max(heights(c), initial=0)] for c in curves]
    return np.max([[0.0, 0.0], *corners], axis=0)


def fixed_ends(first: View, views: list[View]) -> list[float]:
    """Where the x and y axes end at the least.

    An axis takes in the furthest point of all views, and so holds still, unless the starting
    view would then be too small to read. Such an axis grows when a view needs it.
    """
    starting, furthest = _far_corner(first), _far_corner(*views)
    return list(np.where(furthest <= _MOST_HEADROOM * starting, furthest, starting))


@dataclass(frozen=True)
class Explorer(display.Captioned):
    """A function from slider values to a view."""

    function: Callable[..., View]
    x_label: str
    y_label: str
    sliders: dict[str, Any]

    @property
    def start(self) -> dict[str, float]:
        return starts(self.sliders)

    @property
    def _whole_caption(self) -> str:
        return f"{self.caption} When you move a slider, the starting curves stay faintly.".strip()

    def view(self, **values: float) -> View:
        """The function's view, or the model's reason for refusing these values."""
        try:
            return self.function(**values)
        except ValueError as error:
            return View([], f"This combination is impossible: {error}.")

    def show(self) -> None:
        first = self.function(**self.start)  # unguarded, so that a broken explorer fails loudly
        still = self._draw(first, first)
        display.interactive(
            "explorer",
            self.function.__name__,
            display.picture(still),
            self._whole_caption,
            lambda: self._description(first) | self._stored(),
            partial(self._widget, first, still),
        )

    def _draw(self, view: View, first: View) -> bytes:
        """The view, over the starting one as a ghost, which also keeps the axes from shrinking."""
        figure, axes = panels()
        for curve in view.curves:
            label = None if isinstance(curve, Optimum) else curve.label
            axes.plot(curve.x, heights(curve), label=label, **curve.look)
        for curve in first.curves:
            axes.plot(curve.x, heights(curve), **curve.look | {"alpha": 0.2})
        axes.set(xlabel=self.x_label, ylabel=self.y_label, ylim=(0, None))
        legend_above(axes, *axes.get_legend_handles_labels())
        return display.preview(figure)

    def _widget(self, first: View, image: bytes) -> Any:
        import ipywidgets  # a build never needs it

        plot = ipywidgets.Image(value=image, format="png", layout={"max_width": "560px"})
        note = ipywidgets.HTML(html.escape(first.note))

        def redraw(**values: float) -> None:
            view = self.view(**values)
            plot.value, note.value = self._draw(view, first), html.escape(view.note)

        return ipywidgets.VBox([*live(self.sliders, redraw), plot, note])

    def _description(self, first: View) -> dict[str, Any]:
        axes = [column(self.x_label, "x"), column(self.y_label, "y")]
        errors = ["standard_error", "interpolation_error"]
        sliders = [f"slider_{name}" for name in self.sliders]
        return {
            "xLabel": self.x_label,
            "yLabel": self.y_label,
            "caption": self._whole_caption,
            "columns": ["panel", "series", *axes, *errors, *sliders],
            "sliderCells": [list(map(_cell, slider.grid)) for slider in self.sliders.values()],
            "series": _series(first),
            "sliders": for_the_site(self.sliders),
        }

    def _stored(self) -> dict[str, Any]:
        """Every view, last slider fastest. Arrays that recur are stored once."""
        arrays: dict[tuple[float, ...], int] = {}

        def stored(curve: Curve) -> list[int]:
            errors = [curve.y.error] if isinstance(curve.y, Grid) else []
            parts = (np.ravel(part) for part in (curve.x, heights(curve), *errors))
            keys = (tuple(float(f"{value:.6g}") for value in part) for part in parts)
            return [arrays.setdefault(key, len(arrays)) for key in keys]

        views = [self.view(**setting) for setting in every_setting(self.sliders)]
        shown = [{"curves": {c.label: stored(c) for c in v.curves}, "note": v.note} for v in views]
        ends = fixed_ends(self.view(**self.start), views)
        return {"series": _series(*views), "arrays": list(arrays), "views": shown, "ends": ends}


def _cell(value: float | str) -> str:
    return series_name(value) if isinstance(value, str) else plain(value, 12)


def _series(*views: View) -> dict[str, Look]:
    return {
        curve.label: curve.look
        | {"csv": series_name(curve.label), "inLegend": not isinstance(curve, Optimum)}
        for view in views
        for curve in view.curves
    }


def explorer(x: str, y: str, **sliders: Slider) -> Callable[[Callable[..., View]], Explorer]:
    """Declare an explorer with stops: axis labels, and a slider for each argument."""
    return lambda function: Explorer(function, x, y, sliders)
