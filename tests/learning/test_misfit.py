"""The test of fit: it finds logs that the model cannot have made, and spares the others."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import logit
from scipy.stats import kstest

from fresh import AccuracyWarning, Deployment, Source, fit, simulation
from fresh._learning import innovations, logs
from fresh._learning.likelihood import PacketLog
from tests import oracles

METRES = np.linspace(10, 300, 40)


def log(slots=25_000, seed=0, alpha=0.04):
    """Slots, readings, distances and true states; 25,000 slots give some 9,000 packets."""
    field = Deployment(METRES, 1 / 40, alpha=alpha)
    run = simulation.run(Source.binary(0.005, 2), field, slots, seed=seed)
    heard = np.flatnonzero(run.senders >= 0)
    return heard, run.outputs[heard], METRES[run.senders[heard]], run.states[heard]


def copied(delays):
    def spoil(slots, readings, distances, _):
        later = slots + np.resize(delays, len(slots))
        return np.r_[slots, later], np.tile(readings, 2), np.tile(distances, 2)

    return spoil


FAULTS = {
    "copies at once": copied([0]),
    "late copies": copied([1, 2, 3]),
    "a wrapped clock": lambda t, y, d, x: (t % 2**14, y, d),
    "scattered zero times": lambda t, y, d, x: (t * (np.arange(len(t)) % 5 > 0), y, d),
    "a block of zero times": lambda t, y, d, x: (t * (t < 20_000), y, d),
    "stuck sensors": lambda t, y, d, x: (t, y * ~np.isin(d, METRES[5::10]), d),
    "errors in one state": lambda t, y, d, x: (t, y * x, d),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_log_gets_a_warning(fault):
    with pytest.warns(AccuracyWarning, match="does not fit the model") as caught:
        fit(*FAULTS[fault](*log()))
    assert [each.filename for each in caught] == [__file__]


def test_neighbours_that_share_a_slot_and_a_distance_are_no_copies():
    slots, readings, _, _ = log()
    assert fit(slots // 7, readings, 150).alpha == pytest.approx(0.04, rel=0.2)


@pytest.mark.parametrize("changes", [30, 200])
def test_a_door_that_reports_on_change_is_named_and_the_remedy_works(changes):
    stays = np.random.default_rng(0).geometric(np.resize([0.02, 0.1], changes))
    times = pd.Timestamp("2026-01-01") + pd.to_timedelta(np.cumsum(stays), "s")
    door, second = pd.Series(np.arange(1, changes + 1) % 2, times), pd.Timedelta("1s")
    with pytest.warns(AccuracyWarning, match=r"reports on change.*resample\(slot_length\).ffill"):
        fit(door.index, door, 5, slot_length=second)
    regular = door.resample(second).ffill()
    with pytest.warns(AccuracyWarning, match="^fit found no errors"):  # this door makes none
        fitted = fit(regular.index, regular, 5, slot_length=second)
    assert 1 / fitted.q == pytest.approx(stays[2::2].mean(), rel=0.1)


def test_predictions_multiply_up_to_hmmlearns_likelihood():
    slots, readings, distances, _ = log(3000)
    for q, eta in ((0.01, 3), (0.9, 1)):
        ones = PacketLog(slots // 2, readings, distances).predictions(q, eta * q, 0.04)
        expected = oracles.log_likelihood(slots // 2, readings, distances, q, eta, 0.04)
        assert np.log(np.where(readings, ones, 1 - ones)).sum() == pytest.approx(expected)


def test_a_log_longer_than_a_chunk_has_hmmlearns_likelihood():
    packets = log(100_000)[:3]
    expected = oracles.log_likelihood(*packets, 0.005, 2, 0.04)
    assert PacketLog(*packets).log_likelihood(0.005, 0.01, 0.04) == pytest.approx(expected, 1e-12)


def p_values(slots, alpha, count):
    """At the true parameters, which the projection makes as good as the fitted ones."""
    clean = (logs.packets(*log(slots, seed, alpha)[:3], None) for seed in range(count))
    return np.array([innovations.p_value(PacketLog(*each), 0.005, 0.01, alpha) for each in clean])


def test_clean_logs_have_uniform_p_values():
    assert kstest(p_values(8000, 0.04, 100), "uniform").pvalue > 0.01


def test_a_parameter_that_is_a_little_wrong_is_no_misfit():
    """α is a quarter too low, which is several of its standard errors."""
    clean = (PacketLog(*logs.packets(*log(seed=seed)[:3], None)) for seed in range(10))
    assert min(innovations.p_value(each, 0.005, 0.01, 0.03) for each in clean) > 0.01


@pytest.mark.parametrize("nudge", 1e-4 * np.eye(3), ids=["up", "down", "alpha"])
def test_nothing_is_left_of_a_pattern_that_fitting_would_remove(nudge, monkeypatch):
    """The pattern is the change in the log-odds of a reading as one parameter moves."""
    packets, point = PacketLog(*log(3000)[:3]), np.array([0.005, 0.01, 0.04])
    above, below = (logit(packets.predictions(*point * (1 + step))) for step in (nudge, -nudge))
    monkeypatch.setattr(innovations, "_known_before", lambda *_: [above - below])
    assert innovations.p_value(packets, *point) == 1


def test_short_logs_with_rare_errors_raise_no_false_alarm():
    assert p_values(200, 1e-3, 400).min() > 1e-4
