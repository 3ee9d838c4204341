"""The site's scenes and steered beliefs, in a browser."""

import numpy as np
import pytest
from playwright.sync_api import expect

from fresh import Network, Source, simulation
from fresh.companion._notebook.scene import Scene
from tests import builds, notebooks, oracles

pytestmark = pytest.mark.filterwarnings("ignore::fresh.AccuracyWarning")

WORDS_IN_SIGHT = """(stage) => [...stage.querySelectorAll(".timed")]
    .filter((mark) => getComputedStyle(mark).opacity === "1").map((mark) => mark.textContent)"""


@pytest.mark.parametrize("name", ["index", *builds.CHAPTERS, "theorem"])
def test_the_keyboard_reaches_pythons_frames(visit, on_disk, name):
    scenes = notebooks.of_kind(notebooks.load_interactive(name), Scene)
    page = visit(on_disk, name, width=390, scheme="dark")
    assert page.locator("figure.scene").count() == len(scenes)
    assert scenes or page.locator("figure.steering").count() == 1
    for scene in scenes:
        root = page.locator(f"figure#{scene.function.__name__}")
        stage, note = root.locator(".scene-stage"), root.locator(".explorer-note")
        at_first, pictures = stage.inner_html(), set()
        for setting in notebooks.corners(scene.sliders)[:4]:
            for key, value in setting.items():
                end = "Home" if value == scene.sliders[key].grid[0] else "End"
                root.locator(f"[data-parameter={key}]").press(end)
            assert note.text_content().split() == scene.function(**setting).note.split()
            pictures.add(stage.inner_html())
        assert len(pictures) > 1
        root.get_by_role("button", name="Reset").press("Enter")
        assert stage.inner_html() == at_first


@pytest.mark.parametrize(("motion", "plays"), [("no-preference", True), ("reduce", False)])
def test_a_scene_heeds_its_button_and_a_wish_for_less_motion(visit, on_disk, motion, plays):
    page = visit(on_disk, "index", motion=motion)
    root = page.locator("figure.scene")
    clock = root.locator("[data-parameter=slot]")
    for playing in (plays, not plays):
        slot = clock.input_value()
        if playing:
            expect(clock).not_to_have_value(slot)
        else:
            page.wait_for_timeout(400)
            assert clock.input_value() == slot
        root.get_by_role("button", name="Pause" if playing else "Play").click()


def test_the_landing_page_plays_a_run_of_the_model(visit, on_disk):
    root = visit(on_disk, "index").locator("figure.scene")
    source, network = Source.binary(), Network(160)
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


def test_the_disc_really_widens(visit, on_disk):
    root = visit(on_disk, "index").locator("figure.scene")
    control, widths = root.locator("[data-parameter=radius]"), {}
    for key in ("Home", "End"):
        control.press(key)
        rim = root.locator(".in-right path.line").evaluate("path => path.getBBox().width")
        widths[float(control.get_attribute("aria-valuetext"))] = rim
    assert widths == pytest.approx({40: 1000 * 40 / 560, 560: 1000}, abs=2)


def test_steered_beliefs_are_those_of_hmmlearn(visit, on_disk):
    root = visit(on_disk, "full_sequence").locator("figure.steering")
    source, channel, outputs = Source.binary(), Network().channel(), []
    buttons = {"Send “clear”": [0], "Send “jammed”": [1], "Wait": [-1] * 20}
    for name in np.random.default_rng(0).choice(list(buttons), 16, p=[0.45, 0.35, 0.2]):
        root.get_by_role("button", name=name).press("Enter")
        outputs += buttons[name]
        belief = oracles.hmmlearn_filter(source, channel, outputs)[-1]
        dot = root.locator("[data-name='full sequence entropy'] path").get_attribute("d")
        across, down = map(float, dot[1:].removesuffix("h.1").split())
        assert across / 1000 == pytest.approx(belief[1], rel=1e-3)
        assert 1 - down / 1000 == pytest.approx(oracles.bits(belief), abs=1e-3)
    root.get_by_role("button", name="Reset").click()
    expect(root.locator(".explorer-note")).to_contain_text("Full sequence: 50.0% for a jam")
