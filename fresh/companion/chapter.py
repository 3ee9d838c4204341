"""Everything that the book's notebooks import besides the models."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import Network, Source
from .._numerics import Floats
from . import _display
from ._claims import Ledger
from ._display import say
from ._explorer import Curve, Slider, View, explorer
from ._figures import publish, with_error
from ._scenario import Scenario
from ._style import ENTROPY, RADIUS, RECEIVERS, dots, guide, look, panels, use_style

__all__ = [
    "ENTROPY",
    "RADIUS",
    "RECEIVERS",
    "Curve",
    "Ledger",
    "Slider",
    "View",
    "against_radius",
    "begin",
    "dots",
    "explorer",
    "guide",
    "look",
    "panels",
    "publish",
    "ratio",
    "say",
    "with_error",
]


def begin(**parameters: Any) -> Scenario:
    """Check a notebook's parameters, set the style, and say so if they are not the paper's."""
    scenario = Scenario(**parameters)
    use_style()
    warnings.formatwarning = _short_warning
    if departures := scenario.departures():
        notice = f"**This is not the paper's scenario:** {departures}. {scenario.caveat()}"
        _display.show(_display.markdown(notice), "notebook only")
    return scenario


def against_radius(
    receiver: ModuleType,
    source: Source,
    network: Network,
    radii: Iterable[float],
    location_aware: bool = False,
) -> Floats:
    """The receiver's mean entropy at each radius."""
    channels = (replace(network, radius=r).channel(source.states, location_aware) for r in radii)
    return np.array([receiver.entropy(source, channel).value for channel in channels])


def ratio(entropy: ArrayLike, reference: ArrayLike) -> Floats:
    """entropy / reference, and 1 where the reference is too small to tell from zero."""
    resolved = np.asarray(reference) > 1e-8
    return np.where(resolved, np.asarray(entropy) / np.where(resolved, reference, 1), 1.0)


def _short_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> str:
    """A warning without the file path, which would mean nothing to a reader."""
    return f"{category.__name__}: {message}\n"
