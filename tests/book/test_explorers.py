"""The site's explorers draw what the model computes, and claim no more digits than they have."""

import csv
import itertools
import json
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from fresh import Network, Source, full_sequence, optimize, sweep
from fresh.companion import chapter
from fresh.companion._notebook.explorer import Optimum, heights
from fresh.companion._notebook.gliding import GlidingExplorer
from tests import builds, live, notebooks

from .scenes import check_the_landing_scene

pytestmark = [
    notebooks.shares_the_runs,
    pytest.mark.filterwarnings("ignore::fresh.AccuracyWarning", "ignore:the sweep is flat"),
]

NUMBER = re.compile(r"\d+\.?\d*")

# Moves the sliders, and returns the note, the curves and the text that the CSV button would save.
AT = """async (root, positions) => {
  positions?.forEach((at, k) => controls.move(root.querySelectorAll("input")[k], at));
  let saved;
  URL.createObjectURL = (blob) => (saved = blob, "#");
  HTMLAnchorElement.prototype.click = () => {};
  root.querySelector("[title^=Save]").click();
  return [root.querySelector(".explorer-note").textContent, root.plot.curves, await saved.text()];
}"""


@pytest.fixture(scope="module")
def alone(browser):
    """Shows an explorer without the page around it, which would take most of the time."""

    def show(figure):
        page.set_content(f"<style>.explorer-plot {{ height: 320px }}</style>{figure}</figure>")
        page.add_script_tag(path=builds.BOOK / "_assets" / "explorer.js")
        return page.locator("figure")

    with browser.new_page() as page:
        for script in ("controls", "plot"):
            page.add_script_tag(path=builds.BOOK / "_assets" / f"{script}.js")
        yield show


def built_figure(built, name, key):
    text = (built / "html" / f"{name}.html").read_text(encoding="utf-8")
    return re.search(rf'<figure[^>]* id="{key}".*?</script>', text, re.DOTALL)[0]


def settings(explorer, count):
    """Slider positions: every corner, those next to the corners, and some anywhere."""
    sizes = [len(slider.grid) for slider in explorer.sliders.values()]
    corners = itertools.product(*([0, size - 1] for size in sizes))
    beside = itertools.product(*([1, size - 2] for size in sizes))
    anywhere = np.random.default_rng(0).integers(sizes, size=(count, len(sizes))).tolist()
    return [*corners, *beside, *anywhere]


@pytest.mark.parametrize("name", builds.WITH_EXPLORERS)
def test_every_setting_shows_what_fresh_computes(alone, built, name):
    explorers = live.explorers(name)
    assert explorers
    for key, explorer in explorers.items():
        root, glides = alone(built_figure(built, name, key)), isinstance(explorer, GlidingExplorer)
        check_the_same_but_for_digits(root.evaluate(AT, None)[0], explorer.view(**explorer.start))
        for positions in settings(explorer, 4) if glides else settings(explorer, 2)[::3]:
            sliders = zip(explorer.sliders.items(), positions, strict=True)
            setting = {each: slider.grid[at] for (each, slider), at in sliders}
            note, drawn, saved = root.evaluate(AT, list(positions))
            view = explorer.function(**setting)
            check_curves(view, drawn, explorer.tolerance if glides else 1e-5)
            check_csv(view, setting, drawn, saved, explorer.tolerance if glides else None)
            assert glides or note == view.note
            for label, radius in live.best_radii(explorer, setting).items():
                bits, low, high = live.named_lowest(note, label)
                assert low <= radius <= high <= low + 30, (setting, note)
                assert live.is_right(bits, min(next(c.y for c in view.curves if c.label == label)))


def check_curves(view, drawn, share):
    expected = [curve for curve in view.curves if len(curve.x)]
    assert {label for label, (x, *_) in drawn.items() if x} == {c.label for c in expected} != set()
    for curve in expected:
        (x, y, *_), exact = drawn[curve.label], np.array(heights(curve))
        sizes = np.maximum(exact, 0.05 * exact.max())  # as the methods page says
        assert np.all(np.abs(y - exact) <= share * sizes), curve.label
        if not isinstance(curve, Optimum):  # where rings are nearly tied, the note names them all
            assert_allclose(x, curve.x, rtol=max(share / 10, 1e-5))


def check_the_same_but_for_digits(note, view):
    assert NUMBER.sub("", note) == NUMBER.sub("", view.note)
    for shown, exact in zip(NUMBER.findall(note), NUMBER.findall(view.note), strict=True):
        assert live.is_right(shown, float(exact)) or live.is_right(exact, float(shown))


def check_csv(view, setting, drawn, saved, tolerance):
    """It holds what is drawn and where the sliders stood, and keeps the two errors apart."""
    heading, *rows = csv.reader(saved.splitlines())
    assert heading[6:] == [f"slider_{name}" for name in setting]
    assert_allclose(np.array(rows)[:, 6:].astype(float) - list(setting.values()), 0, atol=1e-9)
    for curve in (curve for curve in view.curves if len(curve.x)):
        numbers = np.array([row[2:6] for row in rows if row[1] == curve.label], float)
        x, y, standard_error, interpolation_error = numbers.T
        assert_allclose([x, y], drawn[curve.label][:2], rtol=1e-5)
        assert_allclose(standard_error, getattr(curve.y, "error", 0), rtol=1e-5)
        if tolerance is None:
            assert not interpolation_error.any()
        elif not isinstance(curve, Optimum):
            assert np.all(interpolation_error <= tolerance * np.maximum(y, 0.05 * y.max()))
            assert np.all(interpolation_error[np.abs(y - curve.y) > 1e-5 * y.max()] > 0)
            assert curve.label != "AoI radius" or interpolation_error[0] == 0  # a guide's foot


