"""Everything that the book's notebooks import besides the models."""

import math
import warnings
from collections.abc import Callable, Iterable
from types import ModuleType
from typing import Any

import numpy as np
from IPython import display as ipython
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from .. import Network, Source, sweep
from .._numerics import Floats
from ._notebook import display, results
from ._notebook.claims import Ledger
from ._notebook.display import say, table
from ._notebook.explorer import Curve, View, explorer
from ._notebook.figures import publish, with_error
from ._notebook.gliding import gliding
from ._notebook.panel import Panel
from ._notebook.results import report
from ._notebook.scene import Frame, scene
from ._notebook.sliders import Glide, Slider
from ._notebook.steering import Steering
from ._notebook.style import (
    COLOURS,
    ENTROPY,
    RADIUS,
    RECEIVERS,
    dots,
    guide,
    look,
    panels,
    use_style,
)
from ._protocol import BOOK
from ._scenario.parameters import PARAMETERS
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
    "Ledger",
    "Panel",
    "Scenario",
    "Slider",
    "Steering",
    "View",
    "against_radius",
    "begin",
    "dots",
    "explorer",
    "glides",
    "gliding",
    "guide",
    "look",
    "panels",
    "publish",
    "ratio",
    "replay",
    "report",
    "say",
    "scene",
    "table",
    "with_error",
]

_ONLY_BY_NAME = {"place", "limit", "trials"}


def begin(
    namespace: dict[str, Any] | None = None,
    /,
    *,
    chapter: str | None = None,
    uses: str | None = None,
    **parameters: Any,
) -> Scenario:
    """Check a notebook's parameters, set the style, and say so if they are not the paper's.

    ``begin(globals())`` takes the parameters from the notebook's variables, and puts the checked
    values back, so that a number which papermill passed as text becomes a number. ``uses`` limits
    it to some names, as in ``"q eta seed"``, so that no other is announced. Since ``place``,
    ``limit`` and ``trials`` are common names for other things, they count only if named there or
    passed by name.

    If the variable ``out_dir`` names a folder, the figures are written there, and so is a
    ``results.json`` under the name ``chapter``.
    """
    variables = {} if namespace is None else namespace
    names = set(uses.split()) if uses else variables.keys() - _ONLY_BY_NAME | parameters.keys()
    given = {name: value for name, value in variables.items() if name in names} | parameters
    known = {name: given[name] for name in PARAMETERS if name in given}
    scenario = Scenario(**known | parameters)
    checked = {name: scenario.values()[name] for name in known}
    variables.update({name: checked[name] for name in known if name in variables})
    own = {name: value for name, value in given.items() if _is_a_setting(name, value)}
    results.start(variables.get("out_dir"), chapter, own | checked)
    use_style()
    warnings.formatwarning = _short_warning
    if display.build_directory():
        # Only the chapter's own sweeps run in a build, and its figures show where they are flat.
        warnings.filterwarnings("ignore", "the sweep is flat along .*: no packet is ever decoded")
    if display.build_directory() or scenario.caveat():  # the notice below says it once
        warnings.filterwarnings("ignore", "The channel is jammed")
    if departures := scenario.departures():
        notice = f"**This is not the paper's scenario:** {departures}. {scenario.caveat()}"
        display.show(display.markdown(notice), "scenario")
    return scenario


def _is_a_setting(name: str, value: object) -> bool:
    """Whether a variable belongs with the parameters in results.json."""
    is_plain = isinstance(value, int | str) or (isinstance(value, float) and math.isfinite(value))
    return is_plain and name != "out_dir" and not name.startswith("_")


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


def replay(
    name: str, caption: str, runs: dict[str, Any], still: Figure, widget: Callable[[], Any]
) -> None:
    """Show a widget of your own in Jupyter, and the still picture elsewhere.

    The site cannot run a widget; :func:`scene` makes pictures that move in both.
    """
    picture = display.picture(display.preview(still))
    ipython.display(display.with_widget(picture, widget), raw=True)
    say(caption)


def against_radius(
    receiver: ModuleType,
    source: Source,
    network: Network,
    radii: Iterable[float],
    location_aware: bool = False,
) -> Floats:
    """The receiver's mean entropy at each radius."""
    return sweep(receiver, source, network, location_aware=location_aware, radius=list(radii)).value


def ratio(entropy: ArrayLike, reference: ArrayLike) -> Floats:
    """entropy / reference, and 1 where the reference is too small to tell from zero."""
    resolved = np.asarray(reference) > 1e-8
    return np.where(resolved, np.asarray(entropy) / np.where(resolved, reference, 1), 1.0)


def _short_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> str:
    """A warning without the file path, which would mean nothing to a reader."""
    return f"{category.__name__}: {message}\n"
