"""Programs that follow the docs. The numbers are the ones that a release gave."""

import pickle
from dataclasses import astuple, replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fresh
from fresh import (
    Capture,
    Channel,
    Deployment,
    Network,
    Source,
    calibrate,
    fit,
    forgetful,
    full_sequence,
    optimize,
    simulation,
    sweep,
)
from fresh.companion import chapter

SOURCE = Source.binary(0.02, 2)
DISTANCES = [[10, 90], [20, 80], [90, 10], [60, 70]]
FIELD = Deployment(DISTANCES, zeta=0.2, capture=Capture(), ranges=[5, 50, 100, 20])
METRES = np.linspace(10, 300, 40)
TIMES, MINUTE = pd.date_range("2026-01-01", periods=8000, freq="min"), pd.Timedelta("1min")


def observed(reliability):
    """A log with clock times, and the true states."""
    field = Deployment(METRES, 0.025, reliability=reliability)
    run = simulation.run(Source.binary(0.02, 2), field, len(TIMES), seed=1)
    heard = np.flatnonzero(run.senders >= 0)
    return (TIMES[heard], run.outputs[heard], METRES[run.senders[heard]]), run.states


@pytest.mark.parametrize(
    ("receiver", "bits", "wrong", "radius"),
    [(forgetful, 0.4691545408, 0.10094, 160), (full_sequence, 0.2496437727, 0.0589, 260)],
)
def test_a_program_that_uses_the_models(receiver, bits, wrong, radius):
    source, network = Source.binary(q=0.005, eta=1), Network()
    channel = network.channel(states=2, location_aware=False)
    estimate = receiver.entropy(source=source, channel=channel)
    value, error, method = astuple(estimate)
    assert (value, method) == (pytest.approx(bits, abs=1e-9), "deterministic")
    assert estimate == fresh.Estimate(value, error, method) != replace(estimate, error=1)
    assert (float(estimate), f"{estimate:.2f}") == (value, f"{bits:.2f}")
    assert str(estimate).endswith("(numerical error)")
    assert np.array([estimate])[0].error == error
    assert receiver.map_error(source, channel).value == pytest.approx(wrong, abs=0.001)
    cdf = receiver.cdf(source, channel, bits=[1])
    assert (cdf.bits[0], cdf.probability[0], cdf.error.shape) == (1, pytest.approx(1), (1,))
    assert optimize.radius(source, network, receiver, seed=1) == replace(network, radius=radius)
    assert isinstance(optimize.access(source, network, receiver).zeta, tuple)
    assert pickle.loads(pickle.dumps((source, network, channel))) == (source, network, channel)
    assert {channel: 1}[Channel(channel.success_probability, channel.emission)] == 1


def test_a_seed_still_gives_the_same_run():
    run = simulation.run(Source.binary(0.2), Network(250), slots=12, location_aware=True, seed=3)
    assert run.states.tolist() == [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 0, 0]
    assert run.outputs.tolist() == [87, 70, -1, -1, -1, 85, 74, -1, -1, 5, 36, -1]
    assert run.ages.tolist() == [0, 0, 1, 2, 3, 0, 0, 1, 2, 0, 0, 1]
    assert run.network.layout[:4] == (4, 14, 17, 28)


def test_a_deployment_is_planned():
    assert (FIELD.sensors, FIELD.places, FIELD.sensor_place.tolist()) == (4, 2, [0, 0, 1, 0])
    assert (FIELD.load, FIELD.success_probability) == pytest.approx((0.72, 0.5369111318))
    assert_allclose(FIELD.decoded, [0.17839016, 0.11550055, 0.09975845, 0.14326197], atol=1e-8)
    assert_allclose(FIELD.sensor_reliability, np.array([11, 21, 11, 61]) ** -0.02)
    assert full_sequence.entropy(SOURCE, FIELD.channel(place=1)) + 0 == pytest.approx(0.5989994633)
    assert optimize.access(SOURCE, FIELD, forgetful).zeta.tolist() == [0.2, 0.2, 0.2, 0]
    assert optimize.least_zeta(SOURCE, FIELD, full_sequence, 0.8).zeta == pytest.approx(0.03246858)
    assert pickle.loads(pickle.dumps(FIELD)) == replace(FIELD, alpha=0.02)


def test_a_seed_still_gives_the_same_run_of_a_deployment():
    run = simulation.run(SOURCE, FIELD, 12, seed=3, place=0)
    assert run.outputs.tolist() == [1, 1, -1, -1, -1, -1, 1, -1, -1, 1, 1, -1]
    assert run.senders.tolist() == [3, 1, -1, -1, 2, 2, 0, -1, -1, 0, 3, -1]


def test_a_sweep():
    grid = sweep(forgetful, [SOURCE] * 2, Network(), radius=[50, 100], measure="map_error")
    assert_allclose(grid.value, [[0.27000007, 0.18751379]] * 2, atol=2e-7)
    assert grid.error.shape == (2, 2)


def test_a_log_is_fitted():
    metres = np.linspace(10, 300, 40)
    run = simulation.run(SOURCE, Deployment(metres, 0.025), 8000, seed=1)
    heard = np.flatnonzero(run.senders >= 0)
    fitted = fit(slots=heard, readings=run.outputs[heard], distances=metres[run.senders[heard]])
    q, eta, alpha, log_likelihood, intervals = astuple(fitted)
    assert (q, eta, alpha) == pytest.approx((0.015797, 2.2922, 0.018595), rel=1e-3)
    assert log_likelihood == pytest.approx(-1284.0797, abs=1e-3)
    assert intervals["eta"] == pytest.approx((1.708, 3.081), rel=0.02)
    assert fresh.Fit(q, eta, alpha, log_likelihood, intervals).source == fitted.source


def test_a_log_with_clock_times_is_fitted():
    log, _ = observed(None)
    assert fit(*log, slot_length=MINUTE).q == pytest.approx(0.015797, rel=1e-3)


def test_a_law_is_calibrated_and_serves_a_network():
    log, states = observed(lambda d: (0.9, 1 - d / 1000))
    found = calibrate(*log, truth=(TIMES, states), slot_length=MINUTE)
    assert_allclose(found.source.matrix[[0, 1], [1, 0]], [0.017986, 0.039895], rtol=1e-3)
    assert_allclose(found.reliability(200), [0.90204, 0.82339], rtol=1e-3)
    assert_allclose((1 + 200 / found.length) ** -np.array(found.alpha), found.reliability(200))
    assert found.score.map_error == pytest.approx(0.10025, abs=1e-3)
    assert Network(reliability=found.reliability).accuracy.shape == (2,)


def test_a_notebook_of_ones_own():
    variables = {"q": "0.01", "eta": 2, "trials": [1, 2], "limit": -1}  # the last two are its own
    scenario = chapter.begin(variables)
    assert variables["q"] == 0.01
    assert (scenario.source(), scenario.network(50, 10)) == (
        Source.binary(0.01, 2),
        Network(50, 10),
    )
    assert (scenario.geometry(50, 10), scenario.eta_sweep()[-1]) == ((50, 10), 50)
    assert (scenario.etas(1, 5), scenario.alphas(0.02)) == ([2, 5], [0.02])
    assert chapter.ratio([1, 0], [2, 0]).tolist() == [0.5, 1]
