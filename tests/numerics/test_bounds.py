"""The proven bounds for two states, and the solver between them."""

import numpy as np
import pytest

from fresh import Channel, Network, Source, forgetful, full_sequence
from fresh._numerics import measures
from fresh._numerics.two_states import bounds
from fresh._source import chain_of
from tests import oracles


def enclose(source, channel, measure, nodes):
    heard = channel.success_probability, channel.emission
    return bounds.enclose(chain_of(source), *heard, measure, nodes)


@pytest.mark.parametrize(
    ("q", "eta", "alpha", "expected"),
    [(0.005, 1, 0.02, 0.034954), (0.005, 5, 0.06, 0.094954), (1e-6, 1, 0.02, 2.0274e-5)],
)
def test_map_error_matches_an_independent_calculation(q, eta, alpha, expected):
    pair = Source.binary(q, eta), Network(250, alpha=alpha).channel()
    estimate = full_sequence.map_error(*pair)
    assert estimate == full_sequence.map_error(*pair, seed=1)
    assert estimate.method == "deterministic"
    assert estimate.error <= 1e-3 * estimate.value
    assert abs(estimate.value - expected) <= estimate.error + 3e-5 * expected  # its last digit


@pytest.mark.parametrize(
    ("q", "eta", "network", "location_aware"),
    [
        (0.005, 1, Network(250), False),
        (0.005, 20, Network(500, alpha=0.06), True),
        (1e-8, 1, Network(250), False),
        (1e-8, 50, Network(20), True),
        (1e-5, 0.1, Network(250, alpha=0.1), False),
        (0.9, 1, Network(125), False),
        (1, 0.3, Network(125), False),
    ],
)
def test_the_entropy_solver_lies_between_the_bounds(q, eta, network, location_aware):
    pair = Source.binary(q, eta), network.channel(2, location_aware)
    estimate = full_sequence.entropy(*pair)
    assert estimate.error <= 1e-3 * estimate.value
    for nodes, gap in ((21, np.inf), (601, 0.01)):
        low, high = enclose(*pair, measures.entropy, nodes)
        assert low - estimate.error <= estimate.value <= high + estimate.error
        assert high - low < gap * estimate.value


def test_rounding_does_not_stop_the_solver_for_a_slow_source_and_poor_readings():
    pair = Source.binary(3e-8, 20), Channel(0.1, [[0.501, 0.499], [0.499, 0.501]])
    estimate = full_sequence.entropy(*pair)
    low, high = enclose(*pair, measures.entropy, 20_001)
    assert estimate.error <= 1e-9
    assert low <= estimate.value <= high < 1.02 * low


@pytest.mark.parametrize(("q", "eta"), [(0.3, 1), (0.1, 6), (0.9, 0.4), (1, 0.3)])
@pytest.mark.parametrize("nodes", [5, 41, 401])
def test_bounds_enclose_the_map_error_of_every_sequence(q, eta, nodes):
    source, channel = Source.binary(q, eta), Channel(0.8, [[0.9, 0.1], [0.25, 0.75]])
    table, joint = oracles.likelihoods(channel, [0, 1, -1]), source.stationary[None]
    for _ in range(12):
        joint = ((joint @ source.matrix)[:, None] * table).reshape(-1, 2)
    low, high = enclose(source, channel, measures.map_error, nodes)
    assert low - 1e-6 <= joint.min(axis=1).sum() <= high + 1e-6  # twelve slots leave 1e-6


@pytest.mark.parametrize("receiver", [forgetful, full_sequence])
def test_a_slow_source_with_perfect_readings_keeps_its_digits(receiver):
    source, channel, ages = Source.binary(1e-8), Channel(0.3, np.eye(2)), np.arange(200)
    changed, weights = -np.expm1(ages * np.log1p(-2e-8)) / 2, 0.3 * 0.7**ages
    bits = oracles.bits(np.stack([changed, 1 - changed], axis=1))
    assert receiver.entropy(source, channel).value == pytest.approx(weights @ bits, rel=1e-4)
    assert receiver.map_error(source, channel).value == pytest.approx(weights @ changed, rel=1e-4)
