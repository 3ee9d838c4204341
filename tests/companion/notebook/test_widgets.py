"""The explorers as they run in Jupyter."""

import html

import numpy as np
import pytest

from fresh import Network, Source, forgetful, full_sequence
from fresh.companion import chapter
from fresh.companion._scenario.scenario import Scenario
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
        assert slider.value == vars(Scenario()).get(key) or key in ("radius", "states")
        before, values = bytes(plot.value), [value for _, value in slider.options]
        assert len(values) > 20 or key in ("seed", "states")
        slider.value = values[-2]
        view = explorer.function(**{key: slider.value for key, slider in sliders.items()})
        assert before != bytes(plot.value) == explorer._draw(view)
        assert html.unescape(note.value) == view.note
        slider.value = explorer.start[key]


def test_a_setting_that_the_model_refuses_shows_its_reason_and_recovers():
    @chapter.explorer("x", "y", eta=chapter.Slider("η", 1, [50]))
    def mine(eta):
        return chapter.View([], f"<b>{Source.binary(0.1, eta).entropy}")

    sliders, _, note = widgets(mine)
    sliders["eta"].value = 50
    assert "impossible: eta * q must be in (0, 1]" in note.value
    sliders["eta"].value = 1
    assert note.value == "&lt;b&gt;1.0"


def test_the_replay_plays_and_follows_its_radius():
    controls, picture, note = notebooks.load_replay()["player"]().children
    (clock, radius), seen = controls.children, {bytes(picture.value)}
    clock.value += 40
    seen.add(bytes(picture.value))
    radius.index = 0
    assert len({*seen, bytes(picture.value)}) == 3
    assert note.value.startswith("Starvation")


def test_the_headline_shows_the_model():
    view = notebooks.load_explorer("index").view(alpha=0.06, eta=5, q=0.005)
    curves = {curve.label: curve for curve in view.curves}
    for label, receiver in (("forgetful", forgetful), ("full sequence", full_sequence)):
        channels = [Network(radius, alpha=0.06).channel() for radius in curves[label].x]
        expected = [receiver.entropy(Source.binary(eta=5), c).value for c in channels]
        assert np.allclose(curves[label].y, expected, rtol=0, atol=1e-9)
    assert curves["forgetful, best"].x == [130]
    assert curves["AoI radius"].x[0] == pytest.approx(265.96, abs=0.01)
