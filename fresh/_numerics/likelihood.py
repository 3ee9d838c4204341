"""The likelihood of a packet log under a two-state source and the power law of reliability."""

import math
from typing import Any

import numpy as np

from . import TINY, Floats, Integers


class LogLikelihood:
    """log P(readings | slots, distances) in nats, for packets in order of time."""

    def __init__(self, slots: Integers, readings: Integers, distances: Floats) -> None:
        gaps: Any = np.diff(slots.view(np.uint64))  # right even where a signed gap would overflow
        self._gaps, self._odd = gaps.astype(np.float64), gaps % 2 == 1
        self._zeros, self._ones = 1.0 - readings, readings.astype(np.float64)
        self._unreached = np.isinf(distances).nonzero()[0]
        self._log_distances = np.log1p(np.minimum(distances, 1e300))

    def __call__(self, up: float, down: float, alpha: float, memory: bool = True) -> float:
        """Without `memory`, every packet sees a state drawn afresh from the stationary law."""
        wrong = np.minimum(-np.expm1(-alpha * self._log_distances), 0.5)
        wrong[self._unreached] = 0.5
        if_zero, if_one = np.abs(self._zeros - wrong), np.abs(self._ones - wrong)
        rate = up + down
        zero, one = down / rate, up / rate
        if not memory:
            return float(np.log(zero * if_zero + one * if_one + TINY).sum())

        # T**gap = kept * I + lost * π, and the first packet has lost everything.
        fading = math.log1p(-rate) if rate < 1 else math.log(rate - 1 + TINY)
        lost = np.append(1, -np.expm1(fading * self._gaps))
        if rate > 1:
            lost[1:][self._odd] = 2 - lost[1:][self._odd]
        leaves_zero, leaves_one = lost * one, lost * zero
        steps = np.empty((2, 2, len(lost)))
        steps[0, 0], steps[0, 1] = np.abs(1 - leaves_zero) * if_zero, leaves_zero * if_one
        steps[1, 0], steps[1, 1] = leaves_one * if_zero, np.abs(1 - leaves_one) * if_one
        return _log_product(steps)


def _log_product(steps: Floats) -> float:
    """log of the first row's sum in the product of (2, 2, n) matrices, merged in pairs."""
    total = 0.0
    while (count := steps.shape[2]) > 1:
        first, second = steps[:, :, : count - 1 : 2], steps[:, :, 1::2]
        merged = np.einsum("ijn,jkn->ikn", first, second)
        scales = merged.reshape(4, -1).sum(axis=0) + TINY
        total += float(np.log(scales).sum())
        merged *= 1 / scales
        steps = np.concatenate([merged, steps[:, :, -1:]], axis=2) if count % 2 else merged
    return total + math.log(float(steps[0].sum()) + TINY)
