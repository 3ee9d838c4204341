"""Checks of the site's scenes and steered beliefs, for the tests that have their pages open."""

import ipywidgets
import numpy as np
import pytest
from playwright.sync_api import expect

from fresh import Network, Source, simulation
from fresh.companion.chapter import COLOURS
from tests import live, notebooks, oracles

PHONE_SCREEN = 844 - 48  # pixels below the page's header
WORDS_IN_SIGHT = """(stage) => [...stage.querySelectorAll(".timed")]
    .filter((mark) => getComputedStyle(mark).opacity === "1").map((mark) => mark.textContent)"""


def check_the_keyboard_reaches_the_frames_that_jupyter_shows(page, name):
    """The page is on a phone, with its folds open."""
    widgets = notebooks.after_run(name).widgets
    assert page.locator("figure:is(.scene, .steering, .explorer)").count() == len(widgets) > 0
    assert page.locator("button", has_text="Pause").count() == 0  # the tab asks for less motion
    for root in page.locator("figure.scene").all():
        check_the_corners(root, widgets[root.get_attribute("id")])
        head, stage = root.locator(".scene-head"), root.locator(".scene-stage")
        if name == "real_air":  # a map and two plots need more than a screen
            stage = stage.locator(".part").first
        top, box = head.bounding_box()["y"], stage.bounding_box()
        assert box["y"] + box["height"] - top <= PHONE_SCREEN
    if name == "full_sequence":
        check_steered_beliefs_are_those_of_hmmlearn(page.locator("figure.steering"))


def check_the_corners(root, widget):
    stage, note = root.locator(".scene-stage"), root.locator(".explorer-note")
    on_the_site = root.locator("[data-parameter]:not([data-parameter=slot])").all()
    in_jupyter, at_first, pictures = live.controls(widget), stage.inner_html(), set()
    for ends in ([0] * 4, [-1] * 4, [0, -1] * 2)[: len(in_jupyter) + 1]:
        values = []
        for control, twin, end in zip(
            on_the_site, in_jupyter, ends[: len(in_jupyter)], strict=True
        ):
            word, value = twin.options[end]
            if isinstance(twin, ipywidgets.ToggleButtons):
                control.get_by_role("radio", name=word, exact=True).press("Space")
            else:
                control.press("End" if end else "Home")
            values.append(value)
        assert note.text_content().split() == live.note_at(widget, values).split()
        pictures.add(stage.inner_html())
    assert len(pictures) > 1
    root.get_by_role("button", name="Reset").press("Enter")
    assert stage.inner_html() == at_first


def check_the_landing_scene(root):
    check_it_heeds_its_button_and_a_wish_for_less_motion(root)
    check_it_plays_a_run_of_the_model(root)
    check_the_disc_really_widens(root)


def check_it_heeds_its_button_and_a_wish_for_less_motion(root):
    clock = root.locator("[data-parameter=slot]")
    root.scroll_into_view_if_needed()
    expect(clock).not_to_have_value(clock.input_value())
    root.get_by_role("button", name="Pause").click()
    slot = clock.input_value()
    root.evaluate("() => new Promise((done) => setTimeout(done, 400))")  # after any tick
    assert clock.input_value() == slot
    root.get_by_role("button", name="Play").click()
    expect(clock).not_to_have_value(slot)
    root.page.emulate_media(reduced_motion="reduce")
    expect(root.get_by_role("button", name="Play")).to_be_visible()


def check_it_plays_a_run_of_the_model(root):
    source, network = Source.binary(), Network(266)
    run = simulation.run(source, network, 3000)
    beliefs = oracles.hmmlearn_filter(source, network.channel(), run.outputs)[:, 1]
    first = np.flatnonzero(np.diff(run.states[75:]))[0]
    signs = set()
    for slot in range(0, 150, 7):
        root.locator("[data-parameter=slot]").fill(str(slot))
        words = root.locator(".scene-stage").evaluate(WORDS_IN_SIGHT)
        _, with_memory = (each for each in words if each in ("JAM AHEAD", "ROAD CLEAR"))
        assert (with_memory == "JAM AHEAD") == (beliefs[first + slot] > 0.5)
        if (heard := run.outputs[first + slot]) >= 0:
            assert ("●" if heard == run.states[first + slot] else "■") in words
        signs.add(with_memory)
    assert len(signs) == 2


def check_the_disc_really_widens(root):
    control, widths = root.locator("[data-parameter=radius]"), {}
    green = root.locator(f"[style*='{COLOURS['right']}'] path.line")
    for key in ("Home", "End"):
        control.press(key)
        rim = green.evaluate("path => path.getBBox().width")
        widths[float(control.get_attribute("aria-valuetext"))] = rim
    assert widths == pytest.approx({40: 1000 * 40 / 560, 560: 1000}, abs=2)


def check_steered_beliefs_are_those_of_hmmlearn(root):
    source, channel, outputs = Source.binary(), Network(266).channel(), []
    buttons = {"Send “clear”": [0], "Send “jammed”": [1], "Wait": [-1] * 20}
    for name in np.random.default_rng(0).choice(list(buttons), 16, p=[0.45, 0.35, 0.2]):
        root.get_by_role("button", name=name).press("Enter")
        outputs += buttons[name]
        belief = oracles.hmmlearn_filter(source, channel, outputs)[-1]
        dot = root.locator("[data-name='full sequence entropy'] path").get_attribute("d")
        across, down = map(float, dot[1:].removesuffix("h.1").split())
        assert across / 1000 == pytest.approx(belief[1], rel=1e-3)
        assert 1 - down / 1000 == pytest.approx(oracles.bits(belief), abs=1e-3)
    root.get_by_role("button", name="Reset").press("Enter")
    expect(root.locator(".explorer-note")).to_contain_text("Full sequence: 50.0% for a jam")
