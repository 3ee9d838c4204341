"""Every kind of seed is honoured, and an Estimate stands in for a float."""

import copy
import math
import numbers
import pickle
from collections import deque
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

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
from fresh._numerics.sampled.runs import Packets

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


@pytest.mark.filterwarnings("ignore::fresh.AccuracyWarning")
@pytest.mark.parametrize(
    "search",
    [
        partial(optimize.radius, THREE, Network(300, 150), full_sequence),
        partial(optimize.access, THREE, Network(300, 150), full_sequence),
        partial(optimize.least_zeta, THREE, Network(300, 150), full_sequence, 1.4),
    ],
    ids=lambda search: search.func.__name__,
)
def test_all_that_a_search_samples_follows_its_seed(search, monkeypatch):
    """Any seed should find much the same optimum, so we look at the numbers drawn on the way."""
    monkeypatch.setattr("fresh._numerics.sampled.sampler._WORK", 2**18)
    monkeypatch.setattr("fresh._planning.policies._SAMPLED_STEPS", 6)
    silences = Packets.silences

    def drawn(seed):
        states = set()

        def spy(self, count, rng):
            states.add(str(rng.bit_generator.state))
            return silences(self, count, rng)

        monkeypatch.setattr(Packets, "silences", spy)
        search(seed=seed)
        return states

    rng = np.random.default_rng(1)
    first = drawn(rng)
    assert first
    assert first == drawn(1)
    assert first.isdisjoint(drawn(rng))


def test_the_starts_of_a_free_search_follow_its_seed(monkeypatch):
    def first_start(seed):
        starts = []

        def spy(cost, start, **options):
            starts.append(start.tolist())
            return minimize(cost, start, **options)

        monkeypatch.setattr("fresh._planning.search.minimize", spy)
        optimize.unrestricted_access(SOURCE, Network(300, 150), forgetful, seed=seed)
        return starts[0]

    rng = np.random.default_rng(1)
    assert first_start(rng) == first_start(1) != first_start(rng)


@pytest.mark.parametrize("value", [0.0, 0.4567, -2.5])
@pytest.mark.parametrize(
    "use",
    [
        bool,
        complex,
        math.floor,
        math.ceil,
        math.trunc,
        lambda x: (divmod(x, 0.2), divmod(x - 1, 2), "%.2f" % x),  # noqa: UP031
        lambda x: (x.real, x.imag, x.conjugate(), x.is_integer(), x.as_integer_ratio(), x.hex()),
        lambda x: isinstance(x, numbers.Real),
        lambda x: (x != 0, x != np.array([0, 1]), x == np.array([0, 1])),
        lambda x: x == pytest.approx(0.4567),
        lambda x: np.round(x, 3),
        lambda x: np.around(a=x, decimals=1),
        lambda x: np.isclose(x, 0.4567),
        lambda x: np.allclose(0.4567, x),
        lambda x: np.clip(x, 0.1, 0.2),
        lambda x: np.clip([0.1, 0.9], x, 0.5),
        lambda x: np.linspace(x, 1, 3),
        lambda x: np.interp(x, [0, 1], [1, 2]),
        lambda x: np.where([True, False], x, 1),
        lambda x: np.append([1.0], x),
        lambda x: np.hstack([x, x]),
        lambda x: np.nan_to_num(x),
        lambda x: np.std(x),
        lambda x: np.array([x, x], dtype=float),
        lambda x: np.max([0.1], initial=x),
        lambda x: (pd.Series([1.0, 2.0]) * x).to_numpy(),
    ],
)
def test_an_estimate_does_what_its_float_does(use, value):
    assert repr(use(Estimate(value, 0.1, "monte-carlo"))) == repr(use(value))


@pytest.mark.parametrize("holder", [list, deque, np.array])
def test_stacking_keeps_estimates_whole(holder):
    estimates = [Estimate(0.25, 0.1, "monte-carlo"), Estimate(0.5, 0.2, "monte-carlo")]
    assert [each.error for each in np.stack(holder(estimates))] == [0.1, 0.2]


def test_an_estimate_can_be_copied_and_has_no_other_attributes():
    estimate = Estimate(0.25, 0.1, "monte-carlo")
    assert pickle.loads(pickle.dumps(estimate)) == copy.deepcopy(estimate) == estimate
    assert not hasattr(estimate, "mean")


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
