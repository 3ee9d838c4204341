"""The built site in real Chromium, from the disk and from a static host."""

import functools
import http.server
import itertools
import re
import threading
from urllib.parse import unquote, urldefrag, urlparse
from urllib.request import url2pathname

import numpy as np
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from fresh import Network, Source, simulation
from fresh.companion._notebook.explorer import heights
from tests import builds, notebooks, oracles

pytestmark = pytest.mark.filterwarnings("ignore::fresh.AccuracyWarning")

DRAWN = """({plot}) => Object.fromEntries(Object.entries(plot.curves)
    .map(([name, [x, y]]) => [name, [x, y]]).filter(([, [x]]) => x.length))"""
MOVE = """(root, positions) => Object.fromEntries(
  [...root.querySelectorAll("input")].map((input, k) => {
    input.value = positions[k];
    input.dispatchEvent(new Event("input"));
    return [input.dataset.parameter, input.getAttribute("aria-valuetext")];
}))"""


@pytest.fixture(scope="module")
def on_disk(browser, built):
    return f"{(built / 'html').as_uri()}/"


@pytest.fixture(scope="module")
def hosted(browser, built):
    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    handler = functools.partial(Quiet, directory=built)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/html/"
        server.shutdown()


@pytest.fixture
def visit(browser, built):
    """Open a page with outside requests blocked. Any fault fails the test at its end."""
    faults, pages = [], []

    def open_page(base, name, width=1280, scheme="light", motion="reduce"):
        size = {"width": width, "height": 900}
        page = browser.new_page(viewport=size, color_scheme=scheme, reduced_motion=motion)
        page.loaded = set()

        def guard(route):
            url = route.request.url
            if url.startswith(base):
                page.loaded.add(built / "html" / unquote(urlparse(url.removeprefix(base)).path))
                route.continue_()
            else:
                faults.append(f"outside request: {url}")
                route.abort()

        page.route("**/*", guard)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.goto(f"{base}{name}.html")
        page.evaluate("window.MathJax?.startup?.promise")
        page.wait_for_function("[...document.querySelectorAll('.explorer')].every(e => e.plot)")
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []


@pytest.mark.parametrize("name", [*builds.PAGES, "search", "genindex", "py-modindex"])
@pytest.mark.parametrize(
    ("place", "width", "scheme"), [("on_disk", 390, "dark"), ("hosted", 1280, "light")]
)
def test_page_is_self_contained_and_fits(request, visit, built, name, place, width, scheme):
    page = visit(request.getfixturevalue(place), name, width, scheme)
    assert len(page.loaded) > 5
    assert sum(path.stat().st_size for path in page.loaded) <= 6e6
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator("html").get_attribute("data-theme") == scheme
    assert page.locator(".math:not(:has(mjx-container)), mjx-merror").count() == 0
    assert (built / "html" / f"{name}.html").stat().st_size < 1e6
    assert not re.search(
        r"\\tag|<[a-zA-Z ]+>", page.locator("main").inner_text().replace("<module>", "")
    )
    assert "$" not in page.locator("main").inner_text()
    assert "not the paper's scenario" not in page.locator("body").inner_text()
    assert page.locator("figure:not(:has(figcaption)), .jupyter-widgets").count() == 0
    assert page.locator(".caption-number").count() == 0  # figures carry the paper's numbers alone
    for image in page.locator("figure img").all():
        assert len(image.get_attribute("alt")) > 30
        assert image.evaluate("image => image.naturalWidth") > 0
    if place == "on_disk" and name in builds.PAGES:
        check_links(page)


def check_links(page):
    """They lead to files and anchors that exist."""
    links = page.eval_on_selector_all("article a[href]", "all => all.map(a => a.href)")
    for url, anchor in (urldefrag(link) for link in set(links) if not link.startswith("https://")):
        with open(url2pathname(urlparse(url).path), "rb") as target:
            assert not anchor or f'id="{anchor}"'.encode() in target.read(), anchor


@pytest.mark.parametrize("name", builds.CHAPTERS)
def test_a_chapter_offers_its_executed_notebook_and_folds_its_solutions(built, name):
    page = (built / "html" / f"{name}.html").read_text()
    (link,) = re.findall(r'href="(_downloads/[^"]*\.ipynb)"', page)
    executed = built / "notebooks" / f"{name}.ipynb"
    assert (built / "html" / link).read_bytes() == executed.read_bytes()
    solutions = notebooks.tagged(notebooks.read(name), "solution")
    assert page.count('<details class="sd-') == len(solutions)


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


