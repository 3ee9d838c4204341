import math
import pickle
from dataclasses import astuple, replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from fresh import (
    AccuracyWarning,
    Deployment,
    Network,
    Source,
    calibrate,
    fit,
    full_sequence,
    simulation,
)
from tests.builds import BOOK
from tests.input.test_bad_input import refused

METRES = np.linspace(10, 300, 40)
SOURCE, PAPER = Source.binary(0.005, 2), Deployment(METRES, 1 / 40, alpha=0.04)
UNEQUAL = replace(PAPER, reliability=lambda d: (1 + d / 50) ** -np.array([0.05, 0.3]))


def observed(field=UNEQUAL, slots=25_000, seed=0):
    """A run, its log and its truth."""
    run = simulation.run(SOURCE, field, slots, seed=seed)
    heard = np.flatnonzero(run.senders >= 0)
    log = heard, run.outputs[heard], METRES[run.senders[heard]]
    return run, log, (np.arange(slots), run.states)


def scored(source, field, run):
    symbols = np.where(run.senders >= 0, 2 * run.senders + run.outputs, -1)
    beliefs = full_sequence.track(source, field.channel(location_aware=True), symbols)
    return simulation.score(beliefs, run.states)


def test_a_simulated_law_is_recovered():
    _, log, truth = observed(slots=300_000)
    found = calibrate(*log, truth=truth)
    assert (*found.alpha, found.length) == pytest.approx((0.05, 0.3, 50), rel=0.2)
    for distance in (10, 100, 300):
        assert found.reliability(distance) == pytest.approx(UNEQUAL.reliability(distance), abs=0.01)


def test_with_one_distance_and_no_gaps_the_estimates_are_counts_plus_a_half():
    run, (slots, readings, _), truth = observed()
    found = calibrate(slots, readings, 80, truth=truth)
    steps = pd.crosstab(run.states[:-1], run.states[1:]).to_numpy() + 0.5
    errors = pd.crosstab(run.states[slots], readings).to_numpy() + 0.5
    assert found.source.matrix == pytest.approx(steps / steps.sum(axis=1)[:, None], rel=1e-4)
    assert found.reliability(80) == pytest.approx(errors.diagonal() / errors.sum(axis=1), rel=1e-5)
    assert found.length == pytest.approx(1, rel=0.01)


def test_a_truth_with_gaps_and_packets_that_it_does_not_cover():
    run, (slots, readings, distances), _ = observed(slots=200_000)
    truth = np.arange(0, 200_000, 20), run.states[::20]
    found = calibrate(slots, readings, distances, truth=truth)
    assert found.source.matrix == pytest.approx(SOURCE.matrix, rel=0.15)
    with pytest.warns(AccuracyWarning, match="do not trust its entropy"):
        lied_to = calibrate(slots, np.where(slots % 20, 1, readings), distances, truth=truth)
    assert (lied_to.source, lied_to.reliability) == (found.source, found.reliability)


def test_the_score_is_that_of_tracking_with_the_result():
    run, log, truth = observed()
    found = calibrate(*log, truth=truth)
    expected = scored(found.source, replace(PAPER, reliability=found.reliability), run)
    assert astuple(found.score) == pytest.approx(astuple(expected))


@pytest.mark.filterwarnings("ignore:fit found no errors")
@pytest.mark.parametrize("alpha", [0, 0.04, 0.14])  # the last reaches the floor at 140 m
def test_nothing_is_lost_against_fit_on_the_papers_model(alpha):
    field = replace(PAPER, alpha=alpha)
    _, log, truth = observed(field, 50_000)
    found, fitted = calibrate(*log, truth=truth), fit(*log)
    fresh_run = observed(field, 200_000, seed=1)[0]
    ours = scored(found.source, replace(field, reliability=found.reliability), fresh_run)
    theirs = scored(fitted.source, replace(field, alpha=fitted.alpha), fresh_run)
    assert ours.log_loss < 1.01 * theirs.log_loss


def test_the_result_pickles_and_serves_both_kinds_of_field():
    _, log, truth = observed()
    found = calibrate(*log, truth=truth)
    assert pickle.loads(pickle.dumps(found)) == found
    for field in (Deployment([100], 0.1), Network(100)):
        field = replace(field, reliability=found.reliability)
        assert pickle.loads(pickle.dumps(field)) == field
    assert found.reliability(pd.Series([10, 100]))[1] == pytest.approx(found.reliability(100))
    channel = Deployment([100], 0.1, reliability=found.reliability).channel()
    assert channel.emission.diagonal() == pytest.approx(
        (1 + 100 / found.length) ** -np.array(found.alpha)
    )


