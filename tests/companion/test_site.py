"""The built site in real Chromium, from the disk and from a static host."""

import functools
import http.server
import itertools
import os
import threading
from urllib.parse import unquote, urldefrag, urlparse
from urllib.request import url2pathname

import numpy as np
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect, sync_playwright

from tests import builds, notebooks

pytestmark = pytest.mark.filterwarnings("ignore::fresh.AccuracyWarning")

DRAWN = """root => Object.fromEntries(root.plotView.model.renderers
    .map(({name, data_source: {data}}) => [name, [[...data.x], [...data.y]]])
    .filter(([, [x]]) => x.length))"""


@pytest.fixture(scope="module")
def browser():
    if not builds.CHROMIUM:
        stop = pytest.fail if os.environ.get("FRESH_REQUIRE_BROWSER") else pytest.skip
        stop("no browser: run `apt-get install chromium`, or set FRESH_CHROMIUM to Chrome's path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=builds.CHROMIUM, args=["--disable-quic"])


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

    def open_page(base, name, width=1280, scheme="light"):
        page = browser.new_page(viewport={"width": width, "height": 900}, color_scheme=scheme)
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
        page.wait_for_function("[...document.querySelectorAll('.explorer')].every(e => e.plotView)")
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
def test_page_is_self_contained_and_fits(request, visit, name, place, width, scheme):
    page = visit(request.getfixturevalue(place), name, width, scheme)
    assert len(page.loaded) > 5
    assert sum(path.stat().st_size for path in page.loaded) <= 6e6
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator("html").get_attribute("data-theme") == scheme
    assert page.locator(".math:not(:has(mjx-container)), mjx-merror").count() == 0
    assert "$" not in page.locator("main").inner_text()
    assert "not the paper's scenario" not in page.locator("body").inner_text()
    assert page.locator("figure:not(:has(figcaption)), .jupyter-widgets").count() == 0
    assert page.locator(".caption-number").count() == 0  # figures carry the paper's numbers alone
    for image in page.locator("figure img").all():
        assert len(image.get_attribute("alt")) > 30
        assert image.evaluate("image => image.naturalWidth") > 0


@pytest.mark.parametrize("name", builds.PAGES)
def test_links_lead_to_files_and_anchors_that_exist(visit, on_disk, name):
    links = visit(on_disk, name).eval_on_selector_all(
        "article a[href]", "all => all.map(a => a.href)"
    )
    for url, anchor in map(urldefrag, set(links)):
        with open(url2pathname(urlparse(url).path), "rb") as target:
            assert not anchor or f'id="{anchor}"'.encode() in target.read(), anchor


@pytest.mark.parametrize("name", ["index", *builds.CHAPTERS])
def test_every_control_draws_what_fresh_computes(visit, on_disk, name):
    explorer, page = notebooks.load_explorer(name), visit(on_disk, name)
    root, values = page.locator("figure.explorer"), explorer.start
    positions = [int(control.input_value()) for control in page.locator("article input").all()]
    assert positions == [slider.grid.index(slider.start) for slider in explorer.sliders.values()]

    def drawn_and_checked():
        view, drawn = explorer.view(**values), root.evaluate(DRAWN)
        expected = {curve.label: [curve.x, curve.y] for curve in view.curves if len(curve.x)}
        assert drawn.keys() == expected.keys()
        for label, points in expected.items():
            assert_allclose(drawn[label], np.array(points, dtype=float), rtol=1e-5, atol=1e-9)
        assert root.locator(".explorer-note").text_content() == view.note
        assert list(map(float, root.locator(".explorer-value").all_inner_texts())) == [
            *values.values()
        ]
        return drawn

    drawn_and_checked()
    for key, slider in explorer.sliders.items():
        control, seen, pictures = root.locator(f"[data-parameter={key}]"), [], set()
        for step, values[key] in enumerate(slider.grid):
            control.press("ArrowRight" if step else "Home")
            seen.append(drawn_and_checked())
            page.evaluate("new Promise(r => requestAnimationFrame(() => requestAnimationFrame(r)))")
            pictures.add(root.locator(".explorer-plot").screenshot())
        assert all(one != other for one, other in itertools.pairwise(seen))
        assert len(pictures) == len(seen)
        values[key] = slider.grid[1]
        control.fill("1")

    for key, slider in explorer.sliders.items():
        root.locator(f"[data-parameter={key}]").press("End")
        values[key] = slider.grid[-1]
    drawn_and_checked()


def test_api_reference_is_made_from_the_docstrings(built):
    page = (built / "html" / "api.html").read_text()
    for name in ("Network.aoi_radius", "full_sequence.entropy", "optimize.max_alpha"):
        assert f'id="fresh.{name}"' in page
    assert ">Type<" not in page  # a colon in a property's summary is misread as its type


def test_hover_shows_the_value(visit, on_disk):
    page = visit(on_disk, "index")
    root = page.locator("figure.explorer")
    x, y = (values[15] for values in root.evaluate(DRAWN)["forgetful"])
    place = """({plotView: {frame}}, [x, y]) =>
        ({x: frame.x_scale.compute(x), y: frame.y_scale.compute(y)})"""
    root.locator(".explorer-plot").hover(position=root.evaluate(place, [x, y]))
    expect(page.locator(".bk-tooltip-content")).to_contain_text(f"{y:.4g}")


def test_search_and_the_phone_menu_work_from_the_disk(visit, on_disk):
    page = visit(on_disk, "index", width=390)
    page.locator(".primary-toggle:visible").first.click()
    page.locator(".bd-sidebar-primary").get_by_role("link", name="Notation").click()
    expect(page.locator("h1:visible")).to_contain_text("Notation")
    page.goto(f"{on_disk}search.html?q=Kovalevsky")
    expect(page.locator("#search-results")).to_contain_text("The full-sequence receiver")