@pytest.mark.parametrize("name", ["index", *builds.CHAPTERS])
def test_every_setting_draws_what_fresh_computes(visit, on_disk, name):
    explorer, root = notebooks.load_explorer(name), visit(on_disk, name).locator("figure.explorer")
    glides = name not in ("full_sequence", "m_state")  # a random run; a whole number
    for key, slider in explorer.sliders.items():
        control = root.locator(f"[data-parameter={key}]")
        assert float(control.get_attribute("aria-valuetext")) == slider.start
        assert int(control.get_attribute("max")) >= 49 or not glides
    assert root.locator(".explorer-note").text_content() == explorer.view(**explorer.start).note

    for positions in settings(explorer, 25 if glides else 4):
        shown = root.evaluate(MOVE, list(positions))
        view, drawn = (
            explorer.function(**{k: float(v) if "." in v else int(v) for k, v in shown.items()}),
            root.evaluate(DRAWN),
        )
        expected = {curve.label: [curve.x, heights(curve)] for curve in view.curves if len(curve.x)}
        assert drawn.keys() == expected.keys() != set()
        for label, (x, y) in expected.items():
            assert_allclose(
                drawn[label][1], y, rtol=1e-5, atol=explorer.tolerance if glides else 1e-9
            )
            if not label.endswith(", best"):  # a flat minimum may move a ring
                assert_allclose(drawn[label][0], x, rtol=1e-4)
    check_keyboard_and_csv(root.page, name)


def check_keyboard_and_csv(page, name):
    root = page.locator("figure.explorer")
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


@pytest.mark.parametrize(("motion", "plays"), [("no-preference", True), ("reduce", False)])
def test_the_replay_heeds_its_button_and_a_wish_for_less_motion(visit, on_disk, motion, plays):
    page = visit(on_disk, "index", motion=motion)
    root = page.locator("article figure").first
    for playing in (plays, not plays):
        slot = root.get_attribute("data-slot")
        if playing:
            expect(root).not_to_have_attribute("data-slot", slot)
        else:
            page.wait_for_timeout(400)
            assert root.get_attribute("data-slot") == slot
        root.get_by_role("button", name="Pause" if playing else "Play").click()


def test_the_replay_shows_runs_of_the_model(visit, on_disk):
    root = visit(on_disk, "index").locator("figure.replay")
    runs, regimes, pictures = root.evaluate("controls.data")["runs"], [], set()
    for position, run in enumerate(runs):
        network = Network(run["radius"])
        fresh_run = simulation.run(Source.binary(), network, len(run["states"]))
        assert [run["states"], run["outputs"]] == [
            fresh_run.states.tolist(),
            fresh_run.outputs.tolist(),
        ]
        beliefs = oracles.hmmlearn_filter(Source.binary(), network.channel(), run["outputs"])
        assert_allclose(run["beliefs"]["full sequence"], beliefs[:, 1], atol=0.00501)
        arrivals = np.array([len(each) for each in run["arrivals"]])
        assert np.array_equal(arrivals == 1, fresh_run.outputs >= 0)
        assert abs(arrivals.mean() - network.load) < 4 * np.sqrt(network.load / len(arrivals))
        root.locator("input").fill(str(position))
        regimes.append(root.locator(".explorer-note").text_content().split(".")[0])
        pictures.add(root.locator(".replay-disc").evaluate("canvas => canvas.toDataURL()"))
    assert list(dict.fromkeys(regimes)) == ["Starvation", "Doubt", "Collisions"]
    assert len(pictures) == len(runs)


def test_api_reference_is_made_from_the_docstrings(built):
    page = (built / "html" / "api.html").read_text()
    for name in (
        "Network.aoi_radius",
        "full_sequence.entropy",
        "optimize.max_alpha",
        "sweep",
        "fit",
        "Deployment.decoded",
        "Capture",
    ):
        assert f'id="fresh.{name}"' in page
    assert ">Type<" not in page  # a colon in a property's summary is misread as its type


def test_a_point_is_painted_where_the_axes_say(visit, on_disk):
    root = visit(on_disk, "index").locator("figure.explorer")
    (x,), (y,) = root.evaluate(DRAWN)["forgetful, best"]
    dot = root.locator(".explorer-plot .curve").nth(3).bounding_box()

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


def test_search_and_the_phone_menu_work_from_the_disk(visit, on_disk):
    page = visit(on_disk, "index", width=390)
    page.locator(".primary-toggle:visible").first.click()
    page.locator(".bd-sidebar-primary").get_by_role("link", name="Notation").click()
    expect(page.locator("h1:visible")).to_contain_text("Notation")
    page.goto(f"{on_disk}search.html?q=Kovalevsky")
    expect(page.locator("#search-results")).to_contain_text("The full-sequence receiver")
