"""Capture: under Rayleigh fading, the strongest packet of a collision may still be decoded.

This goes beyond the paper, whose Sec. II-B loses every packet of a collision.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_expit, xlog1py

from ._input import scalars
from ._numerics import Floats, interference


@dataclass(frozen=True)
class Capture:
    """A radio that decodes a packet whose power exceeds θ times the sum of all others.

    A packet's power is exponential, with mean P = (1 + range)^-exponent. It survives one rival
    with probability P_i / (P_i + θ P_j), and several with the product of these. There is no noise,
    so a lone packet is always decoded, and θ → ∞ is the paper's collision channel.

    Args:
        threshold_db: θ in decibels. From 0 dB up, at most one packet a slot is decoded.
        exponent: The path-loss exponent; 0 gives all sensors the same mean power.

    Example:
        With capture, a crowded network still delivers.

        >>> from fresh import Capture, Network
        >>> for capture in (None, Capture(threshold_db=6)):
        ...     print(f"{Network(500, capture=capture).success_probability:.2f}")
        0.10
        0.47
    """

    threshold_db: float = 6
    exponent: float = 3.5

    def __post_init__(self) -> None:
        threshold = scalars.number("threshold_db", self.threshold_db, -math.inf)
        if threshold < 0:
            raise ValueError(
                f"threshold_db must be at least 0, got {threshold:g}: below 0 dB a slot could "
                "deliver several packets, and a Channel delivers one"
            )
        object.__setattr__(self, "threshold_db", threshold)
        object.__setattr__(self, "exponent", scalars.number("exponent", self.exponent, 0, 100))


def require_capture(capture: object) -> None:
    if capture is not None:
        scalars.instance("capture", capture, Capture, advice="; None means no capture")


def _log_powers(capture: Capture, ranges: Floats) -> tuple[Floats, float]:
    """log P of each sender, and log θ. An infinite range is weaker than any other."""
    levels = -capture.exponent * np.log1p(np.minimum(ranges, 1e300))
    return levels, capture.threshold_db * math.log(10) / 10


def chance_to_lose(capture: Capture, ranges: Floats, arrival: Floats) -> Floats:
    """Σ_j z_j θP_j / (P_i + θP_j): the chance that one rival, from a random ring, beats i."""
    levels, margin = _log_powers(capture, ranges)
    lost = interference.at_each(lambda own, j: expit(levels[j] + margin - own), arrival, levels)
    return np.clip(lost, 0, 1)


def log_survival(capture: Capture, ranges: Floats, arrival: Floats, counts: Floats) -> Floats:
    """log Π_{j≠i} (1 - z_j θP_j / (P_i + θP_j)), with `counts[j]` sensors at each range."""
    levels, margin = _log_powers(capture, ranges)

    def log_factors(lead: Floats, z: Floats) -> Floats:
        """log(1 - z expit(lead)), where a rival's lead is log(θP_j / P_i)."""
        factors = np.log1p(-np.minimum(z, 0.5) * expit(lead))
        busy = np.flatnonzero(z > 0.5)
        if len(busy):  # (1 - z) expit(lead) + expit(-lead) keeps its digits as z nears 1
            silent, ahead = xlog1py(1, -z[busy]), lead[..., busy]
            factors[..., busy] = np.logaddexp(silent + log_expit(ahead), log_expit(-ahead))
        return factors

    everyone = interference.at_each(
        lambda own, j: log_factors(levels[j] + margin - own, arrival[j]), counts, levels
    )
    itself = log_factors(np.full(len(levels), margin), arrival)
    return np.minimum(everyone - itself, 0)
