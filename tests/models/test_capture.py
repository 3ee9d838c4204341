import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chisquare

from fresh import Capture, Deployment, Network, Source, forgetful, full_sequence, optimize, sweep
from tests import oracles
from tests.input.test_bad_input import refused

RADIO, SOURCE = Capture(threshold_db=6, exponent=3.5), Source.binary()


def fits(winners, decoded):
    counts = np.bincount(winners + 1, minlength=len(decoded) + 1)
    return chisquare(counts, len(winners) * np.append(1 - decoded.sum(), decoded)).pvalue > 1e-3


@pytest.mark.parametrize(("threshold", "exponent"), [(0, 2), (6, 3.5)])
def test_a_deployment_matches_faded_powers(threshold, exponent):
    zeta, ranges = np.array([0.1, 0.7, 0.4, 1, 0.3]), [0, 10, 12, 30, 30]
    field = Deployment([5] * 5, zeta, 0.1, capture=Capture(threshold, exponent), ranges=ranges)
    rng = np.random.default_rng(0)
    assert fits(
        oracles.faded_slots(0.9 * zeta, ranges, threshold, exponent, 300_000, rng), field.decoded
    )


def test_random_positions_match_faded_powers():
    zeta, rng = np.array([0.1, 0.5, 0.3]), np.random.default_rng(0)
    network = Network(15, density=6.5 / (math.pi * 15**2), zeta=zeta, capture=RADIO)
    rings = rng.choice(3, (300_000, 6), p=np.array([1, 3, 5]) / 9)
    winners = oracles.faded_slots(0.9 * zeta[rings], 5 * rings, 6, 3.5, len(rings), rng)
    from_ring = np.where(winners >= 0, rings[np.arange(len(rings)), winners], -1)
    assert fits(from_ring, network.success_probability * network.ring_origin)


@pytest.mark.parametrize("exponent", [0.5, 3.5, 30])
def test_a_large_field_matches_the_product_over_all_pairs(exponent):
    rng = np.random.default_rng(1)
    ranges, zeta = 10 ** rng.uniform(-1, 4, 1500), rng.uniform(0, 0.01, 1500)
    zeta[:3] = 1, 0.9, 0
    ratios = 10**0.6 * ((1 + ranges[:, None]) / (1 + ranges)) ** exponent
    factors = (1 + (1 - zeta) * ratios) / (1 + ratios)
    np.fill_diagonal(factors, 1)
    field = Deployment(ranges, zeta, 0, capture=Capture(6, exponent))
    assert_allclose(field.decoded, zeta * factors.prod(axis=1), rtol=1e-10)


@pytest.mark.parametrize("load", [0.5, 1, 3])
def test_equal_powers_give_the_known_throughput(load):
    radio, theta = Capture(3, 0), 10**0.3
    network = Network(density=100, zeta=load / Network(density=100).nodes, erasure=0, capture=radio)
    field = Deployment(np.arange(1e5), load / 1e5, 0, capture=radio)
    expected = load * math.exp(-load * theta / (1 + theta))
    for each in (network, network.sample_layout(), field):
        assert each.success_probability == pytest.approx(expected, rel=3e-5)


@pytest.mark.parametrize(
    "field", [Network(400), Network(400).sample_layout(), Deployment([0, 7, 90], [0.2, 1, 0.5], 0)]
)
def test_a_growing_threshold_gives_the_papers_channel(field):
    channels = [replace(field, capture=Capture(db)).channel(2, True) for db in (0, 10, 40, 300)]
    assert np.all(np.diff([channel.success_probability for channel in channels]) < 0)
    assert channels[-1].success_probability == pytest.approx(field.success_probability, rel=1e-11)
    assert_allclose(channels[-1].emission, field.channel(2, True).emission, atol=1e-12)


def test_a_sensor_infinitely_far_is_decoded_only_alone():
    field = Deployment([10, math.inf], 0.5, 0, capture=RADIO)
    assert_allclose(field.decoded, [0.5, 0.25])


@pytest.mark.parametrize("receiver", [forgetful, full_sequence])
@pytest.mark.parametrize("radio", [RADIO, Capture(0, 0), Capture(0, 8)])
def test_the_optimisers_look_beyond_a_load_of_one(receiver, radio):
    network = Network(1500, 25, alpha=0.002, capture=radio)
    least = sweep(receiver, SOURCE, network, radius=range(25, 3000, 25)).value.min()
    best = optimize.radius(SOURCE, network, receiver)
    assert best.load > 1.2
    assert receiver.entropy(SOURCE, best.channel()).value == pytest.approx(least, rel=1e-4)
    with pytest.warns(optimize.ConditionWarning, match="does not apply under capture"):
        threshold = optimize.access(SOURCE, network, receiver)
    assert receiver.entropy(SOURCE, threshold.channel()).value == pytest.approx(least, rel=2e-3)


@pytest.mark.filterwarnings("ignore::fresh.optimize.ConditionWarning")
def test_a_gap_can_beat_every_threshold_and_the_free_search_never_loses():
    def both(receiver, zeta):
        network = Network(600, 50, zeta=zeta, capture=RADIO)
        found = (
            optimize.access(SOURCE, network, receiver),
            optimize.unrestricted_access(SOURCE, network, receiver, starts=1),
        )
        return [receiver.entropy(SOURCE, each.channel()) for each in found]

    threshold, free = both(full_sequence, 1e-4)
    assert free < 0.95 * threshold
    threshold, free = both(forgetful, 1e-3)
    assert free <= threshold.value


def test_one_ring_may_be_best_above_a_load_of_one():
    network = Network(5, zeta=0.01, erasure=0, layout=[1000], capture=Capture(0))
    assert optimize.unrestricted_access(SOURCE, network, forgetful).load == pytest.approx(2, 1e-2)
    least = forgetful.entropy(SOURCE, replace(network, zeta=1.6e-3).channel())
    assert optimize.least_zeta(SOURCE, network, forgetful, least).load == pytest.approx(1.6)


def test_what_does_not_apply_says_so():
    assert refused("does not apply under capture", lambda: Network(capture=RADIO).aoi_radius)
    assert not optimize.condition_holds(Network(capture=RADIO))
    assert refused("at least 0, got -0.1", Capture, -0.1)
    assert refused("threshold_db", Capture, math.nan)
    assert refused("exponent", Capture, 6, -1)
    assert refused("must be a Capture", Network, capture=6, kind=TypeError)
    assert refused("needs ranges", Deployment, [[1, 2]], capture=RADIO)
