"""The site's explorers draw what the model computes."""

import itertools
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from fresh import Network, Source, full_sequence, optimize, sweep
from fresh.companion import chapter
from fresh.companion._notebook.explorer import Optimum, heights
from tests import builds, notebooks

pytestmark = pytest.mark.filterwarnings("ignore::fresh.AccuracyWarning", "ignore:the sweep is flat")

DRAWN = """({plot}) => Object.fromEntries(Object.entries(plot.curves)
    .map(([name, [x, y]]) => [name, [x, y]]).filter(([, [x]]) => x.length))"""
MOVE = """(root, positions) => Object.fromEntries(
  [...root.querySelectorAll("input")].map((input, k) => {
    input.value = positions[k];
    input.dispatchEvent(new Event("input"));
    return [input.dataset.parameter, input.getAttribute("aria-valuetext")];
}))"""


def explorer_on(page):
    for fold in page.locator("details.aside:has(figure.explorer) > summary").all():
        fold.click()
    return page.locator("figure.explorer")


def settings(explorer, count=25):
    """Slider positions: every corner, those next to the corners, and some anywhere."""
    sizes = [len(slider.grid) for slider in explorer.sliders.values()]
    corners = itertools.product(*([0, size - 1] for size in sizes))
    beside = itertools.product(*([1, size - 2] for size in sizes))
    return [
        *corners,
        *beside,
        *np.random.default_rng(0).integers(sizes, size=(count, len(sizes))).tolist(),
    ]


@pytest.mark.parametrize("name", builds.WITH_EXPLORERS)
def test_every_setting_draws_what_fresh_computes(visit, on_disk, name):
    explorer, root = notebooks.load_explorer(name), explorer_on(visit(on_disk, name))
    glides = name not in ("full_sequence", "zeta_optimization", "m_state")  # not smooth
    for key, slider in explorer.sliders.items():
        control = root.locator(f"[data-parameter={key}]")
        assert float(control.get_attribute("aria-valuetext")) == slider.start
        assert int(control.get_attribute("max")) >= 49 or not glides
    assert root.locator(".explorer-note").text_content() == explorer.view(**explorer.start).note

    for positions in settings(explorer, 12 if glides else 2):
        shown = root.evaluate(MOVE, list(positions))
        view, drawn = (
            explorer.function(**{k: float(v) if "." in v else int(v) for k, v in shown.items()}),
            root.evaluate(DRAWN),
        )
        expected = [curve for curve in view.curves if len(curve.x)]
        assert drawn.keys() == {curve.label for curve in expected} != set()
        for curve in expected:
            (x, y), exact = drawn[curve.label], np.array(heights(curve))
            share = explorer.tolerance if glides else 1e-5
            sizes = np.maximum(exact, 0.05 * exact.max())  # as the methods page says
            assert np.all(np.abs(y - exact) <= share * sizes), (shown, curve.label)
            if not isinstance(curve, Optimum):  # a flat minimum may move a ring
                assert_allclose(x, curve.x, rtol=1e-4)
    check_keyboard_and_csv(root.page, name)


def check_keyboard_and_csv(page, name):
    root = page.locator("figure.explorer")
    root.get_by_role("button", name="Reset").press("Enter")
    for control in root.locator("input").all():
        painted = set()
        for key in ("Home", "End"):
            control.press(key)
            painted.add(root.locator(".explorer-plot").inner_html())
        assert len(painted) == 2
    with page.expect_download() as download:
        root.get_by_role("button", name="CSV").press("Enter")
    saved, drawn = builds.read_series(download.value.path()), root.evaluate(DRAWN)
    assert {label: rows[:2].tolist() for (_, label), rows in saved.items()} == drawn
    assert any(rows[2].any() for rows in saved.values()) == (name == "m_state")
    if name == "index":
        figure = builds.STORED_FIGURES / "fig03.csv"
        assert download.value.path().read_text().split()[0] == figure.read_text().split()[0]
        assert drawn.keys() >= {"forgetful", "full sequence"}


