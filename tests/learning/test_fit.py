import math
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import binom, norm

from fresh import AccuracyWarning, Deployment, Source, fit, simulation
from fresh._learning.likelihood import PacketLog
from tests import oracles
from tests.input.test_bad_input import refused

DISTANCES = np.linspace(2, 300, 100)


def log(q=0.01, eta=3, alpha=0.04, slots=6000, seed=0):
    field = Deployment(DISTANCES, 0.01, alpha=alpha)
    run = simulation.run(Source.binary(q, eta), field, slots, seed=seed)
    heard = np.flatnonzero(run.senders >= 0)
    return heard, run.outputs[heard], DISTANCES[run.senders[heard]]


@pytest.mark.parametrize(("q", "eta", "squeeze"), [(0.01, 3, 1), (0.002, 0.5, 7), (0.9, 1, 1)])
def test_the_result_is_the_maximum_of_hmmlearns_likelihood(q, eta, squeeze):
    slots, readings, distances = log(q, eta, slots=12_000)
    packets = slots // squeeze, readings, distances  # squeezing puts several packets in a slot
    fitted = fit(*packets)
    best = np.array([fitted.q, fitted.eta, fitted.alpha])
    assert fitted.log_likelihood == pytest.approx(oracles.log_likelihood(*packets, *best), abs=1e-8)
    for change in [*np.eye(3), *-np.eye(3)]:
        assert oracles.log_likelihood(*packets, *best * (1 + change / 200)) < fitted.log_likelihood
    assert fitted.log_likelihood > oracles.log_likelihood(*packets, q * squeeze, eta, 0.04)
    assert fitted.source == Source.binary(fitted.q, fitted.eta)


@pytest.mark.parametrize("slots", [1500, 6000, 30_000])
def test_an_interval_ends_where_the_profile_likelihood_has_fallen_as_wilks_says(slots):
    """Long logs take the shortcut of a parabola, and short ones the search."""
    packets = log(slots=slots)
    fitted, likelihood = fit(*packets), PacketLog(*packets).log_likelihood
    best = np.log([fitted.q, fitted.eta, fitted.alpha])

    def deviance(others, k, end):
        q, eta, alpha = np.exp(np.insert(others, k, math.log(end)))
        return 2 * (fitted.log_likelihood - likelihood(q, eta * q, alpha))

    for k, name in enumerate(["q", "eta", "alpha"]):
        for end in fitted.intervals[name]:
            least = minimize(deviance, np.delete(best, k), (k, end), "Nelder-Mead", tol=1e-3).fun
            assert math.sqrt(least) == pytest.approx(norm.ppf(0.975), rel=0.03), (name, end)


@pytest.mark.slow
def test_nineteen_in_twenty_intervals_hold_the_truth():
    truth, held = {"q": 0.01, "eta": 3, "alpha": 0.04}, []
    for seed in range(50):
        packets = log(**truth, seed=seed)
        fitted = fit(*packets)
        assert fitted.log_likelihood > PacketLog(*packets).log_likelihood(0.01, 0.03, 0.04), seed
        held.append([low <= truth[name] <= high for name, (low, high) in fitted.intervals.items()])
    assert np.sum(held, axis=0).min() >= binom.ppf(0.001, 50, 0.95)
    assert binom.ppf(0.001, 150, 0.95) <= np.sum(held) < 150


def test_a_log_as_people_hold_it():
    slots, readings, distances = log()
    expected = fit(slots, readings, distances)
    assert fit(slots.tolist(), readings.astype(bool).tolist(), distances[:, None]) == expected
    frame = pd.DataFrame({"slot": slots, "reading": readings, "metres": distances})
    blanks = pd.DataFrame(
        {"slot": [5, None, 7], "reading": [None, None, -1], "metres": [1, 2, None]}
    )
    frame = pd.concat([frame, blanks], ignore_index=True).sample(frac=1, random_state=0)
    assert fit(frame.slot, frame.reading.sort_index(), frame.metres) == expected
    assert fit(*(column for _, column in frame.convert_dtypes().items())) == expected
    huge = [slots + 17 * 10**17, slots.astype(np.uint64) + np.uint64(2**63 - 99), slots + 1e12]
    for shifted in [*huge, [int(slot) + 10**30 for slot in slots]]:
        assert fit(shifted, readings, distances) == expected


