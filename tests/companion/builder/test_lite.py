"""A site built with --lite and --repository, in a real browser."""

import json
import os
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect

from fresh import Network
from fresh.companion._builder import lite
from tests import builds, notebooks

from . import jupyter, lite_site

pytestmark = pytest.mark.xdist_group("lite")

PYODIDE = os.environ.get("FRESH_PYODIDE")
PAGE = "system_model"  # the quickest chapter
REPOSITORY = "https://example.org/a_group/fresh_book"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    place = tmp_path_factory.mktemp("lite") / "my {book}"
    builds.shadow_modules(place.parent)
    options = ["--lite", "--repository", f"{REPOSITORY}/"]
    yield builds.build(place, PAGE, *options)
    shutil.rmtree(place)


@pytest.fixture(scope="module")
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


def check_the_toolbar(page, out, *, from_disk):
    """The button shows only where it works, and the notebook can be saved either way."""
    assert page.get_by_role("link", name="Edit and run").is_visible() != from_disk
    assert page.get_by_text("python -m http.server").is_visible() == from_disk
    with page.expect_download() as download:
        page.get_by_role("link", name="Download this page").click()
    assert download.value.suggested_filename == f"{PAGE}.ipynb"
    assert download.value.path().read_bytes() == (out / "notebooks" / f"{PAGE}.ipynb").read_bytes()


def test_the_toolbar_of_a_page_from_the_disk(out, page):
    page.goto((out / "html" / f"{PAGE}.html").as_uri())
    check_the_toolbar(page, out, from_disk=True)


def test_lite_lists_this_builds_notebook_and_package(out):
    site = out / "html" / "lite"
    listed = json.loads((site / "api" / "contents" / "all.json").read_text())["content"]
    assert [each["name"] for each in listed if each["type"] == "notebook"] == [f"{PAGE}.ipynb"]
    assert [path.name for path in (site / "files").iterdir()] == [f"{PAGE}.ipynb"]  # it reads none
    assert "fresh-companion" in json.loads((site / "pypi" / "all.json").read_text())
    assert lite_site.OFFICIAL in (site / "jupyter-lite.json").read_text()


def test_the_kernel_can_find_the_wheels_that_it_loads(out):
    site = out / "html" / "lite"
    config = json.loads((site / "jupyter-lite.json").read_text())["jupyter-config-data"]
    kernel = config["litePluginSettings"]["@jupyterlite/pyodide-kernel-extension:kernel"]
    (worker,) = site.rglob("comlink.worker.*.js")
    wheels = [name for name in kernel["loadPyodideOptions"]["packages"] if "/" in name]
    assert len(wheels) == 4
    assert {(worker.parent / name).resolve() for name in wheels} == {*site.glob("pypi/*.whl")}


def test_what_a_reader_sees_and_can_do_while_python_is_blocked(out, browser):
    outside = []
    page = lite_site.new_page(browser, outside)
    with lite_site.served(out / "html", None) as (address, sent), page.context:
        page.goto(f"{address}{PAGE}.html")
        check_the_toolbar(page, out, from_disk=False)
        assert not [path for path in sent if path.is_relative_to(out / "html" / "lite")]
        tab = lite_site.follow(page, "Edit and run")
        tab.wait_for_function(lite_site.RUNNING)  # with no second click
        assert page.url == f"{address}{PAGE}.html"
        tab.wait_for_selector(".jp-KernelStatus-error")
        assert set(outside) == {f"{lite_site.OFFICIAL}pyodide.mjs"}
        guide = tab.locator("blockquote").first
        expect(guide).to_contain_text(re.compile("red cross.*blocking cdn.jsdelivr.net", re.S))
        expect(guide).to_be_in_viewport(ratio=1)
        expect(tab.locator(".jp-RenderedSVG img").first).to_be_visible()
        expect(tab.get_by_text("run this cell")).to_have_count(0)

        for link, name in {"the book's page": PAGE, "install the package": "own_scenario"}.items():
            linked = lite_site.follow(tab, link)
            linked.wait_for_url(f"{address}{name}.html*", wait_until="commit")
            expect(linked.locator("article h1")).to_be_visible()
            linked.close()

        set_alpha(tab)
        lite_site.press_run(tab)
        tab.wait_for_function(f"{lite_site.STATES}.every(state => state === 'running')")
        lite_site.wait_until_saved(tab)
        tab.wait_for_timeout(1000)  # in which Jupyter's Run All would scroll away
        expect(guide).to_be_in_viewport(ratio=1)
        expect(solution(tab, out)).to_be_hidden()
        expect(tab.get_by_role("heading", name="Exercises")).to_be_visible()
        tab.get_by_text("1 cell hidden").last.click()
        expect(solution(tab, out)).to_be_visible()

        expect(tab.get_by_text("a newer one")).to_have_count(0)
        with lite_site.a_new_edition(out / "html", PAGE, "alpha = 0.02", "alpha = 0.03"):
            tab.goto(f"{address}lite/notebooks/index.html?path={PAGE}.ipynb")
            tab.get_by_text("alpha = 0.06").first.wait_for()
            assert not lite_site.texts(lite_site.shown(tab))  # no result outlives the edit
            with lite_site.expect_reload(tab):
                tab.get_by_role("button", name="Open the new one").click()
            assert "alpha = 0.03" in lite_site.saved_text(tab, f"{PAGE}.ipynb")
            assert "alpha = 0.06" in lite_site.saved_text(tab, f"{PAGE} (copy).ipynb")


