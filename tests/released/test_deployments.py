"""Programs that use what 12476ac added. The numbers are the ones that it gave."""

import pickle
from dataclasses import astuple, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fresh import (
    Capture,
    Deployment,
    Fit,
    Network,
    Source,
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
    assert Fit(q, eta, alpha, log_likelihood, intervals).source == fitted.source


def test_a_notebook_with_gliding_sliders_and_a_replay(capsys):
    variables = {"alpha": "0.06", "target": 0.3, "place": 0, "limit": [1, 2]}
    scenario = chapter.begin(variables)
    assert (variables["alpha"], scenario.target, scenario.geometry(50, 10)) == (0.06, 0.3, (50, 10))

    sliders = chapter.glides(scenario, alpha=5) | {"k": chapter.Glide("k", 2, 1, 4, "log", 3)}

    @chapter.gliding(chapter.RADIUS, chapter.ENTROPY, lowest=["line"], tolerance=0.01, **sliders)
    def mine(alpha, k):
        """My caption."""
        return [chapter.Curve("line", [0, 1, 2], [k, alpha, 1], chapter.look())]

    curves, note = mine.view(alpha=0.5, k=3)
    assert [(label, list(y)) for label, _, y, _ in curves] == [
        ("line", [3, 0.5, 1]),
        ("line, best", [0.5]),
    ]
    assert note == "Lowest: line 0.5 bit at 1 m."
    mine.show()

    import ipywidgets

    chapter.replay("mine", "My replay.", {}, chapter.panels()[0], ipywidgets.Label)
    ledger = chapter.Ledger()
    ledger.under("My section", "index.ipynb")
    ledger.theorem("a", "It holds", "Sec. I", refuted=False, found="It does")
    ledger.set_aside("a", "could not fail")
    ledger.show()
    chapter.say(chapter.table(["name"], [["a|b"]]))
    shown = capsys.readouterr().out
    assert all(text in shown for text in ("My caption", "My replay", "My section", "| name |"))
