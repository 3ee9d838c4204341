"""Everything that the book's notebooks import besides the models."""

import numpy as np
from numpy.typing import ArrayLike

from .._numerics import Floats
from ._notebook.beginning import begin
from ._notebook.display import say, table
from ._notebook.drawings import share_within, short_jams, spells, timeline
from ._notebook.explorer import Curve, View, explorer
from ._notebook.figures import publish, with_error
from ._notebook.gliding import gliding
from ._notebook.panel import Panel
from ._notebook.results import add_to_results, report
from ._notebook.scene import Frame, scene
from ._notebook.sliders import Glide, Slider
from ._notebook.steering import Steering
from ._notebook.style import (
    ENTROPY,
    RADIUS,
    RECEIVERS,
    dots,
    guide,
    look,
    panels,
)
from ._notebook.wording import counted, plain
from ._protocol import BOOK, COLOURS
from ._scenario.scenario import Scenario

__all__ = [
    "BOOK",
    "COLOURS",
    "ENTROPY",
    "RADIUS",
    "RECEIVERS",
    "Curve",
    "Frame",
    "Glide",
    "Panel",
    "Scenario",
    "Slider",
    "Steering",
    "View",
    "add_to_results",
    "begin",
    "counted",
    "dots",
    "explorer",
    "glides",
    "gliding",
    "guide",
    "look",
    "panels",
    "plain",
    "publish",
    "ratio",
    "report",
    "say",
    "scene",
    "share_within",
    "short_jams",
    "spells",
    "table",
    "timeline",
    "with_error",
]


def glides(scenario: Scenario, **nodes: int) -> dict[str, Glide]:
    """The usual sliders for ``alpha``, ``eta`` or ``q``, each with its number of nodes.

    Their ranges keep ηq ≤ 1 in every corner.
    """
    q, eta = scenario.q, scenario.eta
    fastest = max(q, min(3 * q, 0.75 / max(eta, 1)))
    most = max(eta, min(50, 0.75 / fastest))
    ranges = {
        "alpha": ("Reading decay α", scenario.alpha, 0, 0.1, "cube root"),
        "eta": ("Asymmetry η", eta, min(1, most / 10), most, "log"),
        "q": ("Source speed q", q, q / 25, fastest, "log"),
    }
    return {name: Glide(*ranges[name], count) for name, count in nodes.items()}


def ratio(entropy: ArrayLike, reference: ArrayLike) -> Floats:
    """entropy / reference, and 1 where the reference is too small to tell from zero."""
    resolved = np.asarray(reference) > 1e-8
    return np.where(resolved, np.asarray(entropy) / np.where(resolved, reference, 1), 1.0)
