"""Receiver uncertainty in a field of sensors that report over slotted ALOHA.

An independent implementation of the model in Munari, Buratto, Chiariotti, Badia and Popovski,
"A Spatio-Temporal Model for Information Freshness in Massive Random Access".
"""

from . import forgetful, full_sequence, information, optimize, simulation
from ._calibrate import calibrate
from ._capture import Capture
from ._channel import Channel
from ._deployment import Deployment
from ._estimate import AccuracyWarning, Distribution, Estimate
from ._fit import Fit, fit
from ._input.sequences import SILENCE
from ._network import Network
from ._source import Source
from ._sweep import Grid, sweep

__version__ = "0.3.0"

__all__ = [
    "SILENCE",
    "AccuracyWarning",
    "Capture",
    "Channel",
    "Deployment",
    "Distribution",
    "Estimate",
    "Fit",
    "Grid",
    "Network",
    "Source",
    "calibrate",
    "fit",
    "forgetful",
    "full_sequence",
    "information",
    "optimize",
    "simulation",
    "sweep",
]
