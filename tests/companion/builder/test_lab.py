"""`fresh lab`, with a real JupyterLab on this machine's loopback address."""

import json
import os
import socket
import subprocess

import pytest
from playwright.sync_api import expect

from fresh.companion._builder import lab
from fresh.companion._protocol import WIDGET_VIEW
from tests import builds


def test_edits_are_kept_and_missing_pages_come_back(tmp_path):
    assert lab.copy_pages(tmp_path / "mine") == (len(builds.PAGES), 0)
    (tmp_path / "mine" / "forgetful.ipynb").write_text("my edit")
    (tmp_path / "mine" / "index.ipynb").unlink()
    assert lab.copy_pages(tmp_path / "mine") == (1, len(builds.PAGES) - 1)
    assert (tmp_path / "mine" / "forgetful.ipynb").read_text() == "my edit"
    with pytest.raises(ValueError, match="not a directory"):
        lab.copy_pages(tmp_path / "mine" / "index.ipynb")


@pytest.fixture
def address(tmp_path):
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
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
        command = [builds.BIN / "fresh", "lab", tmp_path / "my {notebooks}", *options]
        server = subprocess.Popen(command, env=os.environ | private, stdout=stream, stderr=stream)
    try:
        assert builds.wait_until(lambda: "is running at" in log.read_text()), log.read_text()
        yield f"http://127.0.0.1:{port}"
    finally:
        server.terminate()
        server.wait(30)


def test_sliders_are_live_and_a_saved_notebook_keeps_its_picture(browser, address, tmp_path):
    page = browser.new_page(viewport={"width": 1280, "height": 9000})
    page.set_default_timeout(90_000)
    page.goto(f"{address}/lab/tree/system_model.ipynb?token=secret")
    expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle", timeout=90_000)
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_text("Run All Cells", exact=True).click()
    note = page.locator(".widget-html-content")
    expect(note).to_contain_text("at 266 m", timeout=90_000)
    track = page.locator(".noUi-base").first
    track.click(position={"x": track.bounding_box()["width"] - 1, "y": 2}, force=True)
    expect(note).to_contain_text("at 115 m", timeout=90_000)  # next to 266 m / √5

    path = tmp_path / "my {notebooks}" / "system_model.ipynb"
    before = path.stat().st_mtime_ns
    page.keyboard.press("Control+s")
    assert builds.wait_until(
        lambda: path.stat().st_mtime_ns > before and path.read_text().endswith("}\n")
    )
    page.close()
    outputs = [
        each for cell in json.loads(path.read_text())["cells"] for each in cell.get("outputs", [])
    ]
    (explorer,) = (each for each in outputs if "equivalent_sensor" in str(each.get("metadata")))
    assert "image/png" in explorer["data"]
    assert WIDGET_VIEW not in path.read_text()
