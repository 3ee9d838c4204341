"""`fresh lab`, with a real JupyterLab on this machine's loopback address."""

import json
import os
import subprocess
from pathlib import Path
from urllib.request import Request, urlopen

import jupyterlab
import nbformat
import pytest
from jupyterlab_server.workspaces_handler import WorkspacesManager
from nbformat.sign import NotebookNotary
from nbformat.v4 import new_code_cell, new_markdown_cell
from packaging.version import Version
from playwright.sync_api import expect

from fresh.companion import _cli
from fresh.companion._builder import lab
from fresh.companion._protocol import WIDGET_VIEW
from tests import builds, notebooks

from . import jupyter

pytestmark = pytest.mark.xdist_group("lab")


@pytest.fixture(autouse=True)
def signatures_of_its_own(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path_factory.mktemp("jupyter")))


def test_the_copies_are_trusted_and_a_file_that_was_there_is_not(tmp_path):
    theirs = notebooks.read("index")
    theirs.cells[0].source = "# Somebody else's"
    nbformat.write(theirs, tmp_path / "index.ipynb")
    lab.copy_pages(tmp_path)
    is_trusted = NotebookNotary().check_signature
    trusted = {name for name in builds.NOTEBOOKS if is_trusted(notebooks.read(name, tmp_path))}
    assert trusted == set(builds.NOTEBOOKS) - {"index"}


def test_the_notebooks_of_a_clone_are_trusted_too():
    is_trusted = NotebookNotary().check_signature
    assert not is_trusted(notebooks.read("index"))
    assert lab.copy_pages(builds.BOOK)[0] == 0
    assert all(is_trusted(notebooks.read(name)) for name in builds.NOTEBOOKS)


def test_edits_are_kept_and_missing_pages_come_back(tmp_path):
    count = len(builds.PAGES) + len(list((builds.BOOK / "pm10").iterdir()))
    assert lab.copy_pages(tmp_path / "mine") == (count, 0)
    assert builds.contents(tmp_path / "mine" / "pm10") == builds.contents(builds.BOOK / "pm10")
    (tmp_path / "mine" / "forgetful.ipynb").write_text("my edit")
    (tmp_path / "mine" / "index.ipynb").unlink()
    assert lab.copy_pages(tmp_path / "mine") == (1, count - 1)
    assert (tmp_path / "mine" / "forgetful.ipynb").read_text() == "my edit"
    with pytest.raises(ValueError, match="not a directory"):
        lab.copy_pages(tmp_path / "mine" / "index.ipynb")


@pytest.mark.parametrize(
    ("words", "folder"),
    [
        ("--port 9000", "fresh-notebooks"),
        ("--ip localhost --ServerApp.port_retries 0 --no-browser", "fresh-notebooks"),
        ("--port 9000 mine", "mine"),
        ("--port=9000 mine", "mine"),
        ("--no-browser mine --browser firefox", "mine"),
        ("-y mine", "mine"),
        ("mine --port 9000", "mine"),
    ],
)
def test_an_options_value_is_not_taken_for_the_folder(words, folder):
    options = [word for word in words.split() if word != folder]
    assert lab.folder_and_options(words.split()) == (Path(folder), options)


