"""The built site in real Chromium, from the disk and from a static host."""

import re
from urllib.parse import urldefrag, urlparse
from urllib.request import url2pathname

import pytest
from playwright.sync_api import expect

from tests import builds, notebooks

pytestmark = pytest.mark.filterwarnings("ignore::fresh.AccuracyWarning")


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
    if width == 1280 and name in ("index", *builds.CHAPTERS, "theorem"):
        check_that_a_picture_starts_on_the_first_screen(page)


def check_that_a_picture_starts_on_the_first_screen(page):
    assert page.locator("article figure :is(svg, img)").first.bounding_box()["y"] < 900 - 60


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


def test_the_first_screen_names_the_paper_and_gives_the_answer(visit, on_disk):
    page = visit(on_disk, "index")
    expect(page.locator("article a[href*='arxiv.org']").first).to_be_in_viewport()
    expect(page.locator("article .answer")).to_be_in_viewport(ratio=1)
    expect(page.locator("article .answer")).to_contain_text(re.compile("10.3%.*9.9%.*3.5%", re.S))


def test_on_a_phone_the_landing_pictures_result_is_beside_its_slider(visit, on_disk):
    scene = visit(on_disk, "index", width=390).locator("figure.scene")
    slider = scene.locator("[data-parameter=radius]")
    slider.evaluate("input => input.scrollIntoView({block: 'center', behavior: 'instant'})")
    expect(scene.locator(".explorer-note")).to_be_in_viewport(ratio=1)


def test_a_side_road_is_folded_but_the_figure_index_opens_it(visit, on_disk):
    expect(visit(on_disk, "full_sequence").locator("#extra-a")).to_be_hidden()
    page = visit(on_disk, "figures")
    page.get_by_role("link", name="A", exact=True).click()
    expect(page.locator("#extra-a img")).to_be_in_viewport()


def test_a_verdict_leads_to_its_meaning_and_to_evidence_that_is_unfolded(visit, on_disk):
    page = visit(on_disk, "claims")
    claim = page.get_by_role("row").filter(has_text="surer than one fresh packet")
    claim.locator(".verdict").click()
    expect(page.locator("#how-a-verdict-is-reached h2")).to_be_in_viewport()
    claim.get_by_role("link", name="See why").click()
    expect(page.locator("#good-moments-and-bad-ones img")).to_be_visible()
    expect(page.locator("details.aside[open]")).to_have_count(1)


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


def test_search_and_the_phone_menu_work_from_the_disk(visit, on_disk):
    page = visit(on_disk, "index", width=390)
    page.locator(".primary-toggle:visible").first.click()
    page.locator(".bd-sidebar-primary").get_by_role("link", name="Notation").click()
    expect(page.locator("h1:visible")).to_contain_text("Notation")
    page.goto(f"{on_disk}search.html?q=Kovalevsky")
    expect(page.locator("#search-results")).to_contain_text("The full-sequence receiver")


# The WCAG contrast of each element's text with the backgrounds under it, over white paper or not.
CONTRASTS = """(elements, onPaper) => elements.map((element) => {
    const pen = new OffscreenCanvas(1, 1).getContext("2d");
    const luminance = (colours) => {
        for (const colour of colours) {
            pen.fillStyle = colour;
            pen.fillRect(0, 0, 1, 1);
        }
        const [r, g, b] = [...pen.getImageData(0, 0, 1, 1).data].map((value) => value / 255)
            .map((c) => (c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4));
        return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
    };
    const layers = [];
    for (let each = element; each && !onPaper; each = each.parentElement)
        layers.unshift(getComputedStyle(each).backgroundColor);
    const ratio = luminance(["white", ...layers]) / luminance([getComputedStyle(element).color]);
    return Math.max(ratio, 1 / ratio);
})"""


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_verdicts_have_enough_contrast(visit, on_disk, scheme):
    badges = visit(on_disk, "claims", scheme=scheme).locator(".verdict")
    assert min(badges.evaluate_all(CONTRASTS, False)) >= 4.5


@pytest.mark.parametrize("name", ["forgetful", "claims", "api"])
def test_a_dark_page_prints_in_light_colours(visit, on_disk, name):
    page = visit(on_disk, name, scheme="dark")
    page.emulate_media(media="print")
    text = page.locator("article :is(h1, h2, p, td, a, code, pre span, dt span, summary):visible")
    assert min(text.evaluate_all(CONTRASTS, True)) >= 4.5
    filters = page.locator("article img").evaluate_all(
        "all => all.map(e => getComputedStyle(e).filter)"
    )
    assert set(filters) <= {"none"}


@pytest.mark.parametrize("width", [390, 1280])
def test_the_search_icon_is_clear_of_the_query(visit, on_disk, width):
    form = visit(on_disk, "search", width).locator("main form.bd-search")
    icon, field = form.locator("i").first.bounding_box(), form.locator("input")
    padding = field.evaluate("input => parseFloat(getComputedStyle(input).paddingLeft)")
    assert icon["x"] + icon["width"] <= field.bounding_box()["x"] + padding
