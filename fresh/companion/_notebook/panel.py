"""A panel of a scene: lines, bars, dots and text as SVG, the same in Jupyter and on the site.

Positions are shares of the panel and sizes are pixels, so a panel fits any width without a script.
Colours are the names in `COLOURS`. In a scene that plays, the CSS variable --slot is the time.
"""

from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any, TypedDict, Unpack

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from .._protocol import COLOURS
from .wording import plain

Ticks = Mapping[float, str]
STYLE = f"<style>\n{Path(__file__).with_suffix('.css').read_text()}</style>"
_OF_THE_PAGE = {"ink": "", "paper": ' class="paper"'}  # colours that follow the reader's theme


class Options(TypedDict, total=False):
    """What any mark may have."""

    opacity: float
    during: tuple[int, int]  # the mark shows from the first slot, and is gone by the second
    name: str  # lets a script find the mark


class Panel:
    """Axes from `x[0]` to `x[1]` and `y[0]` to `y[1]`, drawn if they have a label or ticks.

    `key` maps words to their colours, for a legend beside the title. Ticks map values to words.
    A `wide` panel takes a row of its own, and a `square` one is as wide as it is high.
    """

    def __init__(
        self,
        title: str = "",
        x: tuple[float, float] = (0, 1),
        y: tuple[float, float] = (0, 1),
        *,
        x_label: str = "",
        y_label: str = "",
        x_ticks: Ticks | None = None,
        y_ticks: Ticks | None = None,
        key: Mapping[str, str] | None = None,
        height: int = 160,
        wide: bool = False,
        square: bool = False,
    ) -> None:
        self.wide, self._x, self._y = wide, x, y
        self._marks: list[str] = []
        x_ticks = _round_ticks(x, 5) if x_ticks is None and x_label else x_ticks or {}
        y_ticks = _round_ticks(y, 4) if y_ticks is None and y_label else y_ticks or {}
        tick_room = 12 + 8 * max(map(len, y_ticks.values()), default=0)  # 8 px a character
        left, below = tick_room + 20 * bool(y_label), 8 + 16 * bool(x_ticks) + 18 * bool(x_label)
        self.outer_height = 30 + height + below
        words = (_coloured("span", colour, escape(word)) for word, colour in (key or {}).items())
        size = (
            f"max-width:{height}px;aspect-ratio:1;margin:auto" if square else f"height:{height}px"
        )
        self._opening = (
            f'<div class="heading"><b>{escape(title)}</b>{"".join(words)}</div>'
            f'<div style="padding:10px 12px {below}px {left}px">'
            f'<svg xmlns="http://www.w3.org/2000/svg" style="width:100%;{size}">'
        )
        for level, word in y_ticks.items():
            self.line(x, [level, level], "grey", width=1, opacity=0.3)
            self.text(x[0], level, word, anchor="end", shift=(-6, 0))
        for place, word in x_ticks.items():
            self.text(place, y[0], word, shift=(0, 13))
        if x_label:
            self.text(sum(x) / 2, y[0], x_label, shift=(0, below - 11))
        if y_label:
            turned = f"translate({9 - left} {height / 2}) rotate(-90)"
            self._add(f'<text text-anchor="middle" transform="{turned}">{escape(y_label)}</text>')

    def pieces(self) -> list[str]:
        """The panel's HTML, a mark at a time, so that the site can store recurring marks once."""
        return [self._opening, *self._marks, "</svg></div>"]

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: str = "ink",
        width: float = 2,
        dashed: bool = False,
        **options: Unpack[Options],
    ) -> None:
        stroke = f'class="line" stroke-width="{width}"' + ' stroke-dasharray="6 4"' * dashed
        self._path("M" + "L".join(self._points(x, y)), stroke, colour, options)

    def area(
        self, x: ArrayLike, y: ArrayLike, colour: str = "ink", **options: Unpack[Options]
    ) -> None:
        """The filled polygon with these corners."""
        self._path("M" + "L".join(self._points(x, y)), "", colour, options)

    def box(
        self, x: ArrayLike, y: ArrayLike, colour: str = "ink", **options: Unpack[Options]
    ) -> None:
        """The filled rectangle between two values of x and two of y."""
        self.area(np.take(x, [0, 1, 1, 0]), np.take(y, [0, 0, 1, 1]), colour, **options)

    def bars(
        self,
        x: ArrayLike,
        heights: ArrayLike,
        colour: str = "ink",
        width: float = 0.7,
        **options: Unpack[Options],
    ) -> None:
        """Bars that rise from the foot of the panel; `width` is in units of x."""
        for centre, top in np.broadcast(x, heights):
            sides = centre + width * np.array([-0.5, 0.5])
            self.box(sides, [self._y[0], top], colour, **options)

    def dots(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: str = "ink",
        size: float = 9,
        **options: Unpack[Options],
    ) -> None:
        """Each dot is a very short stroke with round ends, which stays round at any width."""
        stroke = f'class="line" stroke-width="{size}" stroke-linecap="round"'
        self._path("".join(f"M{at}h.1" for at in self._points(x, y)), stroke, colour, options)

    def text(
        self,
        x: ArrayLike,
        y: ArrayLike,
        words: str,
        colour: str = "ink",
        size: int = 13,
        anchor: str = "middle",
        shift: tuple[float, float] = (0, 0),
        bold: bool = False,
        **options: Unpack[Options],
    ) -> None:
        """Words at one point, or one character at each of several. `shift` is in pixels."""
        across, down = (" ".join(f"{100 * s:.4g}%" for s in axis) for axis in self._shares(x, y))
        font = f'text-anchor="{escape(anchor)}" font-size="{size}"' + ' font-weight="700"' * bold
        moved = f' transform="translate({shift[0]} {shift[1]})"' if any(shift) else ""
        element = f'<text x="{across}" y="{down}" {font}{moved}>{escape(words)}</text>'
        self._add(element, colour, options)

    def veil_the_future(self) -> None:
        """Where x is the slot, fade all that was drawn so far to the right of the present one."""
        first, last = self._x
        moved = f"transform:translateX(calc((var(--slot) + {0.5 - first}) / {last - first} * 100%))"
        veil = _coloured("g", "paper", '<rect width="100%" height="100%" opacity="0.85"/>')
        edge = _coloured("g", "grey", '<rect width="1" height="100%"/>')
        moving = f'<g style="{moved}">{veil}{edge}</g>'
        self._add(f'<svg y="-4%" height="108%" style="overflow:hidden">{moving}</svg>')

    def _shares(self, x: ArrayLike, y: ArrayLike) -> Any:
        """(2, points) shares of the width from the left, and of the height from the top."""
        (left, right), (bottom, top) = self._x, self._y
        across, up = np.broadcast_arrays(np.ravel(x), np.ravel(y))
        shares = np.array([(across - left) / (right - left), (top - up) / (top - bottom)])
        if not np.isfinite(shares).all():
            raise ValueError("a mark of this panel has a position that is not finite")
        return shares.round(4) + 0.0  # adding zero drops the sign of -0.0

    def _points(self, x: ArrayLike, y: ArrayLike) -> list[str]:
        return [f"{1000 * across:.0f} {1000 * down:.0f}" for across, down in self._shares(x, y).T]

    def _path(self, outline: str, stroke: str, colour: str, options: Options) -> None:
        stretched = 'viewBox="0 0 1000 1000" preserveAspectRatio="none"'
        self._add(f'<svg {stretched}><path {stroke} d="{outline}"/></svg>', colour, options)

    def _add(self, element: str, colour: str = "ink", options: Options | None = None) -> None:
        options, element = options or {}, _coloured("g", colour, element)
        if "opacity" in options:
            element = f'<g opacity="{options["opacity"]:.2f}">{element}</g>'
        if "during" in options:
            first, gone = options["during"]
            element = f'<g class="timed" style="--from:{first};--to:{gone}">{element}</g>'
        if "name" in options:
            element = f'<g data-name="{escape(options["name"])}">{element}</g>'
        self._marks.append(element)


def _coloured(tag: str, colour: str, content: str) -> str:
    """An element that carries its own colour, from which the site derives each theme's shade."""
    if colour not in COLOURS:
        raise ValueError(f"colour must be one of {', '.join(COLOURS)}, got {colour!r}")
    attribute = _OF_THE_PAGE.get(colour, f' style="--colour:{COLOURS[colour]}"')
    return f"<{tag}{attribute}>{content}</{tag}>"


def _round_ticks(ends: tuple[float, float], most: int) -> Ticks:
    values = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(*ends)
    return {value: plain(value) for value in values if ends[0] <= value <= ends[1] * (1 + 1e-9)}
