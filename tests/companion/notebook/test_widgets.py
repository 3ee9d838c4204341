"""Explorers, scenes and steered beliefs as they run in Jupyter."""

import html
from xml.etree import ElementTree

import numpy as np
import pytest

from fresh import Network, Source, forgetful, full_sequence
from fresh.companion import chapter
from fresh.companion._notebook import display
from fresh.companion._notebook.scene import Scene, as_html, still
from tests import builds, notebooks

pytestmark = pytest.mark.filterwarnings("ignore::fresh.AccuracyWarning", "ignore:the sweep is flat")


def widgets(explorer):
    first = explorer.view(**explorer.start)
    *sliders, reset, plot, note = explorer._widget(first, b"").children
    return dict(zip(explorer.sliders, sliders, strict=True)), reset, plot, note


@pytest.mark.parametrize("name", builds.WITH_EXPLORERS)
def test_every_slider_redraws_the_model(name, monkeypatch):
    """Painting is slow, so here a view's numbers stand in for its picture."""
    explorer = notebooks.load_explorer(name)
    monkeypatch.setattr(type(explorer), "_draw", lambda _, view, first: repr(view).encode())
    sliders, reset, plot, note = widgets(explorer)
    assert 1 <= len(sliders) <= 4
    for key, slider in sliders.items():
        slider.index = len(slider.options) - 1 if slider.index == 0 else 0
        view = explorer.function(**explorer.start | {key: slider.value})
        assert (bytes(plot.value), html.unescape(note.value)) == (repr(view).encode(), view.note)
        reset.click()
        assert slider.value == explorer.start[key]
        assert bytes(plot.value) != repr(view).encode()


def test_a_redrawn_explorer_keeps_its_ghost_and_its_axes(monkeypatch):
    figures = []
    monkeypatch.setattr(display, "preview", lambda figure: figures.append(figure) or b"")
    sliders, *_ = widgets(notebooks.load_explorer("index"))
    sliders["eta"].value = 50
    ((axes,),) = (figure.axes for figure in figures)
    solid, ghost = (
        max(line.get_ydata()[0] for line in axes.lines if (line.get_alpha() is None) == present)
        for present in (True, False)
    )
    assert solid < 0.15 < 0.9 < ghost < axes.get_ylim()[1]
    assert [text.get_text() for text in axes.get_legend().texts] == [
        *chapter.RECEIVERS,
        "AoI radius",
    ]


def test_a_setting_that_the_model_refuses_shows_its_reason_and_recovers():
    @chapter.explorer("x", "y", eta=chapter.Slider("η", 1, [50]))
    def mine(eta):
        return chapter.View([], f"<b>{Source.binary(0.1, eta).entropy}")

    sliders, *_, note = widgets(mine)
    sliders["eta"].value = 50
    assert "impossible: eta * q must be in (0, 1]" in note.value
    sliders["eta"].value = 1
    assert note.value == "&lt;b&gt;1.0"


@pytest.mark.parametrize("name", ["index", *builds.CHAPTERS])
def test_every_slider_redraws_its_scene(name):
    for scene in notebooks.of_kind(notebooks.load_interactive(name), Scene):
        *controls, picture, note = scene._widget().children
        start, reset = picture.value, controls[len(scene.sliders)]
        for key, slider in zip(scene.sliders, controls, strict=False):
            slider.index = len(slider.options) - 1 if slider.index == 0 else 0
            setting = {each: s.start for each, s in scene.sliders.items()} | {key: slider.value}
            frame = scene.function(**setting)
            assert start != picture.value == as_html(frame, scene._first_slot)
            assert html.unescape(note.value) == frame.note
            reset.click()
            assert picture.value == start
        if scene.slots:
            controls[-1].value = 7
            assert "--slot:7;" in picture.value


def test_buttons_steer_both_beliefs():
    buttons, _, note = notebooks.load_interactive("full_sequence")["two_beliefs"]._widget().children
    clear, jammed, wait, reset = buttons.children
    for button in (clear, clear, clear, jammed, wait):
        button.click()
    outputs = [0, 0, 0, 1] + [-1] * 20
    for receiver in (forgetful, full_sequence):
        belief = receiver.track(Source.binary(), Network().channel(), outputs)[-1, 1]
        assert f"{belief:.1%} for a jam" in note.value
    reset.click()
    assert note.value.count("50.0% for a jam, 1.00 bit") == 2


def test_text_in_a_scene_stays_text():
    words = '<script>"&'
    panel = chapter.Panel(words, x_label=words, y_label=words, key={words: "ink"})
    panel.text(0, 0, words, name=words)
    image = ElementTree.fromstring(still(chapter.Frame([panel], ""))["image/svg+xml"])
    assert list(image.itertext()).count(words) == 5


def test_a_panel_refuses_what_it_cannot_draw():
    with pytest.raises(ValueError, match="not finite"):
        chapter.Panel().line([0, 1], [0, np.nan])
    with pytest.raises(ValueError, match="colour must be one of"):
        chapter.Panel().dots(0, 0, "red")


def test_the_headline_shows_the_model():
    view = notebooks.load_explorer("index").view(alpha=0.06, eta=5, q=0.005)
    curves = {curve.label: curve for curve in view.curves}
    for label, receiver in (("forgetful", forgetful), ("full sequence", full_sequence)):
        channels = [Network(radius, alpha=0.06).channel() for radius in curves[label].x]
        expected = [receiver.entropy(Source.binary(eta=5), c).value for c in channels]
        assert np.allclose(curves[label].y, expected, rtol=0, atol=1e-9)
    assert curves["forgetful, best"].x == [130]
    assert curves["AoI radius"].x[0] == pytest.approx(265.96, abs=0.01)
