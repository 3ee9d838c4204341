"""A site built with --lite and --repository, in a real browser."""

import json
import os
import re
import shutil

import pytest
from playwright.sync_api import expect

from fresh.companion._builder import lite
from tests import builds, notebooks

from . import jupyter, lite_site

pytestmark = pytest.mark.xdist_group("lite")

PYODIDE = os.environ.get("FRESH_PYODIDE")
PAGE = "forgetful" if PYODIDE else "readings"  # which is quicker to build
REPOSITORY = "https://example.org/a_group/fresh_book"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    place = tmp_path_factory.mktemp("lite") / "my {book}"
    builds.shadow_modules(place.parent)
    options = ["--lite", "--repository", f"{REPOSITORY}/"]
    yield builds.build(place, PAGE, *options, layouts=4, slots=2000)
    shutil.rmtree(place)


@pytest.fixture
def page(browser):
    outside = []
    page = lite_site.new_page(browser, outside)
    yield page
    page.context.close()
    assert outside == []


def test_the_pages_and_the_notebook_say_where_the_code_is(out, page):
    line = f'pip install "fresh-companion[lab] @ git+{REPOSITORY}"'
    assert line in notebooks.tagged(notebooks.read(PAGE, out / "notebooks"), "install")[0].source
    page.goto((out / "html" / "own_scenario.html").as_uri())
    expect(page.locator("article")).to_contain_text(line)
    expect(page.get_by_role("link", name="Source code")).to_have_attribute("href", REPOSITORY)
    page.locator("footer").get_by_role("link", name="How to cite").click()
    expect(page.locator("#how-to-cite")).to_contain_text(re.compile(f"@misc.*{REPOSITORY}", re.S))


@pytest.mark.parametrize("from_disk", [True, False])
def test_the_button_shows_only_where_it_works_and_the_notebook_is_saved(out, page, from_disk):
    with lite_site.served(out / "html", None) as (address, sent):
        page.goto(
            f"{(out / 'html').as_uri()}/{PAGE}.html" if from_disk else f"{address}{PAGE}.html"
        )
        assert page.get_by_role("link", name="Edit and run").is_visible() != from_disk
        assert page.get_by_text("python -m http.server").is_visible() == from_disk
        with page.expect_download() as download:
            page.get_by_role("link", name="Download this page").click()
        assert download.value.suggested_filename == f"{PAGE}.ipynb"
        executed = out / "notebooks" / f"{PAGE}.ipynb"
        assert download.value.path().read_bytes() == executed.read_bytes()
        assert not [path for path in sent if path.is_relative_to(out / "html" / "lite")]


def test_lite_lists_this_builds_notebook_and_package(out):
    site = out / "html" / "lite"
    listed = json.loads((site / "api" / "contents" / "all.json").read_text())["content"]
    assert [each["name"] for each in listed if each["type"] == "notebook"] == [f"{PAGE}.ipynb"]
    assert "fresh-companion" in json.loads((site / "pypi" / "all.json").read_text())
    assert lite_site.OFFICIAL in (site / "jupyter-lite.json").read_text()


@pytest.mark.skipif(not PYODIDE, reason="set FRESH_PYODIDE to the folder of a Pyodide release")
def test_a_chapter_runs_in_the_browser_and_can_be_changed(out, page):
    stored = notebooks.read(PAGE, out / "notebooks")
    (answer,) = notebooks.tagged(stored, "answer")
    with lite_site.served(out / "html", PYODIDE) as (address, sent):
        page.goto(f"{address}{PAGE}.html")
        sent.clear()
        page.get_by_role("link", name="Edit and run").click()
        ran = lite_site.run_all(page)
        assert lite_site.texts(ran) == lite_site.texts(stored)
        assert re.search(r"\b160\sm", lite_site.texts(ran)[answer.id])
        megabytes = sum(path.stat().st_size for path in sent if path.is_file()) / 1e6
        assert megabytes == pytest.approx(lite.DOWNLOAD_MB, rel=0.1)

        explorer = jupyter.explorer(page, ran)
        explorer.scroll_into_view_if_needed()
        picture = explorer.locator("img").first
        before = picture.get_attribute("src")
        jupyter.slide_to_the_end(explorer)
        expect(picture).not_to_have_attribute("src", before, timeout=120_000)

        parameters = jupyter.cell(page, ran.cells.index(notebooks.tagged(ran, "parameters")[0]))
        parameters.scroll_into_view_if_needed()
        parameters.locator(".cm-content").click()
        page.keyboard.press("Control+End")
        page.keyboard.insert_text("\nalpha = 0.06")
        changed = lite_site.texts(lite_site.run_all(page))[answer.id]
        assert re.search(r"\b80\sm", changed)
        assert not re.search(r"\b160\sm", changed)
