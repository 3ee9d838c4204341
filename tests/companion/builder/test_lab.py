"""`fresh lab`, with a real JupyterLab on this machine's loopback address."""

import os
import socket
import subprocess
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

from fresh.companion._builder import lab
from fresh.companion._protocol import WIDGET_VIEW
from tests import builds, notebooks

from . import jupyter


def test_edits_are_kept_and_missing_pages_come_back(tmp_path):
    assert lab.copy_pages(tmp_path / "mine") == (len(builds.PAGES), 0)
    (tmp_path / "mine" / "forgetful.ipynb").write_text("my edit")
    (tmp_path / "mine" / "index.ipynb").unlink()
    assert lab.copy_pages(tmp_path / "mine") == (1, len(builds.PAGES) - 1)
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


@pytest.fixture
def notebook(tmp_path):
    """The user's copy of a chapter, which imports a module of theirs, among other files."""
    folder = tmp_path / "my {notebooks}"
    folder.mkdir()
    builds.shadow_modules(folder)
    (folder / "helpers.py").touch()
    chapter = notebooks.read("system_model")
    chapter.cells.insert(0, nbformat.v4.new_code_cell("import helpers"))
    nbformat.write(chapter, folder / "system_model.ipynb")
    return folder / "system_model.ipynb"


@pytest.fixture
def address(notebook, tmp_path):
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port", str(port)]
    options += ["--IdentityProvider.token=secret", "--LabApp.news_url=None"]
    options += [
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    private = {
        f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("CONFIG", "DATA", "RUNTIME")
    }
    log = tmp_path / "log"
    with log.open("w") as stream:
        command = [builds.BIN / "fresh", "lab", *options, notebook.parent]
        server = subprocess.Popen(command, env=os.environ | private, stdout=stream, stderr=stream)
    try:
        assert builds.wait_until(lambda: "is running at" in log.read_text()), log.read_text()
        yield f"http://127.0.0.1:{port}"
    finally:
        server.terminate()
        server.wait(30)


def test_sliders_are_live_and_a_saved_notebook_keeps_its_picture(browser, address, notebook):
    page = browser.new_page(viewport={"width": 1280, "height": 15000})
    page.set_default_timeout(90_000)
    page.goto(f"{address}/lab/tree/system_model.ipynb?token=secret")
    expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle", timeout=90_000)
    jupyter.run_all(page)
    explorer = jupyter.explorer(page, nbformat.read(notebook, 4))
    note = explorer.locator(".widget-html-content")
    expect(note).to_contain_text("at 266 m", timeout=90_000)
    jupyter.slide_to_the_end(explorer)
    expect(note).to_contain_text("at 115 m", timeout=90_000)  # next to 266 m / √5

    before = notebook.stat().st_mtime_ns
    page.keyboard.press("Control+s")
    assert builds.wait_until(
        lambda: notebook.stat().st_mtime_ns > before and notebook.read_text().endswith("}\n")
    )
    page.close()
    outputs = notebooks.outputs(nbformat.read(notebook, 4))
    (saved,) = (each for each in outputs if jupyter.is_explorer(each))
    assert "image/png" in saved.data
    assert WIDGET_VIEW not in notebook.read_text()
