"""What a reader does on a phone. test_pages.py checks the sizes on every page."""

import colorsys
import io

import pytest
from matplotlib.colors import to_rgb
from PIL import Image
from playwright.sync_api import expect

from fresh import forgetful, full_sequence
from fresh.companion.chapter import COLOURS, look

WIDTH, HEIGHT = 390, 844


def test_the_landing_picture_starts_early_and_fits_one_screen_with_its_result(open_page):
    page = open_page("index", WIDTH, HEIGHT)
    scene = page.locator("figure.scene").first
    top = scene.bounding_box()["y"]
    assert top <= 560
    bar = page.locator(".bd-header-article").bounding_box()["height"]
    page.evaluate("top => scrollTo({top, behavior: 'instant'})", top - bar)
    places = set()
    for key in ("Home", "End"):
        scene.locator("[data-parameter=radius]").press(key)
        for part in (".scene-head", ".explorer-note", ".scene-stage"):
            expect(scene.locator(part)).to_be_in_viewport(ratio=1)
        places.add(scene.locator(".scene-stage").bounding_box()["y"])
    assert len(places) == 1  # the picture holds still as the result changes

    page.locator(".primary-toggle:visible").first.click()
    page.locator(".bd-sidebar-primary").get_by_role("link", name="Bibliography").click()
    expect(page.locator("h1:visible")).to_contain_text("Bibliography")


def test_a_scenes_result_stays_below_its_sliders_as_the_page_scrolls(open_page):
    page = open_page("answer", WIDTH, HEIGHT)
    scene = page.locator("figure.scene").first
    page.evaluate("top => scrollTo({top, behavior: 'instant'})", scene.bounding_box()["y"] + 200)
    head, note = (scene.locator(part).bounding_box() for part in (".scene-head", ".explorer-note"))
    assert scene.bounding_box()["y"] < 0 < head["y"] + head["height"] <= note["y"] + 1


@pytest.mark.parametrize(("pointer", "plot_top"), [("touch", 60), ("mouse", -50)])
def test_a_readout_stays_clear_of_the_top_bar(open_page, pointer, plot_top):
    page = open_page("index", WIDTH, HEIGHT)
    plot = page.locator(".explorer-plot")
    scroll = "top => new Promise((done) => (onscroll = done, scrollTo({top, behavior: 'instant'})))"
    page.evaluate(scroll, plot.bounding_box()["y"] - plot_top)
    plot.dispatch_event("pointerdown", {"pointerType": pointer, "clientX": 200})
    bar = page.locator(".bd-header-article").bounding_box()
    assert page.locator(".explorer-readout").bounding_box()["y"] >= bar["y"] + bar["height"] - 1 > 0


def test_a_still_figure_enlarges_at_the_tap_and_keeps_its_hues_in_the_dark(visit, on_disk):
    page = visit(on_disk, "m_state", WIDTH, "dark")
    figure = page.locator("figure:has(img.plot):visible").first
    image = figure.locator("img")
    image.click(position={"x": 0.8 * WIDTH, "y": 50})
    box = image.bounding_box()
    assert box["width"] == 620  # as on a desktop, where its text has 16 px
    assert box["x"] + 0.8 * box["width"] == pytest.approx(0.8 * WIDTH, abs=2)
    assert page.evaluate("document.documentElement.scrollWidth") == WIDTH
    figure.get_by_role("button", name="Shrink").press("Enter")
    assert image.bounding_box()["width"] == WIDTH

    named = [COLOURS[name] for name in ("forgetful", "full sequence", "right", "wrong", "neutral")]
    named += [look(receiver, 1)["color"] for receiver in (forgetful, full_sequence)]
    for before, after in zip(named, as_painted(image, named), strict=True):
        hue, _, _ = colorsys.rgb_to_hsv(*to_rgb(before))
        new_hue, saturation, _ = colorsys.rgb_to_hsv(*after)
        assert abs(new_hue - hue) < 15 / 360  # half the way from orange to red or yellow
        assert saturation > 0.45  # or thin lines of two hues look alike


def as_painted(image, colours):
    """The colours that the screen shows when the image holds these."""
    stripes = "".join(f"<path d='M{k} 0h1v1h-1' fill='{each}'/>" for k, each in enumerate(colours))
    svg = f"<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {len(colours)} 1'>{stripes}</svg>"
    image.evaluate(
        "(e, svg) => (e.src = 'data:image/svg+xml,' + encodeURIComponent(svg), e.decode())", svg
    )
    shot = Image.open(io.BytesIO(image.screenshot())).convert("RGB")
    centres = [(k + 0.5) * shot.width / len(colours) for k in range(len(colours))]
    return [shot.getpixel((x, shot.height / 2)) for x in centres]
