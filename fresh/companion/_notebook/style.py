"""One colour-blind-safe style, built on the Okabe-Ito palette."""

from pathlib import Path
from types import ModuleType
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from ... import forgetful, full_sequence
from .._protocol import COLOURS

Look = dict[str, Any]

RECEIVERS = {"forgetful": forgetful, "full sequence": full_sequence}
RADIUS = "Coverage radius [m]"
ENTROPY = "Mean entropy [bit]"

# A hue says whose curve it is. Solid is the plain case, and each variant has its dashes and shade.
_SHADES: dict[ModuleType | None, list[str]] = {
    forgetful: [COLOURS["forgetful"], "#7F3300", "#E69F00", "#B08A5A"],
    full_sequence: [COLOURS["full sequence"], "#003355", "#3FA3DC", "#6F8FA6"],
    None: [COLOURS["neutral"], COLOURS["ink"], "#A283CE", "#8A8A2A", "#3F2070"],
}
_DASHES = ["-", "--", ":", (0, (9, 2)), (0, (3, 1, 1, 1, 1, 1))]
_MARKERS = "os^Dv"


def use_style() -> None:
    matplotlib.style.use(["default", Path(__file__).with_name("book.mplstyle")])


def look(receiver: ModuleType | None = None, variant: int = 0) -> Look:
    """Arguments for ``plot``: a receiver's line or a neutral one, solid unless it is a variant."""
    shades = _SHADES[receiver]
    colour, dashes = shades[variant % len(shades)], _DASHES[variant % len(_DASHES)]
    return {"color": colour, "linestyle": dashes, "marker": None}


def dots(receiver: ModuleType | None = None, variant: int = 0) -> Look:
    """The same shade with a marker at every point and no line."""
    marker = _MARKERS[variant % len(_MARKERS)]
    return look(receiver, variant) | {"linestyle": "none", "marker": marker}


def guide(linestyle: str = "-.") -> Look:
    """The look of a reference line."""
    return {"color": COLOURS["grey"], "linestyle": linestyle, "linewidth": 1.3}


def panels(count: int = 1, height: float | None = None) -> tuple[Figure, Any]:
    """A figure and its axes (a list if several), stacked so that they stay legible on a phone."""
    figure = Figure(figsize=(6.2, count * (height or (4.2 if count == 1 else 3.2))))
    figure.set_layout_engine("constrained", w_pad=0.08, h_pad=0.08)
    axes = figure.subplots(count, squeeze=False)[:, 0]
    return figure, axes[0] if count == 1 else list(axes)
