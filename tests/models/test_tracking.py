import numpy as np
import pytest
from numpy.testing import assert_allclose

from fresh import Channel, Network, Source, forgetful, full_sequence, information, simulation
from tests import oracles

CYCLE = Source([[0, 1, 0], [0, 0.3, 0.7], [0.6, 0.1, 0.3]])
SOURCES = [Source.binary(0.1, 3), Source.binary(0.7, 1.3), Source.birth_death(3, 0.2), CYCLE]


def short_sequence(source, seed):
    rng = np.random.default_rng(seed)
    return Channel(0.6, rng.dirichlet(np.ones(4), source.states)), rng.integers(-1, 4, 7)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("source", SOURCES)
def test_full_sequence_belief_matches_enumeration(source, seed):
    channel, outputs = short_sequence(source, seed)
    expected = [oracles.enumerated_belief(source, channel, outputs[:n]) for n in range(1, 8)]
    assert_allclose(full_sequence.track(source, channel, outputs), expected, atol=1e-14)


@pytest.mark.parametrize("source", SOURCES)
def test_forgetful_belief_matches_enumeration_with_only_the_last_packet(source):
    channel, _ = short_sequence(source, 0)
    remembered = [[-1], [2], [2, -1], [2, -1, -1], [0], [3], [3, -1]]
    expected = [oracles.enumerated_belief(source, channel, outputs) for outputs in remembered]
    beliefs = forgetful.track(source, channel, [-1, 2, -1, -1, 0, 3, -1])
    assert_allclose(beliefs, expected, atol=1e-14)
    table = forgetful.table(source, channel, range(3))
    assert_allclose(table[2], oracles.bits(expected[1:4]), atol=1e-14)


@pytest.mark.parametrize(
    ("states", "radius", "location_aware"),
    [
        (2, 125, False),
        (2, 5, False),
        (2, 260, True),
        (8, 125, False),
        (8, 20, True),
        (30, 90, True),
    ],
)
def test_filter_matches_hmmlearn(states, radius, location_aware):
    source, network = Source.birth_death(states, 0.005, 1.2), Network(radius, alpha=0.06)
    channel = network.channel(states, location_aware)
    outputs = simulation.run(source, network, 150_000, location_aware=location_aware).outputs
    expected = oracles.hmmlearn_filter(source, channel, outputs)
    beliefs = full_sequence.track(source, channel, outputs)
    assert_allclose(beliefs, expected, atol=1e-11)
    assert_allclose(information.entropy(beliefs), oracles.bits(expected), atol=1e-10)


def test_a_very_unlikely_sequence_does_not_underflow():
    source, channel = Source.binary(1e-14), Channel(1, [[1 - 1e-15, 1e-15], [1e-15, 1 - 1e-15]])
    outputs = [0, 1] * 500
    expected = oracles.hmmlearn_filter(source, channel, outputs)
    assert_allclose(full_sequence.track(source, channel, outputs), expected, rtol=1e-9)


@pytest.mark.parametrize("states", [2, 3])
def test_a_silence_longer_than_a_chunk(states):
    source, channel = Source.birth_death(states, 1e-5, 2), Network().channel(states)
    outputs = np.full(70_000, -1)
    outputs[[5, 60_000]] = 1, 0
    expected = oracles.hmmlearn_filter(source, channel, outputs)
    assert_allclose(full_sequence.track(source, channel, outputs), expected, atol=1e-10)


@pytest.mark.parametrize("states", [2, 3])
@pytest.mark.parametrize("receiver", [forgetful, full_sequence])
def test_empty_and_silent_sequences(receiver, states):
    source, channel = Source.birth_death(states, 0.1, 2), Network().channel(states)
    assert receiver.track(source, channel, []).shape == (0, states)
    assert_allclose(receiver.track(source, channel, [-1, -1]), [source.stationary] * 2)
