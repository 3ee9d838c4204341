"""Explorers and scenes as they run in Jupyter."""

import re
from xml.etree import ElementTree

import ipywidgets
import numpy as np
import pytest

from fresh import Source
from fresh.companion import chapter
from fresh.companion._notebook import display
from fresh.companion._notebook.scene import still
from tests import live


def widget_of(explorer):
    return explorer._widget(explorer.view(**explorer.start), b"")


def test_a_redrawn_explorer_keeps_its_ghost_and_its_axes(monkeypatch):
    @chapter.gliding("x", "y", lowest=["line"], k=chapter.Glide("k", 1, 0.1, 1))
    def mine(k):
        return [chapter.Curve("line", [0, 1], [k, k / 2], chapter.look())]

    figures = []
    monkeypatch.setattr(display, "preview", lambda figure: figures.append(figure) or b"")
    live.controls(widget_of(mine))[0].value = 0.1
    ((axes,),) = (figure.axes for figure in figures)
    solid, ghost = (
        max(line.get_ydata()[0] for line in axes.lines if (line.get_alpha() is None) == present)
        for present in (True, False)
    )
    assert (solid, ghost) == (0.1, 1)
    assert ghost < axes.get_ylim()[1]
    assert [text.get_text() for text in axes.get_legend().texts] == ["line"]


def test_a_setting_that_the_model_refuses_shows_its_reason_and_recovers(monkeypatch):
    @chapter.explorer("x", "y", eta=chapter.Slider("η", 1, [50]))
    def mine(eta):
        return chapter.View([], f"<b>{Source.binary(0.1, eta).entropy}")

    monkeypatch.setattr(display, "preview", lambda _: b"")
    widget = widget_of(mine)
    assert "impossible: eta * q must be in (0, 1]" in live.note_at(widget, [50])
    assert widget.children[-1].value == "&lt;b&gt;1.0"


def test_a_scene_plays_and_a_few_words_are_buttons():
    sliders = {"few": chapter.Slider("Memory", "yes", ["no", "yes"])}
    sliders["many"] = chapter.Slider("Station", "A", "ABCDEFG")
    scene = chapter.scene(slots=9, **sliders)(lambda few, many: chapter.Frame([], few + many))
    widget = scene._widget()
    assert list(map(type, live.controls(widget))) == [
        ipywidgets.ToggleButtons,
        ipywidgets.SelectionSlider,
    ]
    assert (live.note_at(widget, ["no", "C"]), live.note(widget)) == ("noC", "yesA")
    live.controls(widget, ipywidgets.Play)[0].value = 7
    assert "--slot:7;" in widget.children[-2].value


def test_whole_numbers_are_spaced_as_their_stops_are():
    stops = [0, 3, 5_000, 50_000, 500_000, 5_000_000]
    fine = chapter.Slider("Age", 0, stops).fine
    assert [fine.index(stop) for stop in stops] == [0, 3, 13, 23, 33, 43]
    assert all(type(value) is int for value in fine)


@pytest.mark.parametrize(("end", "tick"), [(4e6, "2000000"), (4e-5, "0.00002")])
def test_a_tick_has_no_exponent(end, tick):
    panel = chapter.Panel(x=(0, end), x_label="x")
    assert tick in re.findall(">([^<]+)</text>", "".join(panel.pieces()))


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
