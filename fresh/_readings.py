"""What a sensor of given reliability reads: the paper's discrete Gaussian law."""

import numpy as np

from ._checks import Floats, Integers


def reading_law(reliability: Floats, true_states: Integers, states: int) -> Floats:
    """P(reading | true state) on a new last axis; the two arrays broadcast.

    Weights ((1 - λ) / λ) ** (z - x)**2 equal the Gaussian ones and also cover λ = 1 and λ = 1/2.
    """
    odds = ((1 - reliability) / reliability)[..., None]
    weights = odds ** ((np.arange(states) - true_states[..., None]) ** 2)
    law: Floats = weights / weights.sum(axis=-1, keepdims=True)
    return law
