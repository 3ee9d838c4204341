"""Results that carry their own error, for the means and CDFs of the paper's Secs. III and IV."""

import inspect
import math
import numbers
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ._input import caller
from ._numerics import Floats
from ._numerics.means import Means

Method = Literal["deterministic", "monte-carlo"]


class AccuracyWarning(UserWarning):
    """A result is less certain than was aimed for. Its error or interval says by how much."""


def _plain(value: Any) -> Any:
    return value.value if isinstance(value, Estimate) else value


def _on_value(operation: Callable[..., Any]) -> Callable[..., Any]:
    def apply(*args: Any, **options: Any) -> Any:
        return operation(*map(_plain, args), **{key: _plain(each) for key, each in options.items()})

    return apply


def _both_ways(operation: Callable[[Any, Any], Any]) -> tuple[Any, Any]:
    return _on_value(operation), _on_value(lambda right, left: operation(left, right))


@dataclass(frozen=True, eq=False)
class Estimate:
    """A computed mean and its error.

    It stands in for a float: arithmetic, comparisons, ``bool``, and the functions of ``math`` and
    NumPy act on the value, and give plain numbers. Two Estimates are equal only if their errors and
    methods are too. An array made from several keeps them whole, unless you pass ``dtype=float``.

    Attributes:
        value: The mean, in bits for an entropy.
        error: The largest numerical error, proven or estimated, if ``method`` is
            ``"deterministic"``, and one standard error if it is ``"monte-carlo"``.
        method: How the value was obtained, and so how to read ``error``.

    Example:
        >>> import numpy as np
        >>> from fresh import Estimate
        >>> bits = Estimate(0.4692, 0.001, "monte-carlo")
        >>> print(bits)
        0.4692 ± 1.0e-03 (standard error)
        >>> print(bits < 0.5, 2 * bits, np.round(bits, 2))
        True 0.9384 0.47
    """

    value: float
    error: float
    method: Method

    __add__, __radd__ = _both_ways(operator.add)
    __sub__, __rsub__ = _both_ways(operator.sub)
    __mul__, __rmul__ = _both_ways(operator.mul)
    __truediv__, __rtruediv__ = _both_ways(operator.truediv)
    __floordiv__, __rfloordiv__ = _both_ways(operator.floordiv)
    __mod__, __rmod__ = _both_ways(operator.mod)
    __divmod__, __rdivmod__ = _both_ways(divmod)
    __pow__, __rpow__ = _both_ways(operator.pow)
    __lt__, __gt__ = _both_ways(operator.lt)
    __le__, __ge__ = _both_ways(operator.le)
    __neg__, __pos__, __abs__ = _on_value(operator.neg), _on_value(operator.pos), _on_value(abs)
    __round__, __int__, __bool__ = _on_value(round), _on_value(int), _on_value(bool)
    __floor__, __ceil__ = _on_value(math.floor), _on_value(math.ceil)
    __trunc__ = _on_value(math.trunc)

    def __float__(self) -> float:
        return float(self.value)

    if not TYPE_CHECKING:  # a type checker would take any misspelt attribute for granted

        def __getattr__(self, name: str) -> Any:
            """What else a float has, such as ``real`` and ``is_integer``."""
            if name.startswith("_") or not hasattr(float, name):
                raise AttributeError(f"'Estimate' object has no attribute {name!r}")
            return getattr(float(self), name)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _on_value(getattr(ufunc, method))(*inputs, **options)

    def __array_function__(self, function: Any, _: Any, args: Any, options: Any) -> Any:
        # The decorated function would come back here for ever, given a list of Estimates.
        return _on_value(inspect.unwrap(function))(*args, **options)

    def __eq__(self, other: Any) -> Any:
        return vars(self) == vars(other) if isinstance(other, Estimate) else self.value == other

    def __ne__(self, other: Any) -> Any:
        return vars(self) != vars(other) if isinstance(other, Estimate) else self.value != other

    def __hash__(self) -> int:
        return hash(self.value)

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else str(self)

    def __str__(self) -> str:
        kind = "standard error" if self.method == "monte-carlo" else "numerical error"
        return f"{self.value:.10g} ± {self.error:.1e} ({kind})"


numbers.Real.register(Estimate)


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


def method_of(sampled: bool) -> Method:
    return "monte-carlo" if sampled else "deterministic"


def single(what: str, means: Means) -> Estimate:
    """The one result in `means`, with a warning if it missed its tolerance."""
    error = float(means.error[0])
    warn_if_missed(what, error, float(means.allowed[0]))
    return Estimate(float(means.value[0]), error, method_of(means.sampled[0]))


def warn_if_missed(what: str, error: float, tolerance: float) -> None:
    if error > tolerance:
        message = f"{what} missed its tolerance of {tolerance:.3g}; its error is {error:.2g}"
        caller.warn(message, AccuracyWarning)
