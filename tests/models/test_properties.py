"""What must hold over the whole valid range. A missed tolerance is fine if the error says so."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fresh import Channel, Network, Source, forgetful, full_sequence, information, simulation
from tests import oracles

from .test_means import split_state

pytestmark = pytest.mark.filterwarnings("ignore::fresh.AccuracyWarning")

RECEIVERS = st.sampled_from([forgetful, full_sequence])
SEEDS = st.integers(0, 2**32)


@pytest.fixture(autouse=True, scope="module")
def little_sampling():
    """Hard cases then give up early, which is quick and also tests the errors that they report."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fresh._numerics.sampled.sampler._WORK", 2**21)
        yield


@pytest.fixture(autouse=True, scope="module")
def no_clamp():
    """Results would otherwise be clamped to the very bounds that these tests check."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fresh._numerics.means.clamped", lambda value, error, *_: (value, error))
        yield


def decades(low, high):
    return st.floats(low, high).map(lambda exponent: 10.0**exponent)


RATES = decades(-7, 0) | st.floats(0.01, 1) | st.just(1.0)
BINARY = st.builds(lambda up, down: Source.binary(up, down / up), RATES, RATES)


@st.composite
def chains(draw):
    """Irreducible chains, from dense to a bare cycle and from frozen to never staying."""
    size, rng = draw(st.integers(3, 6)), np.random.default_rng(draw(SEEDS))
    moves = rng.random((size, size)) * (rng.random((size, size)) < draw(st.floats(0, 1)))
    moves += np.roll(np.eye(size), 1, axis=1)
    speed = draw(RATES)
    return Source(speed * moves / moves.sum(axis=1, keepdims=True) + (1 - speed) * np.eye(size))


@st.composite
def networks(draw):
    rings, width = draw(st.integers(1, 30)), draw(decades(-1, 2))
    radius = width * (rings - draw(st.floats(0, 0.9)))
    nodes = draw(decades(0, 7))
    zeta = min(draw(decades(-6, 1.7) | st.floats(0.1, 2)) / nodes, 1)
    if draw(st.booleans()):
        zeta *= np.random.default_rng(draw(SEEDS)).choice([0, 0.3, 1, 1], rings)
    erasure, alpha = draw(st.floats(0, 0.99)), draw(decades(-3, 0) | st.floats(0, 0.2))
    network = Network(radius, width, nodes / (np.pi * radius**2), zeta, erasure, alpha)
    return network.sample_layout(draw(SEEDS)) if draw(st.booleans()) else network


SOURCES = BINARY | chains()


def slack(*estimates):
    return sum(e.error * (5 if e.method == "monte-carlo" else 1) for e in estimates) + 1e-14


@given(SOURCES, networks(), st.booleans())
def test_memory_never_hurts_and_neither_does_listening(source, network, location_aware):
    channel = network.channel(source.states, location_aware)
    full, last = (r.entropy(source, channel) for r in (full_sequence, forgetful))
    assert -slack(full) <= full.value <= last.value + slack(full, last)
    assert last.value <= source.entropy + slack(last)


@given(SOURCES, networks(), RECEIVERS)
def test_location_never_hurts(source, network, receiver):
    aware, blind = (
        receiver.entropy(source, network.channel(source.states, k)) for k in (True, False)
    )
    assert aware.value <= blind.value + slack(aware, blind)


@settings(max_examples=30)
@given(SOURCES, networks(), st.booleans())
def test_receivers_agree_for_perfect_readings(source, network, location_aware):
    channel = replace(network, alpha=0).channel(source.states, location_aware)
    with pytest.MonkeyPatch.context() as patch:
        # For perfect readings the bracket closes on the forgetful value, and no solver would run.
        patch.setattr("fresh._numerics.means._bracket", lambda *_: (0, source.states))
        full, last = (r.entropy(source, channel) for r in (full_sequence, forgetful))
    assert abs(full.value - last.value) <= slack(full, last)


@given(SOURCES, networks(), RECEIVERS, SEEDS)
def test_relabelling_states_and_symbols_changes_nothing(source, network, receiver, seed):
    rng, channel = np.random.default_rng(seed), network.channel(source.states, True)
    states, symbols = np.roll(range(source.states), 1), rng.permutation(channel.symbols)
    other_source = Source(source.matrix[states][:, states])
    other_channel = Channel(channel.success_probability, channel.emission[states][:, symbols])
    one, other = receiver.entropy(source, channel), receiver.entropy(other_source, other_channel)
    assert abs(one.value - other.value) <= slack(one, other)

    outputs = simulation.run(source, network, 100, location_aware=True, seed=seed).outputs
    renamed = np.append(np.argsort(symbols), -1)[outputs]
    beliefs = receiver.track(source, channel, outputs)
    assert_allclose(
        receiver.track(other_source, other_channel, renamed), beliefs[:, states], atol=1e-10
    )


@given(SOURCES, networks(), RECEIVERS, st.integers(0, 300), SEEDS)
def test_later_outputs_never_alter_earlier_beliefs(source, network, receiver, cut, seed):
    run = simulation.run(source, network, 300, seed=seed)
    channel = run.network.channel(source.states)
    beliefs = receiver.track(source, channel, run.outputs)
    assert_allclose(receiver.track(source, channel, run.outputs[:cut]), beliefs[:cut], atol=1e-12)
    if receiver is full_sequence:
        assert_allclose(beliefs, oracles.hmmlearn_filter(source, channel, run.outputs), atol=1e-10)


@given(SOURCES, networks(), RECEIVERS)
def test_map_error_lies_between_fano_and_kovalevsky(source, network, receiver):
    channel = network.channel(source.states)
    bits, wrong = receiver.entropy(source, channel), receiver.map_error(source, channel)
    least, most = np.clip(bits.value + slack(bits) * np.array([-1, 1]), 0, np.log2(source.states))
    assert wrong.value >= information.error_bounds(least, source.states)[0] - slack(wrong)
    assert wrong.value <= information.error_bounds(most, source.states)[1] + slack(wrong)


@given(BINARY, networks(), decades(-6, -1))
def test_solver_error_covers_the_true_one(source, network, tolerance):
    channel = network.channel(location_aware=True)
    fine = full_sequence.entropy(source, channel)
    coarse = full_sequence.entropy(source, channel, tolerance=tolerance)
    assert abs(coarse.value - fine.value) <= slack(coarse, fine)
    low, high = oracles.enumerated_bounds(source, network.channel(), slots=7)
    blind = full_sequence.entropy(source, network.channel())
    assert low - 1e-12 - blind.error <= blind.value <= high + 1e-12 + blind.error


@given(SOURCES, networks(), decades(-2.5, 0))
def test_forgetful_error_covers_the_true_one(source, network, success):
    channel = replace(network.channel(source.states), success_probability=success)
    beliefs, weights = oracles.forgetful_atoms(source, channel, int(35 / success))
    estimate = forgetful.entropy(source, channel)
    assert abs(estimate.value - weights @ oracles.bits(beliefs)) <= estimate.error + 1e-12
    wrong = forgetful.map_error(source, channel)
    assert abs(wrong.value - weights @ (1 - beliefs.max(axis=1))) <= wrong.error + 1e-12


@given(BINARY, networks(), SEEDS)
def test_monte_carlo_error_covers_the_true_one(source, network, seed):
    exact = full_sequence.entropy(source, network.channel())
    sampled = full_sequence.entropy(*split_state(source, network.channel()), seed=seed)
    assert abs(sampled.value - exact.value - source.stationary[1]) <= slack(sampled, exact)


@settings(max_examples=25)
@given(SOURCES, networks(), RECEIVERS)
def test_distribution_integrates_to_the_mean(source, network, receiver):
    channel, levels = network.channel(source.states), np.linspace(0, np.log2(source.states), 400)
    mean, cdf = receiver.entropy(source, channel), receiver.cdf(source, channel, levels)
    assert np.all(np.diff(cdf.probability, prepend=0, append=1) >= 0)
    assume(cdf.error.max() < 0.05)
    area = np.trapezoid(1 - cdf.probability, levels)
    assert abs(area - mean.value) <= slack(mean) + levels[1] + 5 * np.trapezoid(cdf.error, levels)