@pytest.mark.skipif(not PYODIDE, reason="set FRESH_PYODIDE to the folder of a Pyodide release")
def test_a_first_and_a_second_visit(out, page):
    stored = notebooks.read(PAGE, out / "notebooks")
    (answer,) = notebooks.tagged(stored, "answer")
    with lite_site.served(out / "html", PYODIDE) as (address, sent):
        page.goto(f"{address}{PAGE}.html")
        sent.clear()
        tab = lite_site.follow(page, "Edit and run")
        ran = lite_site.finished(tab)
        assert lite_site.texts(ran) == lite_site.texts(stored)
        assert accuracy(0.02) in lite_site.texts(ran)[answer.id]
        expect(tab.locator("blockquote").first).to_be_in_viewport()
        expect(solution(tab, out)).to_be_hidden()
        most = {*sent, *Path(PYODIDE).glob("pandas-*.whl")}  # which some chapters add
        megabytes = sum(path.stat().st_size for path in most if path.is_file()) / 1e6
        assert 0.9 * lite.DOWNLOAD_MB < megabytes <= lite.DOWNLOAD_MB

        set_alpha(tab)
        lite_site.press_run(tab)
        changed = lite_site.texts(lite_site.finished(tab))
        assert accuracy(0.06) in changed[answer.id]
        lite_site.wait_until_saved(tab)
        tab.reload()
        assert lite_site.texts(lite_site.shown(tab)) == changed

        # After a reload nothing runs by itself, and a reader may step on from the parameters.
        tab.locator(".jp-CodeCell .cm-line", has_text="alpha = 0.06").first.click()
        ids = [cell.id for cell in ran.cells]
        (parameters,) = notebooks.tagged(ran, "parameters")
        for _ in range(ids.index(parameters.id), ids.index(answer.id) + 1):
            tab.keyboard.press("Shift+Enter")
        assert lite_site.texts(lite_site.finished(tab))[answer.id] == changed[answer.id]
        tab.close()

        tab = lite_site.follow(page, "Edit and run")
        ran = lite_site.finished(tab)
        assert lite_site.texts(ran) == changed
        expect(tab.locator(".jp-OutputArea").get_by_text("Loading widget")).to_have_count(0)
        explorer = jupyter.explorer(tab, ran)
        explorer.scroll_into_view_if_needed()
        picture = explorer.locator("img").first
        before = picture.get_attribute("src")
        jupyter.slide_to_the_end(explorer)
        expect(picture).not_to_have_attribute("src", before)


def accuracy(alpha):
    return f"{Network(266, alpha=alpha).accuracy:.1%}"


def set_alpha(tab):
    tab.locator(".jp-CodeCell .cm-line", has_text="alpha = 0.02").first.click()
    tab.keyboard.press("End")
    tab.keyboard.insert_text("\nalpha = 0.06")


def solution(tab, out):
    """The cell that holds the last one."""
    cells = notebooks.read(PAGE, out / "html" / "lite" / "files").cells
    folded = [
        index for index, cell in enumerate(cells) if "solution" in cell.metadata.get("tags", [])
    ]
    expect(jupyter.cell(tab, folded[-1])).to_be_attached()
    return jupyter.cell(tab, folded[-1])
