"""Receiver uncertainty in a field of sensors that report over slotted ALOHA.

An independent implementation of the model in Munari, Buratto, Chiariotti, Badia and Popovski,
"A Spatio-Temporal Model for Information Freshness in Massive Random Access".

The modules beside this one follow the paper, and each names its section. Start at `_source` and
`_network`, which reduces to a `_channel`. Then read the receivers, `forgetful` and `full_sequence`.
"""

import sys

from . import forgetful, full_sequence, information, optimize, simulation
from ._capture import Capture
from ._channel import Channel
from ._deployment import Deployment
from ._estimate import AccuracyWarning, Distribution, Estimate
from ._input.sequences import SILENCE
from ._learning.calibrate import calibrate
from ._learning.fit import Fit, fit
from ._network import Network
from ._planning.sweep import Grid, sweep
from ._source import Source

__version__ = "0.5.0"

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

# A pickle names the module of each class in it. These are the names that version 0.3.0 wrote.
sys.modules["fresh._calibrate"] = sys.modules["fresh._learning.calibrate"]
sys.modules["fresh._fit"] = sys.modules["fresh._learning.fit"]
sys.modules["fresh._sweep"] = sys.modules["fresh._planning.sweep"]
sys.modules["fresh._theorem"] = sys.modules["fresh._planning.theorem"]
