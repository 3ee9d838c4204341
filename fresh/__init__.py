"""Receiver uncertainty in a field of sensors that report over slotted ALOHA.

An independent implementation of the model in Munari, Buratto, Chiariotti, Badia and Popovski,
"A Spatio-Temporal Model for Information Freshness in Massive Random Access".
"""

from . import forgetful, full_sequence, information, optimize, simulation
from ._channel import SILENCE, Channel
from ._estimate import AccuracyWarning, Distribution, Estimate
from ._network import Network
from ._source import Source

__version__ = "0.1.0"

__all__ = [
    "SILENCE",
    "AccuracyWarning",
    "Channel",
    "Distribution",
    "Estimate",
    "Network",
    "Source",
    "forgetful",
    "full_sequence",
    "information",
    "optimize",
    "simulation",
]
