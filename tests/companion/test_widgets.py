"""The explorers as they run in Jupyter."""

import html

import numpy as np
import pytest

from fresh import Network, Source, forgetful, full_sequence
from fresh.companion._scenario import Scenario
from tests import builds, notebooks

pytestmark = pytest.mark.filterwarnings("ignore::fresh.AccuracyWarning")


def widgets(explorer):
    first = explorer.view(**explorer.start)
    *sliders, plot, note = explorer._widget(first, explorer._draw(first)).children
    return dict(zip(explorer.sliders, sliders, strict=True)), plot, note


@pytest.mark.parametrize("name", ["index", *builds.CHAPTERS])
def test_every_slider_redraws_the_model(name):
    explorer = notebooks.load_explorer(name)
    sliders, plot, note = widgets(explorer)
    assert 2 <= len(sliders) <= 4
    for key, slider in sliders.items():
        if key in ("q", "eta", "alpha", "zeta", "erasure", "seed"):
            assert slider.value == getattr(Scenario(), key)
        before, values = bytes(plot.value), [value for _, value in slider.options]
        off_grid = [value for value in values if value not in explorer.sliders[key].grid]
        assert off_grid or key == "seed"
        slider.value = (off_grid or values)[-1]
        view = explorer.function(**{key: slider.value for key, slider in sliders.items()})
        assert before != bytes(plot.value) == explorer._draw(view)
        assert html.unescape(note.value) == view.note
        slider.value = explorer.start[key]


@pytest.mark.parametrize("name", ["index", "forgetful"])
def test_eta_q_above_one_shows_a_message_and_recovers(name):
    sliders, _, note = widgets(notebooks.load_explorer(name))
    for key in ("eta", "q"):
        sliders[key].index = len(sliders[key].options) - 1
    assert sliders["eta"].value * sliders["q"].value > 1
    assert "impossible: eta * q must be in (0, 1]" in note.value
    sliders["eta"].value = 1
    assert note.value.startswith("Best radius")


def test_the_headline_shows_the_model():
    view = notebooks.load_explorer("index").view(alpha=0.06, eta=5, q=0.005)
    curves = {curve.label: curve for curve in view.curves}
    for label, receiver in (("forgetful", forgetful), ("full sequence", full_sequence)):
        channels = [Network(radius, alpha=0.06).channel() for radius in curves[label].x]
        expected = [receiver.entropy(Source.binary(eta=5), c).value for c in channels]
        assert np.array_equal(curves[label].y, expected)
    assert curves["forgetful, best"].x == [130]
    assert curves["AoI radius"].x[0] == pytest.approx(265.96, abs=0.01)
