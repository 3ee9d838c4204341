"""Every page of the built site in real Chromium: on a desktop, on a phone and on paper.

Loading a page takes longer than any check of it, so one test takes each page through them all.
"""

import functools
import re
from pathlib import Path
from urllib.parse import unquote, urldefrag, urlparse
from urllib.request import url2pathname

import pytest
import yaml
from playwright.sync_api import expect

import fresh
from fresh.companion._builder import citation
from fresh.companion.chapter import COLOURS
from tests import builds, notebooks
from tests.book.scenes import check_the_keyboard_reaches_the_frames_that_jupyter_shows

PAPER = yaml.safe_load((builds.ROOT / "CITATION.cff").read_text())["preferred-citation"]
FIRST_PART = yaml.safe_load((builds.ROOT / "_toc.yml").read_text())["parts"][0]["chapters"]
MAIN_PATH = ["index", "counter", *(Path(page["file"]).name for page in FIRST_PART)]
PRINTED = ["location_awareness", "zeta_optimization", "claims", "api"]  # every kind of content
PHONE = {"width": 390, "height": 844}


@notebooks.shares_the_runs
@pytest.mark.filterwarnings("ignore::fresh.AccuracyWarning")
@pytest.mark.parametrize("name", [*builds.PAGES, "search", "genindex", "py-modindex"])
def test_a_page_on_a_desktop_and_on_a_phone(tab, open_page, name):
    page = open_page(name)
    page.evaluate(Path(__file__).with_name("inspection.js").read_text())
    check_desktop(page, name)

    page.evaluate("inspect.setFolds(true)")
    tab.evaluate("size => { Object.assign(document.querySelector('iframe'), size) }", PHONE)
    tab.emulate_media(color_scheme="dark")
    check_phone(page, name)
    check_text(page)
    check_figures(page)
    check_links(page)
    if name in builds.WITH_SCENES:
        check_the_keyboard_reaches_the_frames_that_jupyter_shows(page, name)
    if name in PRINTED:
        check_paper(page)

    files = {url.partition("?")[0] for url in tab.loaded}
    assert len(files) > 5
    assert sum(len(contents(url)) for url in files) <= 6e6
    assert len(contents(page.url)) < 1e6


def each(page, selector, expression="it.tagName"):
    """A JavaScript expression for each element `it`. A locator would first load a large script."""
    return page.evaluate(
        f"s => [...document.querySelectorAll(s)].map(it => {expression})", selector
    )


def top_of(page, selector):
    return page.evaluate("s => inspect.shown(s)[0].getBoundingClientRect().top + scrollY", selector)


def check_fit_and_colours(page, width, scheme):
    page.evaluate("inspect.settled")
    assert each(page, "html", "[it.dataset.theme, it.scrollWidth]") == [[scheme, width]]
    coloured = ".verdict, span.forgetful, span.full-sequence, [style*='--colour']"
    assert page.evaluate("all => inspect.faintText(all, false)", coloured) == []
    # A receiver's name in the text has the colour of its marks.
    for name in ("forgetful", "full sequence"):
        its_own = f"span.{name.replace(' ', '-')}, [style*='{COLOURS[name]}']"
        assert len(set(each(page, its_own, "getComputedStyle(it).color"))) <= 1


def check_desktop(page, name):
    check_fit_and_colours(page, 1280, "light")
    if name in MAIN_PATH:
        assert page.evaluate("document.documentElement.scrollHeight") <= 9500
    if name in ("index", *builds.CHAPTERS, "theorem"):
        assert top_of(page, "article figure :is(svg, img)") < 900 - 60
    if name == "index":
        check_the_first_screen_names_the_paper_and_gives_the_answer(page)


def check_the_first_screen_names_the_paper_and_gives_the_answer(page):
    expect(page.locator("article a[href*='arxiv.org']").first).to_be_in_viewport()
    expect(page.locator("article .answer")).to_be_in_viewport(ratio=1)
    expect(page.locator("article .answer")).to_contain_text(re.compile("10.3%.*3.5%", re.S))


def check_phone(page, name):
    check_fit_and_colours(page, PHONE["width"], "dark")
    assert page.evaluate("inspect.smallTargets()") == []
    assert page.evaluate("inspect.smallFormulas()") == []
    assert set(each(page, "img.plot", "it.width")) <= {PHONE["width"]}
    if name in builds.PAGES:
        assert top_of(page, "article h1") <= 52  # right under the bar of 48 px


def check_text(page):
    (text,) = each(page, "main", "it.innerText")
    assert re.findall(r"\\tag|<(?!module>)[a-zA-Z ]+>|\$", text) == []
    # Figures carry the paper's numbers alone, and the paper's scenario needs no banner.
    faults = ".math:not(:has(mjx-container)), mjx-merror, .jupyter-widgets, .caption-number"
    assert each(page, f"{faults}, .bd-header-announcement") == []


def check_figures(page):
    assert each(page, "figure:not(:has(figcaption))") == []
    images = each(page, "figure img", "[it.alt, it.naturalWidth]")
    assert [alt for alt, width in images if len(alt) <= 30 or not width] == []
    # Dark mode keeps a figure's hues, but swaps its light and dark.
    words = " ".join([*each(page, "figcaption", "it.textContent"), *dict(images)])
    assert re.findall(r"\b(?:black|white|dark|darke(?:r|st)|lighte(?:r|st)|pale)\b", words) == []


