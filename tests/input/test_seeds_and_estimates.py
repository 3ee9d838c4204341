"""Every kind of seed is honoured, and an Estimate stands in for a float."""

import math

import numpy as np
import pytest

from fresh import (
    Channel,
    Estimate,
    Network,
    Source,
    forgetful,
    full_sequence,
    optimize,
    simulation,
    sweep,
)

from .test_bad_input import CHANNEL, SOURCE

THREE = Source.birth_death(3, 0.05)


@pytest.mark.parametrize(
    "call",
    [
        lambda seed: Network().sample_layout(seed).layout,
        lambda seed: simulation.run(SOURCE, Network(), 99, seed=seed).outputs.tolist(),
        lambda seed: full_sequence.entropy(THREE, Network().channel(3), seed=seed),
        lambda seed: full_sequence.map_error(THREE, Network().channel(3), seed=seed),
        lambda seed: float(full_sequence.cdf(SOURCE, CHANNEL, 0.3, seed=seed).probability),
        lambda seed: sweep(full_sequence, THREE, Network(), radius=[50, 90], seed=seed).value[1],
    ],
)
def test_a_generator_is_a_seed_and_moves_on(call):
    rng, sequence = np.random.default_rng(1), np.random.SeedSequence(1)
    assert call(rng) == call(1) == call(sequence) == call(sequence) != call(rng)


@pytest.mark.parametrize("search", [optimize.radius, optimize.access, optimize.unrestricted_access])
def test_the_optimisers_take_a_generator(search):
    arguments = THREE, Network(300, 100), forgetful
    assert search(*arguments, seed=np.random.default_rng(1)) == search(*arguments, seed=1)


def test_estimates_act_as_their_values():
    a, b = Estimate(0.4567, 0.1, "monte-carlo"), Estimate(0.25, 0, "deterministic")
    assert (a / b, 1 - a, a * 2, 2**b, -a, a + b) == (
        0.4567 / 0.25,
        1 - 0.4567,
        0.9134,
        2**0.25,
        -0.4567,
        0.4567 + 0.25,
    )
    assert (a < 0.5, a >= 0.5, a > b, 0.25 <= b <= 0.25, b == 0.25) == (
        True,
        False,
        True,
        True,
        True,
    )
    assert (round(a, 3), round(a), min(a, b), np.argmin([a, b])) == (0.457, 0, b, 1)
    assert (np.mean([b, b]), sum([b, b]), np.log2(b), math.sqrt(b)) == (0.25, 0.5, -2, 0.5)
    assert (np.array([1, 2]) * b).tolist() == (b * np.array([1, 2])).tolist() == [0.25, 0.5]
    assert Channel(b, [[b, 0.75], [0, 1]]) == Channel(0.25, [[0.25, 0.75], [0, 1]])
