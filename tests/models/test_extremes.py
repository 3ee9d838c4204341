"""The corners of the valid range, each against a closed form or a peer."""

import math
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from fresh import (
    AccuracyWarning,
    Channel,
    Network,
    Source,
    forgetful,
    full_sequence,
    optimize,
    simulation,
)
from tests import oracles

both = pytest.mark.parametrize("receiver", [forgetful, full_sequence])


def binary_bits(p):
    return oracles.bits(np.stack([p, 1 - p], axis=-1))


@both
@pytest.mark.parametrize("states", [2, 5])
@pytest.mark.parametrize(
    "network",
    [
        pytest.param(Network(density=0), id="no density"),
        pytest.param(Network(radius=1), id="no nodes"),
        pytest.param(Network(10, layout=[0, 0]), id="empty layout"),
        pytest.param(Network(zeta=0), id="zeta 0"),
        pytest.param(Network(zeta=1, erasure=0), id="zeta 1"),
        pytest.param(Network(erasure=1), id="all erased"),
        pytest.param(Network(reliability=lambda distance: 0.3), id="all at the floor"),
        pytest.param(Network(2000), id="p_s 1e-23"),
        pytest.param(Network(7200), id="p_s subnormal"),
        pytest.param(Network(8000), id="p_s underflows, 1e7 nodes"),
    ],
)
def test_a_receiver_that_learns_nothing_keeps_the_prior(receiver, states, network):
    source = Source.birth_death(states, eta=2)
    prior = oracles.stationary(source.matrix)
    for location_aware in (False, True):
        channel = network.channel(states, location_aware)
        # The error matters too, because a value above the prior's is clamped to it.
        bits, wrong = receiver.entropy(source, channel), receiver.map_error(source, channel)
        assert max(abs(bits - oracles.bits(prior)), bits.error) < 1e-9
        assert max(abs(wrong - (1 - prior[0])), wrong.error) < 1e-7
        levels = oracles.bits(prior) + np.array([-1e-6, 1e-6])
        assert_allclose(receiver.cdf(source, channel, levels).probability, [0, 1], atol=1e-9)
        outputs = simulation.run(source, network, 50, location_aware=location_aware).outputs
        assert_allclose(receiver.track(source, channel, outputs), np.tile(prior, (50, 1)))


@pytest.mark.parametrize("options", [{"density": 0}, {"zeta": 0}, {"zeta": 1}, {"erasure": 1}])
def test_where_nothing_is_decoded_the_accuracy_goes_by_area(options):
    network = Network(**options)
    by_area = np.average((1 + 5.0 * np.arange(25)) ** -0.02, weights=2 * np.arange(25) + 1)
    assert network.accuracy == pytest.approx(by_area)
    assert network.average_age == math.inf


@both
def test_optimising_a_silent_network(receiver):
    assert optimize.radius(Source.binary(), Network(zeta=0), receiver).rings == 1
    for search in (optimize.access, optimize.unrestricted_access):
        assert not search(Source.binary(), Network(20, zeta=0), receiver).ring_zeta.any()


@both
def test_one_node_that_always_gets_through(receiver):
    network = Network(3, zeta=1, erasure=0)
    assert (network.nodes, network.success_probability, network.average_age) == (1, 1, 1.5)
    bits = receiver.entropy(Source.binary(), network.channel())
    assert max(bits.value, bits.error) < 1e-9
    run = simulation.run(Source.binary(0.3), network, 100)
    assert_allclose(
        receiver.track(Source.binary(0.3), network.channel(), run.outputs)[:, 1], run.states
    )


@both
@pytest.mark.parametrize(
    ("q", "eta"),
    [(q, 1) for q in (1e-7, 1e-4, 0.5, 0.99, 1)]
    + [(0.1, 0.01), (0.02, 50), (1e-7, 1e7), (1, 1e-3)],
)
def test_perfect_readings_have_a_closed_form(receiver, q, eta):
    channel = Network(alpha=0, erasure=0).channel()
    success, ages, rare = channel.success_probability, np.arange(400), 1 / (1 + eta)
    lost = 1 - (1 - q - eta * q) ** ages
    by_age = (1 - rare) * binary_bits(rare * lost) + rare * binary_bits(
        np.minimum((1 - rare) * lost, 1)
    )
    expected = success * (1 - success) ** ages @ by_age
    assert receiver.entropy(Source.binary(q, eta), channel).value == pytest.approx(
        expected, abs=1e-9
    )


@both
@pytest.mark.parametrize("eta", [0.25, 1, 9])
def test_a_memoryless_source_leaves_only_the_present_packet(receiver, eta):
    source, channel = Source.binary(1 / (1 + eta), eta), Network().channel()
    joint = source.stationary[:, None] * channel.emission
    heard = oracles.bits(joint.ravel()) - oracles.bits(joint.sum(axis=0))
    expected = np.interp(channel.success_probability, [0, 1], [source.entropy, heard])
    assert receiver.entropy(source, channel).value == pytest.approx(expected, abs=1e-9)


def test_a_source_that_always_flips():
    source, network = Source.binary(1), Network()
    assert full_sequence.entropy(source, network.channel()).value == 0
    expected = binary_bits(network.accuracy)
    assert forgetful.entropy(source, network.channel()).value == pytest.approx(expected, abs=1e-9)