def test_one_distance_for_all_and_series_beside_an_array():
    slots, readings, distances = log()
    assert fit(slots, readings, 150) == fit(slots, readings, np.full(len(slots), 150))
    shuffled = pd.Series(distances).sample(frac=1, random_state=0)
    assert fit(slots, pd.Series(readings), shuffled) == fit(slots, readings, distances)


def test_an_index_is_a_column():
    slots, readings, distances = log()
    frame = pd.DataFrame({"reading": readings, "metres": distances}, index=slots)
    assert fit(frame.index, frame.reading, frame.metres) == fit(slots, readings, distances)


def test_a_very_slow_source_and_a_very_long_silence():
    slots, readings, distances = log()
    usual = fit(slots, readings, distances)
    slow = fit(slots * 10**6, readings, distances)
    assert (slow.q * 1e6, slow.eta) == pytest.approx((usual.q, usual.eta), rel=0.03)
    broken = fit(slots + 10**15 * (slots > 3000), readings, distances)
    assert (broken.q, broken.alpha) == pytest.approx((usual.q, usual.alpha), rel=0.05)


def test_perfect_readings():
    with pytest.warns(AccuracyWarning, match="found no errors"):
        fitted = fit(*log(alpha=0))
    assert fitted.alpha == fitted.intervals["alpha"][0] == 0 < fitted.intervals["alpha"][1] < 2e-3


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "options",
    [{"alpha": 1}, {"q": 1e-9}, {"slots": 80}, {"q": 0.25, "alpha": 0.11}],
    ids=["coin tosses", "a frozen source", "a handful", "a fast source and poor sensors"],
)
def test_a_log_that_cannot_tell_says_so(options, seed):
    with pytest.warns(AccuracyWarning, match="this log cannot tell"):
        intervals = fit(*log(**options, seed=seed)).intervals
    assert any(high > 10 * low for low, high in intervals.values())


def test_sensors_at_distance_zero_say_nothing_of_alpha():
    slots, readings, distances = log(alpha=0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fitted = fit(slots, readings, 0 * distances)
    assert ["cannot tell alpha" in str(each.message) for each in caught] == [True]
    assert fitted.intervals["alpha"] == (0, math.inf)
    assert fitted.intervals["q"][0] < 0.01 < fitted.intervals["q"][1]


@pytest.mark.parametrize(
    ("cause", "change"),
    [
        ("only 3 packets", {"readings": [0, 1, 0] + [None] * 9}),
        ("every reading is 1", {"readings": [1] * 12}),
        ("share one slot", {"slots": [4] * 12}),
        ("readings[11] must be 0, 1 or missing, got 2", {"readings": [0] * 11 + [2]}),
        ("equal lengths, got 12, 12, 2", {"distances": [1, 2]}),
        ("distances[0] must be a number in [0, inf], got -1", {"distances": [-1] * 12}),
        ("distances[0] is masked or missing", {"distances": [math.nan] * 12}),
        ("distances must be a number in [0, inf], got -1", {"distances": -1}),
        ("slots[1] must be a whole number", {"slots": np.arange(12) / 2}),
        ("too large for float64", {"slots": 1e18 + 1e4 * np.arange(12)}),
        ("distance 0 differ in slot 0", {"slots": np.arange(12) // 2, "distances": [0] * 12}),
    ],
)
def test_bad_logs(cause, change):
    good = {"slots": range(12), "readings": [0, 1] * 6, "distances": [5] * 12}
    assert refused(cause, fit, **good | change)