def test_perfect_readings_gain_exactly_nothing_from_location(alone, built):
    root = alone(built_figure(built, "location_awareness", "worth_of_location"))
    note, drawn, _ = root.evaluate(AT, [7, 0])
    assert [set(y) for _, y, *_ in drawn.values()] == [{0}, {0}]
    assert "flat, at 0%" in note


def test_the_marker_finds_the_best_radius_of_a_very_slow_source(alone):
    source, radii = Source.binary(1e-6), np.arange(150, 281, 5)
    alphas = chapter.Glide("α", 0.02, 0, 0.1, "cube root")

    @chapter.gliding(chapter.RADIUS, chapter.ENTROPY, lowest=["line"], alpha=alphas)
    def slow(alpha):
        bits = sweep(full_sequence, source, Network(alpha=alpha), radius=radii).value
        return [chapter.Curve("line", radii, bits, chapter.look())]

    data = json.dumps(slow._description(slow.view(alpha=0.02)) | slow._stored())
    root = alone(f'<figure class="explorer"><script type="text/json">{data}</script>')
    for position in (0, 7, 20, 63):
        best = optimize.radius(source, Network(alpha=alphas.grid[position]), full_sequence)
        (x,), (y,), *_ = root.evaluate(AT, [position])[1]["line, best"]
        assert x == best.radius
        assert y == pytest.approx(full_sequence.entropy(source, best.channel()).value, rel=0.002)


def test_the_landing_pictures_in_their_page(visit, on_disk):
    page = visit(on_disk, "index", motion="no-preference")
    check_the_landing_scene(page.locator("figure.scene"))
    root = page.locator("figure.explorer")
    check_a_point_is_painted_where_the_axes_say(root)
    check_axes_hold_still_over_a_ghost_until_reset(root)
    check_the_saved_file(root)
    check_the_readout(root)


def check_a_point_is_painted_where_the_axes_say(root):
    (x,), (y,), *_ = root.evaluate("({plot}) => plot.curves['forgetful, best']")
    dot = root.locator(".explorer-plot .present .curve").nth(3).bounding_box()

    def centre(box, axis):
        return box[axis] + box["width" if axis == "x" else "height"] / 2

    for axis, value, ticks in (("x", x, ("100", "500")), ("y", y, ("0.2", "0.8"))):
        places = [centre(root.get_by_text(tick, exact=True).bounding_box(), axis) for tick in ticks]
        assert centre(dot, axis) == pytest.approx(
            np.interp(value, list(map(float, ticks)), places), abs=2
        )


def check_axes_hold_still_over_a_ghost_until_reset(root):
    layers = "(root) => [...root.querySelectorAll('.explorer-plot svg > g')].map(g => g.innerHTML)"
    axes, ghost, at_first = root.evaluate(layers)
    seen = {at_first}
    for control in root.locator("input").all():
        control.press("End")
        *still, present = root.evaluate(layers)
        assert still == [axes, ghost]
        assert present not in seen
        seen.add(present)
    root.get_by_role("button", name="Reset").press("Enter")
    assert root.evaluate(layers) == [axes, ghost, ghost]


def check_the_saved_file(root):
    with root.page.expect_download() as download:
        root.get_by_role("button", name="CSV").press("Enter")
    heading = download.value.path().read_text().split()[0]
    assert heading.startswith("panel,series,coverage_radius_m,mean_entropy_bit,standard_error,")
    assert ("a", "forgetful") in builds.read_series(download.value.path())


def check_the_readout(root):
    """Far out the two receivers are close, and rounding must not put them in the wrong order."""
    explorer = live.explorers("index")["headline"]
    setting = {"alpha": 0.006, "eta": 1.4, "q": 0.0024}
    root.evaluate(AT, [explorer.sliders[key].grid.index(at) for key, at in setting.items()])
    curves = explorer.view(**setting).curves[:2]
    plot, readout = root.locator(".explorer-plot"), root.locator(".explorer-readout")
    k = np.abs(curves[0].x - 635).argmin()
    root.evaluate("root => root.scrollIntoView({block: 'center', behavior: 'instant'})")
    plot.hover(position=root.evaluate("({plot}, x) => ({x: plot.scale.left(x), y: 100})", 635))
    words = rf"{curves[0].x[k]:g} mforgetful (\S+) bitfull sequence (\S+) bit"
    last, whole = re.search(words, readout.text_content()).groups()
    assert len(last) == len(whole) > 3
    assert float(last) > float(whole)
    assert live.is_right(last, curves[0].y[k])
    assert live.is_right(whole, curves[1].y[k])

    frame = plot.bounding_box()
    finger = {"pointerType": "touch", "clientX": frame["x"] + 200}
    for elsewhere, event in ((root.locator("figcaption"), "pointerdown"), (plot, "pointercancel")):
        plot.dispatch_event("pointerdown", finger)
        box = readout.bounding_box()
        assert box["y"] + box["height"] <= frame["y"] + 1
        elsewhere.dispatch_event(event, finger)
        expect(readout).to_be_hidden()
