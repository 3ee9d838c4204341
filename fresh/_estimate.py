"""Results that carry their own error."""

import warnings
from dataclasses import dataclass
from typing import Literal

from ._checks import Floats

Method = Literal["deterministic", "monte-carlo"]


class AccuracyWarning(UserWarning):
    """A result missed its tolerance. Its ``error`` is the larger error that was reached."""


@dataclass(frozen=True)
class Estimate:
    """A computed mean and its error. ``float(estimate)`` is the value.

    Attributes:
        value: The mean, in bits for an entropy.
        error: An estimate of the largest numerical error if ``method`` is ``"deterministic"``,
            and one standard error if it is ``"monte-carlo"``.
        method: How the value was obtained, and so how to read ``error``.
    """

    value: float
    error: float
    method: Method

    def __float__(self) -> float:
        return float(self.value)

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else str(self)

    def __str__(self) -> str:
        kind = "standard error" if self.method == "monte-carlo" else "numerical error"
        return f"{self.value:.10g} ± {self.error:.1e} ({kind})"


@dataclass(frozen=True, eq=False)
class Distribution:
    """The distribution function of the entropy in a random slot.

    Attributes:
        bits (array): The levels that were asked for.
        probability (array): P(entropy ≤ level) for each level.
        error (array): The error of each probability, read as in :class:`Estimate`.
        method: ``"deterministic"`` or ``"monte-carlo"``.
    """

    bits: Floats
    probability: Floats
    error: Floats
    method: Method


def warn_if_missed(what: str, error: float, tolerance: float) -> None:
    """Warn the caller of the public function that calls this one."""
    if error > tolerance:
        message = f"{what} missed its tolerance of {tolerance:g}; its error is {error:.2g}"
        warnings.warn(message, AccuracyWarning, stacklevel=3)
