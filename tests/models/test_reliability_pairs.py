"""A reliability law may give one probability for each of two states."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import binomtest

from fresh import Deployment, Network, Source, forgetful, optimize, simulation, sweep
from tests.input.test_bad_input import refused

SOURCE = Source.binary(0.02, 3)


def unequal(distance):
    return (1 + distance / 9) ** -0.02, (1 + distance / 9) ** -0.2


def bits(field, source=SOURCE):
    return forgetful.entropy(source, field.channel()).value


def test_each_state_has_its_own_errors():
    answers = {0: 1, 10: [0.9, 0.4], 20: np.array([0.7, 0.1])}  # the last is raised by 0.1 each
    network = Network(30, 10, reliability=answers.get)
    assert_allclose(network.ring_reliability, [[1, 1], [0.9, 0.4], [0.8, 0.2]])
    right = np.array([1 + 3 * 0.9 + 5 * 0.8, 1 + 3 * 0.4 + 5 * 0.2]) / 9
    assert_allclose(network.accuracy, right)
    assert_allclose(
        network.channel().emission, [[right[0], 1 - right[0]], [1 - right[1], right[1]]]
    )
    field = Deployment([10, math.inf], reliability=answers.get)
    assert_allclose(
        2 * field.channel(2, True).emission, [[0.9, 0.1, 0.5, 0.5], [0.6, 0.4, 0.5, 0.5]]
    )


def test_equal_entries_are_the_papers_law_and_floor():
    single = Network(400, 20, alpha=0.15)
    paired = replace(single, reliability=lambda distance: [(1 + distance) ** -0.15] * 2)
    assert single.ring_reliability[-1] == 0.5
    assert_allclose(paired.channel(2, True).emission, single.channel(2, True).emission)
    assert_array_equal(*(simulation.run(SOURCE, each, 2000).outputs for each in (single, paired)))


@pytest.mark.parametrize(
    "field",
    [Network(20, 10, zeta=0.5, layout=[0, 1]), Deployment([0, 10], zeta=[0, 0.5])],
)
def test_the_simulator_errs_by_state(field):
    run = simulation.run(SOURCE, replace(field, reliability=unequal), 50_000)
    for state, right in enumerate(unequal(10)):
        readings = run.outputs[(run.states == state) & (run.outputs >= 0)]
        assert binomtest(int(np.sum(readings == state)), len(readings), right).pvalue > 1e-3


def test_sweeps_and_optimisers_match_trying_every_choice():
    network, radii = Network(400, 25, reliability=unequal), range(25, 401, 25)
    each = [bits(replace(network, radius=radius)) for radius in radii]
    assert_allclose(sweep(forgetful, SOURCE, network, radius=radii).value, each, atol=1e-9)
    assert optimize.radius(SOURCE, network, forgetful).radius == radii[np.argmin(each)]
    assert bits(optimize.least_zeta(SOURCE, network, forgetful, 0.76)) == pytest.approx(0.76)

    field = Deployment(np.linspace(300, 0, 11), 0.2, reliability=unequal)
    nearest = [replace(field, zeta=0.2 * (np.arange(11) >= first)) for first in range(11)]
    assert bits(optimize.access(SOURCE, field, forgetful)) <= min(map(bits, nearest))


def test_a_ring_that_ranks_last_can_make_a_threshold_above_a_load_of_one_the_best():
    """The outer ring never raises a false alarm, which is worth more for so rare a state."""
    source, answers = Source.binary(0.001, 30), {0: (0.7, 0.7), 5: (1, 0.39)}
    network = Network(10, zeta=0.01, erasure=0, reliability=answers.get, layout=[90, 100])
    policies = itertools.chain(
        ([rate, 0] for rate in np.linspace(0, 0.01, 21)),
        ([0.01, rate] for rate in np.linspace(0, 0.01, 21)),
    )
    scanned = min(bits(replace(network, zeta=zeta), source) for zeta in policies)
    with pytest.warns(optimize.ConditionWarning):
        best = optimize.access(source, network, forgetful)
    assert best.load > 1.1
    assert bits(best, source) <= scanned


def test_what_is_no_pair_for_two_states_is_refused():
    network, three = Network(reliability=unequal), Source.birth_death(3)
    assert refused("pair is for two states, but there are 3", network.channel, 3)
    assert refused("pair is for two states", simulation.runs, three, network, 10, 1)
    assert refused("pair is for two states", sweep, forgetful, three, network, radius=[5, 9])
    assert refused("reliability(0)[1] must be", Network, reliability=lambda d: (1, math.nan))
    assert refused("or a pair", Network, reliability=lambda d: (1, 1, 1), kind=TypeError)