@pytest.mark.parametrize("words", ["-p alpha 0.06", "mine --alpha=0.06", "-f town.yml mine"])
def test_an_option_that_jupyterlab_lacks_is_refused_by_name(words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("jupyterlab.labapp.LabApp.launch_instance", lambda _: None)
    assert _cli.main(["lab", *words.split()]) == 2
    (option,) = (word.partition("=")[0] for word in words.split() if word.startswith("-"))
    assert f"no option {option}; set a parameter" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("words", ["--version", "mine -V", "--help-all", "--show-config"])
def test_a_question_to_jupyterlab_copies_nothing(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    asked = []
    monkeypatch.setattr("jupyterlab.labapp.LabApp.launch_instance", asked.extend)
    assert _cli.main(["lab", *words.split()]) == 0
    assert words.split()[-1] in asked
    assert not list(tmp_path.iterdir())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The user's folder, with an explorer that imports a module of theirs, among other files."""
    folder = tmp_path_factory.mktemp("lab") / "my {notebooks}"
    folder.mkdir()
    builds.shadow_modules(folder)
    (folder / "helpers.py").touch()
    (folder / "notes.md").write_text("A long way.\n\n" * 60 + "## Size limits")
    chapter = notebooks.read("system_model")
    # In the order of the test's steps, since JupyterLab 4.2 hides the cells that are out of sight.
    chapter.cells = [
        new_markdown_cell("[Down](#Step-2:-a-page's-foot)"),
        new_markdown_cell("A long way.\n\n" * 60),
        new_markdown_cell("## Step 2: a page's foot"),
        new_code_cell("import helpers"),
        *notebooks.tagged(chapter, "parameters", "setup", "explorer"),
        new_markdown_cell("[Away](notes.md#Size-limits)"),
    ]
    nbformat.write(chapter, folder / "mine.ipynb")
    return folder


@pytest.fixture(scope="module")
def address(folder):
    """The server of a user who last worked in another folder."""
    port = builds.free_port()
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port", str(port)]
    options += ["--IdentityProvider.token=secret", "--LabApp.news_url=None"]
    options += [
        "--ServerApp.port_retries=0",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    home, log = folder.parent, folder.parent / "log"
    private = {f"JUPYTER_{kind}_DIR": str(home / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    tabs = {"data": {"notebook:elsewhere.ipynb": {}}, "metadata": {"id": "default"}}
    WorkspacesManager(str(home / "CONFIG" / "lab" / "workspaces")).save("default", json.dumps(tabs))
    with log.open("w") as stream:
        command = [builds.BIN / "fresh", "lab", *options, folder]
        server = subprocess.Popen(command, env=os.environ | private, stdout=stream, stderr=stream)
    try:
        assert builds.wait_until(lambda: builds.is_listening(port)), log.read_text()
        yield f"http://127.0.0.1:{port}"
    finally:
        server.terminate()
        server.wait(builds.PATIENCE_MS / 1000)


def ask(url, put=None):
    """A request such as JupyterLab's page makes."""
    data, method = (json.dumps(put).encode(), "PUT") if put else (None, "GET")
    with urlopen(Request(url, data, {"Authorization": "token secret"}, method=method)) as reply:
        return json.load(reply)


def test_the_tabs_of_another_folder_stay_closed(address):
    assert "elsewhere" not in str(ask(f"{address}/lab/api/workspaces/default"))


def test_an_autosave_changes_a_notebook_only_after_an_edit(address, folder):
    url = f"{address}/api/contents/index.ipynb"
    model = ask(url)
    model["content"]["metadata"]["language_info"]["version"] = "3.99"  # as a kernel does
    ask(url, model)
    assert (folder / "index.ipynb").read_bytes() == (builds.BOOK / "index.ipynb").read_bytes()
    model["content"]["cells"][0]["source"] = "My edit"
    ask(url, model)
    saved = notebooks.read("index", folder)
    assert (saved.cells[0].source, saved.metadata.language_info.version) == ("My edit", "3.99")


@pytest.mark.parametrize(("name", "kernel"), [("theirs", "python3"), ("readings", "ir")])
def test_a_notebook_keeps_the_language_that_its_user_chose(address, folder, name, kernel):
    nbformat.write(notebooks.read("readings"), folder / f"{name}.ipynb")
    model = ask(url := f"{address}/api/contents/{name}.ipynb")
    model["content"]["metadata"]["kernelspec"]["name"] = kernel
    model["content"]["metadata"]["language_info"] = {"name": "R"}
    ask(url, model)
    assert notebooks.read(name, folder).metadata.language_info == {"name": "R"}


def test_opening_and_saving_a_chapter_changes_nothing(browser, address, folder):
    with browser.new_page() as page:
        page.goto(f"{address}/lab/workspaces/other/tree/what_if.ipynb?token=secret")
        expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle")
        with page.expect_response(
            lambda reply: reply.request.method == "PUT" and "contents/what_if" in reply.url
        ):
            page.keyboard.press("Control+s")
    assert (folder / "what_if.ipynb").read_text() == (builds.BOOK / "what_if.ipynb").read_text()


def follow(page, link, to):
    page.get_by_role("link", name=link, exact=True).click()
    expect(page.get_by_role("heading", name=to)).to_be_in_viewport(timeout=30_000)


def test_sliders_are_live_a_save_keeps_their_picture_and_links_arrive(browser, address, folder):
    notebook = folder / "mine.ipynb"
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    page.goto(f"{address}/lab/tree/mine.ipynb?token=secret")
    expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle")
    follow(page, "Down", to="Step 2: a page's foot")
    jupyter.run_all(page)
    explorer = jupyter.explorer(page, nbformat.read(notebook, 4))
    note = explorer.locator(".widget-html-content")
    expect(note).to_contain_text("266 m")
    jupyter.slide_to_the_end(explorer)
    expect(note).to_contain_text("119 m")  # 266 m / √5

    before = notebook.stat().st_mtime_ns
    page.keyboard.press("Control+s")
    assert builds.wait_until(
        lambda: notebook.stat().st_mtime_ns > before and notebook.read_text().endswith("}\n")
    )
    outputs = notebooks.outputs(nbformat.read(notebook, 4))
    (saved,) = (each for each in outputs if jupyter.is_explorer(each))
    assert "image/png" in saved.data
    assert WIDGET_VIEW not in notebook.read_text()

    # Older releases may open a Markdown page as its source.
    if Version(jupyterlab.__version__) >= Version("4.7"):
        follow(page, "Away", to="Size limits")
    page.close()
