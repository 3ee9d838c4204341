import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fresh import Network


@pytest.mark.parametrize(
    ("radius", "density", "nodes"),
    [(50, 0.05, 392), (60, 0.05, 565), (125, 0.05, 2454), (150, 0.05, 3534), (125, 0.1, 4908)],
)
def test_node_counts_are_the_papers(radius, density, nodes):
    assert Network(radius, density=density).nodes == nodes


@pytest.mark.parametrize(
    ("radius", "width", "rings"), [(0.3, 0.1, 3), (3 * 0.1, 0.1, 3), (125, 10, 13), (2, 5, 1)]
)
def test_ring_count(radius, width, rings):
    assert Network(radius, width).rings == rings


def test_a_short_outer_ring_weighs_by_its_area():
    network = Network(25, 10, alpha=0.1)
    assert_allclose(network.ring_shares, np.array([100, 300, 225]) / 625)
    assert_allclose(network.ring_reliability, [1, 11**-0.1, 21**-0.1])


def test_own_law_is_read_at_inner_edges_and_floored():
    network = Network(30, 10, reliability=lambda distance: 0.9 - 0.03 * distance)
    assert_allclose(network.ring_reliability, [0.9, 0.6, 0.5])
    assert network.accuracy == pytest.approx((0.9 + 3 * 0.6 + 5 * 0.5) / 9)


def test_aoi_radius_minimises_the_average_age():
    network = Network()
    radii = np.arange(250, 280, 0.05)
    ages = [replace(network, radius=radius).average_age for radius in radii]
    assert network.aoi_radius == pytest.approx(radii[np.argmin(ages)], abs=0.05)
    assert min(ages) == pytest.approx(0.5 + math.e, abs=1e-3)


def test_the_load_is_the_mean_number_of_packets_that_are_not_erased():
    assert Network(10, zeta=[0.5, 0.1], erasure=0.25, layout=[2, 6]).load == pytest.approx(1.2)
    assert Network(125, erasure=0.4).load == pytest.approx(2454 * 1e-4 * 0.6)
    lossy = Network(erasure=0.4)
    assert replace(lossy, radius=lossy.aoi_radius).load == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("states", [2, 3, 8])
def test_reading_law_is_the_discrete_gaussian(states):
    network = Network(50, alpha=0.1)
    law = network.reading_law(states)
    assert_allclose(law[0], np.eye(states))
    for ring in range(1, network.rings):
        reliability = (1 + 5 * ring) ** -0.1
        variance = 1 / (2 * math.log(reliability / (1 - reliability)))
        weights = np.exp(-(np.subtract.outer(range(states), range(states)) ** 2) / (2 * variance))
        assert_allclose(law[ring], weights / weights.sum(axis=1, keepdims=True))


def test_location_aware_symbols_are_ring_times_states_plus_reading():
    network = Network(20, zeta=[0.1, 0, 0.02, 0.05], alpha=0.1)
    aware = network.channel(3, location_aware=True).emission.reshape(3, 4, 3)
    assert_allclose(aware.sum(axis=1), network.channel(3).emission)
    assert_allclose(aware[1].sum(axis=1), np.array([0.1, 0, 0.1, 0.35]) / 0.55)
    assert_allclose(aware[1, 2] / aware[1, 2].sum(), network.reading_law(3)[2, 1])


def lone_arrivals(rings, arrival):
    """P(the only arrival is from ring i), over every pattern of arrivals."""
    result = np.zeros(len(arrival))
    for pattern in itertools.product([0, 1], repeat=len(rings)):
        if sum(pattern) == 1:
            chances = np.where(pattern, arrival[rings], 1 - arrival[rings])
            result[rings[pattern.index(1)]] += chances.prod()
    return result


@pytest.mark.parametrize(
    ("zeta", "erasure"), [([0.5, 0.2, 0.3], 0.1), ([0.4, 0.1, 1], 0), ([0, 0.3, 0], 0.5)]
)
def test_both_forms_of_per_ring_access_match_enumeration(zeta, erasure):
    arrival = np.array(zeta) * (1 - erasure)
    network = Network(15, density=4.5 / (math.pi * 15**2), zeta=zeta, erasure=erasure)
    shares = np.array([1, 3, 5]) / 9
    placements = map(list, itertools.product(range(3), repeat=4))
    moving = sum(shares[rings].prod() * lone_arrivals(rings, arrival) for rings in placements)
    assert_allclose(network.success_probability * network.ring_origin, moving, atol=1e-15)

    fixed = replace(network, layout=[2, 3, 1])
    still = lone_arrivals([0, 0, 1, 1, 1, 2], arrival)
    assert_allclose(fixed.success_probability * fixed.ring_origin, still, atol=1e-15)


def test_sampled_layouts_are_uniform_on_the_disc():
    network = Network(15, density=1000)
    layout = network.sample_layout(seed=3)
    assert layout == network.sample_layout(seed=3) != network.sample_layout(seed=4)
    assert layout.nodes == network.nodes
    expected = network.nodes * np.array([1, 3, 5]) / 9
    assert np.all(np.abs(layout.layout - expected) < 4 * np.sqrt(expected))