def test_a_point_is_painted_where_the_axes_say(visit, on_disk):
    root = visit(on_disk, "index").locator("figure.explorer")
    (x,), (y,) = root.evaluate(DRAWN)["forgetful, best"]
    dot = root.locator(".explorer-plot .present .curve").nth(3).bounding_box()

    def centre(box, axis):
        return box[axis] + box["width" if axis == "x" else "height"] / 2

    for axis, value, ticks in (("x", x, ("100", "500")), ("y", y, ("0.2", "0.8"))):
        places = [centre(root.get_by_text(tick, exact=True).bounding_box(), axis) for tick in ticks]
        assert centre(dot, axis) == pytest.approx(
            np.interp(value, list(map(float, ticks)), places), abs=2
        )


def test_hover_shows_the_value(visit, on_disk):
    page = visit(on_disk, "index")
    root = page.locator("figure.explorer")
    x, y = (values[15] for values in root.evaluate(DRAWN)["forgetful"])
    place = "({plot: {scale}}, [x, y]) => ({x: scale.left(x), y: scale.top(y)})"
    root.locator(".explorer-plot").hover(position=root.evaluate(place, [x, y]))
    expect(page.locator(".explorer-readout")).to_contain_text(f"{x:g} mforgetful {y:.4g} bit")


def test_axes_hold_still_over_a_ghost_until_reset(visit, on_disk):
    root = visit(on_disk, "index").locator("figure.explorer")
    axes, ghost, present = (
        root.locator(f".explorer-plot svg > g:nth-child({k})") for k in (1, 2, 3)
    )
    at_first = axes.inner_html(), present.inner_html()
    for control in root.locator("input").all():
        control.press("End")
        assert (
            (axes.inner_html(), ghost.inner_html())
            == at_first
            != (axes.inner_html(), present.inner_html())
        )
    root.get_by_role("button", name="Reset").press("Enter")
    assert present.inner_html() == at_first[1]


def test_perfect_readings_gain_exactly_nothing_from_location(visit, on_disk):
    root = explorer_on(visit(on_disk, "location_awareness"))
    root.locator("[data-parameter=radius]").press("ArrowRight")
    root.locator("[data-parameter=alpha]").press("Home")
    drawn = root.evaluate(DRAWN)
    assert {label: set(y) for label, (_, y) in drawn.items()} == {
        "forgetful": {0},
        "full sequence": {0},
    }
    expect(root.locator(".explorer-note")).to_contain_text("flat, at 0%")


def test_the_marker_finds_the_best_radius_of_a_very_slow_source(browser):
    source, radii = Source.binary(1e-6), np.arange(5, 651, 5)

    @chapter.gliding(
        chapter.RADIUS,
        chapter.ENTROPY,
        lowest=["line"],
        alpha=chapter.Glide("α", 0.02, 0, 0.1, "cube root"),
    )
    def slow(alpha):
        bits = sweep(full_sequence, source, Network(alpha=alpha), radius=radii).value
        return [chapter.Curve("line", radii, bits, chapter.look())]

    data = json.dumps(slow._description(slow.view(alpha=0.02)) | slow._stored())
    with browser.new_page() as page:
        page.set_content(f'<figure class="explorer"><script type="text/json">{data}</script>')
        for script in ("controls", "plot", "explorer"):
            page.add_script_tag(path=builds.BOOK / "_assets" / f"{script}.js")
        root = page.locator("figure")
        for position in (0, 7, 20, 63):
            alpha = float(root.evaluate(MOVE, [position])["alpha"])
            best = optimize.radius(source, Network(alpha=alpha), full_sequence)
            (x,), (y,) = root.evaluate(DRAWN)["line, best"]
            assert x == best.radius
            assert y == pytest.approx(
                full_sequence.entropy(source, best.channel()).value, rel=0.002
            )


def test_the_towns_markers_sit_at_the_least_rates():
    page = notebooks.load_interactive("deployment")
    explorer = notebooks.load_explorer("deployment")
    marks = [c for c in explorer.view(**explorer.start).curves if isinstance(c, Optimum)]
    least = [np.max(plan.zeta) for plan in page["plans"].values()]
    assert [mark.x[0] for mark in marks] == pytest.approx(least, rel=0.01)