@functools.cache
def contents(url):
    return Path(url2pathname(urlparse(url).path)).read_bytes()


def check_links(page):
    """They lead to files and anchors that exist."""
    links = set(each(page, "article a[href]", "it.href"))
    for url, anchor in (urldefrag(link) for link in links if not link.startswith("https://")):
        target = contents(url)
        arrives = not anchor or f'id="{unquote(anchor)}"'.encode() in target
        assert arrives, f"{url}#{anchor}"


def check_paper(page):
    """A dark page with its folds shut is printed light and whole, and then is as it was."""
    page.evaluate("inspect.setFolds(false), dispatchEvent(new Event('beforeprint'))")
    page.page.emulate_media(media="print")
    text = "article :is(h1, h2, p, td, a, code, pre span, dt span, summary)"
    assert page.evaluate("text => inspect.faintText(text, true)", text) == []
    assert set(each(page, "article img", "getComputedStyle(it).filter")) <= {"none"}
    assert all(each(page, "figure", "it.checkVisibility()"))
    assert page.evaluate("inspect.croppedPlots()") == []
    assert top_of(page, ".extra_footer") < top_of(page, "h1")
    (credit,) = each(page, ".extra_footer", "it.innerText")
    assert PAPER["title"] in credit
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert each(page, "details[open]:not(.hide)") == []


def test_a_legend_keeps_its_colours_in_high_contrast(visit, on_disk):
    page = visit(on_disk, "index")
    usual = each(page, ".panels .heading span", "getComputedStyle(it).color")
    page.emulate_media(forced_colors="active")
    assert each(page, ".panels .heading span", "getComputedStyle(it).color") == usual
    assert len(set(usual)) > 2


def test_a_real_pdf_holds_the_folded_figures(visit, hosted, built):
    pages = {name: (built / "html" / f"{name}.html").read_text() for name in builds.CHAPTERS}
    folded = re.compile(r'<details class="aside"((?!<section).)*class="plot"', re.S)
    name = min(filter(lambda name: folded.search(pages[name]), pages), key=lambda n: len(pages[n]))
    page = visit(hosted, name)
    figures = page.locator("img.plot")
    assert page.locator("img.plot:visible").count() < figures.count()
    sizes = figures.evaluate_all("all => all.map(e => [e.naturalWidth, e.naturalHeight])")
    printed = re.findall(rb"/Subtype /Image\s+/Width (\d+)\s+/Height (\d+)", page.pdf())
    assert sorted([int(width), int(height)] for width, height in printed) == sorted(sizes)


@pytest.mark.parametrize("name", builds.CHAPTERS)
def test_a_chapter_offers_its_executed_notebook_and_folds_its_solutions(built, name):
    page = (built / "html" / f"{name}.html").read_text()
    (link,) = re.findall(r'href="(_downloads/[^"]*\.ipynb)"', page)
    executed = built / "notebooks" / f"{name}.ipynb"
    assert (built / "html" / link).read_bytes() == executed.read_bytes()
    solutions = notebooks.tagged(notebooks.read(name), "solution")
    assert page.count('<details class="sd-') == len(solutions)


def test_the_figure_index_leads_to_a_figure_in_its_fold(open_page):
    page = open_page("figures")
    page.get_by_role("link", name="D", exact=True).click()
    page.wait_for_url("**#extra-d")
    expect(page.locator("details.aside[open] #extra-d img")).to_be_in_viewport()


def test_a_verdict_leads_to_its_meaning(built):
    page = (built / "html" / "claims.html").read_text()
    links = re.findall(r'</small><br[ /]*>(?:<a [^>]*href="([^"]*)")?', page)
    assert set(links) == {"#how-a-verdict-is-reached"}


def test_a_verdict_leads_to_the_figure_that_it_judges(built):
    page = (built / "html" / "claims.html").read_text()
    places = re.findall(r"<small>(.*?)</small>", page)
    named = [(int(n), place) for place in places for n in re.findall(r"Fig\. (\d+)", place)]
    assert {number for number, _ in named} == set(range(1, 16))
    assert all(f'.html#fig{number:02}"' in place for number, place in named)
    assert "Figs." not in str(places)


def test_api_reference_is_made_from_the_docstrings(built):
    page = (built / "html" / "api.html").read_text()
    names = set(re.findall(r'<dt class="sig[^>]* id="fresh\.([^"]*)"', page))
    assert names >= {"Network.aoi_radius", "full_sequence.entropy", "optimize.max_alpha", "sweep"}
    assert names >= {"fit", "Deployment.decoded", "Capture", "companion.chapter.BOOK"}
    listed = {name for name in names if name.startswith("information.")}
    assert listed == {f"information.{name}" for name in fresh.information.__all__}
    assert ">Type<" not in page  # a colon in a property's summary is misread as its type


def test_the_books_bibtex_has_a_year_and_a_version_and_names_the_paper():
    entry = " ".join(citation.how_to_cite(builds.ROOT, None).partition("@misc{fresh,")[2].split())
    assert int(re.search(r"year = {(\d{4})}", entry)[1]) >= PAPER["year"]
    assert f"version = {{{fresh.__version__}}}" in entry
    assert PAPER["title"] in entry
    assert PAPER["identifiers"][0]["value"] in entry