def test_a_log_and_a_truth_as_people_hold_them():
    _, (slots, readings, distances), (every, states) = observed(slots=6000)
    expected = calibrate(slots, readings, distances, truth=(every[100:], states[100:]))
    clock = pd.date_range("2026-01-01", periods=6000, freq="300ms", tz="UTC")
    log = pd.DataFrame({"time": clock[slots] + pd.Timedelta("170ms"), "jammed": readings == 1})
    camera = pd.DataFrame({"time": clock.tz_convert("Asia/Tokyo"), "jammed": states == 1})
    camera["jammed"] = camera.jammed.astype("boolean").mask(every < 100)
    later = camera.assign(time=camera.time + pd.Timedelta("100ms"))
    camera = pd.concat([later, camera, camera[200:300]], ignore_index=True)
    truth = camera.time, camera.jammed.sample(frac=1, random_state=0)
    slot = timedelta(milliseconds=300)
    assert calibrate(log.time, log.jammed, distances, truth=truth, slot_length=slot) == expected
    huge = [int(slot) + 10**30 for slot in slots], [int(slot) + 10**30 for slot in every[100:]]
    assert calibrate(huge[0], readings, distances, truth=(huge[1], states[100:])) == expected


def test_a_truth_that_cannot_tell_the_speed_says_so():
    run, log, _ = observed(slots=200_000)
    for times in (np.arange(0, 200_000, 1000), np.flatnonzero(np.diff(run.states)) + 1):
        with pytest.warns(AccuracyWarning, match="cannot tell how fast the state changes"):
            calibrate(*log, truth=(times, run.states[times]))


STATES = np.arange(40) // 20


@pytest.mark.parametrize(
    ("kind", "cause", "change"),
    [
        (ValueError, "never changes: it is always 0", {"truth": (range(40), [0] * 40)}),
        (ValueError, "and 5 in state 1; each", {"truth": (range(25), STATES[:25])}),
        (ValueError, "too little truth: 0 packets", {"truth": (range(50, 90), STATES)}),
        (ValueError, "too little truth: 0 packets", {"truth": ([], [])}),
        (ValueError, "too little truth: 0 packets", {"distances": math.inf}),
        (ValueError, "from distance 0 differ", {"distances": 0, "readings": 1 - STATES}),
        (ValueError, "two states for the time", {"truth": ([*range(40), 3], [*STATES, 1])}),
        (ValueError, "in 1 slots of 99", {"slot_length": 99}),
        (ValueError, "truth[1][20] must be 0, 1 or missing", {"truth": (range(40), 2 * STATES)}),
        (ValueError, "equal lengths, got 3, 40", {"truth": (range(3), STATES)}),
        (TypeError, "truth must be a pair", {"truth": pd.Series(STATES)}),
        (TypeError, "but slots holds numbers", {"truth": (["2026-01-01"], [1])}),
    ],
)
def test_bad_truths(kind, cause, change):
    good = {"slots": range(40), "readings": STATES, "distances": 5, "truth": (range(40), STATES)}
    assert refused(cause, calibrate, **good | change, kind=kind)


def real_air(place, slots_a_day=1):
    """One random other station's reading a slot: the symbols, their log, a field and the truth."""
    daily = pd.read_csv(BOOK / "pm10" / "pm10.csv", index_col="day")
    north, east = np.radians(pd.read_csv(BOOK / "pm10" / "stations.csv").iloc[:, 1:].to_numpy().T)
    metres = 6.371e6 * np.hypot(north - north[place], (east - east[place]) * np.cos(north[place]))
    high = (daily > 20).astype(float).where(daily.notna()).to_numpy().repeat(slots_a_day, axis=0)
    truth, high, metres = high[:, place], np.delete(high, place, 1), np.delete(metres, place)
    slots = np.arange(len(truth))
    senders = np.random.default_rng(place).integers(len(metres), size=len(slots))
    log = slots, high[slots, senders], metres[senders]
    return 2 * senders + log[1], log, Deployment(metres, 0.03), truth


def test_the_entropy_is_honest_on_real_air_in_later_years():
    scores = []
    for place in range(0, 36, 3):
        symbols, log, field, truth = real_air(place)
        early = log[0] < len(truth) / 2
        found = calibrate(*log, truth=(log[0][early], truth[early]))
        channel = replace(field, reliability=found.reliability).channel(location_aware=True)
        later = ~early & ~np.isnan(truth)
        beliefs = full_sequence.track(found.source, channel, symbols)[later]
        score = simulation.score(beliefs, truth[later])
        prior = simulation.score(np.tile(found.source.stationary, (later.sum(), 1)), truth[later])
        scores.append((score.entropy, score.log_loss, prior.log_loss))
    claimed, lost, by_guessing = np.mean(scores, axis=0)
    assert claimed == pytest.approx(lost, rel=0.1)
    assert lost < by_guessing


def test_packets_that_repeat_one_days_error_get_a_warning():
    _, log, _, truth = real_air(0, slots_a_day=8)
    with pytest.warns(AccuracyWarning, match="several packets repeat one error"):
        calibrate(*log, truth=(log[0], truth))
