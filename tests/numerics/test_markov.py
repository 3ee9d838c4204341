"""What a chain does over many slots, against plain powers of its matrix."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fresh import Source
from fresh._source import chain_of


@pytest.mark.parametrize("sizes", [[3], [1, 2], [2, 1, 3], [1, 3, 2, 2], [2, 1, 1, 3, 1]])
def test_the_limit_in_each_phase_of_a_cycle(sizes):
    """The chain passes through classes of these sizes in turn, and its states are shuffled."""
    rng, period = np.random.default_rng(0), len(sizes)
    classes = rng.permutation(np.repeat(np.arange(period), sizes))
    weights = rng.uniform(0.5, 1, (len(classes),) * 2) * (
        classes == (classes[:, None] + 1) % period
    )
    chain = chain_of(Source(weights / weights.sum(axis=1, keepdims=True)))
    assert chain.period == period
    for phase in range(2 * period):
        power = np.linalg.matrix_power(chain.matrix, 60 * period + phase)
        assert_allclose(chain.limit(phase), power, atol=1e-12)
