"""The counter's exact error, against a simulation of its few lines and against both receivers."""

import re

import numpy as np
import pytest

from fresh import Channel, Network, Source, forgetful, simulation
from tests import builds, notebooks, oracles

pytestmark = notebooks.shares_the_runs


@pytest.fixture
def chapter():
    return notebooks.after_run("counter").variables


def simulated_error(chapter, source, success, accuracy, levels, threshold):
    """The mean over 40 stretches of one run, and its standard error."""
    rng = np.random.default_rng(0)
    states = simulation.run(source, Network(), 400_000).states
    readings = np.where(rng.random(len(states)) < accuracy, states, 1 - states)
    outputs = np.where(rng.random(len(states)) < success, readings, -1)
    wrong = np.array(list(chapter["signs"](outputs.tolist(), levels, threshold))) != states
    return oracles.mean_and_error(wrong.reshape(40, -1).T)


@pytest.mark.parametrize("levels", [2, 3, 4, 8, 32])
def test_the_figures_data_is_what_the_receiver_does(chapter, levels):
    lengths, percent, _ = builds.read_series(builds.STORED_FIGURES / "extra_u.csv")["a", "counter"]
    assert lengths.tolist() == list(range(2, 65))
    field = Network(260)
    mean, error = simulated_error(
        chapter, Source.binary(), field.success_probability, field.accuracy, levels, levels // 2
    )
    assert error < 0.03 * mean
    assert abs(percent[levels - 2] / 100 - mean) < 4 * error


def test_a_skewed_source_gets_the_threshold_that_does_best(chapter):
    source, channel = Source.binary(0.01, 6), Channel(0.8, [[0.75, 0.25], [0.25, 0.75]])
    exact, threshold = chapter["error_and_threshold"](source, channel, 6)
    means, errors = np.transpose(
        [simulated_error(chapter, source, 0.8, 0.75, 6, each) for each in range(3, 7)]
    )
    assert threshold == 3 + means.argmin() > 3
    assert abs(exact - means.min()) < 4 * errors[means.argmin()]


@pytest.mark.parametrize("q", [1e-6, 0.005, 0.4])
@pytest.mark.parametrize(("radius", "alpha"), [(20, 0.1), (260, 0.02), (500, 0)])
def test_two_levels_are_the_forgetful_sign_of_a_symmetric_source(chapter, q, radius, alpha):
    source, channel = Source.binary(q), Network(radius, alpha=alpha).channel()
    error, _ = chapter["error_and_threshold"](source, channel, 2)
    assert error == pytest.approx(forgetful.map_error(source, channel).value, rel=1e-6)


def test_no_counter_of_the_trial_beats_the_whole_history(chapter):
    best, four, whole = np.transpose([errors for *_, errors in chapter["cases"]])
    assert np.all(whole * (1 - 2e-3) <= best)
    assert np.all(best <= four * (1 + 2e-6))


def test_without_packets_the_sign_shows_the_likelier_state(chapter):
    source, silent = Source.binary(0.01, 3), Channel(0, [[0.9, 0.1], [0.1, 0.9]])
    error, levels, threshold = chapter["best_counter"](source, silent)
    assert (error, levels, threshold) == (pytest.approx(0.25), 2, 2)


def test_each_level_stands_for_the_share_of_jams_that_go_with_it(chapter):
    run = simulation.run(Source.binary(), Network(260), 400_000)
    counts = sum(np.array(list(chapter["signs"](run.outputs.tolist(), 4, k))) for k in (1, 2, 3))
    beliefs = chapter["beliefs"][counts]  # of a receiver that knows only the count
    losses = -np.log2(beliefs[np.arange(len(counts)), run.states])
    mean, error = oracles.mean_and_error(losses.reshape(40, -1).T)
    assert error < 0.03 * mean
    assert abs(chapter["doubt"] - mean) < 4 * error


def test_a_counter_for_a_wrong_q_is_judged_on_the_true_source(chapter):
    (designed, exact), field = chapter["designed_for"](0.0005), Network(260)
    _, levels, threshold = chapter["best_counter"](Source.binary(0.0005), field.channel())
    mean, error = simulated_error(
        chapter, Source.binary(), field.success_probability, field.accuracy, levels, threshold
    )
    assert abs(exact - mean) < 4 * error
    assert exact > chapter["least"]
    assert designed == levels


def test_the_slider_names_the_best_threshold(chapter):
    for levels in (2, 8, 64):  # by symmetry it is the middle
        note = chapter["counter_and_belief"].function(levels).note
        assert f"threshold is {levels // 2}." in note


def test_the_first_picture_steps_as_the_receiver_does(chapter):
    for packet, warns in enumerate(chapter["signs"](chapter["STORY"], 4, 2), 1):
        assert chapter["four_levels"].function(packet).note.endswith("sign warns.") == warns


def test_the_readme_gives_the_numbers_of_the_landing_page_and_of_this_chapter(chapter):
    shown = str(notebooks.outputs(notebooks.read("index")))
    answer = (builds.ROOT / "README.md").read_text().partition("## The answer")[2].split("## ")[0]
    not_on_the_landing_page = [p for p in re.findall(r"\d+\.\d%", answer) if p not in shown]
    assert not_on_the_landing_page == [f"{chapter['least']:.1%}"]