def test_rare_packets_from_a_slow_source_approach_an_integral():
    def by_age(time):  # in units of 1e7 slots
        return math.exp(-time) * binary_bits(0.5 - 0.4 * math.exp(-2 * time))

    source, channel = Source.binary(1e-7), Channel(1e-7, [[0.9, 0.1], [0.1, 0.9]])
    last = forgetful.entropy(source, channel)
    assert last.value == pytest.approx(quad(by_age, 0, 50)[0], abs=1e-7)
    # Only the ratio of the rates matters once both are small.
    faster = full_sequence.entropy(Source.binary(1e-5), Channel(1e-5, channel.emission))
    assert full_sequence.entropy(source, channel).value == pytest.approx(faster.value, abs=1e-5)
    cdf = forgetful.cdf(source, channel, [binary_bits(0.3)])
    assert abs(cdf.probability[0] - (1 - 2**-0.5)) <= cdf.error[0] + 1e-6 < 1e-4


@pytest.mark.parametrize(("q", "largest_error"), [(1e-13, 0.2), (1e-16, 1)])
def test_the_cdfs_error_covers_the_memory_of_packets_too_rare_to_sample(q, largest_error):
    """Only the ratio of the rates matters, and 1e9 times as many packets can be sampled."""
    emission, levels = [[0.8, 0.2], [0.2, 0.8]], [0.6, 0.8, 0.9]
    with pytest.warns(AccuracyWarning):
        rare = full_sequence.cdf(Source.binary(q), Channel(5e-16, emission), levels)
    faster = full_sequence.cdf(Source.binary(1e9 * q), Channel(5e-7, emission), levels)
    assert np.all(np.abs(rare.probability - faster.probability) <= rare.error + 4 * faster.error)
    assert rare.error.max() <= largest_error


def test_ten_million_nodes_approach_the_poisson_limit():
    network = Network(density=1e7 / (math.pi * 125**2), zeta=1e-7, erasure=0)
    assert network.nodes == 10**7
    assert network.success_probability == pytest.approx(1 / math.e, rel=1e-7)
    run = simulation.run(Source.binary(), network, 100_000)
    assert np.mean(run.outputs >= 0) == pytest.approx(1 / math.e, abs=4 * 0.0016)


def test_ten_thousand_rings_with_location():
    source, channel = Source.binary(0.02), Network(250, 0.025, alpha=0.1).channel(2, True)
    assert channel.symbols == 20_000
    beliefs, weights = oracles.forgetful_atoms(source, channel, 70)
    expected = weights @ oracles.bits(beliefs)
    assert forgetful.entropy(source, channel).value == pytest.approx(expected, abs=1e-9)
    outputs = simulation.run(
        source, Network(250, 0.025, density=50, zeta=1e-7, alpha=0.1), 10**6, location_aware=True
    ).outputs
    bits = oracles.bits(oracles.hmmlearn_filter(source, channel, outputs))
    mean, error = oracles.mean_and_error(bits.reshape(100, -1).T)
    assert abs(full_sequence.entropy(source, channel).value - mean) < 4 * error


@pytest.mark.parametrize("measure", ["entropy", "map_error"])
def test_many_symbols_need_only_a_few_copies_of_their_emission_matrix(measure):
    source, channel = Source.birth_death(16, 0.05), Network(250, 0.25).channel(16, True)
    tracemalloc.start()
    getattr(forgetful, measure)(source, channel)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6 * channel.emission.nbytes


def test_many_symbols_and_states_are_summed_in_pieces(monkeypatch):
    monkeypatch.setattr("fresh._numerics.distributions._TABLE_ENTRIES", 2**14)
    source, channel = Source.birth_death(40, 0.05), Network(250, 25).channel(40, True)
    beliefs, weights = oracles.forgetful_atoms(source, channel, 70)
    bits = oracles.bits(beliefs)
    assert_allclose(forgetful.table(source, channel, range(70)).T.ravel(), bits, atol=1e-12)
    assert forgetful.entropy(source, channel).value == pytest.approx(weights @ bits, abs=1e-9)
    wrong = weights @ (1 - beliefs.max(axis=1))
    assert forgetful.map_error(source, channel).value == pytest.approx(wrong, abs=1e-7)
    below = forgetful.cdf(source, channel, [1.2, 0.7]).probability
    assert_allclose(below, [weights @ (bits <= 1.2), weights @ (bits <= 0.7)], atol=1e-10)


def test_sixty_four_states():
    source, network = Source.birth_death(64, 0.05), Network(density=50, zeta=1e-7)
    channel = network.channel(64)
    beliefs, weights = oracles.forgetful_atoms(source, channel, 200)
    expected = weights @ oracles.bits(beliefs)
    assert forgetful.entropy(source, channel).value == pytest.approx(expected, abs=1e-9)
    outputs = simulation.run(source, network, 100_000).outputs
    bits = oracles.bits(oracles.hmmlearn_filter(source, channel, outputs))
    mean, error = oracles.mean_and_error(bits.reshape(100, -1).T)
    estimate = full_sequence.entropy(source, channel)
    assert abs(estimate.value - mean) < 4 * math.hypot(error, estimate.error)


def test_ten_million_slots():
    source, channel = Source.binary(eta=3), Network().channel()
    outputs = simulation.run(source, Network(), 10**7).outputs
    difference = full_sequence.track(source, channel, outputs)
    difference -= oracles.hmmlearn_filter(source, channel, outputs)
    assert np.abs(difference).max() < 1e-12
    end = forgetful.track(source, channel, outputs[-1000:])[-500:]
    assert_allclose(forgetful.track(source, channel, outputs)[-500:], end)
